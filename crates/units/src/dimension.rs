//! What quantities measure.

/// The powers of metre, kilogram, second, mole and kelvin.
pub(crate) type Powers = [i32; 5];

/// What a key measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dimension {
    pub(crate) powers: Powers,
    name: &'static str,
    /// What the key may measure instead.
    other: Option<(Powers, &'static str)>,
}

const fn dimension(powers: Powers, name: &'static str) -> Dimension {
    Dimension { powers, name, other: None }
}

impl Dimension {
    /// Either this or `other`.
    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        Self { other: Some((other.powers, other.name)), ..self }
    }

    pub(crate) fn choices(self) -> impl Iterator<Item = Powers> {
        std::iter::once(self.powers).chain(self.other.map(|other| other.0))
    }
}

impl std::fmt::Display for Dimension {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(self.name)?;
        if let Some((_, other)) = self.other {
            write!(out, " or {other}")?;
        }
        Ok(())
    }
}

/// 1
pub const NONE: Dimension = dimension([0; 5], "a plain number");
/// m
pub const LENGTH: Dimension = dimension([1, 0, 0, 0, 0], "a length (m)");
/// 1/m
pub const WAVENUMBER: Dimension = dimension([-1, 0, 0, 0, 0], "a wavenumber (1/m)");
/// s
pub const TIME: Dimension = dimension([0, 0, 1, 0, 0], "a time (s)");
/// K
pub const TEMPERATURE: Dimension = dimension([0, 0, 0, 0, 1], "a temperature (K)");
/// m/s
pub const VELOCITY: Dimension = dimension([1, 0, -1, 0, 0], "a velocity (m/s)");
/// m/s²
pub const ACCELERATION: Dimension = dimension([1, 0, -2, 0, 0], "an acceleration (m/s^2)");
/// N/m³
pub const FORCE_DENSITY: Dimension = dimension([-2, 1, -2, 0, 0], "a force per unit volume (N/m^3 or Pa/m)");
/// Pa
pub const PRESSURE: Dimension = dimension([-1, 1, -2, 0, 0], "a pressure or energy density (Pa)");
/// Pa s
pub const VISCOSITY: Dimension = dimension([-1, 1, -1, 0, 0], "a viscosity (Pa s)");
/// kg/mol
pub const MOLAR_MASS: Dimension = dimension([0, 1, 0, -1, 0], "a molar mass (kg/mol)");
/// J/(mol K)
pub const GAS_CONSTANT: Dimension = dimension([2, 1, -2, -1, -1], "a molar entropy (J/(mol K))");
/// kg s/m³
pub const MOBILITY: Dimension = dimension([-3, 1, 1, 0, 0], "a mobility (kg s/m^3)");
/// A density by mass, and by mole.
pub const DENSITY: [Dimension; 2] =
    [dimension([-3, 1, 0, 0, 0], "a mass density (kg/m^3)"), dimension([-3, 0, 0, 1, 0], "a molar density (mol/m^3)")];
/// A gradient coefficient κ by mass, and by mole.
pub const KAPPA: [Dimension; 2] = [
    dimension([7, -1, -2, 0, 0], "a gradient coefficient by mass (J m^5/kg^2)"),
    dimension([7, 1, -2, -2, 0], "a molar gradient coefficient (J m^5/mol^2)"),
];
/// An energy per unit mass, and per mole.
pub const SPECIFIC_ENERGY: [Dimension; 2] = [
    dimension([2, 0, -2, 0, 0], "an energy per mass (J/kg)"),
    dimension([2, 1, -2, -1, 0], "an energy per mole (J/mol)"),
];
/// κ of a field that has no unit, such as a mole fraction.
pub const FRACTION_KAPPA: Dimension = dimension([1, 1, -2, 0, 0], "that of a fraction (J/m)");
/// The mobility of such a field.
pub const FRACTION_MOBILITY: Dimension = dimension([3, -1, 1, 0, 0], "that of a fraction (m^5/(J s))");
/// The volumetric flow rate, in 1, 2 and 3 dimensions.
pub const FLOW_RATE: [Dimension; 3] = [
    dimension([1, 0, -1, 0, 0], "a flow rate for each area, as the case is 1D (m/s)"),
    dimension([2, 0, -1, 0, 0], "a flow rate for each depth, as the case is 2D (m^2/s)"),
    dimension([3, 0, -1, 0, 0], "a flow rate (m^3/s)"),
];
/// J/m²
pub const SURFACE_ENERGY: Dimension = dimension([0, 1, -2, 0, 0], "an energy per area (J/m^2)");
/// Pa s/m
pub const FRICTION: Dimension = dimension([-2, 1, -1, 0, 0], "a friction (Pa s/m)");
/// A wall's γ by mass, and by mole.
pub const RELAXATION: [Dimension; 2] = [
    dimension([6, -1, -1, 0, 0], "a relaxation by mass (J s m^4/kg^2)"),
    dimension([6, 1, -1, -2, 0], "a molar relaxation (J s m^4/mol^2)"),
];
/// A wall's γ for a field that has no unit.
pub const FRACTION_RELAXATION: Dimension = dimension([0, 1, -1, 0, 0], "that of a fraction (J s/m^2)");
/// A flux by mass, and by mole.
pub const FLUX: [Dimension; 2] = [
    dimension([-2, 1, -1, 0, 0], "a mass flux (kg/(m^2 s))"),
    dimension([-2, 0, -1, 1, 0], "a molar flux (mol/(m^2 s))"),
];
/// A source by mass, and by mole.
pub const SOURCE: [Dimension; 2] = [
    dimension([-3, 1, -1, 0, 0], "a source of mass (kg/(m^3 s))"),
    dimension([-3, 0, -1, 1, 0], "a molar source (mol/(m^3 s))"),
];
/// The source of a field that has no unit.
pub const FRACTION_SOURCE: Dimension = dimension([0, 0, -1, 0, 0], "that of a fraction (1/s)");
/// m³/mol
pub const MOLAR_VOLUME: Dimension = dimension([3, 0, 0, -1, 0], "a molar volume (m^3/mol)");
/// 1/Pa
pub const COMPRESSIBILITY: Dimension = dimension([1, -1, 2, 0, 0], "one over a pressure (1/Pa)");
/// mol/kg
pub const MOLALITY: Dimension = dimension([0, -1, 0, 1, 0], "a molality (mol/kg)");
/// m²/s
pub const DIFFUSIVITY: Dimension = dimension([2, 0, -1, 0, 0], "a diffusivity (m^2/s)");
