//! A time scheme that adds the case's measurements to each record of another.

use mixflow_model::{Fault, Model, Observed, State};
use mixflow_scheme::{CheckpointVisitor, Record, StepError, TimeScheme};

use crate::Measurements;

pub(crate) struct Monitored {
    measurements: Measurements,
    model: Model,
    scheme: Box<dyn TimeScheme>,
    record: Record,
}

impl Monitored {
    pub(crate) fn new(
        measurements: Measurements,
        model: Model,
        scheme: Box<dyn TimeScheme>,
    ) -> Result<Self, StepError> {
        let mut monitored = Self { record: measurements.record(&model), measurements, model, scheme };
        monitored.measure()?;
        Ok(monitored)
    }

    /// Takes the scheme's record, and measures its state. After an error the measurements have no values.
    fn measure(&mut self) -> Result<(), StepError> {
        let mut columns = std::mem::take(&mut self.record.measurements);
        let observed = self.scheme.observe();
        let row = observed.as_ref().map(|observed| self.measurements.row(&self.model, observed)).unwrap_or_default();
        for (index, (_, value)) in columns.iter_mut().enumerate() {
            *value = row.get(index).copied().flatten();
        }
        self.record = self.scheme.record().clone();
        self.record.measurements = columns;
        observed.map(drop).map_err(|fault| {
            let cause =
                format!("the state cannot be measured, since the slope of the free energy has no value {fault}");
            StepError::new(self.record.time, cause, "Give the free energy a slope at every density that can arise")
        })
    }
}

impl TimeScheme for Monitored {
    fn step(&mut self, until: f64) -> Result<(), StepError> {
        self.scheme.step(until)?;
        self.measure()
    }

    fn record(&self) -> &Record {
        &self.record
    }

    fn state(&self) -> &State {
        self.scheme.state()
    }

    fn observe(&self) -> Result<Observed, Fault> {
        self.scheme.observe()
    }

    fn rejected_steps(&self) -> usize {
        self.scheme.rejected_steps()
    }

    fn iterations(&self) -> usize {
        self.scheme.iterations()
    }

    fn release_memory(&mut self) {
        self.scheme.release_memory();
    }

    fn warning(&mut self, end: f64) -> Option<String> {
        self.scheme.warning(end)
    }

    fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        self.scheme.visit_checkpoint(visitor);
        if visitor.restores() {
            // A state that cannot be measured does not have its recorded energy either, and is refused for that.
            let _ = self.measure();
        }
    }

    fn has_recorded_energy(&self) -> bool {
        self.scheme.has_recorded_energy()
    }
}
