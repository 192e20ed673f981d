//! The scheme as a run sees it: it plans each step, takes it, and keeps the books.

use std::cell::OnceCell;

use mixflow_grid::Side;
use mixflow_model::{Fault, Model, Observed, State, brief, significant};
use mixflow_poisson::PoissonError;
use mixflow_scheme::{
    COLLAPSED_STEP, CheckpointVisitor, Crossing, Events, Ledger, Limit, Record, Rule, StepError, TimeScheme,
};

use crate::Settings;
use crate::flow::{Flow, Step};
use crate::momentum::Momentum;
use crate::openings::{Crossed, Openings};
use crate::phases::Phases;
use crate::pressure::Speeds;
use crate::space::Space;
use crate::start::Occasion;
use crate::transfer::Transfer;

/// The transport of a step is divided if the flow has turned out to be more than this many times as fast as was planned for.
const SURPRISE: f64 = 1.5;
/// A flow that needs more parts than this in one step has blown up.
const MAX_PARTS: f64 = 1e4;
/// In one step, what the case gives changes by at most this share of its range.
const DRIVE_SHARE: f64 = 0.01;
/// Fluids that nothing drives may gain this share of their capillary and gravitational energy without a warning.
const HARMLESS_GAIN: f64 = 0.01;
/// A run is warned of its length if, after this many steps, its end is still so many away.
const LONG_RUN: [f64; 2] = [2e3, 1e8];
/// In so many first steps, the sudden start of dissolution gives pressures that do not last.
const STARTING_STEPS: usize = 300;
/// A phase of a lower saturation may be the last of a bubble, whose pressure means nothing.
const REMNANT: f64 = 1e-3;

const UNSOUND_ADVICE: &str = "Give its expressions a value at every place and time";
const DIVERGED_ADVICE: &str =
    "Lower time.max_step, refine the grid where the flow is fastest, or try time.scheme = \"bdf2\"";
const MIXING_ADVICE: &str = "Lower time.max_step, refine the grid where the flow is fastest, or keep the pressures nearer to free_energy.pressure";

pub(crate) struct Projection<const D: usize> {
    flow: Flow<D>,
    transfer: Transfer,
    /// In the case's units, as are all times here.
    max_step: f64,
    events: Events,
    /// The time at which the drive last jumped or turned, or else that of the start.
    last_event: f64,
    /// How fast the flow last sped up, in cells per the scheme's unit of time squared.
    acceleration: f64,
    /// The time by which the velocity is behind the fractions. It is zero at an output time.
    velocity_lag: f64,
    record: Record,
    ledger: Ledger,
    pore_volume: f64,
    /// The flow's iterations when the record was written.
    recorded_iterations: usize,
    /// If nothing drives the fluids, the energy above which they have gained too much.
    energy_ceiling: Option<f64>,
    /// The current state, once it has been asked for.
    state: OnceCell<State>,
}

impl<const D: usize> Projection<D> {
    pub(crate) fn start(record: Record, model: &Model, initial: State, settings: Settings) -> Result<Self, StepError> {
        let space = Space::new(model);
        let transfer = Transfer::new(&space);
        let mut phases = Phases::new(&space);
        let amount = phases.amount.slots_mut();
        // A state of one fluid has no field for its fraction, which is 1.
        transfer.import(&initial, 0, |slot, fraction| amount[slot] = if model.count() == 1 { 1.0 } else { fraction });
        let mut momentum = Momentum::new(&space);
        let velocity = model.velocity(&initial);
        for (own, field) in momentum.velocity.iter_mut().enumerate() {
            let values = field.slots_mut();
            let set = |slot: usize, value: f64| values[slot] = (value / space.units.velocity()) as f32;
            transfer.import(&velocity, space.frame.axis(own).index, set);
        }
        let events = Events::new(model, &initial);
        drop((initial, velocity));

        let mut scheme = Self {
            flow: Flow::new(space, phases, momentum),
            transfer,
            max_step: settings.max_step,
            events,
            last_event: record.time,
            acceleration: 0.0,
            velocity_lag: 0.0,
            record,
            ledger: Ledger::new(model),
            pore_volume: model.pore_volume(),
            recorded_iterations: 0,
            energy_ceiling: None,
            state: OnceCell::new(),
        };
        if let Some(earlier) = settings.earlier
            && model.count() == 2
        {
            let Flow { space, openings, .. } = &mut scheme.flow;
            let mut fraction = space.lattice.field();
            scheme.transfer.import(earlier, 0, |slot, value| fraction.slots_mut()[slot] = value as f32);
            *openings = Openings::new(space, &fraction);
        }
        if settings.is_initial_state && crate::physics::fluids(model).has_blurred_edges {
            scheme.flow.relax_profile(&mut scheme.record.flow_rates);
        }
        if let Some(fluids) = crate::physics::fluids(model).mixing() {
            scheme.evaluate_drive(scheme.record.time)?;
            let outcome = scheme.flow.start_mixing(fluids, scheme.pore_volume, scheme.first_step());
            outcome.map_err(|error| scheme.unsolved(error))?;
        }
        scheme.restart(Occasion::Start, scheme.record.time)?;
        scheme.flow.measure(scheme.pore_volume, &mut scheme.record);
        scheme.energy_ceiling = scheme.energy_ceiling();
        Ok(scheme)
    }

