//! A run in memory that watches the conservation laws at every step.

use anyhow::{Result, ensure};
use mixflow::schemes::Setup;
use mixflow::{Case, Record, Snapshot};
use mixflow_model::{Model, State};
use mixflow_monitor::{Droplet, Measurements};
use mixflow_scheme::{Scheme, Stepper};

use crate::{Findings, Options, energy};

/// No study needs this many adaptive steps. Broken code can crawl on for hours, and must get a verdict instead.
const MAX_ADAPTIVE_STEPS: usize = 10_000;
/// The same for the projection scheme, whose steps are short and cheap.
const MAX_PROJECTION_STEPS: usize = 2_000_000;
/// The projection scheme has no energy law. Undriven fluids may gain this share of their energy under it.
pub(crate) const ALLOWED_GAIN: f64 = 0.01;

/// A run under way.
pub struct Trial {
    /// What is solved.
    pub model: Model,
    /// What solves it.
    pub stepper: Stepper,
    /// Its scheme.
    pub scheme: Scheme,
    /// The case's end time.
    pub end: f64,
    /// The greatest relative change of a mass, less its inflow, so far.
    pub mass_drift: f64,
    /// The greatest rise of the true energy in a step so far, relative to its size.
    pub energy_rise: f64,
    /// The greatest defect of the energy identity so far, relative to the energies in it.
    pub identity_defect: f64,
    /// [`Trial::advance`] gives up after this many steps.
    pub(crate) step_limit: usize,
    initial: Record,
    /// The greatest energy so far.
    peak_energy: f64,
    /// What [`Trial::energy_gain`] is a share of.
    energy_scale: Option<f64>,
}

impl Trial {
    /// Starts `case` under the solver of `options`.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        let case = options.apply(case).resolve()?;
        let end = case.output_times?.last().copied().unwrap_or(0.0);
        Ok(Self { end, ..Self::of(&case.model, case.initial, case.scheme, case.solver, case.solver_tolerance)? })
    }

    /// Runs `case` to its end.
    pub fn finished(case: &Case, options: &Options) -> Result<Self> {
        let mut trial = Self::new(case, options)?;
        trial.advance(trial.end)?;
        Ok(trial)
    }

    /// Starts a model that no case file describes.
    pub fn of(model: &Model, initial: State, scheme: Scheme, solver: &str, tolerance: f64) -> Result<Self> {
        if scheme.needs_solver() {
            // This refuses a solver that does not fit in memory.
            mixflow::solvers::choose(solver, model)?;
        }
        let step_limit = match scheme {
            Scheme::Bdf2 { .. } => MAX_ADAPTIVE_STEPS,
            Scheme::Projection { .. } => MAX_PROJECTION_STEPS,
            Scheme::EqCn { .. } | Scheme::FixedBdf2 { .. } => usize::MAX,
        };
        let setup = Setup { model, scheme, solver, solver_tolerance: tolerance, custom: None };
        let stepper = setup.start(None, initial)?.stepper;
        let initial = stepper.record().clone();
        let mut trial = Self {
            model: model.clone(),
            stepper,
            scheme,
            end: 0.0,
            mass_drift: 0.0,
            energy_rise: 0.0,
            identity_defect: 0.0,
            step_limit,
            peak_energy: initial.energy,
            energy_scale: None,
            initial,
        };
        if matches!(scheme, Scheme::Projection { .. }) && !energy::is_driven(model) {
            let potential = energy::capillary_and_gravitational(model, &trial.snapshot()?);
            trial.energy_scale = Some(potential + trial.initial.kinetic_energy);
        }
        Ok(trial)
    }

    /// The drops of the current state, as a case's `measurements` list them.
    pub(crate) fn drops(&self, measurements: &Measurements) -> Result<Vec<Droplet>> {
        Ok(measurements.find_drops(&self.model, &self.stepper.observe().map_err(mixflow::Error::from)?))
    }

    /// Steps to `time`.
    pub fn advance(&mut self, time: f64) -> Result<()> {
        while self.record().time < time {
            self.step(time)?;
        }
        Ok(())
    }

    /// Takes one step towards `time`.
    pub fn step(&mut self, time: f64) -> Result<()> {
        let before = self.record().clone();
        ensure!(before.step < self.step_limit, "{} steps reached only t = {:e}", before.step, before.time);
        let after = self.stepper.step(time)?;
        // The greatest of some figures would hide a NaN among them.
        ensure!(after.energy.is_finite(), "the energy is not finite at t = {:e}", after.time);
        self.peak_energy = self.peak_energy.max(after.energy);
        let inflows = after.inflows.iter().chain(std::iter::repeat(&0.0));
        let masses = after.masses.iter().zip(&self.initial.masses).zip(inflows);
        let drifts =
            masses.map(|((mass, initial), inflow)| (mass - inflow - initial).abs() / initial.abs().max(inflow.abs()));
        self.mass_drift = drifts.fold(self.mass_drift, f64::max);
        let size = self.initial.energy.abs().max(after.energy.abs());
        self.energy_rise = self.energy_rise.max((after.energy - before.energy) / size);
        if let (Some(old), Some(new), Some(rate)) = (before.modified_energy, after.modified_energy, after.dissipation) {
            let defect = (new - old + after.dt * rate).abs() / (size + old.abs() + after.dt * rate);
            self.identity_defect = self.identity_defect.max(defect);
        }
        Ok(())
    }

    /// The last step's record.
    pub fn record(&self) -> &Record {
        self.stepper.record()
    }

    /// The current fields.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let observed = self.stepper.observe().map_err(mixflow::Error::from)?;
        Ok(Snapshot::from_observed(&self.model, &observed))
    }

    /// The solver's iterations for each accepted step.
    pub fn iterations_per_step(&self) -> f64 {
        self.stepper.iterations() as f64 / self.record().step as f64
    }

    /// Of undriven fluids under the projection scheme: the most that their energy has exceeded its first value, over the
    /// capillary, gravitational and kinetic energy that they started with.
    pub(crate) fn energy_gain(&self) -> Option<f64> {
        let gain = self.peak_energy - self.initial.energy;
        self.energy_scale.map(|scale| if gain > 0.0 { gain / scale } else { 0.0 })
    }

    /// Checks what adaptive BDF2 or the projection scheme promises of every run.
    pub(crate) fn check_laws(&self, label: &str, findings: &mut Findings) {
        findings.at_most(format!("{label}mass drift"), self.mass_drift, 1e-11);
        self.check_energy(label, findings);
    }

    /// Checks an undriven run's energy. BDF2 lowers it in every step, and the projection scheme only bounds its whole gain.
    pub(crate) fn check_energy(&self, label: &str, findings: &mut Findings) {
        if let Some(gain) = self.energy_gain() {
            findings.at_most(format!("{label}gain of energy"), gain, ALLOWED_GAIN);
        } else if !self.model.is_driven() {
            findings.at_most(format!("{label}largest rise of the energy"), self.energy_rise, 1e-12);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_crawls_is_given_up() {
        let case = Case::embedded("pfhub-1b").unwrap().set("domain.cells", "[2, 2]").set("time.max_step", 1e-3);
        let error = Trial::finished(&case, &Options::quick("auto")).err().unwrap().to_string();
        assert!(error.starts_with("10000 steps reached only"), "{error}");
    }
}
