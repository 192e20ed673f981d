//! What a run measures on request: probes, the domain length, the topology of its phases, and its drops.
//!
//! All ranks call each function together. Whole fields are gathered on the first, which measures their shapes.

mod monitored;
mod physics;
mod probe;
mod survey;

use mixflow_model::{Model, Observed};
pub use mixflow_morphology::StructureFactor;
use mixflow_scheme::{Record, StepError, Stepper};
pub use probe::Probe;
pub use survey::Droplet;

use crate::monitored::Monitored;
use crate::survey::Survey;

/// What a case asks for.
#[derive(Clone, Debug, Default)]
pub struct Measurements {
    /// Whether each output time has a table of drops.
    pub drops: bool,
    /// Whether each step has the domain length, and each output time the structure factor.
    pub length: bool,
    /// Whether each step has the interfacial area, and each component's Euler number and clusters.
    pub topology: bool,
    /// The components whose drops are listed. If there are none, that is decided at each time.
    pub dispersed: Vec<usize>,
    /// The points that each step is sampled at.
    pub probes: Vec<Probe>,
}

impl Measurements {
    /// [`Record::new`], with a column for each value that a step measures.
    pub fn record(&self, model: &Model) -> Record {
        let mut names: Vec<String> = self.probes.iter().flat_map(|probe| probe.columns(model)).collect();
        if self.length {
            names.push("domain_length".into());
        }
        if self.topology {
            names.push("interfacial_area".into());
            for kind in ["euler", "clusters"] {
                names.extend(model.components.iter().map(|component| format!("{kind}_{}", component.name)));
            }
        }
        let mut record = Record::new(model);
        record.measurements = names.into_iter().map(|name| (name, None)).collect();
        record
    }

    /// The values of those columns.
    fn row(&self, model: &Model, observed: &Observed) -> Vec<Option<f64>> {
        let mut values: Vec<f64> = self.probes.iter().flat_map(|probe| probe.values(model, observed)).collect();
        let survey = Survey { model, observed };
        if self.length {
            values.push(survey.structure_factor().domain_length().unwrap_or(f64::NAN));
        }
        if self.topology {
            values.extend(survey.topology());
        }
        // Adding zero takes the sign off a zero.
        model
            .domain()
            .team()
            .broadcast(values)
            .into_iter()
            .map(|value| value.is_finite().then_some(value + 0.0))
            .collect()
    }

    /// A `stepper` whose records have those columns.
    pub fn attach(&self, model: &Model, stepper: Stepper) -> Result<Stepper, StepError> {
        if self.probes.is_empty() && !self.length && !self.topology {
            return Ok(stepper);
        }
        Ok(Stepper::of(Monitored::new(self.clone(), model.clone(), stepper.into_scheme())?))
    }

    /// The drops of a state. Only the first rank gets them.
    pub fn find_drops(&self, model: &Model, observed: &Observed) -> Vec<Droplet> {
        Survey { model, observed }.drops(&self.dispersed)
    }

    /// The bytes that they need at their peak, beyond those of a run's own output.
    pub fn memory(&self, model: &Model) -> f64 {
        /// For each cell of the whole box: a gathered field and its spectrum; or a few phases with their labels.
        const GATHERED: f64 = 40.0;
        let mut bytes = 0.0;
        if self.length || self.topology || !self.probes.is_empty() {
            // A snapshot is then taken while the solver still holds its buffers.
            let fields = 4 * model.count() + 2 * model.grid.dimensions() + 3;
            bytes += (fields * model.domain().stored_len() * size_of::<f64>()) as f64;
        }
        if self.length || self.topology || self.drops {
            bytes += GATHERED * model.grid.cell_count() as f64;
        }
        bytes
    }
}

/// The structure factor of a state. Only the first rank gets it, and a uniform state has no shells.
pub fn structure_factor(model: &Model, observed: &Observed) -> StructureFactor {
    Survey { model, observed }.structure_factor()
}
