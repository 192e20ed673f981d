//! A matrix, with its coarse levels.

use mixflow_lattice::Field;

use crate::aggregation::Aggregation;
use crate::coefficients::{Coefficients, LevelMatrix};

/// The coefficients, with what their preconditioner needs. Several matrices can share one [`Poisson`](crate::Poisson), and
/// so its memory.
pub struct Matrix<const D: usize> {
    /// The finest comes first. Under aggregation it is the only one.
    pub(crate) levels: Vec<LevelMatrix<D>>,
    pub(crate) coarsening: Coarsening,
    /// On each level, the part of the leak that goes with the cells' volume. It is empty if there is none.
    pub(crate) storages: Vec<Field>,
    /// It is there once a matrix with that coarsening is prepared.
    pub(crate) aggregation: Option<Aggregation>,
}

/// How multigrid finds the coarse levels of a matrix.
#[derive(Clone, Copy, Debug)]
pub enum Coarsening {
    /// It merges blocks of cells. That is quick to prepare and to apply, and allocates nothing.
    Geometric {
        /// Whether cells leak through walls or sides that are normal to each axis.
        leaks_along: [bool; 3],
    },
    /// It merges cells that are linked. That is for a matrix that serves many solves in winding pores.
    Aggregation,
}

impl<const D: usize> Matrix<D> {
    /// The coefficients on the finest level.
    pub fn coefficients(&self) -> &Coefficients<D> {
        &self.levels[0].coefficients
    }

    /// The same, to be changed. The matrix must then be [prepared](crate::Poisson::prepare) again.
    pub fn coefficients_mut(&mut self) -> &mut Coefficients<D> {
        &mut self.levels[0].coefficients
    }
}
