//! Common fluids by the names that people give them, and what the model `real` takes from their measured properties.
//! Everything is in SI. `data/README.md` has the tables' sources.

mod air;
mod brine;
mod cuts;
mod diffusion;
mod henry;
mod names;
mod pairs;
mod pure;
mod saturation;
mod table;
mod viscosity;

pub use brine::{GREATEST_SALINITY, molality_of_mass_fraction};
pub use diffusion::Solvent;
use mixflow_energy::CriticalPoint;
pub use names::{find, is_qualified};
pub use pairs::{doubts, kappa_matrix};
pub use viscosity::{Viscosity, ViscosityCurve, diffusivity};

/// R in J/(mol K), which is exact in SI.
pub const GAS_CONSTANT: f64 = 8.314_462_618_153_24;

/// A pure substance, or a cut that stands for many.
#[derive(Clone, Debug, PartialEq)]
pub struct Fluid {
    /// The name, then its aliases. A fluid of one's own has none.
    names: Vec<&'static str>,
    /// In SI.
    pub critical: CriticalPoint,
    /// In kg/mol.
    pub molar_mass: f64,
    /// E-PPR78's groups, each with its count. There are none if it has no groups for the fluid.
    groups: Vec<(&'static str, f64)>,
    curves: table::Curves,
    with_water: table::WithWater,
    /// Of brine: its NaCl, in mol per kg of water.
    salinity: f64,
}

/// A value, and where it is from.
pub type Sourced<T = f64> = (T, String);

/// Every built-in fluid.
pub fn all() -> &'static [Fluid] {
    &table::FLUIDS
}

/// The fluid that has these constants, as closely as handbooks agree on them.
pub fn with_constants(critical: CriticalPoint) -> Option<&'static Fluid> {
    let errors = |fluid: &Fluid| {
        let own = fluid.critical;
        let off = |given: f64, known: f64| (given / known - 1.0).abs();
        off(critical.temperature, own.temperature).max(off(critical.pressure, own.pressure))
    };
    all().iter().filter(|fluid| errors(fluid) < 0.01).min_by(|a, b| errors(a).total_cmp(&errors(b)))
}

/// Σ termsₖ·xᵏ.
fn polynomial(terms: &[f64], x: f64) -> f64 {
    terms.iter().rev().fold(0.0, |sum, term| sum * x + term)
}

impl Fluid {
    /// Its usual name.
    pub fn name(&self) -> &'static str {
        self.names.first().unwrap_or(&"a fluid of one's own")
    }

    /// Its other names and its formula.
    pub fn aliases(&self) -> &[&'static str] {
        self.names.get(1..).unwrap_or_default()
    }

    /// Whether it is water or brine.
    pub fn is_water(&self) -> bool {
        self.name() == "water" || self.is_brine()
    }

    /// Whether Peng–Robinson is known to be far off for this pair when kᵢⱼ is zero.
    pub fn needs_kij_with(&self, other: &Self) -> bool {
        let needs = |gas: &Self, other: &Self| match gas.name() {
            "carbon dioxide" | "nitrogen" | "air" | "hydrogen" => {
                other.is_hydrocarbon() || other.name() == "hydrogen sulfide"
            }
            "hydrogen sulfide" => other.is_hydrocarbon(),
            "water" | "brine" => !other.is_water(),
            _ => false,
        };
        needs(self, other) || needs(other, self)
    }

    fn is_hydrocarbon(&self) -> bool {
        ["ane", "ene"].iter().any(|ending| self.name().ends_with(ending))
    }

    fn is_normal_alkane(&self) -> bool {
        self.aliases()
            .first()
            .and_then(|alias| alias.strip_prefix('C'))
            .is_some_and(|count| count.parse::<u8>().is_ok())
    }
}
