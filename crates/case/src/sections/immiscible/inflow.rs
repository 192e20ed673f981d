//! `opening.inflow`, as volume fractions, and `opening.membrane`.

use std::sync::Arc;

use mixflow_case_document::{Document, Function, Result};
use mixflow_model::{Model, Profile};
use mixflow_units as units;

use super::fractions::ROUNDING;
use crate::sections::inflow::named;
use crate::sections::openings::{first_fault, function, profile};

/// Gives the model's openings their inflows, which are checked at `times`.
pub(super) fn read(document: &Document, model: &mut Model, times: &[f64]) -> Result<()> {
    let count = model.count();
    for index in 0..model.openings.len() {
        model.openings[index].membrane = membrane(document, model, index)?;
        let Some(entry) = document.get(&format!("opening.{index}.inflow")) else { continue };
        let functions = match named(&entry, model, false)? {
            Some(fluid) => (0..count).map(|i| Function::Constant(f64::from(i == fluid))).collect(),
            None => entry.each(count, "component", |item| function(document, item, units::NONE))?,
        };
        let mut profiles: Vec<_> = functions.into_iter().map(profile).collect();
        let (_, _, faces) = model.open_faces().nth(index).expect("a domain with openings has a mesh");
        let is_fraction = |value: f64| (-ROUNDING..=1.0 + ROUNDING).contains(&value);
        for (given, component) in profiles.iter().zip(&model.components) {
            if let Some(fault) = first_fault(given, &model.grid, faces, times, is_fraction) {
                let name = &component.name;
                return Err(entry.error(format!("must have fractions from 0 to 1, but that of {name} {fault}")));
            }
        }
        let each = profiles.clone();
        let sum: Profile = Arc::new(move |point, time| each.iter().map(|given| given(point, time)).sum());
        if let Some(fault) = first_fault(&sum, &model.grid, faces, times, |sum| (sum - 1.0).abs() <= ROUNDING) {
            return Err(entry.error(format!("must have fractions that add up to 1, but their sum {fault}")));
        }
        profiles[count - 1] = profile(Function::Constant(1.0));
        model.openings[index].inflow = Some(profiles);
    }
    Ok(())
}

/// The fluid that alone can cross the opening of this `index`, if that is a porous plate.
fn membrane(document: &Document, model: &Model, index: usize) -> Result<Option<usize>> {
    let key = |name: &str| document.get(&format!("opening.{index}.{name}"));
    let Some(entry) = key("membrane") else { return Ok(None) };
    let name = entry.text()?;
    let names: Vec<_> = model.components.iter().map(|component| component.name.as_str()).collect();
    let Some(fluid) = names.iter().position(|&known| known == name) else {
        return Err(entry.error(format!("must be {}, not `{name}`", names.join(" or "))));
    };
    if key("pressure").is_none() {
        return Err(entry
            .error(format!("needs that opening to have a `pressure`, which is that of the {name} behind the plate")));
    }
    if let Some(inflow) = key("inflow")
        && inflow.as_str() != Some(&name)
    {
        return Err(inflow.error(format!("must be {name} or be left out, since nothing else crosses that membrane")));
    }
    Ok(Some(fluid))
}
