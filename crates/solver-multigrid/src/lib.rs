//! Solves a stage by matrix-free GMRES, preconditioned by multigrid V-cycles. Unlike the spectral solver it sees how
//! the coefficients vary, so a liquid beside a gas costs it few iterations more than a uniform fluid.
//!
//! The cycle works on the stage without convection, in the velocity v = Su, and with μ as an unknown of its own:
//!
//! ```text
//! (L − KΔ)ρ − μ            = g
//! (σρ̄ + V)v + Σ ρ̄ᵢ Gμᵢ     = f
//! σρᵢ + ∇·(ρ̄ᵢv) − (MΔμ)ᵢ   = r
//! ```
//!
//! No equation is then above second order, and scaled row by row the system is a symmetric saddle point.

mod coefficients;
mod inversion;
mod level;
mod smoother;
mod transfer;

use level::Level;
use mixflow_energy::MAX_COMPONENTS;
use mixflow_solver::{Gmres, Model, Preconditioner, Report, SolveError, Solver, Stage, State};

/// Each cycle after the first makes up for an amplification of this much. On drops and blends, more cycles than that
/// cost more time than they save, and fewer cost iterations and rejected steps.
const CYCLE_GAIN: f64 = 6.0;

/// The multigrid solver.
pub struct Multigrid {
    gmres: Gmres,
    cycle: Cycle,
}

impl Multigrid {
    /// A solver for the stages of `model`.
    pub fn new(model: &Model) -> Self {
        Self { gmres: Gmres::new(model), cycle: Cycle::new(model) }
    }

    /// The bytes that the levels for `model` take.
    pub fn memory(model: &Model) -> f64 {
        let (count, axes) = (model.count(), model.flow_axes().len());
        let fields = 2 * count * (count + 1) + (count + 2) * (axes + 1) + 2 + 3 * (2 * count + axes) + 2 * count;
        let with_coarser = 1.0 / (1.0 - 0.5f64.powi(model.grid.dimensions() as i32));
        model.grid.padded_len() as f64 * (fields * size_of::<f64>()) as f64 * with_coarser
    }
}

impl Solver for Multigrid {
    fn solve(&mut self, stage: &Stage, tolerance: f64, increment: &mut State) -> Result<Report, SolveError> {
        self.cycle.prepare(stage);
        self.gmres.solve(stage, &mut self.cycle, tolerance, increment)
    }
}

/// V-cycles from a zero guess, down to a single cell: more of them the more cells an interface spans.
pub struct Cycle {
    /// The finest first.
    levels: Vec<Level>,
    /// The mean of each component's compliance on the finest level.
    mean_compliances: Vec<f64>,
    /// The number of cycles that the prepared stage needs.
    repeats: usize,
}

impl Cycle {
    /// Room for the stages of `model`.
    pub fn new(model: &Model) -> Self {
        let grids = std::iter::successors(Some(model.grid), transfer::coarser);
        Self {
            levels: grids.map(|grid| Level::new(model, &grid)).collect(),
            mean_compliances: vec![0.0; model.count()],
            repeats: 1,
        }
    }

    /// Takes the coefficients of `stage` to every level.
    pub fn prepare(&mut self, stage: &Stage) {
        self.levels[0].coefficients.copy(stage);
        for index in 1..self.levels.len() {
            let (finer, coarser) = self.levels.split_at_mut(index);
            finer[index - 1].coarsen_coefficients(stage, &mut coarser[0]);
        }
        for (i, mean) in self.mean_compliances.iter_mut().enumerate() {
            *mean = stage.model().grid.mean(self.levels[0].coefficients.compliance(i, i));
        }
        self.repeats = self.levels.len().min(1 + self.amplification(stage).log(CYCLE_GAIN).ceil() as usize);
    }

    /// How many times more a density answers an error in μ on its softest level than on the finest.
    ///
    /// A cycle passes a little of a rough error to the long waves, where it grows by this factor. That is about the
    /// square of the number of cells across an interface, so without more cycles a finer grid would stall the solve.
    fn amplification(&self, stage: &Stage) -> f64 {
        let of = |i| {
            let mut responses = self.levels.iter().map(|level| level.coefficients.response(stage.sigma(), i));
            let finest = responses.next().unwrap_or(1.0);
            responses.fold(finest, f64::max) / finest
        };
        (0..stage.model().count()).map(of).fold(1.0, f64::max)
    }
}

/// Completes a cycle whose first level has had its first sweep.
fn cycle(stage: &Stage, levels: &mut [Level]) {
    let [level, coarser @ ..] = levels else { return };
    if let Some(next) = coarser.first_mut() {
        level.restrict_residual(stage, next);
        next.smooth_from_zero(stage);
        cycle(stage, coarser);
        level.add_correction(&coarser[0]);
    }
    level.smooth(stage);
}

impl Preconditioner for Cycle {
    fn apply(&mut self, stage: &Stage, residual: &State, _size: f64, out: &mut State) {
        let (model, count) = (stage.model(), stage.model().count());
        let to_velocity = |axis| stage.frozen().inverse_root().mean_to_faces(axis);
        self.levels[0].rhs.update(|block| {
            for i in 0..count {
                block.slice(i).fill(0.0);
                block.cells(count + i).set(residual.density(i));
            }
            model
                .flow_axes()
                .for_each(|axis| block.faces(2 * count + axis.index).set(residual.momentum(axis) / to_velocity(axis)));
        });
        self.levels[0].smooth_from_zero(stage);
        cycle(stage, &mut self.levels);
        for _ in 1..self.repeats {
            self.levels[0].smooth(stage);
            cycle(stage, &mut self.levels);
        }

        // What the cycle did to a mass is taken back where the mixture is soft, as a uniform change of μ would.
        let (Level { unknowns, coefficients, .. }, mut shifts) = (&self.levels[0], [0.0; MAX_COMPONENTS]);
        (0..count).for_each(|i| shifts[i] = model.grid.mean(unknowns.cells(i)) / self.mean_compliances[i]);
        out.update(|block| {
            (0..count).for_each(|i| block.cells(i).set(unknowns.cells(i) - coefficients.compliance(i, i) * shifts[i]));
            model.flow_axes().for_each(|axis| {
                block.faces(count + axis.index).set(unknowns.faces(2 * count + axis.index) / to_velocity(axis))
            });
        });
    }
}
