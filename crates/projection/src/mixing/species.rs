//! The constants of one solute. [`dissolution`](super::dissolution) defines their symbols.

use mixflow_lattice::prelude::*;
use mixflow_model::Solute;

use super::compression::Compression;
use crate::openings::Entering;
use crate::space::Space;

/// A change of the pressure may come back this strongly in the next step, by way of the solubility.
const GREATEST_FEEDBACK: f32 = 0.2;

/// One component in the other's phase, in the scheme's units.
#[derive(Clone, Copy)]
pub(super) struct Species {
    /// The index of its own phase, and that of the other.
    pub(super) donor: usize,
    pub(super) host: usize,
    /// u_sat at the pressure p₀.
    pub(super) solubility: f32,
    pub(super) solubility_slope: f32,
    pub(super) diffusivity: f32,
    /// r.
    pub(super) swelling: f64,
    /// The host's viscosity is in proportion to (1 + this × u/u_sat)⁴, which is close to Arrhenius's exponential.
    pub(super) thickening: f32,
}

impl Species {
    /// The component of the index `donor`, as it is `given`.
    pub(super) fn new<const D: usize>(space: &Space<D>, donor: usize, given: &Solute) -> Self {
        let units = space.units;
        let density = space.frame.fluids.densities[donor];
        Self {
            donor,
            host: 1 - donor,
            solubility: (given.solubility / density) as f32,
            solubility_slope: (given.solubility_slope * units.pressure()) as f32,
            diffusivity: (given.diffusivity / units.diffusivity()) as f32,
            swelling: density * given.partial_volume,
            thickening: (given.viscosity_ratio.powf(0.25) - 1.0) as f32,
        }
    }

    /// What a unit of it adds to each component, in volumes of the pure fluids.
    pub(super) fn weights(self) -> [f64; 2] {
        let mut weights = [-self.swelling; 2];
        weights[self.donor] = 1.0;
        weights
    }

    /// The concentration in what enters.
    pub(super) fn entering(self, entering: Entering) -> f32 {
        entering.saturations[self.donor] * self.solubility
    }

    /// u_sat, at an `enrichment`.
    #[inline(always)]
    pub(super) fn saturation<S: Simd>(self, enrichment: Lanes<S>) -> Lanes<S> {
        enrichment.mul_add(self.solubility, self.solubility).max(0.0)
    }

    /// The share of the way to the donor's pressure that the enrichment goes in a step of length `dt`.
    ///
    /// What dissolves changes the volume, that changes the pressure, and that the solubility. The last link is explicit, so
    /// it is slowed where the loop would overshoot. The lag is short beside the time in which a solute diffuses.
    pub(super) fn relaxation<const D: usize>(self, space: &Space<D>, compression: &Compression, dt: f32) -> f32 {
        let fluids = &space.fluids;
        let length = (space.model().grid.longest_side() / space.units.length) as f32;
        let viscosity = fluids.viscosities[0].max(fluids.viscosities[1]);
        let softest = compression.compressibilities[0].max(compression.compressibilities[1]);
        let stiffness = (length / dt + 4.0 * viscosity).min(3.0 * dt / softest) / dt;
        let volume =
            2.0 * dt * self.diffusivity / fluids.thickness * self.solubility * (self.swelling as f32 - 1.0).abs();
        (GREATEST_FEEDBACK / (volume * stiffness * self.solubility_slope.abs())).min(1.0)
    }
}
