//! `[[component]]`, but for the keys that belong to a free energy or to the initial state.

use mixflow_case_document::{Document, Result};
use mixflow_energy::MAX_COMPONENTS;
use mixflow_fluids::Fluid;
use mixflow_model::Component;
use mixflow_units::{self as units, Dimension};

use super::salinity::{self, SALINITY};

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
    let gives_mass = |index| ["molar_mass", "fluid"].iter().any(|key| document.has(&path(index, key)));
    let is_real = is_model(document, "real");
    let is_immiscible = has_fractions(document);
    let is_molar = is_real || (!is_immiscible && (0..count).any(gives_mass));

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
        if let Some(fluid) = fluid(document, index)?
            && !is_immiscible
        {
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
        // Those two models do not take a fluid to be inviscid.
        if !(is_real || is_immiscible) || document.has(&path(index, "shear_viscosity")) {
            component.shear_viscosity =
                document.or(&path(index, "shear_viscosity"), 0.0)?.non_negative(units::VISCOSITY)?;
        }
        component.bulk_viscosity = document.or(&path(index, "bulk_viscosity"), 0.0)?.non_negative(units::VISCOSITY)?;
        components.push(component);
    }
    warn_of_salinity(document, count)?;
    Ok((components, is_molar))
}

/// Warns of a salinity that does less than it seems to.
fn warn_of_salinity(document: &mut Document, count: usize) -> Result<()> {
    let Some(entry) = document.get(SALINITY) else { return Ok(()) };
    let mut has_brine = false;
    for index in 0..count {
        has_brine |= fluid(document, index)?.is_some_and(|fluid| fluid.is_brine());
    }
    if !has_brine {
        entry.warn("has no effect, since no component's fluid is brine");
    } else if !is_model(document, "real") && !has_fractions(document) {
        entry.warn("adds only the salt's mass under this model; the model real also has its other effects");
    } else if entry.number(units::MOLALITY).is_err() || !entry.has_unit() {
        document.tell("salinity, in mol/kg".into(), (salinity::read(document)?, "as given".into()));
    }
    Ok(())
}

/// Whether the components have the free energy of this name.
pub(super) fn is_model(document: &Document, name: &str) -> bool {
    document.has_word("free_energy.model", name)
}

/// Whether the state is the components' volume fractions, and the free energy follows from their tensions.
pub(super) fn has_fractions(document: &Document) -> bool {
    is_model(document, "immiscible") || is_partially_miscible(document)
}

pub(super) fn is_partially_miscible(document: &Document) -> bool {
    is_model(document, "partially-miscible")
}

/// The built-in fluid that a component names, if it names one.
pub(super) fn fluid(document: &Document, index: usize) -> Result<Option<Fluid>> {
    let Some(entry) = document.get(&format!("component.{index}.fluid")) else { return Ok(None) };
    let name = entry.text()?;
    let constants = constants_of_a_fluid(document);
    let are_given = constants.iter().all(|key| document.has(&format!("component.{index}.{key}")));
    match mixflow_fluids::find(&name) {
        Ok(fluid) if fluid.is_brine() => Ok(Some(fluid.with_salinity(salinity::read(document)?))),
        Ok(fluid) => Ok(Some(fluid.clone())),
        Err(cause) if !mixflow_fluids::is_qualified(&name) || has_fractions(document) => {
            Err(entry.error(format!("cannot be used: {cause}")))
        }
        Err(cause) if !are_given && is_model(document, "real") => {
            Err(entry.error(format!("cannot be used: {cause}; leave it out, and give molar_mass and density")))
        }
        Err(cause) if !are_given => {
            Err(entry.error(format!("cannot be used: {cause}; leave it out, and give {}", constants.join(", "))))
        }
        // A stored run may have such a name, beside the constants that it ran with.
        Err(cause) => {
            let mass = document.required(&format!("component.{index}.molar_mass"))?.positive(units::MOLAR_MASS)?;
            let pure = mixflow_fluids::all().iter().find(|fluid| fluid.molar_mass == mass);
            let whose = pure.map(|fluid| format!(", and the molar mass among them is that of pure {}", fluid.name()));
            entry.warn(format!(
                "has no effect: {cause}. The constants that are given are used{}",
                whose.unwrap_or_default()
            ));
            Ok(None)
        }
    }
}

/// The keys that a `fluid` fills under the case's model.
fn constants_of_a_fluid(document: &Document) -> &'static [&'static str] {
    const KEYS: &[&str] = &["molar_mass", "critical_temperature", "critical_pressure", "acentric_factor"];
    if is_model(document, "peng-robinson") || is_model(document, "real") { KEYS } else { &KEYS[..1] }
}

/// Of a quantity's two dimensions, by mass and by mole, the one that a case uses.
pub(super) fn in_basis([by_mass, by_mole]: [Dimension; 2], is_molar: bool) -> Dimension {
    if is_molar { by_mole } else { by_mass }
}

/// The dimension of a coefficient. It may also be that `of_fractions`, unless a molar mass or a unit shows that the
/// fields are densities.
pub(super) fn dimension_of_coefficient(
    document: &Document,
    is_molar: bool,
    of_densities: Dimension,
    of_fractions: Dimension,
) -> Dimension {
    let has_unit = |index| {
        let entries = ["initial", "initial_range"].map(|key| document.get(&format!("component.{index}.{key}")));
        let mut values = entries.iter().flatten().flat_map(|entry| entry.items());
        values.any(|value| value.has_unit() && value.number(units::DENSITY[0]).is_ok())
    };
    if is_molar || (0..document.len("component")).any(has_unit) { of_densities } else { of_densities.or(of_fractions) }
}
