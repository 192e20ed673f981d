//! The implicit time schemes, `eq-cn` and `bdf2`, and their step control. They know a solver only by its trait.

mod adaptive;
mod bdf2;
mod clock;
mod control;
mod engine;
mod eq_cn;
mod error;
mod extrapolation;
mod fixed;
mod logarithms;
mod method;
mod newton;
mod physics;
mod scales;

use mixflow_energy::Order;
use mixflow_model::{Bulk, Fault, Model, Observed, State, brief, significant};
use mixflow_scheme::{CheckpointVisitor, Events, Record, Scheme, StepError, TimeScheme};
use mixflow_solver::Solver;

use crate::adaptive::Adaptive;
use crate::bdf2::Bdf2;
use crate::clock::Clock;
use crate::control::Control;
use crate::engine::Engine;
use crate::eq_cn::EqCn;
use crate::fixed::Fixed;
use crate::method::Method;
use crate::physics::stepping;

/// A restored state has its recorded energy if the two agree to this fraction of the size of the terms.
const SAME_ENERGY: f64 = 1e-9;

/// A scheme that solves a linear stage in every step.
pub struct Implicit {
    engine: Engine,
    method: Box<dyn Method>,
    has_fixed_step: bool,
}

impl Implicit {
    /// Starts from `initial` at the time of a `record`, whose counts and totals go on.
    pub fn start(
        record: Record,
        model: &Model,
        mut initial: State,
        scheme: Scheme,
        solver: Box<dyn Solver>,
        solver_tolerance: f64,
    ) -> Result<Self, StepError> {
        let time = record.time;
        model.impose_velocities(&mut initial, time);
        let mut engine = Engine::new(model, &initial, record, solver, solver_tolerance);
        stepping(model).prepare(&mut engine, &mut initial).map_err(|failure| failure.with_fixed_step(time))?;
        let method: Box<dyn Method> = match scheme {
            Scheme::EqCn { step, shift } => Box::new(EqCn::new(model, &mut engine, initial, step, shift)?),
            Scheme::FixedBdf2 { step } => {
                Box::new(Fixed { clock: Clock::new(step, time), scheme: Bdf2::new(model, &mut engine, initial)? })
            }
            Scheme::Bdf2 { first_step, tolerance, max_step } => {
                let control = Control::new(first_step.or(stepping(model).least_step()), tolerance, max_step);
                let events = Events::new(model, &initial);
                Box::new(Adaptive { control, events, scheme: Bdf2::new(model, &mut engine, initial)? })
            }
            Scheme::Projection { .. } => {
                return Err(StepError::new(time, "the projection scheme has no stage".into(), "Take bdf2 or eq-cn"));
            }
        };
        Ok(Self { engine, method, has_fixed_step: scheme.has_fixed_step() })
    }

    /// Takes what enters through the openings by default from an `earlier` state, in place of the one that it started from.
    pub fn take_inflow_from(&mut self, earlier: &State) {
        self.engine.stage.start_from(earlier);
    }

    /// The carriers are extrapolated, so a fixed step must not let the flow move what they carry past a cell.
    fn cfl_warning(&self) -> Option<String> {
        let model = self.engine.model();
        let Record { dt, time, .. } = self.engine.books.record;
        let carries_contrast = model.count() > 1 || model.kappa.magnitude() > 0.0;
        if !(self.has_fixed_step && model.flow && carries_contrast && dt > 0.0) {
            return None;
        }
        let number = dt * self.engine.stage.frozen().crossing_rate(model);
        (number > 1.0).then(|| {
            format!(
                "at t = {} the flow crosses {} cells in a step, and above a CFL number of 1 the fields are not to be \
                 trusted. Lower time.step to {}, or let bdf2 choose its own",
                brief(time),
                significant(number, 2),
                significant(0.5 * dt / number, 1)
            )
        })
    }
}

impl TimeScheme for Implicit {
    fn step(&mut self, until: f64) -> Result<(), StepError> {
        self.method.step(&mut self.engine, until)
    }

    fn record(&self) -> &Record {
        &self.engine.books.record
    }

    fn state(&self) -> &State {
        self.method.state()
    }

    fn observe(&self) -> Result<Observed, Fault> {
        Observed::of(self.engine.model(), self.state(), self.record().time)
    }

    fn rejected_steps(&self) -> usize {
        self.engine.books.rejected_steps
    }

    fn iterations(&self) -> usize {
        self.engine.solver.iterations
    }

    fn release_memory(&mut self) {
        self.engine.solver.rest();
    }

    fn warning(&mut self, end: f64) -> Option<String> {
        self.method.warning(&self.engine, end).or_else(|| self.cfl_warning())
    }

    fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.engine.visit_checkpoint(visitor);
        self.method.visit_checkpoint(visitor);
    }

    fn has_recorded_energy(&self) -> bool {
        let model = self.engine.model();
        let has_it_at = |time: f64| {
            let Ok(bulk) = Bulk::at_time(model, self.state(), Order::Value, time) else { return false };
            let energy = model.measure_energy(self.state(), &bulk);
            let size = energy.bulk.abs() + energy.without_bulk().abs();
            (energy.total() - self.record().energy).abs() <= SAME_ENERGY * size
        };
        // A step that ends on a jump of h has the energy from just before it.
        let time = self.record().time;
        if has_it_at(time) {
            return true;
        }
        let mut events = Events::new(model, self.state());
        events.limit(model, time, time);
        model.varying_energy.is_some() && has_it_at(events.before_jump(time))
    }
}
