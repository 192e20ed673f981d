//! The part of a snapshot that pictures show: the line in 1D, the plane in 2D, and the mid-planes in 3D.

use mixflow_grid::{Axis, Grid};
use mixflow_model::Snapshot;
use ndarray::{Array2, ArrayViewD};

use super::{Run, view};

/// A picture has no more pixels than this along a side.
pub(super) const RESOLUTION: usize = 600;

/// A density, or the speed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Density(usize),
    Speed,
}

/// What is kept of a snapshot: in 3D only its mid-planes.
pub(super) struct Moment {
    pub(super) index: usize,
    pub(super) time: f64,
    pub(super) cuts: Vec<Cut>,
}

/// The fields on a plane, or in 1D on the line, with one column. They are NaN in solids.
pub(super) struct Cut {
    pub(super) axes: [Axis; 2],
    pub(super) densities: Vec<Array2<f64>>,
    /// The components in the plane.
    pub(super) velocity: [Array2<f64>; 2],
    /// In 1D it has the velocity's sign.
    pub(super) speed: Array2<f64>,
}

impl Cut {
    pub(super) fn values(&self, quantity: Quantity) -> &Array2<f64> {
        if let Quantity::Density(component) = quantity { &self.densities[component] } else { &self.speed }
    }
}

impl Moment {
    /// The least and the greatest value in the fluid.
    pub(super) fn ends(&self, quantity: Quantity) -> [f64; 2] {
        let values = self.cuts.iter().flat_map(|cut| cut.values(quantity));
        values.fold([f64::MAX, f64::MIN], |[low, high], &value| [low.min(value), high.max(value)])
    }
}

/// The two axes of each cut. A line has its one axis twice.
pub(super) fn planes(grid: &Grid) -> &'static [[usize; 2]] {
    [&[[0, 0]][..], &[[0, 1]], &[[0, 1], [0, 2], [1, 2]]][grid.dimensions() - 1]
}

pub(super) fn moment(run: Run, index: usize, snapshot: &Snapshot) -> Moment {
    let (model, grid) = (run.model, &run.model.grid);
    let velocity: Vec<_> = (0..grid.dimensions()).map(|axis| snapshot.centred_velocity(axis)).collect();
    let cut = |&[across, up]: &[usize; 2]| {
        let (axes, through) =
            ([across, up].map(|axis| view::shown(model, axis)), view::through_fluid(model, &[across, up]));
        let strides = axes.map(|axis| if across == up { 1 } else { axis.cells.div_ceil(RESOLUTION) });
        let [columns, rows] = [0, 1].map(|side| axes[side].cells.div_ceil(strides[side]));
        let mirrored = axes[0].cells - grid.axis(across).cells;
        // The mirror image has the values times `parity`.
        let slice = |field: ArrayViewD<f64>, parity: f64| {
            let mut cell = through.clone();
            Array2::from_shape_fn((columns, if across == up { 1 } else { rows }), |(i, j)| {
                let (column, sign) = (i * strides[0], if i * strides[0] < mirrored { parity } else { 1.0 });
                cell[up] = j * strides[1];
                cell[across] = column.checked_sub(mirrored).unwrap_or_else(|| mirrored - 1 - column);
                view::in_fluid(snapshot.solid.as_ref(), &cell, sign * field[&cell[..]])
            })
        };
        let parts: Vec<_> =
            velocity.iter().zip([-1.0, 1.0, 1.0]).map(|(part, parity)| slice(part.view(), parity)).collect();
        let speed = parts[1..]
            .iter()
            .fold(parts[0].clone(), |speed, part| ndarray::Zip::from(&speed).and(part).map_collect(|a, b| a.hypot(*b)));
        let densities = snapshot.composition().outer_iter().map(|density| slice(density, 1.0)).collect();
        Cut { axes, densities, velocity: [across, up].map(|axis| parts[axis].clone()), speed }
    };
    Moment { index, time: snapshot.time, cuts: planes(grid).iter().map(cut).collect() }
}
