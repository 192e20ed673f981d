//! The last state along a centre line, and for a binary that line's path over the free energy.

use mixflow_energy::{Order, VaryingEnergy};
use mixflow_grid::Axis;
use mixflow_io::{Quantity, SnapshotFile};
use mixflow_model::Model;
use ndarray::Array2;

use super::cut::Field;
use super::{Charts, Run, view};
use crate::figure::Panel;
use crate::map::{Map, Overlay};
use crate::scale::Scale;
use crate::{Chart, Figure, Result, Style};

/// The samples of the free energy along each density.
const SAMPLES: usize = 250;

/// `None` for a single incompressible fluid, and for a run that has not ended.
pub(super) fn charts(run: Run) -> Result<Option<Charts>> {
    let model = run.model;
    if model.layout().composition().is_empty() || !run.folder.join(mixflow_io::FINAL).exists() {
        return Ok(None);
    }
    let mut last = run.last()?;
    let variation = |axis: Axis| {
        let through = view::through_fluid(model, &[axis.index]);
        let values = line(model, &mut last, 0, axis, through)?;
        let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        Ok((axis, through, steps.filter(|step| !step.is_nan()).sum::<f64>()))
    };
    // The line along x, unless another crosses clearly more.
    let lines = model.grid.axes().map(variation).collect::<Result<Vec<_>>>()?;
    let best = lines.into_iter().reduce(|best, next| if next.2 > 2.0 * best.2 { next } else { best });
    let Some((axis, through, _)) = best else { return Ok(None) };
    let profiles = (0..model.count()).map(|i| line(model, &mut last, i, axis, through)).collect::<Result<Vec<_>>>()?;

    let [kind, title] = view::composition(model);
    let title = format!("{title} at {}", run.time_title(last.time));
    let chart =
        Chart::new(&title, run.space_label(axis), run.label(kind, &run.unit_of(Quantity::composition(model, 0))));
    let mut chart = view::with_bands(chart, model, axis, &profiles[0]);
    for (name, profile) in view::names(model).iter().zip(&profiles) {
        chart =
            chart.with(name, Style::Line, profile.iter().enumerate().map(|(cell, &value)| (axis.centre(cell), value)));
    }
    let text = if model.grid.dimensions() > 1 && (model.solids.is_some() || model.is_axisymmetric()) {
        format!("The line along {}, at {}.", axis.name(), view::position(run, &[axis.index], through))
    } else {
        format!("The line through the middle of the domain, along {}.", axis.name())
    };
    let mut charts = Charts::new("Centre line", &text);
    charts.add("profile", chart);
    // An h that varies in space has no one landscape.
    let is_local = matches!(model.varying_energy, Some(VaryingEnergy::Local(_)));
    if let [first, second] = &profiles[..]
        && super::physics::depiction(model).has_energy_landscape()
        && !is_local
    {
        let path = first.iter().copied().zip(second.iter().copied()).collect();
        charts.add("interface_path", Figure::of_panels(vec![Panel::Map(landscape(run, path, last.time))]));
        charts.text += " The second picture has a dot for each of its cells, over contours of h less its tangent plane at the \
                        state that is richest in the first component. Coexisting phases lie in wells at zero.";
    }
    Ok(Some(charts))
}

/// A component's last values on the line `through` a cell. They are NaN in solids.
fn line(
    model: &Model,
    last: &mut SnapshotFile,
    component: usize,
    along: Axis,
    through: [usize; 3],
) -> Result<Vec<f64>> {
    let cells =
        (0..along.cells).map(|index| std::array::from_fn(|a| if a == along.index { index } else { through[a] }));
    let values = last.values(Quantity::composition(model, component), cells.clone())?;
    Ok(cells.zip(values).map(|(cell, value)| view::in_fluid(model, cell, value)).collect())
}

fn landscape(run: Run, path: Vec<(f64, f64)>, time: f64) -> Map {
    let energy = run.model.energy_at(run.model.grid.middle(), time);
    let fluid = || path.iter().copied().filter(|point| !point.0.is_nan());
    let richest = fluid().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let tangent = energy.at(&[richest.0, richest.1]);
    let plane = |first: f64, second: f64| {
        first * tangent.chemical_potential[0] + second * tangent.chemical_potential[1] - tangent.pressure
    };
    let excess = |(first, second): (f64, f64)| energy.at(&[first, second]).energy - plane(first, second);
    let lowest = if energy.floors().is_some() { 0.0 } else { f64::MIN };
    let ranges = [|point: &(f64, f64)| point.0, |point: &(f64, f64)| point.1].map(|part| {
        let scale = Scale::covering(path.iter().map(part), false, 0.15);
        [scale.value(0.0).max(lowest), scale.value(1.0)]
    });
    let coordinate = |axis: usize, sample: usize| {
        ranges[axis][0] + (ranges[axis][1] - ranges[axis][0]) * (sample as f64 + 0.5) / SAMPLES as f64
    };
    let points = Array2::from_shape_fn((2, SAMPLES * SAMPLES), |(axis, at)| {
        coordinate(axis, [at / SAMPLES, at % SAMPLES][axis])
    });
    let mut energies = Array2::zeros((1, SAMPLES * SAMPLES));
    energy.expand(points.view(), &[1.0; 2], Order::Value, energies.view_mut());
    let values = Array2::from_shape_fn((SAMPLES, SAMPLES), |(i, j)| {
        energies[(0, i * SAMPLES + j)] - plane(coordinate(0, i), coordinate(1, j))
    });
    // The colours serve the barrier that the path crosses, not the steep walls far from it.
    let heights = fluid().map(excess).flat_map(|height| [height, 2.5 * height]);
    let colours = Scale::covering(heights, false, 0.0);
    Map {
        title: "Densities along the line".into(),
        labels: [0, 1].map(|i| run.field_label(Field::Stored(Quantity::Density(i)))),
        ranges,
        shape: (420.0, 332.0),
        is_spatial: false,
        values,
        colours,
        colour_label: run.label("h − tangent plane", "J/m³"),
        overlay: Overlay::Path(path),
        pads: Default::default(),
    }
}
