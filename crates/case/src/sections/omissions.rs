//! Warnings of what was likely forgotten. They go by values, not by keys, since a run's own case has every key.

use mixflow_case_document::{Document, Result};
use mixflow_fluids::Fluid;
use mixflow_model::Model;

use super::free_energy::Recipe;
use super::{components, viscosity};

/// Warns of coefficients that are zero for a named fluid. `is_fed` says which components have a source or a flux.
pub(super) fn warn(document: &mut Document, model: &Model, recipe: &Recipe, is_fed: &[bool]) -> Result<()> {
    // The model `real` supplies all that a named fluid can lack.
    let is_real = matches!(recipe, Recipe::Real(_));
    let mut fluids = Vec::new();
    for index in 0..model.count() {
        let fluid = components::fluid(document, index)?;
        fluids.push(if is_real { None } else { fluid });
    }
    let fluids_that = |lack: &dyn Fn(usize) -> bool| {
        let lacking = (0..model.count()).filter(|&i| fluids[i].is_some() && lack(i));
        let names: Vec<_> = lacking.map(|i| model.components[i].name.as_str()).collect();
        if names.is_empty() { None } else { Some(names.join(", ")) }
    };
    let mut warnings = missing_kij(model, recipe, &fluids);
    if let Some(names) = fluids_that(&|i| model.kappa[(i, i)] == 0.0) {
        let remedy = if matches!(recipe, Recipe::PengRobinson { .. }) { ", or set it to \"correlation\"" } else { "" };
        let effect =
            if model.kappa.magnitude() == 0.0 { "has no width and no tension" } else { "has too little tension" };
        warnings.push(format!(
            "free_energy.kappa is 0 for {names}, so an interface {effect}; \
             a `fluid` does not supply it: give it{remedy}"
        ));
    }
    // A case with no end is only analysed, and its phases do not depend on how they are reached.
    if document.has("time.end") {
        let is_mixed = model.flow && viscosity::typed(document, model).is_none();
        if let Some(names) = fluids_that(&|i| is_mixed && model.components[i].shear_viscosity == 0.0) {
            warnings.push(format!(
                "shear_viscosity is 0 for {names}, which is then inviscid; a `fluid` does not supply it"
            ));
        }
        if !model.flow && model.mobility.magnitude() == 0.0 && !is_fed.contains(&true) {
            warnings.push("nothing can move, since transport.flow is false and transport.mobility is 0".into());
        } else if let Some(names) = fluids_that(&|i| model.count() > 1 && model.mobility[(i, i)] == 0.0) {
            warnings.push(format!(
                "transport.mobility is 0 for {names}, which then cannot diffuse; a `fluid` does not supply it"
            ));
        }
    }
    document.warnings.extend(warnings);
    Ok(())
}

fn missing_kij(model: &Model, recipe: &Recipe, named: &[Option<Fluid>]) -> Vec<String> {
    let Recipe::PengRobinson { fluids: constants, kij, .. } = recipe else { return Vec::new() };
    let fluid = |i: usize| mixflow_fluids::with_constants(constants[i]).or(named[i].as_ref());
    let pairs = (0..model.count()).flat_map(|j| (0..j).map(move |i| (i, j)));
    let lacking: Vec<_> = pairs
        .filter(|&(i, j)| kij[(i, j)] == 0.0 && fluid(i).zip(fluid(j)).is_some_and(|(a, b)| a.needs_kij_with(b)))
        .map(|(i, j)| format!("{} with {}", model.components[i].name, model.components[j].name))
        .collect();
    let warning = format!(
        "free_energy.kij is 0 for {}, but such a pair needs one, often about 0.1; without it the phases' compositions \
         can be far off",
        lacking.join(", and for ")
    );
    if lacking.is_empty() { Vec::new() } else { vec![warning] }
}
