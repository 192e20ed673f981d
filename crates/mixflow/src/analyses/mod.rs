//! What is found without a run. Each result serialises to the JSON of the command of its name.

pub(crate) mod equilibrium;
pub(crate) mod permeability;
pub(crate) mod stability;

use crate::Error;

/// Refuses immiscible fluids, for an `analysis` that asks how a mixture mixes.
pub(crate) fn mixture(case: mixflow_case::Case, analysis: &str) -> Result<mixflow_case::Case, Error> {
    Some(case).filter(|case| case.model.immiscible.is_none()).ok_or_else(|| {
        Error::Input(format!(
            "`{analysis}` does not serve free_energy.model = \"immiscible\": those fluids never mix, and their phases \
             and tension are given. `check` prints them"
        ))
    })
}
