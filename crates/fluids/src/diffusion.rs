//! The diffusion coefficient of a trace of one fluid in another.

use std::f64::consts::PI;

use crate::{Fluid, GAS_CONSTANT, Sourced};

const BOLTZMANN: f64 = 1.380_649e-23;
/// A fluid below its critical temperature is a liquid if its covolume fills this share of it.
const LIQUID_PACKING: f64 = 0.3;

/// The state of the fluid that another diffuses in.
#[derive(Clone, Copy)]
pub struct Solvent<'a> {
    /// What it is.
    pub fluid: &'a Fluid,
    /// In K.
    pub temperature: f64,
    /// In mol/m³.
    pub molar_density: f64,
    /// In Pa s.
    pub viscosity: f64,
}

impl Solvent<'_> {
    /// Whether it is a liquid, and not a gas or a supercritical fluid.
    pub fn is_liquid(&self) -> bool {
        self.temperature < self.fluid.critical.temperature
            && self.molar_density * self.fluid.covolume() > LIQUID_PACKING
    }
}

impl Fluid {
    /// Its diffusion coefficient at infinite dilution. The correlations but the first are as Poling, Prausnitz and
    /// O'Connell give them (The Properties of Gases and Liquids, 5th edition, chapter 11).
    pub fn diffusivity_in(&self, solvent: Solvent) -> Sourced {
        let Solvent { fluid, temperature, molar_density, viscosity } = solvent;
        let centipoise = 1e3 * viscosity;
        // In cm³/mol, the liquid's volume at its normal boiling point is about this.
        let volume = 1.3e6 * self.covolume();
        if !solvent.is_liquid() {
            // A gas's diffusivity goes as one over its density, which is here that of an ideal gas at this many bar.
            let bar = 1e-5 * molar_density * GAS_CONSTANT * temperature;
            let reduced_mass = 2e3 / (self.molar_mass.recip() + fluid.molar_mass.recip());
            let size = self.diffusion_volume().cbrt() + fluid.diffusion_volume().cbrt();
            let found = 1.43e-7 * temperature.powf(1.75) / (bar * reduced_mass.sqrt() * size * size);
            (found, "Fuller, Schettler and Giddings, at the gas's density".into())
        } else if fluid.is_water() && self.name() == "carbon dioxide" {
            let radius = 168e-12 * (1.0 + 2e-3 * (temperature - 298.0));
            (BOLTZMANN * temperature / (4.0 * PI * viscosity * radius), "Cadogan, Maitland and Trusler, 2014".into())
        } else if fluid.is_water() {
            (13.26e-9 / (centipoise.powf(1.14) * volume.powf(0.589)), "Hayduk and Laudie".into())
        } else {
            let found = 13.3e-12 * temperature.powf(1.47) * centipoise.powf(10.2 / volume - 0.791) / volume.powf(0.71);
            (found, "Hayduk and Minhas".into())
        }
    }

    /// Fuller's volume. For hydrocarbons his sum over the atoms is close to 1.1 covolumes in cm³/mol.
    fn diffusion_volume(&self) -> f64 {
        match self.name() {
            "water" | "brine" => 13.1,
            "air" => 19.7,
            "nitrogen" => 18.5,
            "oxygen" => 16.3,
            "argon" => 16.2,
            "carbon dioxide" => 26.9,
            "carbon monoxide" => 18.0,
            "hydrogen" => 6.12,
            "helium" => 2.67,
            "neon" => 5.98,
            "methane" => 25.1,
            _ => 1.1e6 * self.covolume(),
        }
    }
}
