//! `bdf2`: variable-step BDF2 on the true free energy. This is one step; `adaptive.rs` chooses and judges them.

use mixflow_assembly::{Solved, Stage};
use mixflow_energy::{MAX_COMPONENTS, Order};
use mixflow_grid::{Expr, Place, Stencil};
use mixflow_model::{Bulk, Energy, Fault, Model, State};
use mixflow_scheme::{CheckpointVisitor, Rule, StepError};

use crate::control::Control;
use crate::engine::{Books, Engine, Reached, StageSolver};
use crate::error::Failure;
use crate::logarithms::Logarithms;
use crate::newton::{self, Equation, NewtonLimits};
use crate::physics::stepping;
use crate::scales::Scales;

/// A step is halved at once if a correction that cannot be the last implies this many times the error allowed.
const HOPELESS: f64 = 2.0;

/// The last states, and the buffers in which the next is tried.
pub(crate) struct Bdf2 {
    /// States n, n − 1 and n − 2, and the candidate for n + 1.
    states: [State; 4],
    /// The steps between them; zero where there was none yet.
    steps: [f64; 2],
    /// The weights of the last candidate's prediction.
    predictor: [f64; 2],
    bulk: Bulk,
    scales: Scales,
    logarithms: Logarithms,
}

/// A step that was solved but not yet accepted. Dropping it rejects it.
pub(crate) struct Candidate<'a> {
    pub(crate) energy: Energy,
    /// The estimate of the step's relative error.
    pub(crate) error: f64,
    /// The stage of its last correction.
    stage: Solved<'a>,
    dt: f64,
    time: f64,
    rule: Rule,
}

impl Bdf2 {
    pub(crate) fn new(model: &Model, engine: &mut Engine, initial: State) -> Result<Self, StepError> {
        let time = engine.time();
        let at_start = |fault| Failure::Domain(fault).with_fixed_step(time);
        // The history has the pressures of openings and of immiscible fluids.
        let has_pressures = !model.openings.is_empty() || model.physics().fraction_count() > 0;
        let order = if has_pressures { Order::Gradient } else { Order::Value };
        let bulk = Bulk::at_time(model, &initial, order, time).map_err(at_start)?;
        let energy = model.measure_energy(&initial, &bulk);
        engine.books.measure(model, Reached { state: &initial, bulk: &bulk, energy, time });

        // The scales need the stage's coefficients, but no linear system.
        engine.stage.bulk_mut().set_time(time);
        engine.stage.linearise(&initial).map_err(at_start)?;
        let mut scheme = Self {
            scales: Scales::new(&engine.stage, &initial),
            states: [initial.clone(), initial.clone(), initial, State::zeros(model)],
            steps: [0.0; 2],
            predictor: [0.0; 2],
            bulk,
            logarithms: Logarithms::new(model),
        };
        scheme.update_scales(&mut engine.stage);
        Ok(scheme)
    }

