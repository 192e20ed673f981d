//! `bdf2`: variable-step BDF2 on the true free energy.

use mixflow_energy::Order;
use mixflow_grid::{Expr, Place, Stencil};
use mixflow_model::{Bulk, Energy, Fault, State, brief, significant};

use crate::control::{Adaptive, Control};
use crate::error::Failure;
use crate::logarithms::Logarithms;
use crate::newton::{Demand, Equation};
use crate::scales::Scales;
use crate::{Carrier, Method, Shared, StepError, newton};

/// A step has collapsed after this many rejections in a row, which shorten it by at least 10¹² …
const MAX_REJECTIONS: usize = 40;
/// … or when it is less than this fraction of the time, which could then no longer be told from the next.
const COLLAPSED: f64 = 1e-13;
/// A step whose first correction alone has this many times the error allowed is halved without another.
const HOPELESS: f64 = 2.0;

pub(crate) struct Bdf2 {
    control: Control,
    past: Past,
}

/// The last states, and the buffers in which the next is tried.
struct Past {
    /// States n, n − 1 and n − 2, and the candidate for n + 1.
    states: [State; 4],
    /// The steps between them; zero where there was none yet.
    steps: [f64; 2],
    /// The step's base, and afterwards its error.
    spare: State,
    bulk: Bulk,
    scales: Scales,
    logarithms: Logarithms,
}

/// A step that was solved but not yet accepted.
struct Candidate {
    energy: Energy,
    error: f64,
}

impl Bdf2 {
    pub(crate) fn new(shared: &mut Shared, initial: State, control: Control) -> Result<Self, StepError> {
        let model = &shared.model().clone();
        let at_start = |fault| Failure::Domain(fault).with_fixed_step(0.0);
        let bulk = Bulk::at(model, &initial, Order::Value).map_err(at_start)?;
        shared.measure(&initial, model.measure_energy(&initial, &bulk));
        shared.stage.linearise(&initial).map_err(at_start)?;
        let mut scales = Scales::new(&initial);
        scales.update(&mut shared.stage, &initial);
        let states = [initial.clone(), initial.clone(), initial, State::zeros(model)];
        Ok(Self {
            control,
            past: Past {
                states,
                steps: [0.0; 2],
                spare: State::zeros(model),
                bulk,
                scales,
                logarithms: Logarithms::new(model),
            },
        })
    }
}

impl Method for Bdf2 {
    fn step(&mut self, shared: &mut Shared, until: f64) -> Result<(), StepError> {
        let (past, now) = (&mut self.past, shared.record.time);
        let control = match &mut self.control {
            Control::Adaptive(control) => control,
            Control::Fixed(clock) => {
                let (dt, next) = clock.tick(until);
                let candidate =
                    past.try_step(shared, dt, next.time(), None).map_err(|failure| failure.with_fixed_step(now))?;
                past.accept(shared, candidate.energy, dt, next.time());
                *clock = next;
                return Ok(());
            }
        };
        let ceiling =
            if shared.model().is_driven() { f64::INFINITY } else { shared.record.energy + past.scales.energy_noise };
        if control.has_stalled(now, shared.record.step) {
            let dt = shared.record.dt;
            let (field, place) = past.fastest(shared);
            return Err(Failure::Inaccurate(field, place).collapsed(now, dt));
        }
        if let Some(place) = control.has_slowed().then(|| shared.model().emptied(&past.states[0])).flatten() {
            return Err(Failure::Domain(place).collapsed(now, shared.record.dt));
        }
        for rejections in 1.. {
            let (dt, time) = control.plan(now, until, || past.initial_rate(shared));
            let outcome = past.try_step(shared, dt, time, Some(control));
            match &outcome {
                Ok(candidate) if candidate.error > control.tolerance => control.adapt(dt, candidate.error),
                Ok(candidate) if candidate.energy.total() <= ceiling => {
                    past.accept(shared, candidate.energy, dt, time);
                    control.adapt(dt, candidate.error);
                    break;
                }
                _ => control.halve(dt),
            }
            shared.rejected_steps += 1;
            if shared.record.step == 0 {
                control.reconsider_first_step(rejections, || past.initial_rate(shared));
            }
            if rejections == MAX_REJECTIONS || dt < COLLAPSED * now {
                let explain = |candidate: Candidate| {
                    let (field, place) = past.worst(shared);
                    if candidate.error > control.tolerance {
                        Failure::Inaccurate(field, place)
                    } else {
                        Failure::EnergyRose(field, place)
                    }
                };
                let failure = outcome.map_or_else(|failure| failure, explain);
                let emptied = shared.model().emptied(&past.states[0]);
                return Err(emptied.map_or(failure, Failure::Domain).collapsed(now, dt));
            }
        }
        Ok(())
    }

    fn state(&self) -> &State {
        &self.past.states[0]
    }

