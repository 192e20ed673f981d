//! What the model `partially-miscible` adds to two immiscible fluids: they compress, and dissolve in each other.
//!
//! A phase has the index of the component that it is rich in. The other component is its *solute*.

use mixflow_energy::{FreeEnergy, Number};

use super::Immiscible;
use crate::{Model, Opening, Profile, brief};

/// A fluid whose β·p is within this of 1 is an ideal gas, for which the linear law of the density holds at any pressure.
const NEARLY_IDEAL: f64 = 0.05;
/// For any other fluid, that law is trusted until the density has changed by this share.
const LINEAR_RANGE: f64 = 0.1;

/// How two fluids compress and mix.
#[derive(Clone, Debug)]
pub struct PartialMiscibility {
    /// The absolute pressure at which the densities and all else here hold.
    pub pressure: f64,
    /// β of each pure fluid, in ρ = ρ₀(1 + β(p − p₀)).
    pub compressibilities: [f64; 2],
    /// How far they mix.
    pub miscibility: Miscibility,
    /// What lengthens the time step of a slow run.
    pub scaling: Scaling,
}

/// How far two fluids mix.
#[derive(Clone, Debug)]
pub enum Miscibility {
    /// They form two phases. Each component is described as a solute of the other's phase.
    Limited([Solute; 2]),
    /// They form one phase, in all proportions.
    Full(Blend),
}

/// One component in the phase of the other, which is its *host*.
#[derive(Clone)]
pub struct Solute {
    /// Its mass per unit volume of the host, at saturation.
    pub solubility: f64,
    /// The relative rise of that, per unit pressure of the solute's own phase.
    pub solubility_slope: f64,
    /// Its diffusion coefficient in the host.
    pub diffusivity: f64,
    /// The volume that a unit of its mass adds to the host.
    pub partial_volume: f64,
    /// The viscosity of the saturated host over that of the pure one.
    pub viscosity_ratio: f64,
    /// Its concentration at the start, as a share of the solubility.
    pub initial_saturation: Profile,
}

impl std::fmt::Debug for Solute {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "a solute of solubility {} and diffusivity {}", self.solubility, self.diffusivity)
    }
}

/// Two fluids that mix in all proportions. Their composition is the first one's share of their volumes before mixing.
#[derive(Clone, Debug)]
pub struct Blend {
    /// That of a trace of each component in the other.
    pub diffusivities: [f64; 2],
    /// The volume of the mixture over that of its parts.
    pub volume_ratios: Tabulated,
}

/// A function of the first fluid's fraction, by its values at equal steps from 0 to 1. There are at least two.
#[derive(Clone, Debug)]
pub struct Tabulated(pub Vec<f64>);

impl Tabulated {
    /// The value at a `fraction`, by linear interpolation.
    #[inline]
    pub fn value(&self, fraction: f64) -> f64 {
        let intervals = self.0.len() - 1;
        let place = fraction.clamp(0.0, 1.0) * intervals as f64;
        let below = (place as usize).min(intervals - 1);
        self.0[below] + (place - below as f64) * (self.0[below + 1] - self.0[below])
    }
}

/// The viscosity of a [`Blend`]: Arrhenius's geometric mean, times a correction.
pub struct BlendViscosity {
    /// That of each pure fluid.
    pub pure: [f64; 2],
    /// The correction.
    pub ratios: Tabulated,
}

/// Nothing differentiates a viscosity, so this has only its value.
impl FreeEnergy for BlendViscosity {
    fn density<D: Number>(&self, state: &[D]) -> D {
        let fraction = state[0].re().clamp(0.0, 1.0);
        D::from(self.pure[0].powf(fraction) * self.pure[1].powf(1.0 - fraction) * self.ratios.value(fraction))
    }
}

/// The factors by which a run raises both fluids' inertia and viscosity.
///
/// They slow the capillary waves that limit the time step, as a lower tension would. But every pressure at rest stays
/// true, and so do the density and the solubility that follow from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    /// That of the density, in the momentum alone.
    pub inertia: f64,
    /// That of the viscosity.
    pub viscosity: f64,
}

impl Scaling {
    /// The true fluids.
    pub const NONE: Self = Self { inertia: 1.0, viscosity: 1.0 };
}

impl PartialMiscibility {
    /// Each component as a solute, if there are two phases.
    pub fn solutes(&self) -> Option<&[Solute; 2]> {
        match &self.miscibility {
            Miscibility::Limited(solutes) => Some(solutes),
            Miscibility::Full(_) => None,
        }
    }

    /// Whether either fluid compresses.
    pub fn is_compressible(&self) -> bool {
        self.compressibilities != [0.0; 2]
    }

    /// Whether the fluids differ at all from immiscible ones.
    pub fn is_active(&self) -> bool {
        self.is_compressible() || self.solutes().is_none_or(|solutes| solutes.iter().any(|own| own.solubility > 0.0))
    }

    /// The diffusion coefficient of each component that has a place to diffuse in.
    pub fn diffusivities(&self) -> [Option<f64>; 2] {
        match &self.miscibility {
            Miscibility::Limited(solutes) => {
                solutes.each_ref().map(|solute| (solute.solubility > 0.0).then_some(solute.diffusivity))
            }
            Miscibility::Full(blend) => blend.diffusivities.map(Some),
        }
    }

    /// Why these laws do not hold at the mean `pressures` of the phases of `model`, if they do not.
    pub fn pressure_warning(&self, model: &Model, pressures: &[Option<f64>]) -> Option<String> {
        for ((component, &pressure), compressibility) in
            model.components.iter().zip(pressures).zip(self.compressibilities)
        {
            let Some(pressure) = pressure else { continue };
            let is_ideal = (compressibility * self.pressure - 1.0).abs() < NEARLY_IDEAL;
            let doubt = if pressure <= 0.0 {
                "a real fluid would boil"
            } else if !is_ideal && compressibility * (pressure - self.pressure).abs() > LINEAR_RANGE {
                "its density and solubility are extrapolated from free_energy.pressure, and lose accuracy with the distance"
            } else {
                continue;
            };
            return Some(format!("{} is at a pressure of {}, where {doubt}", component.name, brief(pressure)));
        }
        None
    }
}

impl Immiscible {
    /// How the fluids compress and mix, if they do either.
    pub fn mixing(&self) -> Option<&PartialMiscibility> {
        self.partial_miscibility.as_ref().filter(|fluids| fluids.is_active())
    }

    /// What lengthens the time step of their run.
    pub fn scaling(&self) -> Scaling {
        self.partial_miscibility.as_ref().map_or(Scaling::NONE, |fluids| fluids.scaling)
    }

    /// The pressure of a closed domain: an absolute one if the model has that, and else a gauge pressure of zero.
    pub fn reference_pressure(&self) -> f64 {
        self.partial_miscibility.as_ref().map_or(0.0, |fluids| fluids.pressure)
    }

    /// Each component as a solute, if the model has solutes.
    pub fn solutes(&self) -> Option<&[Solute; 2]> {
        self.partial_miscibility.as_ref()?.solutes()
    }

    /// Each solute's share of saturation in what enters at a `point` of an `opening` that does not give it. A named inflow
    /// is pure, and otherwise the initial state enters.
    pub fn default_saturations(&self, opening: &Opening, point: [f64; 3]) -> [f64; 2] {
        match self.solutes() {
            Some(solutes) if opening.inflow.is_none() => {
                solutes.each_ref().map(|own| (own.initial_saturation)(point, 0.0))
            }
            _ => [0.0; 2],
        }
    }
}
