use mixflow_model::Model;
use mixflow_stepper::Stepper;

use crate::{Case, Error, Record, Snapshot, memory, solvers};

/// A case that is solved in memory, and writes no files. It works on the current rayon thread pool.
pub struct Simulation {
    model: Model,
    stepper: Stepper,
}

impl Simulation {
    /// Checks `case`, and starts at time zero.
    pub fn new(case: &Case) -> Result<Self, Error> {
        let case = case.resolve()?;
        memory::with_solver(&case, 0.0)?;
        Ok(Self { stepper: stepper(&case)?.1, model: case.model })
    }

    /// Steps to exactly `time`, whatever `time.end` and `time.stop_when` say. After an error the simulation still holds its
    /// last good state.
    pub fn advance(&mut self, time: f64) -> Result<(), Error> {
        if !(self.record().time..f64::INFINITY).contains(&time) {
            return Err(Error::Input(format!("cannot advance from t = {} to t = {time}", self.record().time)));
        }
        // From inside the pool, the many short parallel loops of a step start without waking a thread.
        Ok(rayon::scope(|_| self.stepper.advance(time))?)
    }

    /// What was measured at the last step.
    pub fn record(&self) -> &Record {
        self.stepper.record()
    }

    /// The current fields.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        Ok(Snapshot::of(&self.model, self.stepper.state(), self.record().time)?)
    }
}

/// A stepper at the start of `case`, and its solver's name.
pub(crate) fn stepper(case: &mixflow_case::Case) -> Result<(&'static str, Stepper), Error> {
    let choice = solvers::find(case.solver, &case.model)?;
    let solver = (choice.create)(&case.model);
    Ok((choice.name, Stepper::new(&case.model, case.initial.clone(), case.scheme, solver, case.solver_tolerance)?))
}
