//! Coexisting phases and the flat interface between two of them.
//!
//! Every search here is a descent on a free energy from a state that is already below the uniform one, so none can end
//! in two equal phases. An answer is returned only if one plane is tangent to h at all its phases, and no state is
//! found below that plane.
//!
//! The modules share three terms. A *bound* is a flat edge of the free energy's domain, such as n = 0 under n ln n. A
//! state's *slack* is its distance from a bound. A *trace* is a slack that is tiny beside that of another phase.
//!
//! Densities are given as the free energy takes them: they are molar if the components have molar masses.

mod binary;
mod descent;
mod domain;
mod face;
mod flat;
mod isobar;
mod landscape;
mod miscibility;
mod saturation;
mod span;
mod split;
mod stability;
mod step;
mod tangent;
mod vector;
mod wells;

use std::sync::Arc;

pub use flat::FlatInterface;
use landscape::Landscape;
use mixflow_dense::{Matrix, dot};
use mixflow_energy::BulkEnergy;
use mixflow_model::Model;
use vector::{scaled, total};

pub use miscibility::are_miscible;
pub use saturation::{SaturationPoint, TwoPhaseRange};
pub use wells::{deepest_well, well_below};

/// Why there is no equilibrium to give.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum EquilibriumError {
    /// The question has no meaning for this mixture.
    #[error("{0}")]
    Meaningless(String),
    /// An iteration did not converge.
    #[error("the search for {0} did not converge")]
    NotConverged(&'static str),
}

type Result<T> = std::result::Result<T, EquilibriumError>;

/// One uniform phase.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Phase {
    /// Each component's density.
    pub density: Vec<f64>,
    /// Its share of the volume.
    pub volume_fraction: f64,
}

/// Phases with a common pressure and chemical potentials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equilibrium {
    /// The pressure.
    pub pressure: f64,
    /// Each component's chemical potential. One that is absent under a logarithm has none.
    pub chemical_potential: Vec<Option<f64>>,
    /// The densest by mass comes first.
    pub phases: Vec<Phase>,
}

/// The equilibria of one mixture.
pub struct Thermodynamics {
    energy: Arc<dyn BulkEnergy>,
    molar_masses: Vec<f64>,
    kappa: Matrix,
}

impl Thermodynamics {
    /// The mixture of `model`, with a free `energy` that is not regularised.
    pub fn new(model: &Model, energy: Arc<dyn BulkEnergy>) -> Self {
        let molar_masses = model.components.iter().map(|component| component.molar_mass).collect();
        Self { energy, molar_masses, kappa: model.molar_kappa() }
    }

    /// The phases that a closed volume with these `mean` densities splits into.
    ///
    /// A free energy with no pressure, such as Flory–Huggins, leaves each phase's total density open; it is then kept
    /// at the mean's.
    pub fn split(&self, mean: &[f64]) -> Result<Equilibrium> {
        let landscape = Landscape::new(self, mean)?;
        let uniform = Phase { density: landscape.face.coordinates(mean), volume_fraction: 1.0 };
        self.settled(&landscape, vec![uniform], None)
    }

    /// The two phases of a binary that coexist at `pressure`, or else the one phase of the composition of `mean`.
    ///
    /// The pair does not depend on the amounts, so each phase is given half of the volume.
    pub fn binary_at(&self, pressure: f64, mean: &[f64]) -> Result<Equilibrium> {
        if mean.len() != 2 {
            let count = mean.len();
            return Err(EquilibriumError::Meaningless(format!(
                "a pressure fixes the phases only of two components, and this mixture has {count}"
            )));
        }
        let size = total(mean);
        // Both components are present, even if `mean` lacks one. Equal shares may be too dense at its total.
        let landscape = self
            .landscape_at_pressure(pressure, &[size / 2.0; 2])
            .or_else(|_| self.landscape_at_pressure(pressure, &[size / 200.0; 2]))?;
        let phases = binary::coexisting(&landscape, pressure, mean[0].abs() / size)?;
        let mut found = self.settled(&landscape, phases, Some(pressure))?;
        let share = 1.0 / found.phases.len() as f64;
        for phase in found.phases.iter_mut() {
            phase.volume_fraction = share;
        }
        Ok(found)
    }

    /// The phases that a mixture with the composition of the state `feed` splits into at `pressure`.
    pub fn flash(&self, pressure: f64, feed: &[f64]) -> Result<Equilibrium> {
        let landscape = self.landscape_at_pressure(pressure, feed)?;
        let composition = scaled(&landscape.face.coordinates(feed), total(feed).recip());
        let mut found =
            self.settled(&landscape, vec![isobar::phase(&landscape, pressure, &composition)?], Some(pressure))?;
        let volume: f64 = found.phases.iter().map(|phase| phase.volume_fraction).sum();
        for phase in found.phases.iter_mut() {
            phase.volume_fraction /= volume;
        }
        Ok(found)
    }

