//! The stage, its solver and the books, which every implicit scheme uses alike.

use mixflow_assembly::{Assembled, Exchange, Finished, Solved, Stage};
use mixflow_model::{Bulk, Energy, FluidMeans, Model, State};
use mixflow_scheme::{CheckpointVisitor, Crossing, Ledger, Record, Rule};
use mixflow_solver::Solver;

use crate::error::Failure;

/// The three parts are borrowed apart, since a stage that is under way holds the first.
pub(crate) struct Engine {
    pub(crate) stage: Stage,
    pub(crate) solver: StageSolver,
    pub(crate) books: Books,
}

impl Engine {
    /// Starts from `initial` at the time of a `record`, whose counts and totals go on.
    pub(crate) fn new(model: &Model, initial: &State, record: Record, solver: Box<dyn Solver>, tolerance: f64) -> Self {
        let mut stage = Stage::new(model);
        stage.start_from(initial);
        let solver = StageSolver {
            solver,
            tolerance,
            increment: State::zeros(model),
            exchange: Exchange::none(model.count()),
            iterations: 0,
        };
        let books = Books {
            fluids: FluidMeans::new(model),
            record,
            rejected_steps: 0,
            recorded_iterations: 0,
            ledger: Ledger::new(model),
        };
        Self { stage, solver, books }
    }

    pub(crate) fn model(&self) -> &Model {
        self.stage.model()
    }

    /// The time of the last accepted state.
    pub(crate) fn time(&self) -> f64 {
        self.books.record.time
    }

    pub(crate) fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.books.record.visit_checkpoint(visitor);
        self.books.ledger.visit_checkpoint(visitor);
        visitor.count("rejected_steps", &mut self.books.rejected_steps);
        visitor.count("iterations", &mut self.solver.iterations);
        visitor.count("recorded_iterations", &mut self.books.recorded_iterations);
        visitor.numbers("scales", self.stage.scales_mut());
    }
}

/// A linear solver, and what it last found.
pub(crate) struct StageSolver {
    solver: Box<dyn Solver>,
    /// The relative tolerance that the case asks of a solve.
    pub(crate) tolerance: f64,
    /// The first guess before a solve, and the solution after it.
    pub(crate) increment: State,
    /// What crossed the boundary in the last stage.
    exchange: Exchange,
    /// The iterations since the start, those of rejected steps included.
    pub(crate) iterations: usize,
}

impl StageSolver {
    /// Solves `stage` from the guess in `increment` to a relative `tolerance`, with every mass exact.
    pub(crate) fn solve<'a>(&mut self, stage: Assembled<'a>, tolerance: f64) -> Result<Solved<'a>, Failure> {
        if let Some(unsound) = stage.unsound() {
            return Err(Failure::unsound(stage.model(), unsound));
        }
        match self.solver.solve(&stage, tolerance, &mut self.increment) {
            Ok(report) => {
                self.iterations += report.iterations;
                Ok(stage.enforce_mass_balance(&mut self.increment, &mut self.exchange))
            }
            Err(error) => {
                self.iterations += error.iterations();
                Err(error.into())
            }
        }
    }

    /// See [`Solver::rest`].
    pub(crate) fn rest(&mut self) {
        self.solver.rest();
    }
}

/// A state that a step has reached, and what is known of it.
#[derive(Clone, Copy)]
pub(crate) struct Reached<'a> {
    pub(crate) state: &'a State,
    /// h there, and with openings its slopes.
    pub(crate) bulk: &'a Bulk,
    pub(crate) energy: Energy,
    pub(crate) time: f64,
}

/// The record of the last accepted state, and the counts and totals behind it.
pub(crate) struct Books {
    pub(crate) record: Record,
    pub(crate) rejected_steps: usize,
    /// The solver's iterations when the record was written.
    recorded_iterations: usize,
    ledger: Ledger,
    /// Only immiscible fluids have these.
    fluids: Option<FluidMeans>,
}

impl Books {
    /// Writes what can be measured on a state alone.
    pub(crate) fn measure(&mut self, model: &Model, Reached { state, bulk, energy, time }: Reached) {
        let record = &mut self.record;
        record.time = time;
        record.energy = energy.total();
        record.kinetic_energy = energy.kinetic;
        for (i, mass) in record.masses.iter_mut().enumerate() {
            *mass = model.amount(state, i);
        }
        if let Some(fluids) = &mut self.fluids {
            fluids.measure_saturations(model, state, &mut record.saturations);
            fluids.measure(model, state, bulk, &mut record.fluxes, &mut record.mean_pressures);
        }
        for (index, [flow_rate, pressure]) in model.measure_openings(state, bulk, time).enumerate() {
            record.flow_rates[index] = flow_rate;
            record.pressures[index] = pressure;
        }
    }

    /// Finishes the last `stage` of a step of length `dt`, and writes the step's record. The step sums rates by `rule`.
    pub(crate) fn accept<'a>(
        &mut self,
        stage: Solved<'a>,
        solver: &StageSolver,
        reached: Reached,
        dt: f64,
        rule: Rule,
    ) -> &'a mut Stage {
        self.measure(stage.model(), reached);
        let Exchange { inflows, outflows, side_outflows, volume, .. } = &solver.exchange;
        self.ledger.book(
            stage.model(),
            Crossing { inflows, outflows, side_outflows, volume: *volume },
            rule,
            &mut self.record,
        );
        let Finished { stage, dissipation } = stage.finish(&solver.increment);
        self.record.step += 1;
        self.record.dt = dt;
        self.record.dissipation = dissipation;
        self.record.iterations = solver.iterations - self.recorded_iterations;
        self.recorded_iterations = solver.iterations;
        stage
    }
}
