//! A state as users see it.

use std::ops::Range;

use mixflow_grid::Fields;
use ndarray::{Array1, ArrayD, Axis};

use crate::{Fault, Model, Observed, State};

/// The fields at one time, in the case's own densities: molar ones if it gives molar masses.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The time.
    pub time: f64,
    /// The cell centres along each axis.
    pub centres: Vec<Array1<f64>>,
    /// Shape (N, nx[, ny[, nz]]).
    pub density: ArrayD<f64>,
    /// Of immiscible fluids: the volume fractions, shaped like `density`.
    pub fraction: Option<ArrayD<f64>>,
    /// Of partially miscible fluids: the part of `density` that is in the other component's phase.
    pub dissolved: Option<ArrayD<f64>>,
    /// μᵢ with its gradient term, shaped like `density`.
    pub chemical_potential: ArrayD<f64>,
    /// Σ ρᵢ ∂h/∂ρᵢ − h, in cells. That of immiscible fluids is Σ ρᵢμᵢ, which is level through a flat interface.
    pub pressure: ArrayD<f64>,
    /// For each axis, its velocity on all of its faces, so one longer along that axis.
    pub velocity: Vec<ArrayD<f64>>,
    /// In a domain with solids: true in their cells, where every field is 0.
    pub solid: Option<ArrayD<bool>>,
}

impl Snapshot {
    /// Measures `state`.
    pub fn of(model: &Model, state: &State, time: f64) -> Result<Self, Fault> {
        Ok(Self::from_observed(model, &Observed::of(model, state, time)?))
    }

    /// Turns the fields that a scheme shows into arrays.
    pub fn from_observed(model: &Model, observed: &Observed) -> Self {
        let grid = &model.grid;
        let stack_of = |source: &Fields, fields: Range<usize>| {
            let mut stacked = ArrayD::zeros([vec![fields.len()], grid.shape()].concat());
            for (field, mut out) in fields.zip(stacked.outer_iter_mut()) {
                out.assign(&source.to_array(field));
            }
            stacked
        };
        let stack = |fields| stack_of(&observed.cells, fields);
        Self {
            time: observed.time,
            centres: grid.axes().map(|axis| (0..axis.cells).map(|cell| axis.centre(cell)).collect()).collect(),
            density: stack(observed.density()),
            fraction: observed.fraction().map(stack),
            dissolved: observed.dissolved.as_ref().map(|fields| stack_of(fields, 0..fields.count())),
            chemical_potential: stack(observed.chemical_potential()),
            pressure: observed.cells.to_array(observed.pressure()),
            velocity: (0..grid.dimensions()).map(|axis| observed.velocity.to_array(axis)).collect(),
            solid: model.solids.as_ref().map(|solids| {
                let cells = (0..grid.cell_count()).map(|number| solids.body(grid.cell(number)).is_some());
                ArrayD::from_shape_vec(grid.shape(), cells.collect()).expect("there is a value for each cell")
            }),
        }
    }

    /// What says where each component is: its fraction if it has one, and else its density.
    pub fn composition(&self) -> &ArrayD<f64> {
        self.fraction.as_ref().unwrap_or(&self.density)
    }

    /// The velocity along `axis` in cells: the mean of each cell's two faces.
    pub fn centred_velocity(&self, axis: usize) -> ArrayD<f64> {
        let faces = |range: ndarray::Slice| self.velocity[axis].slice_axis(Axis(axis), range);
        (&faces((..-1).into()) + &faces((1..).into())) * 0.5
    }
}
