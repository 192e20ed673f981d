//! What the model `real` takes from one fluid at a temperature: α, the volume shift and κ.

use crate::saturation::Saturation;
use crate::{Fluid, GAS_CONSTANT, Sourced, polynomial};

/// The shares of T_c up to which the liquid's density and its tension are matched. Nearer the critical point, a match
/// would spoil the compressed fluid and its mixtures.
const DENSITY_UP_TO: f64 = 0.85;
const TENSION_UP_TO: f64 = 0.9;
/// The curves are extrapolated down to this share of their coldest temperature, and are level below.
const SUPERCOOLED: f64 = 0.8;

impl Fluid {
    /// Peng–Robinson's covolume b.
    pub fn covolume(&self) -> f64 {
        self.critical.covolume(GAS_CONSTANT)
    }

    /// α in a = α·a_c.
    pub fn alpha(&self, temperature: f64) -> Sourced {
        let distance = 1.0 - (temperature / self.critical.temperature).sqrt();
        let [first, second, third] = self.curves.alpha_terms;
        let root =
            if distance > 0.0 { polynomial(&[1.0, first, second, third], distance) } else { 1.0 + first * distance };
        let source = if second == 0.0 {
            "Peng and Robinson's, of 1978"
        } else {
            "Mathias and Copeman's form, fitted to the vapour pressure"
        };
        let of_salt = if self.salinity > 0.0 { ", and lowered by the salt" } else { "" };
        (root * root * self.attraction_of_salt(temperature), format!("{source}{of_salt}"))
    }

    /// Peng–Robinson's attraction a.
    pub(crate) fn attraction(&self, temperature: f64) -> f64 {
        self.alpha(temperature).0 * self.critical.critical_attraction(GAS_CONSTANT)
    }

    /// The temperature nearest to `temperature` at which the curves hold, up to a `share` of T_c.
    pub(crate) fn within_curves(&self, temperature: f64, share: f64) -> f64 {
        temperature.max(SUPERCOOLED * self.curves.coldest).min(share * self.critical.temperature)
    }

    fn saturation(&self, temperature: f64) -> Option<Saturation> {
        Saturation::new(self.attraction(temperature) / (self.covolume() * GAS_CONSTANT * temperature))
    }

    /// The measured molar density of the saturated liquid.
    pub(crate) fn liquid_density(&self, temperature: f64) -> f64 {
        let fresh = polynomial(&self.curves.density, (1.0 - temperature / self.critical.temperature).cbrt());
        self.salted_density(fresh, temperature)
    }

    /// c, by which the equation's molar volume of the liquid is too large. `None` if the constants give no liquid.
    pub fn volume_shift(&self, temperature: f64) -> Option<Sourced> {
        let matched = self.within_curves(temperature, DENSITY_UP_TO);
        let [matched, density] = self.curves.given_density.unwrap_or([matched, self.liquid_density(matched)]);
        let source = format!("matches the liquid's density at {matched:.1} K ({})", self.curves.sources[0]);
        Some((self.covolume() / self.saturation(matched)?.liquid - density.recip(), source))
    }

    /// The κ under which σ = ∫√(2κΔω) dn is the measured tension. `None` if the constants give no liquid.
    pub fn kappa(&self, temperature: f64) -> Option<Sourced> {
        const POINTS: u32 = 400;
        let matched = self.within_curves(temperature, TENSION_UP_TO);
        let distance = 1.0 - matched / self.critical.temperature;
        let tension = distance.powf(1.26) * polynomial(&self.curves.tension, distance.sqrt()) + self.tension_of_salt();
        let phases = self.saturation(matched)?;
        let (shift, _) = self.volume_shift(matched)?;
        let covolume = self.covolume();
        let [vapour, liquid] = [phases.vapour, phases.liquid].map(|packing| packing / (covolume - shift * packing));
        // The points crowd towards the vapour, where the integrand is steepest.
        let term = |point: u32| {
            let place = (f64::from(point) + 0.5) / f64::from(POINTS);
            let density = vapour + (liquid - vapour) * place * place;
            let excess = density * GAS_CONSTANT * matched * phases.excess(covolume * density / (1.0 + shift * density));
            (2.0 * excess).sqrt() * 2.0 * place * (liquid - vapour) / f64::from(POINTS)
        };
        let kappa = (tension / (0..POINTS).map(term).sum::<f64>()).powi(2);
        Some((kappa, format!("matches the tension at {matched:.1} K ({})", self.curves.sources[1])))
    }

    /// The temperature from which its curves were fitted: its triple point, or 0.35 T_c.
    pub fn coldest(&self) -> f64 {
        self.curves.coldest
    }

    /// The sources of its liquid's density, its tension and its viscosity.
    pub fn sources(&self) -> &[String; 3] {
        &self.curves.sources
    }
}
