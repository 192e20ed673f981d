//! The interfaces of a 3D run, as the surfaces of the bodies that they enclose. The openings' pads are left out.

use mixflow_io::{Quantity, SnapshotFile};
use mixflow_model::Model;
use ndarray::Array3;

use super::physics::{Range, Region, depiction};
use super::{Image, Outlet, Run, Section, Series, spread, view};
use crate::body::Scene;
use crate::figure::Panel;
use crate::{Figure, Result};

/// The most times that are drawn.
const DRAWN: usize = 6;
/// A finer grid is thinned to this many cells along an axis.
pub(super) const CELLS: usize = 200;

/// Where a component lies between two values, on the side of the second.
struct Body {
    name: String,
    component: usize,
    ends: [f64; 2],
}

pub(super) fn section(run: Run, outlet: &mut Outlet) -> Result<Option<Section>> {
    let model = run.model;
    let written = &run.journal.snapshot_times;
    let bodies = if model.grid.dimensions() == 3 { bodies(model, &mut run.last()?)? } else { Vec::new() };
    if bodies.is_empty() {
        return Ok(None);
    }
    let earlier = written.partition_point(|&time| time < run.journal.summary.time);
    let pull = model.gravity.map(f64::abs);
    let sample = view::sample(model);
    let size = [0, 1, 2].map(|axis| sample[axis].len() as f64 * model.grid.axis(axis).spacing());
    let mut images = Vec::new();
    let mut width = 0;
    for index in spread(earlier + 1, DRAWN) {
        outlet.go_on()?;
        let Ok(mut snapshot) = (if index < earlier { run.open(index) } else { run.last() }) else { continue };
        let fields = bodies.iter().map(|body| Ok((body.name.clone(), body.field(model, &mut snapshot)?)));
        let Ok(fields) = fields.collect::<Result<Vec<_>>>() else { continue };
        let title = run.time_title(snapshot.time);
        let image =
            Image { file: format!("interface_{index:06}.png"), description: format!("the interface at {title}") };
        let scene = Scene {
            title,
            size,
            size_text: size.map(|length| run.length(length)).join(" × "),
            upright: (0..3).max_by(|&a, &b| pull[a].total_cmp(&pull[b])).unwrap_or(2),
            bodies: fields,
            solids: model.solids.as_ref().map(|_| solids(model)),
        };
        let picture = Figure::of_panels(vec![Panel::Scene(scene)]).picture(None)?;
        width = picture.width;
        outlet.put(&image.file, picture.png()?)?;
        images.push(image);
    }
    let names: Vec<_> = bodies.iter().map(|body| body.name.as_str()).collect();
    let mut text =
        format!("The surface of {}, half way between the phases. The rest is left clear.", names.join(" and of "));
    if model.solids.is_some() {
        text += " The nearest surface of the solids is translucent.";
    }
    if sample != model.grid.whole() {
        text += " The pads are left out.";
    }
    Ok(Some(Section { heading: "Interface".into(), text, images, series: Some(Series { width, animation: None }) }))
}

/// The bodies to draw, as the `last` snapshot has them.
fn bodies(model: &Model, last: &mut SnapshotFile) -> Result<Vec<Body>> {
    let of_fluid = |component: usize| {
        let fluid = thinned(model, last, component, |value| value)?.into_iter().filter(|value| !value.is_nan());
        let [low, high, sum, count] =
            fluid.map(f64::from).fold([f64::MAX, f64::MIN, 0.0, 0.0], |[low, high, sum, count], value| {
                [low.min(value), high.max(value), sum + value, count + 1.0]
            });
        Ok(Range { component, low, high, mean: sum / count })
    };
    let ranges = (0..model.count()).map(of_fluid).collect::<Result<Vec<_>>>()?;
    let body = |Region { component, suffix, ends }| Body {
        name: format!("{}{suffix}", view::name(model, component)),
        component,
        ends,
    };
    Ok(depiction(model).regions(model, ranges).into_iter().map(body).collect())
}

/// The shape of the thinned sample, and the cell at each of its points.
fn thinning(model: &Model) -> ([usize; 3], impl Fn([usize; 3]) -> [usize; 3]) {
    let sample = view::sample(model);
    let shape = sample.each_ref().map(|cells| cells.len().min(CELLS));
    (shape, move |point| {
        std::array::from_fn(|axis| sample[axis].start + point[axis] * sample[axis].len() / shape[axis])
    })
}

/// ½ in the solids of the thinned sample, and −½ in its fluid.
fn solids(model: &Model) -> Array3<f32> {
    let (shape, cell) = thinning(model);
    Array3::from_shape_fn(shape, |point| if model.is_fluid(cell(point.into())) { -0.5 } else { 0.5 })
}

/// A `function` of a component on the thinned sample. It is NaN in solids.
fn thinned(
    model: &Model,
    snapshot: &mut SnapshotFile,
    component: usize,
    function: impl Fn(f64) -> f64,
) -> Result<Array3<f32>> {
    let (shape, cell) = thinning(model);
    let mut field = Array3::zeros(shape);
    for (i, mut layer) in field.outer_iter_mut().enumerate() {
        let cells = (0..layer.len()).map(|at| cell([i, at / shape[2], at % shape[2]]));
        let values = snapshot.values(Quantity::composition(model, component), cells.clone())?;
        for ((out, value), cell) in layer.iter_mut().zip(values).zip(cells) {
            *out = view::in_fluid(model, cell, function(value)) as f32;
        }
    }
    Ok(field)
}

impl Body {
    /// From −½ outside, and in solids, to ½ inside.
    fn field(&self, model: &Model, snapshot: &mut SnapshotFile) -> Result<Array3<f32>> {
        let [outside, inside] = self.ends;
        let field = thinned(model, snapshot, self.component, |value| (value - outside) / (inside - outside) - 0.5)?;
        Ok(field.mapv_into(|height| if height.is_nan() { -0.5 } else { height }))
    }
}
