//! The trait that a scheme implements, and the type through which a run uses it.

use mixflow_model::{Fault, Observed, State};

use crate::{CheckpointVisitor, Record, StepError};

/// A method that advances a state through time.
pub trait TimeScheme: Send {
    /// Takes one step, not past `until`, and writes its record. After a failure the record has the time of the last
    /// good state. The implicit schemes still hold that state, but `projection` may have updated its velocity.
    fn step(&mut self, until: f64) -> Result<(), StepError>;

    /// What was measured on the current state.
    fn record(&self) -> &Record;

    /// The current state.
    fn state(&self) -> &State;

    /// What a snapshot shows of the current state.
    fn observe(&self) -> Result<Observed, Fault>;

    /// The number of steps that were tried and rejected.
    fn rejected_steps(&self) -> usize;

    /// The solver's iterations since the start, those of rejected steps included.
    fn iterations(&self) -> usize;

    /// Gives up working memory that the next step can take back. A run calls this before it writes its output.
    fn release_memory(&mut self);

    /// Why the current state should not be trusted, or why `end` is out of reach, if the scheme can tell.
    fn warning(&mut self, end: f64) -> Option<String>;

    /// Shows `visitor` everything that one step hands to the next, to be saved or overwritten.
    fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor);

    /// Whether the current state has the energy that its record gives. A restored state does not if the free energy is
    /// no longer the one under which it was saved.
    fn has_recorded_energy(&self) -> bool;
}

/// Advances a state through time, under any scheme.
pub struct Stepper {
    scheme: Box<dyn TimeScheme>,
}

impl Stepper {
    /// Goes on from wherever `scheme` is.
    pub fn of(scheme: impl TimeScheme + 'static) -> Self {
        Self { scheme: Box::new(scheme) }
    }

    /// The scheme, so that another can be wrapped around it.
    pub fn into_scheme(self) -> Box<dyn TimeScheme> {
        self.scheme
    }

    /// Takes one step towards `until`, which must lie ahead. The steps are arranged so that one of them ends there exactly.
    /// See [`TimeScheme::step`] for what an error leaves.
    pub fn step(&mut self, until: f64) -> Result<&Record, StepError> {
        self.scheme.step(until)?;
        Ok(self.record())
    }

    /// Steps until the time is `until`.
    pub fn advance(&mut self, until: f64) -> Result<(), StepError> {
        while self.record().time < until {
            self.step(until)?;
        }
        Ok(())
    }

    /// See [`TimeScheme::record`].
    pub fn record(&self) -> &Record {
        self.scheme.record()
    }

    /// See [`TimeScheme::state`].
    pub fn state(&self) -> &State {
        self.scheme.state()
    }

    /// See [`TimeScheme::observe`].
    pub fn observe(&self) -> Result<Observed, Fault> {
        self.scheme.observe()
    }

    /// See [`TimeScheme::rejected_steps`].
    pub fn rejected_steps(&self) -> usize {
        self.scheme.rejected_steps()
    }

    /// See [`TimeScheme::iterations`].
    pub fn iterations(&self) -> usize {
        self.scheme.iterations()
    }

    /// See [`TimeScheme::release_memory`].
    pub fn release_memory(&mut self) {
        self.scheme.release_memory();
    }

    /// See [`TimeScheme::warning`].
    pub fn warning(&mut self, end: f64) -> Option<String> {
        self.scheme.warning(end)
    }

    /// See [`TimeScheme::visit_checkpoint`].
    pub fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.scheme.visit_checkpoint(visitor);
    }

    /// See [`TimeScheme::has_recorded_energy`].
    pub fn has_recorded_energy(&self) -> bool {
        self.scheme.has_recorded_energy()
    }
}
