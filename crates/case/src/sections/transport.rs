//! `[transport]`, but for the initial velocity.

use mixflow_dense::Matrix;
use mixflow_model::{Model, brief};

use crate::document::Document;
use crate::{Result, units};

pub(super) fn read(document: &mut Document, model: &mut Model, is_molar: bool) -> Result<()> {
    model.mobility = mobility(document, model, is_molar)?;
    let gravity = document.or("transport.gravity", vec![0.0; model.grid.dimensions()])?;
    model.gravity = super::domain::vector(&gravity, &model.grid, units::ACCELERATION)?;
    if !model.flow && model.gravity != [0.0; 3] {
        document.warnings.push("transport.gravity has no effect, since transport.flow is false".into());
    }
    Ok(())
}

fn mobility(document: &mut Document, model: &Model, is_molar: bool) -> Result<Matrix> {
    let (entry, count) = (document.or("transport.mobility", 0.0)?, model.count());
    let dimension = super::components::or_of_fractions(document, is_molar, units::MOBILITY, units::FRACTION_MOBILITY);
    let is_alone = count == 1 && !model.flow;
    let pattern = |i, j| if is_alone { 1.0 } else { count as f64 * f64::from(i == j) - 1.0 };
    let mobility = entry.semi_definite(entry.matrix(count, dimension, pattern)?)?;
    if count == 1 && model.flow && !entry.is_list() && entry.number(dimension)? > 0.0 {
        let warning = "transport.mobility has no effect, since one component with flow has nothing to diffuse through; \
                       for the Cahn-Hilliard equation set transport.flow = false";
        document.warnings.push(warning.into());
    }
    // With the mass-averaged velocity, the diffusive fluxes must cancel.
    let sum = |row: usize| mobility.row(row).iter().sum::<f64>();
    match (0..count).find(|&row| model.flow && sum(row).abs() > 1e-10 * mobility.magnitude()) {
        Some(row) => Err(entry.error(format!(
            "must have rows that sum to zero when there is flow, but row {} sums to {}",
            row + 1,
            brief(sum(row))
        ))),
        None => Ok(mobility),
    }
}
