//! The sample that a case describes, inside the grid that the openings' pads add to it.

use std::collections::VecDeque;

use mixflow_grid::{Axis, Grid, GridError, Side, Solids};
use ndarray::{ArrayD, Dimension as _};

/// A sample, and the layers of open cells, called pads, that openings add before its sides.
#[derive(Clone, Copy)]
pub struct Frame {
    /// The box without the pads.
    pub sample: Grid,
    /// The box with them.
    pub grid: Grid,
    /// The layers before each [`Side::index`].
    pads: [usize; 6],
}

impl Frame {
    /// A sample without pads.
    pub(crate) fn bare(sample: Grid) -> Self {
        Self { sample, grid: sample, pads: [0; 6] }
    }

    /// Adds `layers` before a side. The sample keeps its coordinates.
    pub fn pad(&mut self, side: Side, layers: usize) -> Result<(), GridError> {
        self.pads[side.index()] = layers;
        let padded = |axis: Axis| match [0, 1].map(|end| self.pads[2 * axis.index + end]) {
            [0, 0] => axis,
            [below, above] => {
                let cells = axis.cells.saturating_add(below).saturating_add(above);
                let spacing = axis.spacing();
                Axis::new(cells, cells as f64 * spacing, axis.origin - below as f64 * spacing, axis.boundary)
            }
        };
        let axes: Vec<_> = self.sample.axes().map(padded).collect();
        self.grid = Grid::new(&axes)?.with_depth(self.sample.depth()).with_team(self.sample.team()).split();
        Ok(())
    }

    /// Whether any side has a pad.
    pub fn is_padded(&self) -> bool {
        self.pads != [0; 6]
    }

    /// The sample's indices of a cell of the grid, unless that lies in a pad.
    pub(crate) fn in_sample(&self, mut cell: [usize; 3]) -> Option<[usize; 3]> {
        for axis in self.sample.axes() {
            cell[axis.index] = cell[axis.index].checked_sub(self.pads[2 * axis.index]).filter(|&i| i < axis.cells)?;
        }
        Some(cell)
    }

    /// Whether a point lies in a pad.
    pub(crate) fn is_in_pad(&self, point: [f64; 3]) -> bool {
        self.is_padded()
            && self.sample.axes().any(|axis| {
                (self.pads[2 * axis.index] > 0 && point[axis.index] < axis.origin)
                    || (self.pads[2 * axis.index + 1] > 0 && point[axis.index] > axis.origin + axis.length)
            })
    }

    /// Continues the values at the sample's sides, in cells or on faces, straight through the pads.
    pub fn extend(&self, values: &ArrayD<f64>) -> ArrayD<f64> {
        let shape = values.shape();
        let padded: Vec<_> = (0..shape.len()).map(|a| shape[a] + self.pads[2 * a] + self.pads[2 * a + 1]).collect();
        ArrayD::from_shape_fn(padded, |mut index| {
            for (a, own) in index.as_array_view_mut().iter_mut().enumerate() {
                *own = own.saturating_sub(self.pads[2 * a]).min(shape[a] - 1);
            }
            values[index]
        })
    }

    /// Gives each cell of a pad the value of the nearest fluid in the sample, since a solid's value means nothing. A
    /// pad that no fluid touches gets the fluid's mean.
    pub fn extend_fluid(&self, values: &ArrayD<f64>, solids: Option<&Solids>) -> ArrayD<f64> {
        let grid = &self.grid;
        let mut extended = self.extend(values);
        let Some(solids) = solids else { return extended };
        let values = extended.as_slice_mut().expect("a new array is contiguous");
        let mut is_empty: Vec<_> =
            (0..values.len()).map(|number| self.in_sample(grid.cell(number)).is_none()).collect();
        let is_source = |&number: &usize| !is_empty[number] && solids.body(grid.cell(number)).is_none();
        let mut waiting: VecDeque<_> = (0..values.len()).filter(is_source).collect();
        let mean = waiting.iter().map(|&number| values[number]).sum::<f64>() / waiting.len() as f64;
        // A breadth-first search from all of the fluid at once.
        while let Some(number) = waiting.pop_front() {
            let beside = grid.axes().flat_map(|axis| [false, true].map(|is_up| axis.step(grid.cell(number), is_up)));
            for next in beside.flatten().map(|cell| grid.number(cell)) {
                if is_empty[next] {
                    is_empty[next] = false;
                    values[next] = values[number];
                    waiting.push_back(next);
                }
            }
        }
        for (value, is_empty) in values.iter_mut().zip(is_empty) {
            if is_empty {
                *value = mean;
            }
        }
        extended
    }
}
