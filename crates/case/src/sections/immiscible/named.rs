//! The densities, viscosities and tensions of named fluids, which are those of their phases under the model `real`.

use mixflow_case_document::{Document, Result};
use mixflow_model::Component;

use super::mixture::{self, CONDITIONS, NamedMixture, SOURCE};

const TENSION: &str = "free_energy.tension";

/// Writes into the case what it leaves out of its named fluids. Each is saturated with the others.
pub(in crate::sections) fn supply(document: &mut Document, all: &[Component]) -> Result<()> {
    let path = |index: usize, key: &str| format!("component.{index}.{key}");
    let named = mixture::named(document, all.len())?;
    if named.is_empty() {
        for entry in CONDITIONS[..2].iter().filter_map(|key| document.get(key)) {
            entry.warn("has no effect, since no component names a fluid");
        }
        return Ok(());
    }
    let has_tension = all.len() == 1 || named.len() < all.len() || document.has(TENSION);
    let is_complete = |index: usize| ["density", "shear_viscosity"].iter().all(|key| document.has(&path(index, key)));
    if has_tension && named.iter().all(|own| is_complete(own.index)) {
        mixture::warn_of_overrides(document, &CONDITIONS, "density, viscosity and tension");
        return Ok(());
    }

    let mixture = NamedMixture::read(document, all, &named)?;
    let found = mixture.phases(mixture.pressure)?;
    let phases = mixture.richest_phases(&found);
    if let Some((i, j)) = mixflow_dense::pairs(named.len()).find(|&(i, j)| i != j && phases[i] == phases[j]) {
        let [first, second] = [j, i].map(|k| &mixture.model.components[k].name);
        return Err(mixture.error(&format!("lets {first} and {second} mix into one phase, so they are not immiscible")));
    }
    for (own, &phase) in named.iter().zip(&phases) {
        let state = &found.phases[phase].density;
        document.choose(&path(own.index, "density"), (mixture.mass_density(state), SOURCE.into()))?;
        document.choose(&path(own.index, "shear_viscosity"), (mixture.viscosity(state), SOURCE.into()))?;
    }
    if !has_tension {
        let mut tensions = vec![vec![0.0; all.len()]; all.len()];
        for (i, j) in mixflow_dense::pairs(all.len()).filter(|(i, j)| i != j) {
            let tension = mixture.tension(&found, [phases[i], phases[j]])?;
            tensions[i][j] = tension;
            tensions[j][i] = tension;
            document.tell(format!("tension of {} and {}", all[j].name, all[i].name), (tension, SOURCE.into()));
        }
        document.or(TENSION, tensions)?;
    }
    Ok(())
}
