//! The phases of a case, and their interfaces.

use mixflow_equilibrium::{Equilibrium as Phases, FlatInterface, Thermodynamics};
use serde::Serialize;

use crate::{Case, Error};

/// Phases that coexist, in the case's own densities.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Equilibrium {
    /// The pressure.
    pub pressure: f64,
    /// Each component's μ. One that is absent under a logarithm has none.
    pub chemical_potential: Vec<Option<f64>>,
    /// The densest by mass comes first.
    pub phases: Vec<Phase>,
    /// Of two phases of a molar mixture: each component's mole fraction in the light one over that in the dense one.
    /// One that is absent has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub k_values: Vec<Option<f64>>,
    /// Of two phases: the tension of their flat interface.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tension: Option<f64>,
    /// Its width.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    /// Each component's greatest density in it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_density: Option<Vec<f64>>,
    /// The densities across it, if it has a width.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Profile>,
    /// Of three phases: their interfaces, but for one that the third phase wets.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub interfaces: Vec<Interface>,
    /// What is doubtful in the case.
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) flat: Option<FlatInterface>,
}

/// The densities across a flat interface.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// The distances from its middle, ascending.
    pub distance: Vec<f64>,
    /// For each component, its density at each of those.
    pub density: Vec<Vec<f64>>,
}

impl Profile {
    fn of(interface: &FlatInterface) -> Option<Self> {
        let points = &interface.profile;
        let of_component = |i: usize| points.iter().map(|(_, densities)| densities[i]).collect();
        (interface.width > 0.0).then(|| Self {
            distance: points.iter().map(|(distance, _)| *distance).collect(),
            density: (0..interface.peak_density.len()).map(of_component).collect(),
        })
    }
}

/// One uniform phase of an [`Equilibrium`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Phase {
    /// Each component's density.
    pub density: Vec<f64>,
    /// Of a molar mixture: each component's mole fraction.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mole_fraction: Vec<f64>,
    /// Its share of the volume. A binary's pair at a given pressure coexists in any proportion, and has none.
    pub volume_fraction: Option<f64>,
    /// Its mass per unit volume.
    pub mass_density: f64,
    /// Its viscosity, if it has one.
    pub shear_viscosity: Option<f64>,
}

/// The flat interface between two of three phases.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Interface {
    /// Their indices.
    pub phases: [usize; 2],
    /// The tension.
    pub tension: f64,
    /// The width.
    pub width: f64,
}

/// The phases that the mean densities of `case` split into; or at a `pressure`, a binary's coexisting pair or the phases
/// of any other composition: that of `phases.composition`, or else the mean one.
pub fn equilibrium(case: &Case, pressure: Option<f64>) -> Result<Equilibrium, Error> {
    of(&super::mixture(case.resolve_for_phases()?, "equilibrium")?, pressure)
}

/// [`equilibrium`], without the interfaces. That is quicker, and serves where an interface cannot be found.
pub fn equilibrium_phases(case: &Case, pressure: Option<f64>) -> Result<Equilibrium, Error> {
    let case = super::mixture(case.resolve_for_phases()?, "equilibrium")?;
    Ok(describe(&case, phases(&case, pressure)?, has_amounts(&case, pressure)))
}

/// [`equilibrium`], of a case that is checked.
pub(crate) fn of(case: &mixflow_case::Case, pressure: Option<f64>) -> Result<Equilibrium, Error> {
    with_interfaces(case, phases(case, pressure)?, has_amounts(case, pressure))
}

/// A binary's pair at a given `pressure` coexists in any proportion.
pub(crate) fn has_amounts(case: &mixflow_case::Case, pressure: Option<f64>) -> bool {
    pressure.is_none() || case.model.count() > 2
}

/// The phases that [`equilibrium`] describes.
pub(crate) fn phases(case: &mixflow_case::Case, pressure: Option<f64>) -> Result<Phases, Error> {
    let mixture = Thermodynamics::new(&case.model, case.exact_energy.clone());
    let mean = case.model.mean_densities(&case.initial);
    match pressure {
        Some(pressure) if !pressure.is_finite() => Err(Error::Input("the pressure must be finite".into())),
        Some(pressure) => Ok(mixture.at_pressure(pressure, case.feed.as_ref().unwrap_or(&mean))?),
        None if case.lacks_pressure => {
            Err(Error::Input("phases.composition gives only proportions; give a pressure too".into()))
        }
        None => Ok(mixture.split(&mean)?),
    }
}

/// [`describe`], with the interfaces.
pub(crate) fn with_interfaces(
    case: &mixflow_case::Case,
    found: Phases,
    has_amounts: bool,
) -> Result<Equilibrium, Error> {
    let mixture = Thermodynamics::new(&case.model, case.exact_energy.clone());
    let between = |[a, b]: [usize; 2]| {
        let FlatInterface { tension, width, .. } =
            mixture.interface_between(&found.phases[a], &found.phases[b]).ok()?;
        Some(Interface { phases: [a, b], tension, width })
    };
    let mut interfaces = Vec::new();
    if found.phases.len() == 3 {
        interfaces.extend([[0, 1], [0, 2], [1, 2]].into_iter().filter_map(between));
    }
    let flat = mixture.interface(&found)?;
    Ok(Equilibrium {
        tension: flat.as_ref().map(|flat| flat.tension),
        width: flat.as_ref().map(|flat| flat.width),
        peak_density: flat.as_ref().map(|flat| flat.peak_density.clone()),
        profile: flat.as_ref().and_then(Profile::of),
        interfaces,
        flat,
        ..describe(case, found, has_amounts)
    })
}

/// The phases that were `found`, as users see them.
pub(crate) fn describe(case: &mixflow_case::Case, found: Phases, has_amounts: bool) -> Equilibrium {
    let model = &case.model;
    let mole_fractions = |density: &[f64]| {
        let total: f64 = density.iter().sum();
        if model.is_molar() { density.iter().map(|own| own / total).collect() } else { Vec::new() }
    };
    let viscosity_of = |density: &[f64]| {
        let viscosity = model.shear_viscosity_at(density);
        (viscosity > 0.0).then_some(viscosity)
    };
    let phase = |phase: &mixflow_equilibrium::Phase| Phase {
        density: phase.density.clone(),
        mole_fraction: mole_fractions(&phase.density),
        volume_fraction: has_amounts.then_some(phase.volume_fraction),
        mass_density: phase.density.iter().zip(&model.components).map(|(density, own)| density * own.molar_mass).sum(),
        shear_viscosity: viscosity_of(&phase.density),
    };
    let phases: Vec<_> = found.phases.iter().map(phase).collect();
    Equilibrium {
        pressure: found.pressure,
        k_values: k_values(&phases),
        phases,
        chemical_potential: found.chemical_potential,
        tension: None,
        width: None,
        peak_density: None,
        profile: None,
        interfaces: Vec::new(),
        warnings: case.warnings.clone(),
        flat: None,
    }
}

fn k_values(phases: &[Phase]) -> Vec<Option<f64>> {
    let [dense, light] = phases else { return Vec::new() };
    let ratio = |(in_light, &in_dense): (&f64, &f64)| (in_dense > 0.0).then(|| in_light / in_dense);
    light.mole_fraction.iter().zip(&dense.mole_fraction).map(ratio).collect()
}