    /// [`Thermodynamics::binary_at`] of two components, and the [`Thermodynamics::flash`] of any other number.
    pub fn at_pressure(&self, pressure: f64, mean: &[f64]) -> Result<Equilibrium> {
        if mean.len() == 2 { self.binary_at(pressure, mean) } else { self.flash(pressure, mean) }
    }

    /// The flat interface between the two phases of `equilibrium`, by square-gradient theory. `None` unless there are two.
    pub fn interface(&self, equilibrium: &Equilibrium) -> Result<Option<FlatInterface>> {
        let [dense, light] = &equilibrium.phases[..] else { return Ok(None) };
        self.interface_between(dense, light).map(Some)
    }

    /// The flat interface between any two phases of one equilibrium.
    pub fn interface_between(&self, dense: &Phase, light: &Phase) -> Result<FlatInterface> {
        let middle: Vec<_> = dense.density.iter().zip(&light.density).map(|(a, b)| 0.5 * (a + b)).collect();
        flat::solve(&Landscape::new(self, &middle)?, &self.kappa, [&dense.density, &light.density])
    }

    /// The greatest difference in pressure that a grid of this `spacing` can hold across a flat `interface`.
    pub fn pinning_pressure(&self, interface: &FlatInterface, spacing: f64) -> Option<f64> {
        let (_, middle) = &interface.profile[interface.profile.len() / 2];
        flat::pinning_pressure(&Landscape::new(self, middle).ok()?, &self.kappa, interface, spacing)
    }

    /// The landscape around `state`, if the mixture can be held at `pressure`.
    fn landscape_at_pressure(&self, pressure: f64, state: &[f64]) -> Result<Landscape<'_>> {
        let landscape = Landscape::new(self, state)?;
        if landscape.has_no_pressure() {
            let cause = "this free energy has no pressure, so a pressure selects no phases";
            return Err(EquilibriumError::Meaningless(cause.into()));
        }
        if landscape.is_positive() && pressure <= 0.0 {
            let cause = "the pressure must be positive, since at any other the fluid expands without end";
            return Err(EquilibriumError::Meaningless(cause.into()));
        }
        Ok(landscape)
    }

    /// The stable phases that `phases` lead to, once they have met the conditions of an equilibrium.
    fn settled(&self, landscape: &Landscape, phases: Vec<Phase>, pressure: Option<f64>) -> Result<Equilibrium> {
        let (found, tangent) = split::settle(landscape, phases, pressure)?;
        if let Some(pressure) = pressure {
            tangent.require_pressure(pressure)?;
        }
        let states: Vec<_> = found.iter().map(|phase| &phase.density[..]).collect();
        let exact =
            states.iter().map(|state| tangent.touching(landscape, &states, state)).collect::<Result<Vec<_>>>()?;
        // What is below the rounding of h comes from the floors, and is zero.
        let rounded = |value: f64, per: f64| if value.abs() * per < f64::EPSILON * tangent.size { 0.0 } else { value };
        let mut own_pressure = rounded(tangent.pressure, 1.0);
        if landscape.has_no_pressure() {
            own_pressure = 0.0;
        } else if landscape.is_positive() {
            // The pressure of a gas of mere traces is theirs, not that of their floors.
            let rarest = exact.iter().min_by(|a, b| total(a).total_cmp(&total(b)));
            if let Some(point) = rarest.and_then(|state| landscape.at(state)) {
                own_pressure = point.pressure;
            }
        }

        let phase = |(state, phase): (&Vec<f64>, &Phase)| Phase { density: landscape.face.densities(state), ..*phase };
        let mut phases: Vec<_> = exact.iter().zip(&found).map(phase).collect();
        let mass = |phase: &Phase| dot(&phase.density, &self.molar_masses);
        // Of phases that are equally dense but for rounding, the one that is richer in the first component leads.
        let rank = |phase: &Phase| mass(phase) + 1e-6 * phase.density[0] * self.molar_masses[0];
        phases.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        let extent = exact.iter().map(|state| total(state)).fold(landscape.density, f64::max);
        let potentials: Vec<_> = tangent.potential.iter().map(|&potential| rounded(potential, extent)).collect();
        let chemical_potential = landscape.face.potentials(&potentials);
        Ok(Equilibrium { pressure: pressure.unwrap_or(own_pressure), chemical_potential, phases })
    }
}
