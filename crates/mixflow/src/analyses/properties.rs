//! The free energy of a uniform state, and its derivatives.

use mixflow_model::brief;
use serde::Serialize;

use crate::{Case, Error};

/// The bulk properties of some uniform states. Each list has an entry for each state.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Properties {
    /// Each component's density.
    pub density: Vec<Vec<f64>>,
    /// h, the free energy per unit volume.
    pub free_energy: Vec<f64>,
    /// Each component's μ.
    pub chemical_potential: Vec<Vec<f64>>,
    /// The pressure.
    pub pressure: Vec<f64>,
    /// What is doubtful in the case.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// h, μ and p of the mixture of `case` at some `densities`, or without any at its mean ones.
pub fn properties(case: &Case, densities: &[Vec<f64>]) -> Result<Properties, Error> {
    of(&super::mixture(case.resolve_for_phases()?, "properties")?, densities)
}

/// [`properties`], of a case that is checked.
pub(crate) fn of(case: &mixflow_case::Case, densities: &[Vec<f64>]) -> Result<Properties, Error> {
    let count = case.model.count();
    let mut found = Properties { density: densities.into(), warnings: case.warnings.clone(), ..Properties::default() };
    if densities.is_empty() {
        if case.lacks_pressure {
            return Err(Error::Input("phases.composition gives only proportions; give the densities".into()));
        }
        found.density.push(case.model.mean_densities(&case.initial));
    }
    for state in &found.density {
        if state.len() != count {
            let given = state.len();
            return Err(Error::Input(format!("a state has {count} densities, one for each component, not {given}")));
        }
        let point = case.exact_energy.at(state);
        if ![point.energy, point.pressure].iter().chain(&point.chemical_potential).all(|value| value.is_finite()) {
            let state: Vec<_> = state.iter().copied().map(brief).collect();
            let state = state.join(", ");
            return Err(Error::Input(format!("the densities {state} are not inside the free energy's domain")));
        }
        found.free_energy.push(point.energy);
        found.pressure.push(point.pressure);
        found.chemical_potential.push(point.chemical_potential);
    }
    Ok(found)
}
