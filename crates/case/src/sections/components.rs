//! `[[component]]`, but for the keys that belong to a free energy or to the initial state.

use mixflow_energy::MAX_COMPONENTS;
use mixflow_model::Component;

use crate::document::Document;
use crate::fluids::{self, Fluid};
use crate::{Result, units};

/// The components, and whether they have molar masses.
pub(super) fn read(document: &mut Document) -> Result<(Vec<Component>, bool)> {
    let count = document.len("component");
    if count == 0 {
        return Err(document.error("component", "is missing; a case needs at least one [[component]]"));
    }
    if count > MAX_COMPONENTS {
        return Err(document.error("component", &format!("is given {count} times, but the limit is {MAX_COMPONENTS}")));
    }
    let path = |index: usize, key: &str| format!("component.{index}.{key}");
    let gives_mass = |index| ["molar_mass", "fluid"].iter().any(|key| document.get(&path(index, key)).is_some());
    let is_molar = (0..count).any(gives_mass);

    let mut components: Vec<Component> = Vec::new();
    for index in 0..count {
        let name = document.required(&path(index, "name"))?;
        let mut component = Component::new(name.text()?);
        if component.name.trim().is_empty() || component.name.contains(char::is_control) {
            return Err(name.error("must be one line of text that is not empty"));
        }
        if components.iter().any(|earlier| earlier.name == component.name) {
            return Err(name.error("is that of an earlier component"));
        }
        if let Some(fluid) = fluid(document, index)? {
            let given = document.or(&path(index, "molar_mass"), fluid.molar_mass)?.positive(units::MOLAR_MASS)?;
            // A run's own case file has the constants filled in, so changing the fluid there changes nothing.
            if (given / fluid.molar_mass - 1.0).abs() > 1e-3 {
                document.warnings.push(format!(
                    "the molar_mass of {} is not that of its fluid; constants that are given override the fluid's",
                    component.name
                ));
            }
        }
        if is_molar {
            let missing =
                || document.error(&path(index, "molar_mass"), "is missing; give it for all components or none");
            component.molar_mass =
                document.get(&path(index, "molar_mass")).ok_or_else(missing)?.positive(units::MOLAR_MASS)?;
        }
        component.shear_viscosity =
            document.or(&path(index, "shear_viscosity"), 0.0)?.non_negative(units::VISCOSITY)?;
        component.bulk_viscosity = document.or(&path(index, "bulk_viscosity"), 0.0)?.non_negative(units::VISCOSITY)?;
        components.push(component);
    }
    Ok((components, is_molar))
}

/// The built-in fluid that a component names, if it names one.
pub(super) fn fluid(document: &Document, index: usize) -> Result<Option<&'static Fluid>> {
    let Some(entry) = document.get(&format!("component.{index}.fluid")) else { return Ok(None) };
    fluids::find(&entry.text()?).map(Some).map_err(|cause| entry.error(format!("cannot be used: {cause}")))
}