    /// Gives the fluids the velocity and the pressure that they have at once at a `time`.
    fn restart(&mut self, occasion: Occasion, time: f64) -> Result<(), StepError> {
        self.evaluate_drive(time)?;
        let outcome = self.flow.restart(occasion, self.first_step(), &mut self.record.flow_rates);
        self.acceleration = outcome.map_err(|error| self.unsolved(error))?;
        self.last_event = time;
        self.velocity_lag = 0.0;
        Ok(())
    }

    /// About the length of the step after a start, in the scheme's units.
    fn first_step(&self) -> f64 {
        self.flow.step_size.of_fluids(0.0, f64::INFINITY).min(1.0)
    }

    /// Takes one of the equal steps that lead to `stop`, on the way to the output time `until`. Returns its length and
    /// the time at its end.
    fn advance(&mut self, stop: f64, until: f64) -> Result<[f64; 2], StepError> {
        let now = self.record.time;
        let unit = self.flow.space.units.time;
        let of_fluids = self.flow.step_size.of_fluids((now - self.last_event) / unit, until / unit);
        let of_flow = self.flow.step_size.of_flow(self.flow.speeds, self.acceleration);
        let longest = (of_fluids.min(of_flow) * unit).min(self.max_step);
        let natural = self.events.following_step(now, DRIVE_SHARE, longest) / unit;
        let planned = natural.min(self.flow.step_limit());
        if planned * unit <= COLLAPSED_STEP * now {
            return Err(self.diverged());
        }
        let count = ((stop - now) / (planned * unit) * (1.0 - 1e-9)).ceil();
        let dt = (stop - now) / count;
        let time = if count > 1.0 { now + dt } else { stop };
        let step = Step { dt: dt / unit, natural };

        self.evaluate_openings(self.events.before_jump(time))?;
        let exchanged = self.flow.exchange(step.dt).map_err(|error| self.undiffused(error))?;
        if let Some(crossed) = exchanged {
            self.book(crossed, step.dt);
        }
        // An interface moves with the velocity of the middle of the step, as in the leapfrog method. So the kick takes the
        // velocity from `now − velocity_lag` to `time − lag`. At `stop`, a second kick of `lag` lets it catch up.
        // Where the fluids compress or mix, each kick belongs to the drift whose change of volume it makes room for.
        let lag = if self.flow.space.fluids.tension > 0.0 && self.flow.mixing.is_none() { 0.5 * dt } else { 0.0 };
        let kick = Step { dt: (self.velocity_lag + dt - lag) / unit, natural };
        self.evaluate_forces(now - self.velocity_lag, self.events.before_jump(time - lag))?;
        let dissipation = self.flow.accelerate(kick).map_err(|error| self.unsolved(error))?;
        self.flow.compress(step, self.pore_volume);
        self.velocity_lag = lag;
        self.acceleration = f64::from(self.flow.speeds.crossing_rate_change) / kick.dt.max(0.5 * natural);
        let parts = (step.dt / (SURPRISE * self.flow.step_size.of_flow(self.flow.speeds, 0.0))).ceil().max(1.0);
        if parts > MAX_PARTS {
            return Err(self.diverged());
        }
        for _ in 0..parts as usize {
            let part = Step { dt: step.dt / parts, natural };
            let crossed = self.flow.transport(part, &mut self.record.flow_rates);
            self.book(crossed, part.dt);
        }
        if time == stop && lag > 0.0 {
            self.evaluate_forces(time - lag, self.events.before_jump(time))?;
            self.flow.accelerate(Step { dt: lag / unit, natural }).map_err(|error| self.unsolved(error))?;
            self.flow.derive();
            self.velocity_lag = 0.0;
        }

        let Space { units, metric, .. } = &self.flow.space;
        let power = dissipation * units.pressure() * metric.cell_volume / (unit * units.scaling.viscosity);
        self.record.dissipation = self.flow.space.model().has_dissipation().then_some(power);
        if time == stop && stop < until {
            self.last_event = time;
        }
        Ok([dt, time])
    }

