//! The shape of the space that the fluid fills.

use std::f64::consts::TAU;

use mixflow_grid::{Axis, Boundary, Place, Side, Tally};
use mixflow_model::Model;

/// The share of the box that is fluid, with the openings' buffers left out of both.
pub fn porosity(model: &Model) -> f64 {
    let mut fluid = 0.0;
    let mut total = 0.0;
    for number in 0..model.grid.cell_count() {
        let cell = model.grid.cell(number);
        if model.is_in_buffer(cell) {
            continue;
        }
        let volume = radial_weight(model, model.grid.centre(cell)[0]);
        total += volume;
        if model.is_fluid(cell) {
            fluid += volume;
        }
    }
    if total > 0.0 { fluid / total } else { 0.0 }
}

/// How the pores are joined to the openings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Access {
    /// The share of the pore volume that an opening reaches.
    pub share: f64,
    /// The number of pores that none reaches.
    pub sealed: usize,
    /// Whether some pore leads from one opening to another.
    pub has_path: bool,
}

impl Access {
    /// Measures it. A model without openings has none.
    pub fn of(model: &Model) -> Option<Self> {
        let domain = model.domain();
        let (mesh, ..) = model.open_faces().next()?;
        // Each pore has a bit for each side on which it meets an opening.
        let mut sides = vec![0u8; mesh.pores().len()];
        for (_, opening, faces) in model.open_faces() {
            for face in faces.iter() {
                sides[face.pore] |= 1 << opening.side.index();
            }
        }
        let reached = mesh.pores().iter().zip(&sides).filter(|(_, sides)| **sides != 0);
        let slots = reached.flat_map(|(pore, _)| pore.runs.iter().cloned().flatten());
        let volumes = slots.filter(|&slot| !model.is_in_buffer(domain.cell(slot))).map(|slot| mesh.cell_volume(slot));
        let [volume] = domain.team().add_up([volumes.sum()]);
        Some(Self {
            share: if volume > 0.0 { volume * model.grid.cell_volume() / model.pore_volume() } else { 0.0 },
            sealed: sides.iter().filter(|&&sides| sides == 0).count(),
            has_path: sides.iter().any(|sides| sides.count_ones() > 1),
        })
    }
}

/// The fluid's volume over the area of the cells' faces at which it sticks. It is infinite if there are none.
pub fn hydraulic_radius(model: &Model) -> f64 {
    let domain = model.domain();
    let grid = &model.grid;
    let sticks = |cell, axis: Axis, is_upper| match axis.step(cell, is_upper) {
        Some(next) => !model.is_fluid(next),
        None => {
            let side = Side { axis: axis.index, is_upper };
            axis.boundary == Boundary::Wall && model.openings.iter().all(|opening| opening.side != side)
        }
    };
    let mut area = Tally::default();
    for (_, cell) in domain.points(Place::Cell) {
        let faces = grid.axes().flat_map(|axis| [(axis, false), (axis, true)]);
        for (axis, is_upper) in faces.filter(|&(axis, is_upper)| sticks(cell, axis, is_upper)) {
            let x = if axis.index == 0 { axis.face(cell[0] + usize::from(is_upper)) } else { grid.centre(cell)[0] };
            area += Tally::of(radial_weight(model, x) / axis.spacing());
        }
    }
    let of_plates = grid.depth().map_or(0.0, |depth| 2.0 * domain.volume() / depth);
    domain.volume() / (domain.team().add_up([area])[0] * grid.cell_volume() + of_plates)
}

/// The least area of fluid in any layer of cells across `axis`.
pub fn narrowest_section(model: &Model, axis: Axis) -> f64 {
    let domain = model.domain();
    let mut layers = vec![Tally::default(); axis.cells];
    for (_, cell) in domain.points(Place::Cell) {
        layers[cell[axis.index]] += Tally::of(radial_weight(model, model.grid.centre(cell)[0]));
    }
    domain.team().merge(&mut layers, std::ops::Add::add);
    layers.into_iter().map(Tally::value).fold(f64::INFINITY, f64::min) * model.grid.cell_volume() / axis.spacing()
}

/// The factor on every area and volume at `x`: the circumference 2πx about an axis, and otherwise 1.
pub fn radial_weight(model: &Model, x: f64) -> f64 {
    if model.is_axisymmetric() { TAU * x } else { 1.0 }
}
