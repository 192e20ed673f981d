//! The grids of multigrid, from the finest to a single cell, and the V-cycle over them.
//! A matrix that is coarsened by aggregation takes the W-cycle of `aggregation/cycle.rs` instead.

use std::sync::Arc;

use mixflow_lattice::{Field, Kind, Lattice, Shape};

use crate::aggregation::Aggregation;
use crate::coefficients::{Coefficients, LevelMatrix};
use crate::level::Level;
use crate::matrix::{Coarsening, Matrix};
use crate::transfer::Transfer;

/// Cells are merged along each axis where they are at most this many times as wide as along the narrowest. The smoother
/// leaves rough errors along an axis with wider cells.
const ANISOTROPY: f64 = 1.5;
/// Every rank holds the whole of a level with no more cells than this, and sends no messages on it.
const REPLICATED_CELLS: usize = 8192;

pub(crate) struct Multigrid<const D: usize> {
    levels: Vec<Level>,
    /// From each level to the next.
    transfers: Vec<Transfer<D>>,
}

impl<const D: usize> Multigrid<D> {
    pub(crate) fn new(finest: &Arc<Lattice>, widths: [f64; 3], is_fluid: impl Fn([usize; 3]) -> bool + Sync) -> Self {
        let finest_shape = finest.shape();
        let mut levels = vec![Level::new(finest.clone())];
        let mut transfers = Vec::new();
        // The finest cells that one of the current level spans along each axis.
        let mut spans = [1; 3];
        let mut fine = finest.clone();
        while fine.shape().cells != [1; 3] {
            let cells = fine.shape().cells;
            let factors = merge_factors(cells, [0, 1, 2].map(|axis| widths[axis] * spans[axis] as f64));
            spans = [0, 1, 2].map(|axis| spans[axis] * factors[axis]);
            let shape = Shape { cells: [0, 1, 2].map(|axis| cells[axis].div_ceil(factors[axis])), ..finest_shape };
            // A sum over a coarse lattice would depend on the ranks, since its cuts may pass through strips. None is taken.
            let share = fine.partition().coarsened(factors);
            let is_small = shape.cells.iter().product::<usize>() <= REPLICATED_CELLS;
            let partition = if is_small { shape.undivided() } else { share.clone() };
            let coarse = Arc::new(Lattice::new(shape, partition, |cell| {
                let [along, across, up] = [0, 1, 2]
                    .map(|axis| cell[axis] * spans[axis]..finest_shape.cells[axis].min((cell[axis] + 1) * spans[axis]));
                let has_fluid = |y, z| along.clone().any(|x| is_fluid([x, y, z]));
                if up.into_iter().any(|z| across.clone().any(|y| has_fluid(y, z))) { Kind::Fluid } else { Kind::Solid }
            }));
            transfers.push(Transfer::new(&fine, &coarse, factors, &share));
            levels.push(Level::new(coarse.clone()));
            fine = coarse;
        }
        Self { levels, transfers }
    }

    pub(crate) fn finest(&mut self) -> &mut Level {
        &mut self.levels[0]
    }

    /// A matrix with the `finest` coefficients, and with room for those of the other levels.
    pub(crate) fn matrix(&self, finest: Coefficients<D>, coarsening: Coarsening) -> Matrix<D> {
        let mut levels = vec![LevelMatrix { coefficients: finest, damped_inverse: self.levels[0].lattice.field() }];
        if let Coarsening::Geometric { .. } = coarsening {
            for Level { lattice, .. } in &self.levels[1..] {
                let coefficients = Coefficients { conductance: lattice.fields(), leak: lattice.field() };
                levels.push(LevelMatrix { coefficients, damped_inverse: lattice.field() });
            }
        }
        Matrix { levels, coarsening, storages: Vec::new(), aggregation: None }
    }

    /// A field of zeros on each level.
    pub(crate) fn fields(&self) -> Vec<Field> {
        self.levels.iter().map(|level| level.lattice.field()).collect()
    }

    /// Passes the finest level's coefficients down to all others.
    pub(crate) fn prepare(&self, matrix: &mut Matrix<D>) {
        let lattice = &self.levels[0].lattice;
        match matrix.coarsening {
            Coarsening::Geometric { leaks_along } => {
                matrix.levels[0].prepare(lattice);
                for (index, transfer) in self.transfers.iter().enumerate() {
                    let (finer, coarser) = matrix.levels.split_at_mut(index + 1);
                    transfer.coarsen(&finer[index].coefficients, &mut coarser[0].coefficients, leaks_along);
                    if let Some([fine, coarse]) = matrix.storages.get_mut(index..index + 2) {
                        transfer.coarsen_storage(fine, coarse, &mut coarser[0].coefficients.leak, leaks_along);
                    }
                    coarser[0].prepare(&self.levels[index + 1].lattice);
                }
            }
            Coarsening::Aggregation => {
                matrix.coefficients_mut().refresh(lattice);
                matrix.aggregation = Some(Aggregation::new(lattice, matrix.coefficients()));
            }
        }
    }

    /// Writes an approximate solution for the finest level's source to its correction, and returns the product of the two.
    pub(crate) fn cycle(&mut self, matrix: &mut Matrix<D>) -> f64 {
        if let Some(aggregation) = &mut matrix.aggregation {
            return aggregation.cycle(&mut self.levels[0]);
        }
        for (index, transfer) in self.transfers.iter().enumerate() {
            let (finer, coarser) = self.levels.split_at_mut(index + 1);
            finer[index].presmooth(&matrix.levels[index]);
            finer[index].find_residual(&matrix.levels[index]);
            transfer.restrict(&mut finer[index].correction, &mut coarser[0].source);
        }
        let coarsest = self.transfers.len();
        self.levels[coarsest].presmooth(&matrix.levels[coarsest]);
        // Each level is post-smoothed just before it is prolonged, and the finest last of all.
        for (index, transfer) in self.transfers.iter().enumerate().rev() {
            let (finer, coarser) = self.levels.split_at_mut(index + 1);
            coarser[0].postsmooth(&matrix.levels[index + 1]);
            transfer.prolong(&mut coarser[0].correction, &mut finer[index].guess);
        }
        self.levels[0].postsmooth_with_product(&matrix.levels[0])
    }
}

/// How many cells of these `widths` to merge along each axis: 1 or 2.
fn merge_factors(cells: [usize; 3], widths: [f64; 3]) -> [usize; 3] {
    let narrowest = (0..3).filter(|&axis| cells[axis] > 1).map(|axis| widths[axis]).fold(f64::INFINITY, f64::min);
    [0, 1, 2].map(|axis| if cells[axis] > 1 && widths[axis] <= ANISOTROPY * narrowest { 2 } else { 1 })
}
