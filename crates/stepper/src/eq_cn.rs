//! `eq-cn`: Zhao and Wang's scheme. Each step is one linear solve, and the modified energy never rises.

use mixflow_energy::Order;
use mixflow_eq::Quadratisation;
use mixflow_model::{Bulk, Energy, Model, State, brief, significant};
use mixflow_scheme::{CheckpointVisitor, Rule, StepError};

use crate::clock::Clock;
use crate::engine::{Engine, Reached};
use crate::error::Failure;
use crate::extrapolation::PastIncrements;
use crate::method::Method;
use crate::physics::stepping;

/// The two energies have parted when they differ by this fraction of the energy that the run has turned over.
const PARTED: f64 = 0.05;
/// A run that is fed from outside starts with next to no turnover, so it is judged only after this share of its time.
const WARM_UP: f64 = 0.25;
/// Below this fraction of the energy, the difference between the two energies is rounding.
const LEAST_TURNOVER: f64 = 1e-10;

pub(crate) struct EqCn {
    clock: Clock,
    /// States n and n − 1, and room for state n + 1.
    states: [State; 3],
    past: PastIncrements,
    quadratisation: Quadratisation,
    bulk: Bulk,
    initial_energy: f64,
    /// An undriven run whose energy passes this has diverged.
    energy_ceiling: f64,
    /// The initial kinetic and gradient energy; or if more, the most kinetic energy or change of the modified energy since.
    turnover: f64,
}

impl EqCn {
    pub(crate) fn new(
        model: &Model,
        engine: &mut Engine,
        initial: State,
        step: f64,
        shift: f64,
    ) -> Result<Self, StepError> {
        let time = engine.time();
        let mut bulk = Bulk::new(model, Order::Gradient);
        let energy =
            evaluate(model, &initial, time, shift, &mut bulk).map_err(|failure| failure.with_fixed_step(time))?;
        let quadratisation = Quadratisation::new(model, shift, &bulk);
        engine.books.measure(model, Reached { state: &initial, bulk: &bulk, energy, time });
        engine.books.record.modified_energy = Some(energy.without_bulk() + quadratisation.energy());
        stepping(model).fixed_scales(model, &initial, step, engine.stage.scales_mut());

        // No undriven run can release more energy than this.
        let available =
            energy.kinetic + energy.gradient + model.domain().volume() * model.domain().max(bulk.energy() + shift);
        Ok(Self {
            clock: Clock::new(step, time),
            past: PastIncrements::new(model),
            states: [initial.clone(), initial, State::zeros(model)],
            quadratisation,
            bulk,
            initial_energy: energy.total(),
            energy_ceiling: if model.is_driven() { f64::MAX } else { energy.total() + available },
            turnover: (energy.kinetic + energy.gradient).max(LEAST_TURNOVER * available.max(energy.total().abs())),
        })
    }

    fn try_step(&mut self, engine: &mut Engine, until: f64) -> Result<(), Failure> {
        let Engine { stage, solver, books } = engine;
        let [now, before, next] = &mut self.states;
        let (dt, clock) = self.clock.tick(until);
        let start = books.record.time;
        let middle = start + 0.5 * dt;
        let end = clock.time();

        // An h that depends on the time changes q at fixed densities too: up to the middle at the old, and then at the new.
        self.quadratisation.restart_drift();
        self.quadratisation.add_drift(stage.model(), now, [start, middle]).map_err(Failure::Shift)?;

        // Extrapolate the coefficients to the middle of the step: (3xⁿ − xⁿ⁻¹)/2 for equal steps, and x⁰ in the first.
        let extrapolation = if self.past.known() == 0 { 0.0 } else { (0.5 * dt / books.record.dt).min(1.0) };
        let linearised = stage.begin_frozen(&[(1.0 + extrapolation, now), (-extrapolation, before)], |bulk| {
            self.quadratisation.linearise(extrapolation, now, bulk);
        });

        // Solve for the change up to the middle. For the assembly alone, `now` has the openings' velocities of that time.
        linearised.impose_velocities(now, middle);
        let assembled = linearised.assemble(2.0 / dt, now, now, middle);
        assembled.model().impose_velocities(now, start);
        self.past.guess(dt, &mut solver.increment);
        let solved = solver.solve(assembled, solver.tolerance)?;
        let model = solved.model();

        // Go on to the end of the step, and check the state there.
        complete_step(now, &solver.increment, next);
        model.impose_velocities(next, end);
        let energy = evaluate(model, next, end, self.quadratisation.shift(), &mut self.bulk)?;
        if energy.total() > self.energy_ceiling || energy.total().is_nan() {
            return Err(Failure::Diverged(self.initial_energy, energy.total()));
        }

        self.quadratisation.add_drift(model, next, [middle, end]).map_err(Failure::Shift)?;

        // Accept it.
        self.quadratisation.advance(&solver.increment);
        self.quadratisation.push_slopes(&self.bulk);
        self.states.rotate_right(1);
        self.clock = clock;
        let reached = Reached { state: &self.states[0], bulk: &self.bulk, energy, time: end };
        books.accept(solved, solver, reached, dt, Rule { memory: 0.0, span: dt });
        self.past.push(&mut solver.increment, dt);

        let modified = energy.without_bulk() + self.quadratisation.energy();
        books.record.modified_energy = Some(modified);
        self.turnover = self.turnover.max(energy.kinetic).max((modified - self.initial_energy).abs());
        Ok(())
    }
}

