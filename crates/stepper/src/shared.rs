//! The stage, its solver and the books, which every scheme uses alike.

use mixflow_assembly::Stage;
use mixflow_model::{Energy, Model, State};
use mixflow_solver::{SolveError, Solver};

use crate::{Carrier, Record};

pub(crate) struct Shared {
    pub(crate) stage: Stage,
    /// The solution of the last stage.
    pub(crate) increment: State,
    pub(crate) record: Record,
    pub(crate) rejected_steps: usize,
    pub(crate) iterations: usize,
    /// `iterations` when the record was written.
    recorded_iterations: usize,
    solver: Box<dyn Solver>,
    tolerance: f64,
}

impl Shared {
    pub(crate) fn new(model: &Model, solver: Box<dyn Solver>, tolerance: f64) -> Self {
        Self {
            stage: Stage::new(model),
            increment: State::zeros(model),
            record: Record { masses: vec![0.0; model.count()], ..Record::default() },
            rejected_steps: 0,
            iterations: 0,
            recorded_iterations: 0,
            solver,
            tolerance,
        }
    }

    pub(crate) fn model(&self) -> &Model {
        self.stage.model()
    }

    /// Solves the stage from the guess in `increment` to `slack` times the tolerance, with every mass exact.
    pub(crate) fn solve(&mut self, slack: f64) -> Result<(), SolveError> {
        let outcome = self.solver.solve(&self.stage, slack * self.tolerance, &mut self.increment);
        self.iterations += outcome.as_ref().map_or_else(SolveError::iterations, |report| report.iterations);
        outcome.map(|_| self.stage.conserve_mass(&mut self.increment))
    }

    /// Writes what can be measured on a state alone.
    pub(crate) fn measure(&mut self, state: &State, energy: Energy) {
        (self.record.energy, self.record.kinetic_energy) = (energy.total(), energy.kinetic);
        let model = self.stage.model();
        self.record.masses.iter_mut().enumerate().for_each(|(i, mass)| *mass = model.amount(state, i));
    }

    /// Writes the record of a step of length `dt` that the last stage solved, and that ended in `state` at `time`.
    pub(crate) fn accept(&mut self, state: &State, energy: Energy, dt: f64, time: f64) {
        self.measure(state, energy);
        (self.record.step, self.record.dt, self.record.time) = (self.record.step + 1, dt, time);
        self.record.dissipation = (self.model().wall_speed() == 0.0).then(|| self.stage.dissipation(&self.increment));
        self.record.iterations = self.iterations - self.recorded_iterations;
        self.recorded_iterations = self.iterations;
    }

    pub(crate) fn carry(&mut self, carrier: &mut dyn Carrier) {
        self.record.carry(carrier);
        carrier.count("rejected_steps", &mut self.rejected_steps);
        carrier.count("iterations", &mut self.iterations);
        carrier.count("recorded_iterations", &mut self.recorded_iterations);
        carrier.numbers("scales", self.stage.scales_mut());
    }
}
