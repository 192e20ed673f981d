//! `time.viscosity_factor` and `time.inertia_factor`.

use mixflow_case_document::{Document, Result};
use mixflow_model::{Model, PartialMiscibility, Scaling, State};
use mixflow_units as units;

use crate::sections::openings;

const VISCOSITY: &str = "time.viscosity_factor";
const INERTIA: &str = "time.inertia_factor";

/// The factors that the case gives, or else those that make its run practical.
pub(super) fn read(
    document: &mut Document,
    model: &Model,
    fluids: &PartialMiscibility,
    initial: &State,
) -> Result<Scaling> {
    if !document.has(VISCOSITY) && !document.has(INERTIA) && fluids.is_active() {
        let times = openings::times(document)?;
        let chosen = mixflow_scales::practical_scaling(model, initial, &times);
        document.or(VISCOSITY, chosen.viscosity)?;
        document.or(INERTIA, chosen.inertia)?;
    }
    let mut factor = |key, default: f64| {
        document.or(key, default)?.number_that(units::NONE, "from 1 to 1e15", |own| (1.0..=1e15).contains(&own))
    };
    let viscosity = factor(VISCOSITY, 1.0)?;
    let inertia = factor(INERTIA, viscosity)?;
    if viscosity > 1.0 && model.has_gravity() && !mixflow_scales::can_raise_viscosity(model) {
        document.required(VISCOSITY)?.warn("slows the flow that gravity, a body force or two pressures drive here");
    }
    Ok(Scaling { inertia, viscosity })
}
