//! How the scales of each kind of physics are estimated.

use mixflow_model::{Compressible, Immiscible, Model, PhysicsKind, Scaling, State};

use crate::{Scales, capillarity, mixture, scaling};

/// The estimates that differ between the kinds.
pub(crate) trait Estimates {
    /// The scales of a run from `initial`, with what the case gives at `times`.
    fn scales(&self, model: &Model, initial: &State, times: &[f64]) -> Scales;

    /// The factors that a run has.
    fn scaling(&self) -> Scaling {
        Scaling::NONE
    }

    /// See [`practical_scaling`](crate::practical_scaling).
    fn practical_scaling(&self, _model: &Model, _initial: &State, _times: &[f64]) -> Scaling {
        Scaling::NONE
    }
}

/// The estimates for the physics of `model`.
pub(crate) fn estimates(model: &Model) -> &dyn Estimates {
    match model.kind() {
        PhysicsKind::Compressible(mixture) => mixture,
        PhysicsKind::Immiscible(fluids) => fluids,
    }
}

impl Estimates for Compressible {
    fn scales(&self, model: &Model, initial: &State, times: &[f64]) -> Scales {
        mixture::scales(model, initial, times)
    }
}

impl Estimates for Immiscible {
    fn scales(&self, model: &Model, initial: &State, times: &[f64]) -> Scales {
        capillarity::scales(model, self, initial, times)
    }

    fn scaling(&self) -> Scaling {
        Immiscible::scaling(self)
    }

    fn practical_scaling(&self, model: &Model, initial: &State, times: &[f64]) -> Scaling {
        scaling::of(model, self, initial, times)
    }
}
