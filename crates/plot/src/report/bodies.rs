//! The interfaces of a 3D run, as the surfaces of the bodies that they enclose.

use mixflow_io::{read_snapshot, snapshot_name};
use mixflow_model::{Model, Snapshot, significant};
use ndarray::{Array3, ArrayViewD, Axis};

use super::{Figure, Outlet, Run, Section, spread};
use crate::Result;
use crate::body::Scene;

/// The most times that are drawn.
const DRAWN: usize = 6;
/// A finer grid is thinned to this many cells along an axis.
pub(super) const CELLS: usize = 200;
/// A density whose spread is below this fraction of its size has no interface.
const CONTRAST: f64 = 0.05;

/// Where a component lies between two values, on the side of the second.
struct Body {
    name: String,
    component: usize,
    ends: [f64; 2],
}

pub(super) fn section(run: Run, outlet: &Outlet) -> Result<Option<Section>> {
    let (model, written) = (run.model, &run.journal.snapshot_times);
    let bodies = if model.grid.dimensions() == 3 { bodies(model, run.last) } else { Vec::new() };
    if bodies.is_empty() {
        return Ok(None);
    }
    let earlier = written.partition_point(|&time| time < run.last.time);
    let (pull, mut figures) = (model.gravity.map(f64::abs), Vec::new());
    for index in spread(earlier + 1, DRAWN) {
        outlet.go_on()?;
        let read = (index < earlier).then(|| read_snapshot(&run.folder.join(snapshot_name(index, "npz")), model));
        let Ok(read) = read.transpose() else { continue };
        let snapshot = read.as_ref().unwrap_or(run.last);
        let title = format!("t = {}", significant(snapshot.time, 6));
        let scene = Scene {
            title: &title,
            size: [0, 1, 2].map(|axis| model.grid.axis(axis).length),
            upright: (0..3).max_by(|&a, &b| pull[a].total_cmp(&pull[b])).unwrap_or(2),
            bodies: &bodies.iter().map(|body| (body.name.as_str(), body.field(snapshot))).collect::<Vec<_>>(),
        };
        figures.push(Figure::new(
            &format!("interface_{index:06}"),
            &format!("the interface at {title}"),
            &scene.draw()?,
        )?);
    }
    let names: Vec<_> = bodies.iter().map(|body| body.name.as_str()).collect();
    let clear = if model.solids.is_some() { "The solids and the rest are" } else { "The rest is" };
    let text = format!("The surface of {}, half way between the phases. {clear} left clear.", names.join(" and of "));
    Ok(Some(Section { heading: "Interface".into(), text, figures }))
}

/// All immiscible fluids but the most plentiful, or else the lesser phase of the density that varies most.
fn bodies(model: &Model, last: &Snapshot) -> Vec<Body> {
    let of_fluid = |values: ArrayViewD<f64>| {
        let fluid = values.indexed_iter().filter(|(cell, _)| last.solid.as_ref().is_none_or(|solid| !solid[cell]));
        let [low, high, sum] = fluid.fold([f64::MAX, f64::MIN, 0.0], |[low, high, sum], (_, &value)| {
            [low.min(value), high.max(value), sum + value]
        });
        [low, high, sum / model.domain().cell_count() as f64]
    };
    let mut ranges: Vec<_> = last.composition().outer_iter().map(of_fluid).enumerate().collect();
    let name = |component: usize| model.components[component].name.clone();
    if model.immiscible.is_some() {
        ranges.sort_by(|a, b| b.1[2].total_cmp(&a.1[2]));
        return ranges[1..]
            .iter()
            .map(|&(component, _)| Body { name: name(component), component, ends: [0.0, 1.0] })
            .collect();
    }
    let contrast = |[low, high, _]: [f64; 3]| (high - low) / high.abs().max(low.abs());
    let varied = ranges.into_iter().filter(|range| contrast(range.1) > CONTRAST && model.kappa.magnitude() > 0.0);
    let most = varied.rev().max_by(|a, b| contrast(a.1).total_cmp(&contrast(b.1)));
    let body = |(component, [low, high, mean]): (usize, [f64; 3])| {
        let (kind, ends) = if mean <= 0.5 * (low + high) { ("rich", [low, high]) } else { ("poor", [high, low]) };
        Body { name: format!("{}-{kind}", name(component)), component, ends }
    };
    most.map(body).into_iter().collect()
}

impl Body {
    /// From −½ outside, and in solids, to ½ inside.
    fn field(&self, snapshot: &Snapshot) -> Array3<f32> {
        let (values, [outside, inside]) = (snapshot.composition().index_axis(Axis(0), self.component), self.ends);
        let [wide, deep, tall] = [0, 1, 2].map(|axis| values.shape()[axis].min(CELLS));
        Array3::from_shape_fn((wide, deep, tall), |(i, j, k)| {
            let cell = [(0, i, wide), (1, j, deep), (2, k, tall)].map(|(axis, at, of)| at * values.shape()[axis] / of);
            let is_solid = snapshot.solid.as_ref().is_some_and(|solid| solid[cell]);
            (if is_solid { 0.0 } else { (values[cell] - outside) / (inside - outside) } - 0.5) as f32
        })
    }
}
