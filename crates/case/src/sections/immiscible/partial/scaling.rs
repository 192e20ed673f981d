//! `time.viscosity_factor` and `time.inertia_factor`.

use mixflow_case_document::{Document, Result};
use mixflow_model::{Model, PartialMiscibility, Scaling, State, brief};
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
        if chosen != Scaling::NONE {
            document.warnings.push(notice(chosen));
            document.or(VISCOSITY, chosen.viscosity)?;
            document.or(INERTIA, chosen.inertia)?;
        }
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

fn notice(Scaling { inertia, viscosity }: Scaling) -> String {
    let inertia = brief(inertia);
    if viscosity == 1.0 {
        return format!(
            "the flow is slow, so the fluids' inertia is raised by a factor of {inertia} to lengthen the time step; the \
             Reynolds number stays under 1. {INERTIA} = 1 turns this off"
        );
    }
    let viscosity = brief(viscosity);
    format!(
        "the run is far slower than capillary waves, so to lengthen the time step the viscosity is raised by a factor of \
         {viscosity} and the inertia by {inertia}. That acts as a lower tension, with a capillary number that stays under \
         0.001. Laplace pressures are true, but viscous pressure drops are {viscosity} times too great. {VISCOSITY} = 1 \
         turns this off"
    )
}
