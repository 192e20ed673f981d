//! What runs, analyses and the choice of a solver do differently for each kind of physics.

use mixflow_measure::tension;
use mixflow_model::{Compressible, Immiscible, Model, PhysicsKind, State};

use crate::Error;

/// What the library offers for one kind of physics.
pub(crate) trait Support {
    /// Refuses an `analysis` of the free energy's phases, if that has no meaning.
    fn check_thermodynamic_analysis(&self, analysis: &str) -> Result<(), Error>;

    /// The tension of the interfaces of `state`, if it has any whose tension is a result and is not given.
    fn measure_tension(&self, model: &Model, state: &State) -> Option<f64>;

    /// Whether a stage can have coefficients that are nearly uniform, as the spectral solver needs.
    fn may_be_nearly_uniform(&self) -> bool;
}

/// The support for the physics of `model`.
pub(crate) fn support(model: &Model) -> &dyn Support {
    match model.kind() {
        PhysicsKind::Compressible(mixture) => mixture,
        PhysicsKind::Immiscible(fluids) => fluids,
    }
}

impl Support for Compressible {
    fn check_thermodynamic_analysis(&self, _: &str) -> Result<(), Error> {
        Ok(())
    }

    fn measure_tension(&self, model: &Model, state: &State) -> Option<f64> {
        tension(model, state)
    }

    fn may_be_nearly_uniform(&self) -> bool {
        true
    }
}

impl Support for Immiscible {
    fn check_thermodynamic_analysis(&self, analysis: &str) -> Result<(), Error> {
        if self.partial_miscibility.is_some() {
            return Err(Error::Input(format!(
                "`{analysis}` does not serve free_energy.model = \"partially-miscible\", whose phases are given: `check` \
                 prints them. Ask it under the model real, of a case that has only the fluids' names and a temperature"
            )));
        }
        Err(Error::Input(format!(
            "`{analysis}` does not serve free_energy.model = \"immiscible\": those fluids never mix, and their phases \
             and tension are given. `check` prints them"
        )))
    }

    fn measure_tension(&self, _: &Model, _: &State) -> Option<f64> {
        None
    }

    /// These fluids always have interfaces.
    fn may_be_nearly_uniform(&self) -> bool {
        false
    }
}
