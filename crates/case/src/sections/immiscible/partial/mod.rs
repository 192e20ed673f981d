//! `free_energy.model = "partially-miscible"`: what it adds to two immiscible fluids.

mod boundaries;
mod named;
mod scaling;

use std::sync::Arc;

use mixflow_case_document::{Document, Function, Result};
use mixflow_case_geometry::position;
use mixflow_grid::{AXIS_NAMES, Fields};
use mixflow_model::{
    Blend, BlendViscosity, Component, Law, Miscibility, Model, PartialMiscibility, Scaling, Solute, State, Tabulated,
    brief,
};
use mixflow_units as units;

pub(super) use self::named::supply as supply_named;
use super::mixture::PRESSURE;
use crate::sections::openings::profile;

const TENSION: &str = "free_energy.tension";
/// It serves each component that has none of its own.
const COMMON_DIFFUSIVITY: &str = "transport.diffusivity";
/// The keys of a component that only two phases have, but for its state at the start.
const SOLUTE_KEYS: [&str; 4] = ["solubility", "partial_density", "solubility_slope", "saturated_viscosity"];
/// The keys that only one phase has: the ratios of the volume, and those of the viscosity.
const BLEND_KEYS: [&str; 2] = ["free_energy.mixing_volume", "free_energy.mixing_viscosity"];
/// A fluid counts as a gas if the other is this many times as dense.
const GAS_RATIO: f64 = 10.0;

fn path(component: usize, key: &str) -> String {
    format!("component.{component}.{key}")
}

/// Whether the fluids have no tension, and so mix in all proportions.
pub(super) fn is_blend(document: &Document) -> bool {
    let tensions = document.get(TENSION).and_then(|entry| entry.interactions(2, units::SURFACE_ENERGY).ok());
    tensions.is_some_and(|tensions| tensions.magnitude() == 0.0)
}

/// How two `components` of these `densities` compress and mix. [`finish`] chooses their scaling.
pub(super) fn read(document: &mut Document, components: &[Component], densities: &[f64]) -> Result<PartialMiscibility> {
    let pressure = document.required(PRESSURE)?.positive(units::PRESSURE)?;
    let mut compressibilities = [0.0; 2];
    for (component, own) in compressibilities.iter_mut().enumerate() {
        *own = document.or(&path(component, "compressibility"), 0.0)?.non_negative(units::COMPRESSIBILITY)?;
    }
    let miscibility = if is_blend(document) {
        Miscibility::Full(blend(document)?)
    } else {
        for entry in BLEND_KEYS.iter().filter_map(|key| document.get(key)) {
            entry.warn("has no effect, since the fluids form two phases");
        }
        let mut solute = |own: usize| {
            // Henry's law holds for a gas. Otherwise the solubility goes as the density of the solute's own phase.
            let is_gas = GAS_RATIO * densities[own] <= densities[1 - own];
            let slope = if is_gas { pressure.recip() } else { compressibilities[own] };
            solute(document, own, &components[1 - own], slope)
        };
        Miscibility::Limited([solute(0)?, solute(1)?])
    };
    Ok(PartialMiscibility { pressure, compressibilities, miscibility, scaling: Scaling::NONE })
}

/// The diffusivity that the case gives to a component, if any.
fn diffusivity(document: &Document, component: usize) -> Result<Option<f64>> {
    let entry = document.get(&path(component, "diffusivity")).or_else(|| document.get(COMMON_DIFFUSIVITY));
    entry.map(|entry| entry.non_negative(units::DIFFUSIVITY)).transpose()
}

/// The component of the index `own`, in the phase of its `host`.
fn solute(document: &mut Document, own: usize, host: &Component, default_slope: f64) -> Result<Solute> {
    let solubility = document.or(&path(own, "solubility"), 0.0)?.non_negative(units::DENSITY[0])?;
    let saturated = document.or(&path(1 - own, "saturated"), 0.0)?;
    let initial = saturated.function(Some(units::NONE), &AXIS_NAMES, None)?;
    if solubility == 0.0 && !matches!(initial, Function::Constant(0.0)) {
        saturated.warn("has no effect, since the other component has no solubility");
    }
    let mut solute = Solute {
        solubility,
        solubility_slope: 0.0,
        diffusivity: 0.0,
        partial_volume: 0.0,
        viscosity_ratio: 1.0,
        initial_saturation: profile(initial),
    };
    let diffusivity = diffusivity(document, own)?;
    if solubility == 0.0 {
        return Ok(solute);
    }
    let missing =
        || document.error(&path(own, "diffusivity"), "is missing, and a component with a solubility needs it");
    solute.diffusivity = diffusivity.ok_or_else(missing)?;
    solute.solubility_slope =
        document.or(&path(own, "solubility_slope"), default_slope)?.number(units::COMPRESSIBILITY)?;
    if let Some(entry) = document.get(&path(own, "partial_density")) {
        let rule = format!("above the solubility, {}, or else negative", brief(solubility));
        solute.partial_volume =
            entry.number_that(units::DENSITY[0], &rule, |own| own > solubility || own < 0.0)?.recip();
    }
    if let Some(entry) = document.get(&path(1 - own, "saturated_viscosity"))
        && host.shear_viscosity > 0.0
    {
        solute.viscosity_ratio = entry.positive(units::VISCOSITY)? / host.shear_viscosity;
    }
    Ok(solute)
}

