//! Viscosity by entropy scaling: ln(η/η₀) is a function of the residual entropy alone, from the gas to the cold liquid.

use std::f64::consts::PI;

use mixflow_dense::dot;
use mixflow_energy::{FreeEnergy, Number, RealFluids};

use crate::henry::Liquid;
use crate::saturation::cohesion;
use crate::{Fluid, GAS_CONSTANT, Sourced, polynomial};

/// The slope of ln η beyond the greatest entropy that was fitted.
const BEYOND: f64 = 0.6;
const AVOGADRO: f64 = 6.022_140_76e23;

/// η₀, g, the greatest s, and c₁ to c₄ in η = η₀·exp(Σ cₖsᵏ). At the packing ξ, s is −ln(1 − ξ) + g times the cohesion.
pub type ViscosityCurve = [f64; 7];

impl Fluid {
    /// Its viscosity at all densities.
    pub fn viscosity(&self, temperature: f64) -> Sourced<ViscosityCurve> {
        /// The dilute gas's curve holds up to here, and at least a little above T_c. Beyond, η₀ goes as T^0.7.
        const HOTTEST: f64 = 600.0;
        if self.salinity > 0.0 {
            return self.viscosity_of_brine(temperature);
        }
        let curves = &self.curves;
        let [c1, c2, c3, c4] = self.curves.dense_viscosity;
        let within = self.within_curves(temperature, (HOTTEST / self.critical.temperature).max(1.1));
        let dilute = polynomial(&curves.dilute_viscosity, (within / self.critical.temperature).ln()).exp();
        let [colder, warmer] = [0.9999, 1.0001].map(|share| self.attraction(share * temperature));
        // g = −(da/dT)/bR weighs the attraction's part of the residual entropy.
        let cooling = (colder - warmer) / (2e-4 * temperature * GAS_CONSTANT * self.covolume());
        let curve = [dilute * (temperature / within).powf(0.7), cooling, curves.greatest_entropy, c1, c2, c3, c4];
        (curve, format!("entropy scaling, fitted to {}", curves.sources[2]))
    }

    /// That of fresh water, with a first coefficient under which the liquid has the salt's factor.
    fn viscosity_of_brine(&self, temperature: f64) -> Sourced<ViscosityCurve> {
        let fresh = self.fresh();
        let (mut curve, source) = fresh.viscosity(temperature);
        if let (Some(fresh), Some(salty)) = (Liquid::of(&fresh, temperature), Liquid::of(self, temperature)) {
            let [fresh, salty] = [fresh, salty].map(|liquid| entropy(&curve, liquid.packing));
            let wanted = thickening(&curve, fresh) + self.viscosity_of_salt(temperature).ln();
            curve[3] += (wanted - thickening(&curve, salty)) / salty.min(curve[2]);
        }
        (curve, format!("{source}, with the salt's factor of Phillips and others"))
    }
}

/// The residual entropy s at a `packing`.
fn entropy(curve: &ViscosityCurve, packing: f64) -> f64 {
    -(-packing).ln_1p() + curve[1] * cohesion(packing)
}

/// ln(η/η₀) at a residual `entropy`.
fn thickening([_, _, greatest, terms @ ..]: &ViscosityCurve, entropy: f64) -> f64 {
    let within = entropy.clamp(0.0, *greatest);
    within * polynomial(terms, within) + BEYOND * (entropy - greatest).max(0.0)
}

/// A mixture's viscosity: the mean by moles of each component's logarithm, at the mixture's packing.
pub struct Viscosity {
    curves: Vec<ViscosityCurve>,
    covolumes: Vec<f64>,
    shifts: Vec<f64>,
}

impl Viscosity {
    /// The viscosity of the components of `energy`, each of whose η₀ must be positive.
    pub fn new(energy: &RealFluids, mut curves: Vec<ViscosityCurve>) -> Self {
        for curve in curves.iter_mut() {
            curve[0] = curve[0].ln();
        }
        Self { curves, covolumes: energy.covolumes.clone(), shifts: energy.shifts.clone() }
    }
}

/// Nothing differentiates a viscosity, so this has only its value.
impl FreeEnergy for Viscosity {
    fn density<D: Number>(&self, densities: &[D]) -> D {
        let amounts = || densities.iter().map(|density| density.re().max(f64::MIN_POSITIVE));
        let weighted = |weights: &[f64]| amounts().zip(weights).map(|(amount, weight)| amount * weight).sum::<f64>();
        let packing = (weighted(&self.covolumes) / (1.0 + weighted(&self.shifts))).clamp(0.0, 0.999);
        let repulsion = -(-packing).ln_1p();
        let cohesion = cohesion(packing);
        let logarithms = self.curves.iter().map(|curve| curve[0] + thickening(curve, repulsion + curve[1] * cohesion));
        let weighted_sum: f64 = logarithms.zip(amounts()).map(|(logarithm, amount)| logarithm * amount).sum();
        D::from((weighted_sum / amounts().sum::<f64>()).exp())
    }
}

/// Stokes and Einstein's kT/4πηr in a phase of some `viscosity`, for a sphere of the mean covolume at these mole `shares`.
pub fn diffusivity(energy: &RealFluids, shares: &[f64], viscosity: f64) -> f64 {
    let radius = (3.0 * dot(&energy.covolumes, shares) / (4.0 * PI * AVOGADRO)).cbrt();
    energy.thermal_energy / (AVOGADRO * 4.0 * PI * viscosity * radius)
}
