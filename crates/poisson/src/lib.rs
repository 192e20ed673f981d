//! Poisson's equation with variable coefficients, among solids.
//!
//! ```text
//! Σ_faces conductance·(x − x_beyond) + leak·x = source        in every fluid cell
//! ```
//!
//! A closed face has no conductance. A cell's *leak* ties it to zero, as a boundary with a given value does. Where a
//! pore has no leak, its sources must add up to zero, and its solution has an arbitrary constant.
//!
//! The method is conjugate gradients, preconditioned by one cycle of multigrid, all in single precision. Each
//! [`Matrix`] chooses its [`Coarsening`].

mod aggregation;
mod coefficients;
mod level;
mod matrix;
mod multigrid;
mod transfer;

use std::sync::Arc;

pub use coefficients::{Coefficients, Operator};
pub use matrix::{Coarsening, Matrix};
use mixflow_lattice::prelude::*;
use multigrid::Multigrid;

/// A solve that has not converged in this many iterations has failed. Most take one to ten.
const MAX_ITERATIONS: usize = 300;
/// In an estimate of the error, an iteration gains at most this share of what the one before did.
const SLOWEST_RATE: f64 = 0.95;

/// When a solve may end. It always takes one iteration, unless there is no source at all.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// The greatest residual of a cell, over its weight.
    pub each: f32,
    /// The greatest sum of all residuals.
    pub total: f64,
}

/// Why a solve failed.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum PoissonError {
    /// The source or a coefficient is infinite or NaN.
    #[error("its terms are not finite")]
    NotFinite,
    /// The residual stayed above the tolerance, by this factor.
    #[error("after {MAX_ITERATIONS} iterations its residual is still {0:.1e} times the tolerance")]
    NotConverged(f64),
}

/// What [`Poisson::approximate`] has found. The *energy* of a vector x is x·A·x, where A is the matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Approximation {
    /// The energy of the solution, which is also its product with the source.
    pub energy: f64,
    /// An estimate of the energy of its error.
    pub error: f64,
}

/// A solver in `D` dimensions: the grids and the vectors of a solve. It carries nothing from one solve to the next.
pub struct Poisson<const D: usize> {
    multigrid: Multigrid<D>,
    solution: Field,
    direction: Field,
    /// The matrix times the direction.
    applied_direction: Field,
    /// The residual's product with its preconditioned self in the last iteration. It is infinite where there is no
    /// direction to follow on from.
    last_product: f64,
}

/// What one iteration has achieved.
struct Progress {
    /// What it took from the energy of the error. It is zero if nothing was left that single precision can square.
    error_reduction: f64,
    /// The sum of the residuals.
    total: f64,
    /// The greatest weighted residual.
    worst: f32,
}

impl<const D: usize> Poisson<D> {
    /// A solver on a `lattice` whose fluid cells `is_fluid` tells, and have these `widths`. All ranks must make it together.
    pub fn new(lattice: &Arc<Lattice>, widths: [f64; 3], is_fluid: impl Fn([usize; 3]) -> bool + Sync) -> Self {
        Self {
            multigrid: Multigrid::new(lattice, widths, is_fluid),
            solution: lattice.field(),
            direction: lattice.field(),
            applied_direction: lattice.field(),
            last_product: f64::INFINITY,
        }
    }

    /// A matrix for this solver, which is yet to be [prepared](Self::prepare).
    pub fn matrix(&self, coefficients: Coefficients<D>, coarsening: Coarsening) -> Matrix<D> {
        self.multigrid.matrix(coefficients, coarsening)
    }