impl Method for EqCn {
    fn step(&mut self, engine: &mut Engine, until: f64) -> Result<(), StepError> {
        self.try_step(engine, until).map_err(|failure| failure.with_fixed_step(engine.time()))
    }

    fn state(&self) -> &State {
        &self.states[0]
    }

    fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.clock.visit_checkpoint(visitor);
        visitor.fields("state_0", &mut self.states[0]);
        visitor.fields("state_1", &mut self.states[1]);
        self.past.visit_checkpoint(visitor);
        let (shift, root, slopes) = self.quadratisation.checkpoint_parts();
        visitor.number("shift", shift);
        visitor.fields("q", root);
        visitor.fields("slopes_0", &mut slopes[0]);
        visitor.fields("slopes_1", &mut slopes[1]);
        visitor.number("initial_energy", &mut self.initial_energy);
        visitor.number("energy_ceiling", &mut self.energy_ceiling);
        visitor.number("turnover", &mut self.turnover);
    }

    fn warning(&mut self, engine: &Engine, end: f64) -> Option<String> {
        let record = &engine.books.record;
        let is_fed = engine.model().exchanges_mass() || engine.model().has_varying_conditions();
        if is_fed && record.time < WARM_UP * end {
            return None;
        }
        let modified =
            record.modified_energy.filter(|modified| (record.energy - modified).abs() > PARTED * self.turnover)?;
        Some(format!(
            "by t = {}, the true energy ({}) and the modified energy ({}) have parted by {}, so the fields are not to be \
             trusted. Lower time.step, or use time.scheme = \"bdf2\"",
            brief(record.time),
            significant(record.energy, 7),
            significant(modified, 7),
            significant((record.energy - modified).abs(), 2),
        ))
    }
}

/// Evaluates h and its gradient at `state`, which must have a real √(h + `shift`), and measures its energy.
fn evaluate(model: &Model, state: &State, time: f64, shift: f64, bulk: &mut Bulk) -> Result<Energy, Failure> {
    bulk.set_time(time);
    bulk.evaluate(model, state).map_err(|fault| Failure::at(model, time, fault))?;
    let deficit = -(bulk.energy() + shift);
    if model.domain().max(deficit) >= 0.0 {
        return Err(Failure::Shift(model.fault(state, model.domain().argmax(deficit).0)));
    }
    Ok(model.measure_energy(state, bulk))
}

/// Sets `next` to `now` plus twice the change up to the middle of the step.
///
/// A constraint has no past of its own, and would alternate from step to step. It keeps its value in the middle.
fn complete_step(now: &State, half_step: &State, next: &mut State) {
    let layout = now.layout();
    next.update(|block| {
        for field in layout.all() {
            let factor = if layout.constraints().contains(&field) { 1.0 } else { 2.0 };
            block.values(field).set(now.values(field) + half_step.values(field) * factor);
        }
    });
}
