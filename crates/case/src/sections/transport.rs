//! `transport.gravity`.

use mixflow_model::Model;

use crate::document::Document;
use crate::{Result, units};

pub(super) fn gravity(document: &mut Document, model: &Model) -> Result<[f64; 3]> {
    let entry = document.or("transport.gravity", vec![0.0; model.grid.dimensions()])?;
    let gravity = super::domain::vector(&entry, &model.grid, units::ACCELERATION)?;
    if !model.flow && gravity != [0.0; 3] {
        document.warnings.push("transport.gravity has no effect, since transport.flow is false".into());
    }
    Ok(gravity)
}
