//! The constants of common fluids, by the names that people give them.

mod names;
mod table;

use mixflow_energy::CriticalPoint;
pub use names::{find, is_qualified};

/// A pure substance.
#[derive(Debug, PartialEq)]
pub struct Fluid {
    /// The name, then its aliases.
    names: &'static [&'static str],
    /// In SI.
    pub critical: CriticalPoint,
    /// In kg/mol.
    pub molar_mass: f64,
}

/// Every built-in fluid.
pub fn all() -> &'static [Fluid] {
    &table::FLUIDS
}

/// The fluid that has these constants, as closely as handbooks agree on them.
pub fn with_constants(critical: CriticalPoint) -> Option<&'static Fluid> {
    let is_near = |given: f64, known: f64| (given / known - 1.0).abs() < 0.01;
    all().iter().find(|fluid| {
        is_near(critical.temperature, fluid.critical.temperature) && is_near(critical.pressure, fluid.critical.pressure)
    })
}

impl Fluid {
    /// Its usual name.
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// Whether Peng–Robinson is known to be far off for this pair when kᵢⱼ is zero.
    pub fn needs_kij_with(&self, other: &Self) -> bool {
        let needs = |gas: &Self, other: &Self| match gas.name() {
            "carbon dioxide" | "nitrogen" | "hydrogen" => other.is_hydrocarbon() || other.name() == "hydrogen sulfide",
            "hydrogen sulfide" => other.is_hydrocarbon(),
            _ => false,
        };
        needs(self, other) || needs(other, self)
    }

    fn is_hydrocarbon(&self) -> bool {
        ["ane", "ene"].iter().any(|ending| self.name().ends_with(ending))
    }
}
