//! The number of clusters of a phase, and its Euler number. Cells are joined through their faces.

use mixflow_grid::{Axis, Components};
use rayon::prelude::*;

use crate::Phase;

impl Phase {
    /// The number of its connected regions. Periodic sides join them.
    pub fn cluster_count(&self) -> usize {
        Components::of_cells(&self.grid, |number| self.contains(number)).count
    }

    /// Its regions, less the loops through them, plus the cavities in them: 1 for a ball, and 0 for a torus.
    ///
    /// That is the number of its cells, less their pairs, plus their squares of four, less their cubes of eight.
    pub fn euler_number(&self) -> i64 {
        if self.is_axisymmetric {
            return self.segments_on_the_axis();
        }
        let grid = &self.grid;
        // Nothing is joined to itself along a periodic axis of one cell.
        let axes: Vec<Axis> = grid.axes().filter(|axis| axis.cells > 1).collect();
        let of_cell = |number: usize| {
            // The bits of a corner are the axes along which it lies one cell further. It is kept only if the whole block
            // between it and the first cell is in the phase.
            let mut corners = [None; 8];
            corners[0] = Some(grid.cell(number));
            let mut sum = 1;
            for bits in 1..1usize << axes.len() {
                let mut lesser = (0..axes.len()).filter(|bit| bits >> bit & 1 == 1).map(|bit| corners[bits ^ 1 << bit]);
                let last = bits.ilog2() as usize;
                if lesser.all(|corner| corner.is_some())
                    && let Some(before) = corners[bits ^ 1 << last]
                    && let Some(cell) = axes[last].step(before, true)
                    && self.contains(grid.number(cell))
                {
                    corners[bits] = Some(cell);
                    sum += if bits.count_ones() % 2 == 0 { 1 } else { -1 };
                }
            }
            sum
        };
        (0..grid.cell_count())
            .into_par_iter()
            .with_min_len(4096)
            .filter(|&number| self.contains(number))
            .map(of_cell)
            .sum()
    }

    /// A body of revolution has the Euler number of its part on the axis, since every other point lies on a circle.
    fn segments_on_the_axis(&self) -> i64 {
        if self.grid.axis(0).origin > 0.0 {
            return 0;
        }
        let axis = self.grid.axis(1);
        let contains = |cell: [usize; 3]| self.contains(self.grid.number(cell));
        let is_last = |cell: &[usize; 3]| contains(*cell) && !axis.step(*cell, true).is_some_and(contains);
        (0..axis.cells).map(|index| [0, index, 0]).filter(is_last).count() as i64
    }
}