fn blend(document: &mut Document) -> Result<Blend> {
    for key in SOLUTE_KEYS.into_iter().chain(["saturated"]) {
        for entry in (0..2).filter_map(|component| document.get(&path(component, key))) {
            entry.warn("has no effect, since the fluids mix in all proportions");
        }
    }
    let diffusivities = match [diffusivity(document, 0)?, diffusivity(document, 1)?] {
        [Some(first), Some(second)] => [first, second],
        [Some(both), None] | [None, Some(both)] => [both; 2],
        [None, None] => {
            return Err(document.error(&path(0, "diffusivity"), "is missing, and fluids without a tension need it"));
        }
    };
    Ok(Blend { diffusivities, volume_ratios: ratios(document, BLEND_KEYS[0])? })
}

/// A table that is 1 for both pure fluids.
fn ratios(document: &mut Document, key: &str) -> Result<Tabulated> {
    let entry = document.or(key, vec![1.0, 1.0])?;
    let values = entry.items().iter().map(|item| item.positive(units::NONE)).collect::<Result<Vec<_>>>()?;
    match values[..] {
        [1.0, .., 1.0] => Ok(Tabulated(values)),
        _ => Err(entry.error("must be a list that starts and ends with 1, which is the ratio of a pure fluid")),
    }
}

/// The viscosity of two `components` that mix in all proportions.
pub(super) fn blend_viscosity(document: &mut Document, components: &[Component]) -> Result<Law> {
    let pure = [components[0].shear_viscosity, components[1].shear_viscosity];
    Ok(Arc::new(BlendViscosity { pure, ratios: ratios(document, BLEND_KEYS[1])? }))
}

/// Reads and checks what needs the domain and the `initial` state. The openings are checked at `times`.
pub(super) fn finish(document: &mut Document, model: &mut Model, initial: &State, times: &[f64]) -> Result<()> {
    let Some(fluids) = model.immiscible.as_ref().and_then(|fluids| fluids.partial_miscibility.clone()) else {
        return Ok(());
    };
    for (own, solute) in fluids.solutes().into_iter().flatten().enumerate() {
        check_saturation(document, model, own, solute)?;
    }
    boundaries::read(document, model, &fluids, times)?;
    boundaries::check_room(document, model, &fluids, initial)?;
    let scaling = scaling::read(document, model, &fluids, initial)?;
    if let Some(immiscible) = &mut model.immiscible {
        immiscible.partial_miscibility = Some(PartialMiscibility { scaling, ..fluids });
    }
    Ok(())
}

/// Whether a phase can hold this `share` of the solubility of a `solute`, and keep some of its own component.
fn can_hold(solute: &Solute, share: f64) -> bool {
    share >= 0.0 && share.is_finite() && share * solute.solubility * solute.partial_volume < 1.0
}

/// Checks how much of the component of the index `own` is dissolved at the start.
fn check_saturation(document: &Document, model: &Model, own: usize, solute: &Solute) -> Result<()> {
    let mut faults = Fields::in_cells(model.domain(), 1);
    faults.fill(0, |_, point| if can_hold(solute, (solute.initial_saturation)(point, 0.0)) { 0.0 } else { 1.0 });
    let (cell, fault) = model.domain().argmax(faults.cells(0));
    if fault <= 0.0 {
        return Ok(());
    }
    let point = model.grid.centre(cell);
    let value = brief((solute.initial_saturation)(point, 0.0));
    let complaint = format!(
        "must be 0 or more, and leave room for the phase itself, but is {value} at {}",
        position(&model.grid, point)
    );
    Err(document.error(&path(1 - own, "saturated"), &complaint))
}
