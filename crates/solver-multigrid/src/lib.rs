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
mod flow;
mod inversion;
mod level;
mod resample;
mod smoother;
mod transfer;

use level::Level;
use mixflow_grid::{Geometry, Mesh, on_geometry};
use mixflow_solver::{Gmres, Model, Preconditioner, Report, SolveError, Solver, Stage, State, first_to_converge};

/// Each cycle after the first makes up for an amplification of this much. On drops and blends, more cycles than that
/// cost more time than they save, and fewer cost iterations and rejected steps.
const CYCLE_GAIN: f64 = 6.0;

/// A coarse mesh stands for its solids only roughly, so it is visited twice, if it has this many times fewer cells. On a
/// sandstone that saves a third of the iterations, and a sixth of the time.
const SECOND_VISIT: usize = 3;
/// A coarse mesh is made to stand for viscous flow. Where inertia has more than this share of its resistance it may overshoot,
/// and a second visit would square the error. In 3D there are more ways round a wall, and that sets in later.
const MOST_INERTIA: [f64; 3] = [0.5, 0.5, 0.9];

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
        let fields = 3 * count * (count + 1) / 2 + (count + 2) * axes + 3 + 3 * (2 * count + axes) + 2 * count;
        let (domain, dimensions) = (model.domain(), model.grid.dimensions());
        let Some(_) = domain.mesh() else {
            return (domain.stored_len() * fields * size_of::<f64>()) as f64 / (1.0 - 0.5f64.powi(dimensions as i32));
        };
        // Coarse cells beside a wall are not full, so a mesh shrinks more slowly than a box.
        let coarser = [1.2, 0.5, 0.3][dimensions - 1];
        let (edges, transfers) = (dimensions * (dimensions - 1), 48 + 70 * axes);
        let finest = ((fields + edges) * size_of::<f64>() + transfers) as f64;
        domain.stored_len() as f64 * (finest + coarser * (finest + Mesh::bytes_per_cell(dimensions)))
    }
}

impl Solver for Multigrid {
    fn solve(&mut self, stage: &Stage, tolerance: f64, increment: &mut State) -> Result<Report, SolveError> {
        self.cycle.drive(&mut self.gmres, stage, tolerance, increment)
    }

    fn rest(&mut self) {
        self.gmres.rest();
    }
}

/// V-cycles from a zero guess, down to a single cell: more of them the more cells an interface spans.
pub struct Cycle {
    /// The finest first.
    levels: Vec<Level>,
    /// The number of cycles that the prepared stage needs.
    repeats: usize,
}

impl Cycle {
    /// Room for the stages of `model`.
    pub fn new(model: &Model) -> Self {
        let mut levels = Vec::new();
        transfer::hierarchy(model.domain(), |domain, transfer| {
            let (finer, level): (Option<&mut Level>, _) =
                (levels.last_mut(), Level::new(model, domain, transfer.is_some()));
            finer
                .into_iter()
                .zip(transfer)
                .for_each(|(finer, transfer)| finer.below = Some((transfer, Level::fields(model, domain))));
            levels.push(level);
        });
        Self { levels, repeats: 1 }
    }

    /// Solves `stage` by `gmres` with these cycles. If that stalls, it tries once more without second visits.
    pub fn drive(
        &mut self,
        gmres: &mut Gmres,
        stage: &Stage,
        tolerance: f64,
        increment: &mut State,
    ) -> Result<Report, SolveError> {
        self.prepare(stage);
        let has_second_visits = self.levels.iter().any(|level| level.is_visited_twice);
        let ways = [true, false].into_iter().take(1 + usize::from(has_second_visits));
        first_to_converge(ways, increment, |allows_second_visits, increment| {
            self.levels.iter_mut().for_each(|level| level.is_visited_twice &= allows_second_visits);
            gmres.solve(stage, self, tolerance, increment)
        })
    }

    /// Gives back most of the levels' memory, until they are next prepared.
    pub fn release(&mut self) {
        self.levels.iter_mut().for_each(Level::release);
    }

    /// Takes the coefficients of `stage` to every level.
    pub fn prepare(&mut self, stage: &Stage) {
        Level::prepare(stage, &mut self.levels);
        for index in 1..self.levels.len() {
            let [fine, coarse] = [index - 1, index].map(|index| self.levels[index].unknowns.domain().cell_count());
            self.levels[index].is_visited_twice = stage.model().solids.is_some()
                && SECOND_VISIT * coarse < fine
                && self.levels[index].coefficients.flow.share_of_inertia()
                    < MOST_INERTIA[stage.model().grid.dimensions() - 1];
        }
        self.repeats = self.levels.len().min(1 + self.amplification(stage).log(CYCLE_GAIN).ceil() as usize);
    }

    /// The cycles, on the finest level's right-hand side.
    fn solve(&mut self, stage: &Stage, rhs: &State) {
        self.levels[0].smooth_from_zero(stage, rhs);
        Level::cycle(stage, &mut self.levels, rhs);
        for _ in 1..self.repeats {
            self.levels[0].smooth(stage, rhs);
            Level::cycle(stage, &mut self.levels, rhs);
        }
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

impl Preconditioner for Cycle {
    fn apply(&mut self, stage: &Stage, residual: &State, _size: f64, out: &mut State) {
        let (model, count) = (stage.model(), stage.model().count());
        on_geometry!(model.domain(), |geometry| {
            let to_velocity = |axis| geometry.mean_to_faces(stage.frozen().inverse_root(), axis);
            out.update(|block| {
                (0..count).for_each(|i| block.cells(i).set(residual.density(i)));
                for axis in model.flow_axes() {
                    block.faces(count + axis.index).set(residual.weighted_velocity(axis) / to_velocity(axis));
                }
            });
            self.solve(stage, out);
            let unknowns = &self.levels[0].unknowns;
            out.update(|block| {
                (0..count).for_each(|i| block.cells(i).set(unknowns.cells(i)));
                for axis in model.flow_axes() {
                    block.faces(count + axis.index).set(unknowns.faces(2 * count + axis.index) / to_velocity(axis));
                }
            });
        });
        // What the cycle did to a mass is taken back where the mixture is soft, as a uniform change of μ would.
        out.set_means(
            count,
            |_, pore| stage.knows_masses(pore).then_some(0.0),
            |i| Some(self.levels[0].coefficients.compliance(i, i)),
        );
    }
}