    /// Adds what `crossed` the openings in a time `dt` of the scheme's to the record's totals.
    fn book(&mut self, crossed: Crossed, dt: f64) {
        let model = self.flow.space.model();
        // A single fluid has the second of the two entries, which stands for all fluids.
        let first = 2 - model.count();
        let mut side_outflows = [0.0; 12];
        for (out, own) in side_outflows.chunks_mut(model.count()).zip(&crossed.side_outflows) {
            out.copy_from_slice(&own[first..]);
        }
        let crossing = Crossing {
            side_outflows: &side_outflows,
            inflows: &crossed.inflow[first..],
            outflows: &crossed.outflow[first..],
            volume: crossed.injected,
        };
        let rule = Rule { memory: 0.0, span: dt * self.flow.space.metric.cell_volume };
        self.ledger.book(model, crossing, rule, &mut self.record);
    }

    fn evaluate_drive(&mut self, time: f64) -> Result<(), StepError> {
        self.evaluate_openings(time)?;
        self.evaluate_forces(time, time)
    }

    fn evaluate_openings(&mut self, time: f64) -> Result<(), StepError> {
        self.flow.openings.evaluate(&self.flow.space, time).map_err(|side: Side| {
            let cause = format!("what is given at the opening {side} is not finite");
            StepError::new(self.record.time, cause, UNSOUND_ADVICE)
        })
    }

    fn evaluate_forces(&mut self, start: f64, end: f64) -> Result<(), StepError> {
        if self.flow.evaluate_forces(start, end) {
            return Ok(());
        }
        let cause = "gravity, the body force or the velocity of a wall is not finite";
        Err(StepError::new(self.record.time, cause.into(), UNSOUND_ADVICE))
    }

    /// What to do about a step that has failed.
    fn advice(&self) -> &'static str {
        if self.flow.space.frame.fluids.partial_miscibility.is_some() { MIXING_ADVICE } else { DIVERGED_ADVICE }
    }

    fn unsolved(&self, error: PoissonError) -> StepError {
        StepError::new(self.record.time, format!("the pressure could not be found: {error}"), self.advice())
    }

    fn undiffused(&self, error: PoissonError) -> StepError {
        StepError::new(self.record.time, format!("the diffusion could not be solved: {error}"), self.advice())
    }

    fn diverged(&self) -> StepError {
        let speed = f64::from(self.flow.speeds.fastest) * self.flow.space.units.velocity();
        StepError::new(self.record.time, format!("the flow diverged, to a speed of {}", brief(speed)), self.advice())
    }

    /// Why the laws of fluids that compress or mix do not hold at the pressures that they have now, if they do not.
    fn pressure_warning(&self) -> Option<String> {
        let fluids = self.flow.space.frame.fluids.mixing()?;
        let Record { step, saturations, mean_pressures, .. } = &self.record;
        let pressures = [0, 1].map(|phase| if saturations[phase] > REMNANT { mean_pressures[phase] } else { None });
        if *step > STARTING_STEPS { fluids.pressure_warning(self.flow.space.model(), &pressures) } else { None }
    }

    /// `None` if something drives the fluids, or they have no energy that could be released.
    fn energy_ceiling(&self) -> Option<f64> {
        let model = self.flow.space.model();
        let fluids = &self.flow.space.frame.fluids;
        let falls = model.grid.axes().any(|axis| axis.is_periodic() && model.gravity[axis.index] != 0.0);
        let is_pushed = model.body_force != [0.0; 3] || model.has_moving_wall() || model.has_varying_conditions();
        if falls || is_pushed || !model.openings.is_empty() || self.flow.mixing.is_some() {
            return None;
        }
        // The gravitational energy at stake is that of lifting the lesser fluid half way up the box.
        let contrast = (fluids.densities[0] - fluids.densities[model.count() - 1]).abs();
        let lift: f64 = model.grid.axes().map(|axis| 0.5 * model.gravity[axis.index].abs() * axis.length).sum();
        let lesser = self.pore_volume * self.record.saturations.iter().copied().fold(1.0, f64::min);
        let energies = self.flow.energies();
        // The walls' energy may cancel the interface's, so a cell's worth of interface counts at the least.
        let least = fluids.capillary_pressure() * model.grid.cell_volume();
        let scale = energies.kinetic + energies.capillary.abs() + least + contrast * lift * lesser;
        (model.count() == 2).then_some(self.record.energy + HARMLESS_GAIN * scale)
    }
}

