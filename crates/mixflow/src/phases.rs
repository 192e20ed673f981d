//! The phases of a case, for the command line and the library.

use mixflow_analysis::{Equilibrium, FlatInterface, Phase, Thermodynamics};
use mixflow_case::Case;
use serde_json::{Value, json};

use crate::Error;

/// Phases that coexist, and the flat interface between each two.
pub struct Coexistence<'a> {
    case: &'a Case,
    /// The phases.
    pub found: Equilibrium,
    /// The indices of each two phases, and their interface.
    pub interfaces: Vec<([usize; 2], FlatInterface)>,
    /// A binary's pair at a given pressure coexists in any proportion.
    pub has_shares: bool,
}

impl<'a> Coexistence<'a> {
    /// Those that the mean densities split into, or else those of the mean composition at a `pressure`.
    pub fn of(case: &'a Case, pressure: Option<f64>) -> Result<Self, Error> {
        let (mixture, mean) =
            (Thermodynamics::new(&case.model, case.exact_energy.clone()), case.model.mean_densities(&case.initial));
        let found = pressure.map_or_else(|| mixture.split(&mean), |pressure| mixture.at_pressure(pressure, &mean))?;
        let interfaces = match found.phases.len() {
            // A third phase may wet the interface between the others, which then has no profile of its own.
            3 => [[0, 1], [0, 2], [1, 2]]
                .into_iter()
                .filter_map(|[a, b]| {
                    Some(([a, b], mixture.interface_between(&found.phases[a], &found.phases[b]).ok()?))
                })
                .collect(),
            _ => Vec::from_iter(mixture.interface(&found)?.map(|interface| ([0, 1], interface))),
        };
        Ok(Self { case, found, interfaces, has_shares: pressure.is_none() || mean.len() > 2 })
    }

    /// The interface, if there are two phases.
    pub fn interface(&self) -> Option<&FlatInterface> {
        self.interfaces.first().filter(|_| self.found.phases.len() == 2).map(|(_, interface)| interface)
    }

    /// A phase's mass for each volume.
    pub fn mass_density(&self, phase: &Phase) -> f64 {
        phase.density.iter().zip(&self.case.model.components).map(|(density, own)| density * own.molar_mass).sum()
    }

    /// A phase's viscosity, if it has one.
    pub fn shear_viscosity(&self, phase: &Phase) -> Option<f64> {
        Some(self.case.model.shear_viscosity_at(&phase.density)).filter(|&viscosity| viscosity > 0.0)
    }

    /// As `mixflow equilibrium --json` prints it.
    pub fn to_json(&self) -> Value {
        let phase = |phase: &Phase| {
            json!({
                "density": phase.density,
                "volume_fraction": self.has_shares.then_some(phase.volume_fraction),
                "mass_density": self.mass_density(phase),
                "shear_viscosity": self.shear_viscosity(phase),
            })
        };
        let Equilibrium { pressure, chemical_potential, phases, .. } = &self.found;
        let phases: Vec<_> = phases.iter().map(phase).collect();
        let mut result = json!({ "pressure": pressure, "chemical_potential": chemical_potential, "phases": phases });
        if let Some(interface) = self.interface() {
            (result["tension"], result["width"]) = (interface.tension.into(), interface.width.into());
            result["peak_density"] = interface.peak_density.clone().into();
        } else if !self.interfaces.is_empty() {
            let each = self
                .interfaces
                .iter()
                .map(|(phases, own)| json!({ "phases": phases, "tension": own.tension, "width": own.width }));
            result["interfaces"] = each.collect();
        }
        result
    }
}