    /// Solves a step of length `dt`, with what the case gives at `time`. The past is left as it was.
    pub(crate) fn try_step<'a>(
        &mut self,
        stage: &'a mut Stage,
        solver: &mut StageSolver,
        dt: f64,
        time: f64,
        control: Option<&Control>,
    ) -> Result<Candidate<'a>, Failure> {
        let [last, earlier] = self.steps;
        let [past @ .., next] = &mut self.states;

        // The formula is σ(yⁿ⁺¹ − base) = dy/dt, with base = yⁿ + memory·(yⁿ − yⁿ⁻¹). With no step before it, that is
        // backward Euler.
        let ratio = if last > 0.0 { dt / last } else { 0.0 };
        let sigma = (1.0 + 2.0 * ratio) / ((1.0 + ratio) * dt);
        let memory = ratio * ratio / (1.0 + 2.0 * ratio);
        let equation = Equation { sigma, write_base: &|base| extrapolate(past, [memory, 0.0], base), time };

        // Predict by the polynomial through the last three states, or as many as there are.
        let predictor = if earlier > 0.0 {
            let bend = dt * (dt + last) / (last + earlier);
            [ratio + bend / last, -bend / earlier]
        } else {
            [ratio, 0.0]
        };
        extrapolate(past, predictor, next);
        self.logarithms.keep_positive(&past[0], next);

        // Correct by Newton's method. The distance from the prediction is `magnification` times the step's error.
        let magnification = sigma * (dt + last + earlier);
        let mut limits = NewtonLimits {
            magnitudes: &self.scales.magnitudes,
            tolerance_factor: 1.0,
            max_correction_norm: f64::INFINITY,
        };
        if let Some(control) = control {
            limits.tolerance_factor = control.tolerance_factor;
            if last > 0.0 {
                limits.max_correction_norm = HOPELESS * control.tolerance * magnification;
            }
        }
        let stage = newton::solve(stage, solver, &mut self.logarithms, equation, limits, next)?;
        let model = stage.model();
        self.bulk.set_time(time);
        self.bulk.evaluate(model, next).map_err(Failure::Domain)?;
        self.predictor = predictor;

        // Estimate the error. That of Euler's step is of the order of the square of its change.
        let scaled_miss = |field| self.prediction_miss(field) * stage.scales()[field].recip();
        let distance = model.domain().norm(model.layout().evolving().map(scaled_miss));
        let error = if last > 0.0 { distance / magnification } else { distance * distance.min(1.0) };

        let [.., next] = &self.states;
        let energy = model.measure_energy(next, &self.bulk);
        Ok(Candidate { energy, error, stage, dt, time, rule: Rule { memory, span: sigma.recip() } })
    }

    /// Makes a `candidate` the current state, and records its step.
    pub(crate) fn accept(&mut self, candidate: Candidate, solver: &StageSolver, books: &mut Books) {
        let Candidate { energy, stage, dt, time, rule, .. } = candidate;
        self.states.rotate_right(1);
        self.steps = [dt, self.steps[0]];
        let reached = Reached { state: self.state(), bulk: &self.bulk, energy, time };
        let stage = books.accept(stage, solver, reached, dt, rule);
        self.update_scales(stage);
    }

    /// Takes in the current state, near which `stage` was linearised, and sets the stage's scales.
    fn update_scales(&mut self, stage: &mut Stage) {
        let state = &self.states[0];
        let mut room = [0.0; MAX_COMPONENTS + 3];
        let of_fields = &mut room[state.layout().all()];
        self.scales.observe(state);
        stepping(stage.model()).running_scales(stage, state, &mut self.scales, of_fields);
        stage.scales_mut().copy_from_slice(of_fields);
    }

    /// Makes the next step one of backward Euler, which does not look further back.
    pub(crate) fn forget(&mut self) {
        self.steps = [0.0; 2];
    }

    pub(crate) fn state(&self) -> &State {
        &self.states[0]
    }

    /// How far rounding alone can move the energy.
    pub(crate) fn energy_noise(&self) -> f64 {
        self.scales.energy_noise
    }

    /// The longest step in which a wave that the frozen carriers move does not grow, if the error would show that too late.
    pub(crate) fn stable_step(&self) -> Option<f64> {
        self.scales.stable_step
    }

    /// The norm of dy/dt at the start.
    pub(crate) fn initial_rate(&self, engine: &mut Engine) -> f64 {
        let equation = Equation { sigma: 1.0, write_base: &|base| base.assign(self.state()), time: engine.time() };
        match newton::assemble(&mut engine.stage, &mut engine.solver, equation, self.state()) {
            Ok(stage) => stage.rhs().norm(stage.scales()),
            Err(_) => 0.0,
        }
    }

    /// The field and the place that changed most in the last step.
    pub(crate) fn fastest(&self, engine: &Engine) -> (String, Fault) {
        self.peak(engine, self.state().layout().all(), |field| {
            self.states[0].values(field) - self.states[1].values(field)
        })
    }

    /// The field and the place in which the last candidate's error is largest.
    pub(crate) fn worst(&self, engine: &Engine) -> (String, Fault) {
        self.peak(engine, self.state().layout().evolving(), |field| self.prediction_miss(field))
    }

    /// The last candidate's distance from its prediction.
    fn prediction_miss(&self, field: usize) -> Expr<Place, impl Stencil> {
        let [past @ .., next] = &self.states;
        polynomial(past, self.predictor, field) - next.values(field)
    }

    /// The name of the field in which `of` is largest against its scale, and the place where it is.
    fn peak<S: Stencil>(
        &self,
        engine: &Engine,
        fields: impl Iterator<Item = usize>,
        of: impl Fn(usize) -> Expr<Place, S>,
    ) -> (String, Fault) {
        let model = engine.model();
        let scales = engine.stage.scales();
        let peaks = fields.map(|field| (field, model.domain().argmax(of(field).map(f64::abs) / scales[field])));
        let (field, (cell, _)) = peaks.max_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b)).unwrap_or_default();
        (model.field_name(field), model.fault(self.state(), cell))
    }

    pub(crate) fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.scales.visit_checkpoint(visitor);
        visitor.numbers("last_steps", &mut self.steps);
        for (age, state) in self.states[..3].iter_mut().enumerate() {
            visitor.fields(&format!("state_{age}"), state);
        }
    }
}

/// yⁿ + a(yⁿ − yⁿ⁻¹) + b(yⁿ⁻¹ − yⁿ⁻²). In this form a steady state stays the same to the bit.
#[inline(always)]
fn polynomial(past: &[State; 3], [a, b]: [f64; 2], field: usize) -> Expr<Place, impl Stencil> {
    let [now, last, earlier] = past.each_ref().map(|state| state.values(field));
    now + ((now - last) * a + (last - earlier) * b)
}

fn extrapolate(past: &[State; 3], weights: [f64; 2], out: &mut State) {
    out.update(|block| {
        for field in 0..block.count() {
            block.values(field).set(polynomial(past, weights, field));
        }
    });
}
