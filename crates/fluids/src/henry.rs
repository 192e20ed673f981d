//! Henry's constant of a solute in water or brine under the equation of state, and the kᵢⱼ that gives a wanted one.

use crate::saturation::{Saturation, cohesion};
use crate::{Fluid, GAS_CONSTANT};

/// The correlations for water and brine are level outside these temperatures.
const CORRELATED: [f64; 2] = [273.15, 523.15];

/// The nearest temperature that those correlations have.
pub(crate) fn correlated(temperature: f64) -> f64 {
    temperature.clamp(CORRELATED[0], CORRELATED[1])
}

/// Saturated water or brine.
#[derive(Clone, Copy)]
pub(crate) struct Liquid {
    temperature: f64,
    covolume: f64,
    attraction: f64,
    /// b/v.
    pub(crate) packing: f64,
    /// What the attraction takes from a mole's free energy, over RT.
    pub(crate) binding: f64,
}

impl Liquid {
    /// That of some `water`, at the nearest temperature that the correlations have. `None` if its constants give no liquid.
    pub(crate) fn of(water: &Fluid, temperature: f64) -> Option<Self> {
        let temperature = correlated(temperature);
        let covolume = water.covolume();
        let attraction = water.attraction(temperature);
        let reduced = attraction / (covolume * GAS_CONSTANT * temperature);
        let packing = Saturation::new(reduced)?.liquid;
        Some(Self { temperature, covolume, attraction, packing, binding: reduced * cohesion(packing) })
    }

    /// The logarithm of a `solute`'s Henry's constant at this `kij`, but for a term that all solutes share.
    pub(crate) fn log_henry(self, solute: &Fluid, kij: f64) -> f64 {
        let repulsion = (self.packing / (1.0 - self.packing)).ln() + self.binding * solute.covolume() / self.covolume;
        let affinity = 2.0 * self.binding * (solute.attraction(self.temperature) / self.attraction).sqrt();
        repulsion - affinity * (1.0 - kij)
    }

    /// The inverse of that.
    pub(crate) fn kij(self, solute: &Fluid, log_henry: f64) -> f64 {
        let at_zero = self.log_henry(solute, 0.0);
        (log_henry - at_zero) / (self.log_henry(solute, 1.0) - at_zero)
    }
}