    /// The coefficients of a `matrix`, and a field for its *storage*: the part of its leak that goes with a cell's volume,
    /// as that of a time derivative does. The leak must include it. It only tells multigrid how to coarsen that.
    pub fn with_storage<'a>(&self, matrix: &'a mut Matrix<D>) -> (&'a mut Coefficients<D>, &'a mut Field) {
        if matrix.storages.is_empty() {
            matrix.storages = self.multigrid.fields();
        }
        (&mut matrix.levels[0].coefficients, &mut matrix.storages[0])
    }

    /// Makes a `matrix` ready for solves, once its coefficients are written.
    pub fn prepare(&self, matrix: &mut Matrix<D>) {
        self.multigrid.prepare(matrix);
    }

    /// The right-hand side of the next solve, which leaves its residual here. It must be zero outside the fluid.
    pub fn source(&mut self) -> &mut Field {
        &mut self.multigrid.finest().source
    }

    /// The last solution. Its copies are stale.
    pub fn solution(&mut self) -> &mut Field {
        &mut self.solution
    }

    /// Solves from a guess of zero until the residual is small, and returns the number of iterations.
    ///
    /// `inverse_weight` gives one over the weight of the cells of a pack, such as their volume.
    pub fn solve(
        &mut self,
        matrix: &mut Matrix<D>,
        tolerance: Tolerance,
        inverse_weight: impl Fn(Site) -> f32 + Sync,
    ) -> Result<usize, PoissonError> {
        let mut excess = 0.0;
        for iteration in 0..MAX_ITERATIONS {
            let Progress { error_reduction, total, worst } = self.iterate(matrix, iteration == 0, &inverse_weight)?;
            if worst <= tolerance.each && (error_reduction == 0.0 || total.abs() <= tolerance.total) {
                return Ok(iteration + 1);
            }
            excess = f64::from(worst / tolerance.each).max(total.abs() / tolerance.total);
        }
        Err(PoissonError::NotConverged(excess))
    }

    /// Solves from a guess of zero until the approximation `is_enough`. It serves an outer iteration, which needs only
    /// some digits and judges the result itself, so running out of iterations is no error here.
    pub fn approximate(
        &mut self,
        matrix: &mut Matrix<D>,
        is_enough: impl Fn(Approximation) -> bool,
    ) -> Result<Approximation, PoissonError> {
        let mut found = Approximation::default();
        let mut last_reduction = 0.0;
        for iteration in 0..MAX_ITERATIONS {
            let Progress { error_reduction, .. } = self.iterate(matrix, iteration == 0, &|_| 1.0)?;
            // The error is the sum of all gains to come (Hestenes and Stiefel, 1952). They are taken to go on falling
            // at their last rate.
            let rate = if iteration == 0 { 0.5 } else { (error_reduction / last_reduction).min(SLOWEST_RATE) };
            found.error = error_reduction * rate / (1.0 - rate);
            found.energy += error_reduction;
            if error_reduction == 0.0 || is_enough(found) {
                break;
            }
            last_reduction = error_reduction;
        }
        Ok(found)
    }

    /// One iteration of preconditioned conjugate gradients.
    fn iterate(
        &mut self,
        matrix: &mut Matrix<D>,
        is_first: bool,
        inverse_weight: &(impl Fn(Site) -> f32 + Sync),
    ) -> Result<Progress, PoissonError> {
        let product = self.multigrid.cycle(matrix);
        let beta = if is_first { 0.0 } else { (product / self.last_product) as f32 };
        let direction_energy = self.update_direction(matrix, beta);
        if !(product + direction_energy).is_finite() {
            return Err(PoissonError::NotFinite);
        }
        // With nothing left that single precision can square, the step has no length.
        let is_exhausted = product <= 0.0 || direction_energy <= 0.0;
        let alpha = if is_exhausted { 0.0 } else { product / direction_energy };
        self.last_product = if is_exhausted { f64::INFINITY } else { product };
        let (total, worst) = self.advance(alpha as f32, is_first, inverse_weight);
        Ok(Progress { error_reduction: alpha * product, total, worst })
    }

    /// Sets the direction to the cycle's correction plus `beta` times itself, and returns its energy.
    fn update_direction(&mut self, matrix: &Matrix<D>, beta: f32) -> f64 {
        let finest = self.multigrid.finest();
        if beta == 0.0 {
            std::mem::swap(&mut self.direction, &mut finest.correction);
        } else {
            sweep!(finest.lattice, self.direction.writer(), |strip, mut direction| {
                let correction = strip.view(&finest.correction);
                for here in strip.packs() {
                    let turned = direction.get(strip.simd, here).mul_add(beta, correction.at(here));
                    direction.set(here, turned);
                }
            });
        }
        finest.lattice.refresh([&mut self.direction]);
        let ([direction_energy], []) = reduce!(finest.lattice, self.applied_direction.writer(), |strip, mut image| {
            let operator = matrix.coefficients().operator(strip);
            let direction = strip.view(&self.direction);
            let mut direction_energy = strip.zero();
            for here in strip.packs() {
                let applied = strip.in_fluid(here, operator.apply(direction, here));
                image.set(here, applied);
                direction_energy += applied * direction.at(here);
            }
            ([sum(direction_energy)], [])
        });
        direction_energy
    }

    /// Moves the solution by `alpha` along the direction. Returns the residual's sum, and its greatest weighted value.
    fn advance(&mut self, alpha: f32, is_first: bool, inverse_weight: &(impl Fn(Site) -> f32 + Sync)) -> (f64, f32) {
        let finest = self.multigrid.finest();
        let outputs = (self.solution.writer(), finest.source.writer());
        let ([total], [worst]) = reduce!(finest.lattice, outputs, |strip, (mut solution, mut residual)| {
            let direction = strip.view(&self.direction);
            let image = strip.view(&self.applied_direction);
            let mut total = strip.zero();
            let mut worst = strip.zero();
            for here in strip.packs() {
                let before = if is_first { strip.zero() } else { solution.get(strip.simd, here) };
                solution.set(here, direction.at(here).mul_add(alpha, before));
                let left = residual.add(here, image.at(here) * -alpha);
                total += left;
                worst = worst.max(left.abs() * inverse_weight(here));
            }
            ([sum(total)], [peak(worst)])
        });
        (total, worst)
    }
}
