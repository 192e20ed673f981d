//! Water with sodium chloride, as one pseudo-component whose mole is one of water with its share of the salt.
//!
//! Each coefficient of water is changed so that the equation of state follows a published correlation.

use crate::henry::{Liquid, correlated};
use crate::{Fluid, Sourced};

/// That of NaCl, in kg/mol.
const SALT_MOLAR_MASS: f64 = 0.058_443;
/// In mol per kg of water. Salt precipitates from about here.
pub const GREATEST_SALINITY: f64 = 6.2;
/// What each mol/kg adds to water's surface tension, in N/m (Pegram and Record, J. Phys. Chem. B 111, 2007).
const TENSION_INCREMENT: f64 = 1.73e-3;
const ZERO_CELSIUS: f64 = 273.15;

/// The salinity in mol/kg of a brine that has this `share` of salt by mass.
pub fn molality_of_mass_fraction(share: f64) -> f64 {
    share / ((1.0 - share) * SALT_MOLAR_MASS)
}

/// A brine of no salinity yet.
pub(crate) fn brine(water: &Fluid) -> Fluid {
    Fluid { names: vec!["brine"], ..water.clone() }
}

/// The density in kg/m³ of a brine with this `share` of salt by mass, less that of pure water; and the pure water's. They
/// are equations 27 of Batzle and Wang (Geophysics 57, 1992).
fn densities(share: f64, temperature: f64, pressure: f64) -> [f64; 2] {
    let t = correlated(temperature) - ZERO_CELSIUS;
    let p = (1e-6 * pressure).min(100.0);
    let of_temperature = t * (-80.0 + t * (-3.3 + 0.00175 * t));
    let of_pressure = p * (489.0 + t * (-2.0 + t * (0.016 - 1.3e-5 * t)) - p * (0.333 + 0.002 * t));
    let cross = 300.0 * p - 2400.0 * p * share + t * (80.0 + 3.0 * t - 3300.0 * share - 13.0 * p + 47.0 * p * share);
    [1e3 * share * (0.668 + 0.44 * share + 1e-6 * cross), 1e3 + 1e-3 * (of_temperature + of_pressure)]
}

impl Fluid {
    /// Whether it is brine, and so needs a salinity.
    pub fn is_brine(&self) -> bool {
        self.name() == "brine"
    }

    /// This brine with a `salinity` in mol per kg of water.
    pub fn with_salinity(&self, salinity: f64) -> Self {
        let molar_mass = self.fresh().molar_mass * (1.0 + salinity * SALT_MOLAR_MASS);
        Self { salinity, molar_mass, ..self.clone() }
    }

    /// The same without its salt.
    pub(crate) fn fresh(&self) -> Self {
        Self { salinity: 0.0, molar_mass: self.molar_mass / (1.0 + self.salinity * SALT_MOLAR_MASS), ..self.clone() }
    }

    fn salt_by_mass(&self) -> f64 {
        self.salinity * SALT_MOLAR_MASS / (1.0 + self.salinity * SALT_MOLAR_MASS)
    }

    /// The compressibility of water or brine. The equation of state makes them three times too stiff.
    pub fn aqueous_compressibility(&self, temperature: f64, pressure: f64) -> Sourced {
        const STEP: f64 = 1e5;
        let density = |pressure| densities(self.salt_by_mass(), temperature, pressure).iter().sum::<f64>();
        let pressure = pressure.min(1e8 - STEP);
        ((density(pressure + STEP) / density(pressure)).ln() / STEP, "Batzle and Wang, 1992".into())
    }

    /// The molar density of its liquid, where that of `fresh` water is known.
    pub(crate) fn salted_density(&self, fresh: f64, temperature: f64) -> f64 {
        let share = self.salt_by_mass();
        let [increment, _] = densities(share, temperature, 1e5);
        fresh * (1.0 - share) + increment / self.molar_mass
    }

    /// What the salt adds to its surface tension.
    pub(crate) fn tension_of_salt(&self) -> f64 {
        TENSION_INCREMENT * self.salinity
    }

    /// Its attraction over that of fresh water, under which its vapour pressure is lower by the water's activity.
    pub(crate) fn attraction_of_salt(&self, temperature: f64) -> f64 {
        if self.salinity == 0.0 {
            return 1.0;
        }
        let fresh = self.fresh();
        // This line is within 2.5% of the osmotic coefficients of Robinson and Stokes from 0.5 to 6 mol/kg.
        let osmotic_coefficient = 0.875 + 0.062 * self.salinity;
        let log_activity = -2.0 * self.salinity * fresh.molar_mass * osmotic_coefficient;
        Liquid::of(&fresh, temperature).map_or(1.0, |liquid| 1.0 - log_activity / liquid.binding)
    }

    /// Its viscosity over that of fresh water (Phillips and others, report LBL-12810, 1981).
    pub(crate) fn viscosity_of_salt(&self, temperature: f64) -> f64 {
        let m = self.salinity;
        let celsius = correlated(temperature) - ZERO_CELSIUS;
        1.0 + m * (0.0816 + m * (0.0122 + 0.000_128 * m)) + 0.000_629 * celsius * (1.0 - (-0.7 * m).exp())
    }

    /// The kᵢⱼ of a `solute` in this water or brine.
    pub fn kij_of_solute(&self, solute: &Self, temperature: f64) -> Sourced {
        let (in_fresh, source) = solute.kij_in_water(temperature);
        if self.salinity == 0.0 {
            return (in_fresh, source);
        }
        let (Some(fresh), Some(salty)) = (Liquid::of(&self.fresh(), temperature), Liquid::of(self, temperature)) else {
            return (in_fresh, source);
        };
        let salting_out = solute.salting_out_ratio() * salting_out_of_co2(self.salinity, correlated(temperature));
        let kij = salty.kij(solute, fresh.log_henry(solute, in_fresh) + salting_out);
        (kij, format!("{source}, with Duan and Sun's salting-out"))
    }

    /// How strongly salt drives it out of water, relative to CO₂ (from the Sechenov constants of Weisenberger and Schumpe,
    /// AIChE J. 42, 1996).
    fn salting_out_ratio(&self) -> f64 {
        match self.name() {
            "carbon dioxide" => 1.0,
            "hydrogen" => 0.92,
            "helium" => 0.68,
            "hydrogen sulfide" => 0.71,
            "ethane" => 1.52,
            "propane" => 1.74,
            "butane" => 1.84,
            // Nitrogen, oxygen, argon and methane have from 1.29 to 1.41.
            _ => 1.33,
        }
    }
}

/// ln(solubility in fresh water/that in brine), of Duan and Sun (Chem. Geol. 193, 2003). It depends little on the pressure,
/// which is taken as 100 bar.
fn salting_out_of_co2(salinity: f64, temperature: f64) -> f64 {
    const BAR: f64 = 100.0;
    let t = temperature;
    let lambda = -0.411_370_585 + 6.076_320_13e-4 * t + 97.534_770_8 / t - 0.023_762_246_9 * BAR / t
        + 0.017_065_623_6 * BAR / (630.0 - t)
        + 1.413_358_34e-5 * t * BAR.ln();
    let zeta = 3.363_897_23e-4 - 1.982_989_80e-5 * t + 2.122_208_30e-3 * BAR / t - 5.248_733_03e-3 * BAR / (630.0 - t);
    salinity * (2.0 * lambda + zeta * salinity)
}