    fn warning(&mut self, shared: &Shared, end: f64) -> Option<String> {
        let (Control::Adaptive(control), record) = (&self.control, &shared.record) else { return None };
        control.crawls(record, shared.rejected_steps, end).then(|| {
            let (field, place) = self.past.fastest(shared);
            format!(
                "the run crawls: {} steps, and {} rejected ones, have reached t = {}, and at the current step of {} the \
                 end is {} steps away. What changes fastest is {field} {place}. If that is an interface, refine the grid; \
                 if it is sound or a ripple, raise the viscosity or time.tolerance",
                record.step,
                shared.rejected_steps,
                brief(record.time),
                brief(record.dt),
                significant((end - record.time) / record.dt, 2),
            )
        })
    }

    fn carry(&mut self, carrier: &mut dyn Carrier) {
        self.control.carry(carrier);
        self.past.scales.carry(carrier);
        carrier.numbers("last_steps", &mut self.past.steps);
        self.past.states[..3]
            .iter_mut()
            .enumerate()
            .for_each(|(age, state)| carrier.fields(&format!("state_{age}"), state));
    }
}

impl Past {
    /// Solves a step of length `dt` that ends at `time`. The past is left as it was.
    fn try_step(
        &mut self,
        shared: &mut Shared,
        dt: f64,
        time: f64,
        control: Option<&Adaptive>,
    ) -> Result<Candidate, Failure> {
        let [last, earlier] = self.steps;
        let [past @ .., next] = &mut self.states;

        // σ(yⁿ⁺¹ − base) = dy/dt. With no step before it, this is backward Euler.
        let ratio = if last > 0.0 { dt / last } else { 0.0 };
        let sigma = (1.0 + 2.0 * ratio) / ((1.0 + ratio) * dt);
        extrapolate(past, [ratio * ratio / (1.0 + 2.0 * ratio), 0.0], &mut self.spare);

        // The polynomial through the last three states, or as many as there are.
        let bend = if earlier > 0.0 { dt * (dt + last) / (last + earlier) } else { 0.0 };
        let predictor = if earlier > 0.0 { [ratio + bend / last, -bend / earlier] } else { [ratio, 0.0] };
        extrapolate(past, predictor, next);
        self.logarithms.keep_positive(&past[0], next);

        // The step's error is its distance from the prediction over this.
        let span = sigma * (dt + last + earlier);
        let demand = Demand {
            magnitudes: &self.scales.magnitudes,
            slack: control.map_or(1.0, |control| control.slack),
            hopeless: control
                .filter(|_| last > 0.0)
                .map_or(f64::INFINITY, |control| HOPELESS * control.tolerance * span),
        };
        newton::solve(shared, &mut self.logarithms, Equation { sigma, base: &self.spare, time }, demand, next)?;
        self.bulk.evaluate(shared.model(), next).map_err(Failure::Domain)?;

        self.spare.update(|block| {
            (0..block.count())
                .for_each(|field| block.values(field).set(polynomial(past, predictor, field) - next.values(field)));
        });
        let distance = self.spare.norm(shared.stage.scales());
        // Euler's error is of the order of the square of its change.
        let error = if last > 0.0 { distance / span } else { distance * distance.min(1.0) };
        Ok(Candidate { energy: shared.model().measure_energy(next, &self.bulk), error })
    }

    fn accept(&mut self, shared: &mut Shared, energy: Energy, dt: f64, time: f64) {
        self.states.rotate_right(1);
        self.steps = [dt, self.steps[0]];
        shared.accept(&self.states[0], energy, dt, time);
        self.scales.update(&mut shared.stage, &self.states[0]);
    }

    /// The norm of dy/dt at the start.
    fn initial_rate(&self, shared: &mut Shared) -> f64 {
        let initial = &self.states[0];
        let assembled =
            newton::linearise(shared, Equation { sigma: 1.0, base: initial, time: shared.record.time }, initial);
        assembled.map_or(0.0, |()| shared.stage.rhs().norm(shared.stage.scales()))
    }

    /// The field and the place that changed most in the last step.
    fn fastest(&mut self, shared: &Shared) -> (String, Fault) {
        self.spare.assign(&self.states[0]);
        self.spare.add_scaled(-1.0, &self.states[1]);
        self.worst(shared)
    }

    /// The field and the place in which the last candidate's error is largest.
    fn worst(&self, shared: &Shared) -> (String, Fault) {
        let (model, scales) = (shared.model(), shared.stage.scales());
        let peaks = (0..scales.len())
            .map(|field| (field, model.grid.argmax(self.spare.values(field).map(f64::abs) / scales[field])));
        let (field, (cell, _)) = peaks.max_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b)).unwrap_or_default();
        (model.field_name(field), model.fault(&self.states[0], cell))
    }
}

/// yⁿ + a(yⁿ − yⁿ⁻¹) + b(yⁿ⁻¹ − yⁿ⁻²). In this form a steady state stays the same to the bit.
#[inline(always)]
fn polynomial(past: &[State; 3], [a, b]: [f64; 2], field: usize) -> Expr<Place, impl Stencil> {
    let [now, last, earlier] = past.each_ref().map(|state| state.values(field));
    now + ((now - last) * a + (last - earlier) * b)
}

fn extrapolate(past: &[State; 3], weights: [f64; 2], out: &mut State) {
    out.update(|block| (0..block.count()).for_each(|field| block.values(field).set(polynomial(past, weights, field))));
}
