//! The fields at one point.

use mixflow_grid::Axis;
use mixflow_model::{Model, Observed, brief};

/// A point at which the fields are interpolated linearly, between the cells or the faces of fluid around it.
#[derive(Clone, Debug)]
pub struct Probe {
    name: String,
    /// The weights of the fields in cells.
    centres: Stencil,
    /// For each axis: the weights of the cells whose faces give the velocity along it, and how far the point lies from
    /// their lower faces towards their upper ones.
    faces: Vec<(Stencil, f64)>,
}

/// Some cells of fluid, whose weights add up to 1.
#[derive(Clone, Debug)]
struct Stencil {
    cells: Vec<[usize; 3]>,
    weights: Vec<f64>,
}

impl Stencil {
    /// Interpolates along some `axes`, around a point that lies at `offsets` from the centre of its `cell`, in cells.
    fn new(model: &Model, cell: [usize; 3], offsets: [f64; 3], axes: impl Iterator<Item = Axis>) -> Self {
        let mut corners = vec![(cell, 1.0)];
        for axis in axes {
            let offset = offsets[axis.index];
            for (own, weight) in std::mem::take(&mut corners) {
                corners.push((own, weight * (1.0 - offset.abs())));
                corners.extend(axis.step(own, offset > 0.0).map(|next| (next, weight * offset.abs())));
            }
        }
        corners.retain(|&(cell, _)| model.is_fluid(cell));
        let total: f64 = corners.iter().map(|(_, weight)| weight).sum();
        let (cells, weights) = corners.into_iter().map(|(cell, weight)| (cell, weight / total)).unzip();
        Self { cells, weights }
    }

    fn mean(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        self.weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
    }
}

impl Probe {
    /// What its columns start with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One whose columns start with `name`. The error says what is wrong with the `point`, as the rest of a sentence.
    pub fn new(model: &Model, name: String, point: [f64; 3]) -> Result<Self, String> {
        /// A point this many cells outside the box lies on its side, but for rounding.
        const ROUNDING: f64 = 1e-9;
        let grid = &model.grid;
        let mut cell = [0; 3];
        let mut offsets = [0.0; 3];
        for axis in grid.axes() {
            let cells = (point[axis.index] - axis.origin) / axis.spacing();
            if !(-ROUNDING..=axis.cells as f64 + ROUNDING).contains(&cells) {
                let [given, low, high] = [point[axis.index], axis.origin, axis.origin + axis.length].map(brief);
                return Err(format!("has {} = {given}, but the domain reaches from {low} to {high}", axis.name()));
            }
            cell[axis.index] = (cells as usize).min(axis.cells - 1);
            offsets[axis.index] = cells - cell[axis.index] as f64 - 0.5;
        }
        if !model.is_fluid(cell) {
            return Err("lies in a solid cell".into());
        }
        let on_faces = |axis: Axis| (Stencil::new(model, cell, offsets, grid.across(axis)), offsets[axis.index] + 0.5);
        Ok(Self {
            name,
            centres: Stencil::new(model, cell, offsets, grid.axes()),
            faces: grid.axes().map(on_faces).collect(),
        })
    }

    pub(crate) fn columns(&self, model: &Model) -> Vec<String> {
        let name = &self.name;
        let of_components = |kind: &str, count: usize| -> Vec<String> {
            model.components[..count].iter().map(|component| format!("{name}_{kind}_{}", component.name)).collect()
        };
        let mut columns = of_components("density", model.count());
        columns.extend(of_components("fraction", model.physics().fraction_count()));
        columns.push(format!("{name}_pressure"));
        columns.extend(model.grid.axes().map(|axis| format!("{name}_velocity_{}", axis.name())));
        columns
    }

    /// The values of its [columns](Probe::columns).
    pub(crate) fn values(&self, model: &Model, observed: &Observed) -> Vec<f64> {
        let mut values = Vec::new();
        for field in observed.density().chain(observed.fraction().unwrap_or_default()).chain([observed.pressure()]) {
            values.push(self.centres.mean(model.domain().values_at(&self.centres.cells, observed.cells.cells(field))));
        }
        for (axis, (stencil, upwards)) in self.faces.iter().enumerate() {
            let faces = observed.velocity.on_faces_of(axis, &stencil.cells);
            values.push(stencil.mean(faces.into_iter().map(|[lower, upper]| lower + upwards * (upper - lower))));
        }
        values
    }
}
