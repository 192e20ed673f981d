//! Coexisting phases and the flat interface between two of them.
//!
//! Every search here is a descent on a free energy from a state that is already below the uniform one, so none can end
//! in two equal phases.

mod banded;
mod binary;
mod descent;
mod flat;
mod isobar;
mod landscape;
mod split;
mod stability;

use std::sync::Arc;

pub use flat::FlatInterface;
use landscape::Landscape;
use mixflow_dense::{Matrix, dot};
use mixflow_energy::BulkEnergy;
use mixflow_model::Model;

use crate::{AnalysisError, Result};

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
        let uniform = Phase { density: landscape.present(mean), volume_fraction: 1.0 };
        Ok(self.describe(&landscape, split::settle(&landscape, uniform, None)?))
    }

    /// The two phases of a binary that coexist at `pressure`, or else the one phase of the composition of `mean`.
    ///
    /// The pair does not depend on the amounts, so each phase is given half of the volume.
    pub fn binary_at(&self, pressure: f64, mean: &[f64]) -> Result<Equilibrium> {
        if mean.len() != 2 {
            let count = mean.len();
            return Err(AnalysisError::Meaningless(format!(
                "a pressure fixes the phases only of two components, and this mixture has {count}"
            )));
        }
        let size = mean.iter().map(|density| density.abs()).sum::<f64>();
        // Both components are present, even if `mean` lacks one. Equal shares may be too dense at its total.
        let landscape = self.under(pressure, &[size / 2.0; 2]).or_else(|_| self.under(pressure, &[size / 200.0; 2]))?;
        let phases = binary::coexisting(&landscape, pressure, mean[0].abs() / size)?;
        Ok(Equilibrium { pressure, ..self.describe(&landscape, phases) })
    }

    /// The phases that a mixture with the composition of the state `feed` splits into at `pressure`.
    pub fn flash(&self, pressure: f64, feed: &[f64]) -> Result<Equilibrium> {
        let landscape = self.under(pressure, feed)?;
        let composition = landscape::scaled(&landscape.present(feed), landscape.density.recip());
        let mut phases = split::settle(&landscape, isobar::phase(&landscape, pressure, &composition)?, Some(pressure))?;
        let volume: f64 = phases.iter().map(|phase| phase.volume_fraction).sum();
        phases.iter_mut().for_each(|phase| phase.volume_fraction /= volume);
        Ok(Equilibrium { pressure, ..self.describe(&landscape, phases) })
    }

    /// The flat interface between the two phases of `equilibrium`, by square-gradient theory. `None` unless there are two.
    pub fn interface(&self, equilibrium: &Equilibrium) -> Result<Option<FlatInterface>> {
        let [dense, light] = &equilibrium.phases[..] else { return Ok(None) };
        let middle: Vec<_> = dense.density.iter().zip(&light.density).map(|(a, b)| 0.5 * (a + b)).collect();
        flat::solve(&Landscape::new(self, &middle)?, &self.kappa, [&dense.density, &light.density]).map(Some)
    }

    /// The landscape around `state`, if the mixture can be held at `pressure`.
    fn under(&self, pressure: f64, state: &[f64]) -> Result<Landscape<'_>> {
        let landscape = Landscape::new(self, state)?;
        let cause = if landscape.has_no_pressure() {
            "this free energy has no pressure, so a pressure selects no phases"
        } else if landscape.is_positive() && pressure <= 0.0 {
            "the pressure must be positive, since at any other the fluid expands without end"
        } else {
            return Ok(landscape);
        };
        Err(AnalysisError::Meaningless(cause.into()))
    }

    fn describe(&self, landscape: &Landscape, phases: Vec<Phase>) -> Equilibrium {
        let mut phases: Vec<_> =
            phases.into_iter().map(|phase| Phase { density: landscape.all(&phase.density, 0.0), ..phase }).collect();
        let mass = |phase: &Phase| dot(&phase.density, &self.molar_masses);
        // Of phases that are equally dense but for rounding, the one that is richer in the first component leads.
        let rank = |phase: &Phase| mass(phase) + 1e-6 * phase.density[0] * self.molar_masses[0];
        phases.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        // The pressure of a liquid is a small difference of large terms, so the lightest phase gives it best.
        let point = landscape.bare(&landscape.present(&phases[phases.len() - 1].density));
        let potentials: Vec<_> = point.chemical_potential.iter().copied().map(Some).collect();
        let pressure = if landscape.has_no_pressure() { 0.0 } else { point.pressure };
        Equilibrium { pressure, chemical_potential: landscape.all(&potentials, None), phases }
    }
}
