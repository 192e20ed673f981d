//! The angle that the last state's largest drop makes with a wall.

use std::f64::consts::PI;

use mixflow_grid::Site;
use mixflow_io::Quantity;
use mixflow_measure::ContactAngle;
use mixflow_model::Model;

use super::cut::{self, Field, RESOLUTION};
use super::{Charts, Run, fields, view};
use crate::Result;
use crate::map::Overlay;

/// The points of an arc.
const POINTS: u32 = 720;
/// An interface is called flat if its radius is this many times the box's longest side.
const FLAT: f64 = 1e3;
/// The circle is left out where the composition is within this share of either end, and so far from the interface.
const PURE: f64 = 0.03;

pub(super) fn charts(run: Run) -> Result<Option<Charts>> {
    let model = run.model;
    let Some(found) = run.contact else { return Ok(None) };
    let name = &model.components[0].name;
    let is_plane = model.grid.dimensions() == 2;
    let wall = match found.site {
        Site::Side(side) => format!("the side {side}"),
        Site::Body(_) => "a solid".into(),
    };
    let mut text = format!(
        "The largest interface that touches a wall meets {wall} at {:.1}°, through the phase that is richer in {name}.",
        found.degrees
    );
    let is_flat = found.curvature.abs() * FLAT * model.grid.longest_side() < 1.0;
    text += &if is_flat {
        " It is flat.".into()
    } else {
        format!(
            " Away from the wall it follows a {} of radius {}, from which it strays by {} (root mean square).",
            if is_plane && !model.is_axisymmetric() { "circle" } else { "sphere" },
            run.length(found.curvature.abs().recip()),
            run.quantity(found.misfit, 2, "m")
        )
    };
    let mut charts = Charts::new("Contact angle", &text);
    if is_plane && !is_flat {
        let cuts = cut::cuts(model, RESOLUTION);
        let field = Field::Stored(Quantity::composition(model, 0));
        let mut slices = fields::read(run, &cuts, usize::MAX, field)?;
        let range @ [low, high] = cut::extremes(&slices);
        let axes = [0, 1].map(|axis| view::shown(model, axis));
        let is_on_interface = |&(x, y): &(f64, f64)| {
            slices[0].at(axes, [x, y]).is_some_and(|value| (PURE..1.0 - PURE).contains(&((value - low) / (high - low))))
        };
        let points = arc(model, &found).into_iter();
        let points = points.map(|point| if is_on_interface(&point) { point } else { (f64::NAN, f64::NAN) }).collect();
        slices[0].overlay = Overlay::Curve(points);
        let title = format!("Contact angle {:.1}°, from the fitted circle", found.degrees);
        charts.add("contact_angle", cut::figure(run, &title, &cuts, field, slices, range));
    }
    Ok(Some(charts))
}

/// The parts of the fitted circle and of its images that a map shows, with a NaN between each two.
fn arc(model: &Model, found: &ContactAngle) -> Vec<(f64, f64)> {
    let axes = [0, 1].map(|axis| model.grid.axis(axis));
    let radius = found.curvature.abs().recip();
    let shifts = axes.map(|axis| if axis.is_periodic() { vec![-axis.length, 0.0, axis.length] } else { vec![0.0] });
    let mut points = Vec::new();
    for shift in shifts[0].iter().flat_map(|&x| shifts[1].iter().map(move |&y| [x, y])) {
        let centre = [0, 1].map(|axis| found.centre[axis] + shift[axis]);
        // Only the angles under which the centre sees the box.
        let [x, y] = [0, 1].map(|axis| axes[axis].origin + 0.5 * axes[axis].length - centre[axis]);
        let sine = 0.5 * axes[0].length.hypot(axes[1].length) / x.hypot(y);
        let half = if sine < 1.0 { sine.asin() } else { PI };
        for step in 0..=POINTS {
            let (sin, cos) = (y.atan2(x) + half * (2.0 * f64::from(step) / f64::from(POINTS) - 1.0)).sin_cos();
            let point = [centre[0] + radius * cos, centre[1] + radius * sin];
            let is_inside = axes.iter().all(|axis| (0.0..=axis.length).contains(&(point[axis.index] - axis.origin)));
            points.push(if is_inside { point.into() } else { (f64::NAN, f64::NAN) });
        }
        points.push((f64::NAN, f64::NAN));
    }
    if view::is_mirrored(model) {
        let mirrored: Vec<_> = points.iter().map(|&(x, y)| (-x, y)).collect();
        points.extend(mirrored);
    }
    points
}
