//! BDF2 that controls its error and the true energy: which steps are rejected, and why a run cannot go on.

use mixflow_model::{Fault, State, brief, significant};
use mixflow_scheme::{COLLAPSED_STEP, CheckpointVisitor, Events, Limit, Record, StepError};

use crate::bdf2::Bdf2;
use crate::control::Control;
use crate::engine::Engine;
use crate::error::Failure;
use crate::method::Method;
use crate::physics::stepping;

/// A step has collapsed after this many rejections in a row. If each halves it, they shorten it by 10¹².
const MAX_REJECTIONS: usize = 40;

/// In one step, a free energy or a force that varies changes by at most this share of its range. The error of a step
/// cannot show that a mixture at rest is about to turn unstable.
const DRIVE_SHARE: f64 = 0.02;

/// Why a step was rejected.
enum Rejection {
    Inaccurate,
    EnergyRose,
    Failed(Failure),
}

pub(crate) struct Adaptive {
    pub(crate) control: Control,
    pub(crate) events: Events,
    pub(crate) scheme: Bdf2,
}

impl Method for Adaptive {
    fn step(&mut self, engine: &mut Engine, until: f64) -> Result<(), StepError> {
        self.check_progress(engine)?;
        match self.events.limit(engine.model(), engine.time(), until) {
            Limit::Smooth(until) if engine.model().has_varying_conditions() => {
                let left = until - engine.time();
                let steps = (left / self.events.following_step(engine.time(), DRIVE_SHARE, left)).ceil();
                self.step_smoothly(engine, if steps > 1.0 { engine.time() + left / steps } else { until })
            }
            Limit::Smooth(until) => self.step_smoothly(engine, until),
            Limit::Jump(across) => self.cross_jump(engine, across, until),
        }
    }

    fn state(&self) -> &State {
        self.scheme.state()
    }

    fn warning(&mut self, engine: &Engine, end: f64) -> Option<String> {
        let record = &engine.books.record;
        self.control.crawls(record, engine.books.rejected_steps, end).then(|| {
            let (field, place) = self.scheme.fastest(engine);
            format!(
                "the run crawls: {} steps, and {} rejected ones, have reached t = {}, and at the current step of {} the \
                 end is {} steps away. What changes fastest is {field} {place}. If that is an interface, refine the grid; \
                 if it is sound or a ripple, raise the viscosity or time.tolerance",
                record.step,
                engine.books.rejected_steps,
                brief(record.time),
                brief(record.dt),
                significant((end - record.time) / record.dt, 2),
            )
        })
    }

    fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.control.visit_checkpoint(visitor);
        self.scheme.visit_checkpoint(visitor);
    }
}

impl Adaptive {
    /// Tries ever shorter steps towards `until`, until one is accurate and does not raise the energy of an undriven run.
    fn step_smoothly(&mut self, engine: &mut Engine, until: f64) -> Result<(), StepError> {
        let now = engine.time();
        let energy_ceiling = if engine.model().is_driven() {
            f64::INFINITY
        } else {
            engine.books.record.energy + self.scheme.energy_noise()
        };
        if let (Some(proposal), Some(stable)) = (&mut self.control.proposal, self.scheme.stable_step()) {
            *proposal = proposal.min(stable);
        }
        let mut rejections = 0;
        loop {
            let (dt, time) = self.control.plan(now, until, || self.scheme.initial_rate(engine));
            let Err(rejection) = self.attempt(engine, dt, time, energy_ceiling) else { return Ok(()) };
            engine.books.rejected_steps += 1;
            rejections += 1;
            if engine.books.record.step == 0 {
                self.control.reconsider_first_step(rejections, || self.scheme.initial_rate(engine));
            }
            if rejections == MAX_REJECTIONS || dt < COLLAPSED_STEP * now {
                return Err(self.diagnose(engine, rejection).collapsed(now, dt));
            }
        }
    }

    /// Solves a step of length `dt` that ends at `time`, and accepts or rejects it. Either way it proposes the next.
    fn attempt(&mut self, engine: &mut Engine, dt: f64, time: f64, energy_ceiling: f64) -> Result<(), Rejection> {
        let Self { control, events, scheme } = self;
        let Engine { stage, solver, books } = engine;
        match scheme.try_step(stage, solver, dt, events.before_jump(time), Some(control)) {
            Ok(candidate) if candidate.error > control.tolerance => {
                control.adapt(dt, candidate.error);
                Err(Rejection::Inaccurate)
            }
            Ok(candidate) if candidate.energy.total() <= energy_ceiling => {
                control.adapt(dt, candidate.error);
                scheme.accept(candidate, solver, books);
                books.record.time = time;
                Ok(())
            }
            Ok(_) => {
                control.halve(dt);
                Err(Rejection::EnergyRose)
            }
            Err(failure) => {
                control.halve(dt);
                Err(Rejection::Failed(failure))
            }
        }
    }

    /// Crosses a jump that ends at the time `across`, and does not go past `until`.
    fn cross_jump(&mut self, engine: &mut Engine, across: f64, until: f64) -> Result<(), StepError> {
        let least = stepping(engine.model()).least_step().unwrap_or(0.0);
        self.step_blindly(engine, across.max(engine.time() + least).min(until))?;
        // Incompressible fluids take a jump up with an impulse, whose pressure depends on the step alone. A second step
        // finds the pressure that follows, and the two count as one.
        if least > 0.0 && engine.time() < until {
            let Record { dt, iterations, .. } = engine.books.record;
            self.step_blindly(engine, (engine.time() + least).min(until))?;
            let record = &mut engine.books.record;
            record.step -= 1;
            record.dt += dt;
            record.iterations += iterations;
        }
        Ok(())
    }

    /// Takes one very short step of backward Euler, whatever its error, and starts afresh from there.
    fn step_blindly(&mut self, engine: &mut Engine, until: f64) -> Result<(), StepError> {
        let now = engine.time();
        let dt = until - now;
        let Engine { stage, solver, books } = engine;
        self.scheme.forget();
        let candidate = self.scheme.try_step(stage, solver, dt, until, Some(&self.control));
        self.scheme.accept(candidate.map_err(|failure| failure.collapsed(now, dt))?, solver, books);
        self.scheme.forget();
        self.control.proposal = Some(dt);
        Ok(())
    }

    /// Stops a run whose steps are accepted, but take it nowhere.
    fn check_progress(&mut self, engine: &Engine) -> Result<(), StepError> {
        let Record { time, step, dt, .. } = engine.books.record;
        if self.control.count_step_and_check_stall(time, step) {
            let (field, place) = self.scheme.fastest(engine);
            return Err(Failure::Inaccurate(field, place).collapsed(time, dt));
        }
        if self.control.has_slowed()
            && let Some(place) = engine.model().emptied(self.state())
        {
            return Err(Failure::Domain(place).collapsed(time, dt));
        }
        Ok(())
    }

    /// Why no step is accepted, given the `rejection` of the last.
    fn diagnose(&self, engine: &Engine, rejection: Rejection) -> Failure {
        if let Some(place) = engine.model().emptied(self.state()) {
            return Failure::Domain(place);
        }
        let blame_worst = |failure: fn(String, Fault) -> Failure| {
            let (field, place) = self.scheme.worst(engine);
            failure(field, place)
        };
        match rejection {
            Rejection::Inaccurate => blame_worst(Failure::Inaccurate),
            Rejection::EnergyRose => blame_worst(Failure::EnergyRose),
            Rejection::Failed(failure) => failure,
        }
    }
}
