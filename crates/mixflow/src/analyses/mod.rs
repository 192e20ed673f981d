//! What is found without a run. Each result serialises to the JSON of the command of its name.

pub(crate) mod envelope;
pub(crate) mod equilibrium;
pub(crate) mod permeability;
pub(crate) mod properties;
pub(crate) mod saturation;
pub(crate) mod stability;

use crate::Error;

/// Refuses immiscible fluids, for an `analysis` that asks how a mixture mixes.
pub(crate) fn mixture(mut case: mixflow_case::Case, analysis: &str) -> Result<mixflow_case::Case, Error> {
    crate::physics::support(&case.model).check_thermodynamic_analysis(analysis)?;
    if case.model.varying_energy.is_some() {
        let warning = format!("the free energy varies, and `{analysis}` takes it in the middle of the box at t = 0");
        case.warnings.push(warning);
    }
    Ok(case)
}