impl<const D: usize> TimeScheme for Projection<D> {
    fn step(&mut self, until: f64) -> Result<(), StepError> {
        let now = self.record.time;
        self.state.take();
        let [dt, time] = match self.events.limit(self.flow.space.model(), now, until) {
            Limit::Smooth(stop) => self.advance(stop, until)?,
            Limit::Jump(across) => self.restart(Occasion::Jump, across).map(|()| [across - now, across])?,
        };
        let record = &mut self.record;
        record.step += 1;
        record.dt = dt;
        record.time = time;
        record.iterations = self.flow.iterations - self.recorded_iterations;
        self.recorded_iterations = self.flow.iterations;
        self.flow.measure(self.pore_volume, record);
        Ok(())
    }

    fn record(&self) -> &Record {
        &self.record
    }

    fn state(&self) -> &State {
        self.state.get_or_init(|| self.flow.state(&self.transfer))
    }

    fn observe(&self) -> Result<Observed, Fault> {
        Ok(self.flow.observe(&self.transfer, self.record.time))
    }

    fn rejected_steps(&self) -> usize {
        0
    }

    fn iterations(&self) -> usize {
        self.flow.iterations
    }

    fn release_memory(&mut self) {
        self.state.take();
    }

    fn warning(&mut self, end: f64) -> Option<String> {
        let Record { step, time, energy, .. } = self.record;
        if self.energy_ceiling.is_some_and(|ceiling| energy > ceiling) {
            return Some(format!(
                "nothing drives the fluids, yet by t = {} their energy has risen by more than {}%, so spurious currents \
                 rival the flow; raise domain.cells",
                brief(time),
                100.0 * HARMLESS_GAIN
            ));
        }
        if let Some(warning) = self.pressure_warning() {
            return Some(format!("by t = {} {warning}", brief(time)));
        }
        let remaining = (end - time) / time * step as f64;
        let limits = match self.flow.space.model().count() {
            1 => "the fastest flow, and viscous diffusion across a cell",
            _ if self.flow.mixing.is_some() => "the fastest flow, the shortest capillary wave, and a gas that rings",
            _ => {
                "the fastest flow and the shortest capillary wave; near rest, time.scheme = \"bdf2\" takes longer steps"
            }
        };
        (step as f64 >= LONG_RUN[0] && remaining > LONG_RUN[1]).then(|| {
            format!(
                "the run crawls: {step} steps have reached t = {}, and the end is {} steps away. The projection scheme must \
                 follow {limits}",
                brief(time),
                significant(remaining, 2)
            )
        })
    }

    fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.record.visit_checkpoint(visitor);
        visitor.count("iterations", &mut self.flow.iterations);
        visitor.count("recorded_iterations", &mut self.recorded_iterations);
        visitor.number("last_event", &mut self.last_event);
        visitor.number("acceleration", &mut self.acceleration);
        visitor.number("velocity_lag", &mut self.velocity_lag);
        visitor.number("throughput", &mut self.flow.throughput);
        visitor.optional("energy_ceiling", &mut self.energy_ceiling);
        visitor.if_any("greatest_gravity", self.flow.forcing.greatest_gravity.as_mut_slice());
        let Speeds { fastest, crossing_rate, crossing_rate_change } = self.flow.speeds;
        let mut speeds = [fastest, crossing_rate, crossing_rate_change].map(f64::from);
        visitor.numbers("speeds", &mut speeds);
        self.flow.openings.visit_checkpoint(visitor);
        if let Some(mixing) = &mut self.flow.mixing {
            mixing.visit_checkpoint(visitor);
        }
        self.flow.visit_fields(&self.transfer, visitor);
        if !visitor.restores() {
            return;
        }
        let [fastest, crossing_rate, crossing_rate_change] = speeds.map(|speed| speed as f32);
        self.flow.speeds = Speeds { fastest, crossing_rate, crossing_rate_change };
        self.flow.follow_gravity();
        self.state.take();
        // If what an opening gives is not finite at this time, the next step says so.
        let _ = self.evaluate_openings(self.record.time);
        self.flow.derive();
    }

    fn has_recorded_energy(&self) -> bool {
        let energies = self.flow.energies();
        let parts = [energies.kinetic, energies.capillary, energies.gravitational];
        (parts.iter().sum::<f64>() - self.record.energy).abs() <= 1e-5 * parts.map(f64::abs).iter().sum::<f64>()
    }
}
