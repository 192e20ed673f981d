//! The time schemes and their step control. They know a solver only by its trait.

mod adaptive;
mod bdf2;
mod carry;
mod clock;
mod columns;
mod control;
mod engine;
mod eq_cn;
mod error;
mod events;
mod immiscible;
mod ledger;
mod logarithms;
mod newton;
mod record;
mod scales;

pub use carry::Carrier;
pub use columns::{Column, history_columns};
use engine::Engine;
pub use error::StepError;
use mixflow_model::{Model, State};
use mixflow_solver::Solver;
pub use record::Record;

/// A time scheme and its settings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    /// Zhao and Wang's linear Crank–Nicolson scheme on the quadratised energy.
    EqCn {
        /// Δt.
        step: f64,
        /// A, which must keep h + A positive.
        shift: f64,
    },
    /// BDF2 with a fixed step.
    FixedBdf2 {
        /// Δt.
        step: f64,
    },
    /// BDF2 that controls its error and the true energy.
    Bdf2 {
        /// The first step to try, if it is not to be chosen automatically.
        first_step: Option<f64>,
        /// The error allowed in a step, relative to each field's spread.
        tolerance: f64,
        /// No step is longer.
        max_step: f64,
    },
}

impl Scheme {
    /// The step tolerance of [`Scheme::Bdf2`] where a case gives none.
    pub const DEFAULT_TOLERANCE: f64 = 3e-4;

    /// The relative tolerance of the linear solves that suits the scheme.
    pub fn solver_tolerance(self) -> f64 {
        match self {
            // The solve yields the whole change of a step, and the energy law holds only as well as it does.
            Self::EqCn { .. } => 1e-8,
            // The solve yields a correction of unknown size, which nothing checks afterwards.
            Self::FixedBdf2 { .. } => 1e-6,
            // The solve yields a correction that is itself only as large as the step's error. The predictor can
            // magnify what the solve leaves sevenfold, so the tolerance must stay well below 1/7.
            Self::Bdf2 { .. } => 5e-2,
        }
    }
}

/// Advances a state through time.
pub struct Stepper {
    engine: Engine,
    method: Box<dyn Method>,
}

/// What the schemes have in common.
trait Method: Send {
    /// Takes one step, not past `until`, and writes its record. On failure the state and the record are unchanged.
    fn step(&mut self, engine: &mut Engine, until: f64) -> Result<(), StepError>;
    fn state(&self) -> &State;
    fn carry(&mut self, carrier: &mut dyn Carrier);
    fn warning(&mut self, engine: &Engine, end: f64) -> Option<String>;
}

impl Stepper {
    /// Starts from `initial` at time zero.
    pub fn new(
        model: &Model,
        initial: State,
        scheme: Scheme,
        solver: Box<dyn Solver>,
        solver_tolerance: f64,
    ) -> Result<Self, StepError> {
        Self::after(Record::new(model), model, initial, scheme, solver, solver_tolerance)
    }

    /// Starts from `initial` at the time of a `record`, whose counts and totals go on.
    pub fn after(
        record: Record,
        model: &Model,
        mut initial: State,
        scheme: Scheme,
        solver: Box<dyn Solver>,
        solver_tolerance: f64,
    ) -> Result<Self, StepError> {
        let time = record.time;
        model.impose_velocities(&mut initial, time);
        let mut engine = Engine::new(model, &initial, solver, solver_tolerance);
        engine.record = record;
        immiscible::balance(&mut engine, &mut initial).map_err(|failure| failure.with_fixed_step(time))?;
        let method: Box<dyn Method> = match scheme {
            Scheme::EqCn { step, shift } => Box::new(eq_cn::EqCn::new(&mut engine, initial, step, shift)?),
            Scheme::FixedBdf2 { step } => Box::new(bdf2::Fixed {
                clock: clock::Clock::new(step, time),
                scheme: bdf2::Bdf2::new(&mut engine, initial)?,
            }),
            Scheme::Bdf2 { first_step, tolerance, max_step } => {
                let first_step = first_step.or(model.immiscible.as_ref().map(|fluids| fluids.shortest_step()));
                let control = control::Control::new(first_step, tolerance, max_step);
                let events = events::Events::new(model, &initial);
                Box::new(adaptive::Adaptive { control, events, scheme: bdf2::Bdf2::new(&mut engine, initial)? })
            }
        };
        Ok(Self { engine, method })
    }

    /// Takes one step towards `until`, which must lie ahead. The steps are arranged so that one of them ends there exactly.
    ///
    /// After an error the stepper still holds the last good state.
    pub fn step(&mut self, until: f64) -> Result<&Record, StepError> {
        self.method.step(&mut self.engine, until).map(|()| &self.engine.record)
    }

    /// Steps until the time is `until`.
    pub fn advance(&mut self, until: f64) -> Result<(), StepError> {
        while self.record().time < until {
            self.step(until)?;
        }
        Ok(())
    }

    /// Lets the solver [rest](Solver::rest).
    pub fn rest(&mut self) {
        self.engine.solver.rest();
    }

    /// The current state.
    pub fn state(&self) -> &State {
        self.method.state()
    }

    /// What was measured on the current state.
    pub fn record(&self) -> &Record {
        &self.engine.record
    }

    /// The number of steps that were tried and rejected.
    pub fn rejected_steps(&self) -> usize {
        self.engine.rejected_steps
    }

    /// The solver's iterations since the start, those of rejected steps included.
    pub fn iterations(&self) -> usize {
        self.engine.iterations
    }

    /// Why the current state should not be trusted, or why `end` is out of reach, if the scheme can tell.
    pub fn warning(&mut self, end: f64) -> Option<String> {
        self.method.warning(&self.engine, end)
    }

    /// Shows `carrier` everything that one step hands to the next, to be saved or overwritten.
    pub fn carry(&mut self, carrier: &mut dyn Carrier) {
        self.engine.carry(carrier);
        self.method.carry(carrier);
    }
}
