//! `transport.gravity` and `transport.body_force`.

use mixflow_case_document::{Document, Entry, Result};
use mixflow_model::Model;
use mixflow_units::{self as units, Dimension};

use super::varying::Vector;

/// Gives the model both.
pub(super) fn read(document: &mut Document, model: &mut Model) -> Result<()> {
    let entry = document.or("transport.gravity", vec![0.0; model.grid.dimensions()])?;
    Vector { constant: model.gravity, varying: model.varying_forces.gravity } =
        force(document, &entry, model, units::ACCELERATION)?;
    // No default is written into the case. A run that was stored before the key existed would seem to have changed.
    if let Some(entry) = document.get("transport.body_force") {
        Vector { constant: model.body_force, varying: model.varying_forces.body_force } =
            force(document, &entry, model, units::FORCE_DENSITY)?;
    }
    Ok(())
}

fn force(document: &Document, entry: &Entry, model: &Model, dimension: Dimension) -> Result<Vector> {
    let mut force = Vector::read(document, entry, dimension, &model.grid, None)?;
    if !model.flow && !force.is_zero() {
        entry.warn("has no effect, since transport.flow is false");
        force.varying = None;
    }
    if model.is_axisymmetric() && force.constant[0] != 0.0 {
        entry.warn("has a part along x, which is the radius here, so it acts outwards or inwards all round the axis");
    }
    Ok(force)
}
