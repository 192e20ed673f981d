//! Where each time scheme is known to go wrong for immiscible fluids, and the warnings that say so.
//!
//! The profile of an interface tells the scheme: the logistic one is that of projection, and the other that of `bdf2`
//! and `eq-cn`.

use mixflow_measure::cells_as_text;
use mixflow_model::{InterfaceProfile, significant};

/// Above this ratio of densities the lighter fluid counts as a gas.
const GAS_RATIO: f64 = 20.0;
/// Above this cell Reynolds number, the implicit schemes' central differences ring in a gas beside a liquid.
const GAS_CELL_REYNOLDS: f64 = 2.0;
/// Under Cahn–Hilliard diffusion, a drop whose radius is less than this many widths of the interface loses several per
/// cent of its volume. That is 12 cells at the default width.
const DISSOLVING_DROP: f64 = 2.6;
/// A Cahn–Hilliard meniscus needs a throat of this many widths to have its true curvature.
const CAHN_HILLIARD_THROAT: f64 = 1.5;
/// Under projection at its default width, the cells that a drop needs for its radius, and a meniscus for its throat.
const LOGISTIC_DROP: f64 = 3.5;
const LOGISTIC_THROAT: f64 = 4.0;
/// The contour ½ of such a drop lies this many cells inside the sphere of its volume, since the tails hold the rest.
const LOGISTIC_SHRINKAGE: f64 = 0.5;
/// Under projection, a free bubble of fewer cells' radius than this rises 10% too slowly, or more.
const LOGISTIC_BUBBLE: f64 = 12.0;
/// Below these capillary numbers, the projection scheme's spurious currents rival the flow. They are strongest where a
/// contact line crosses the steps of a solid.
const SPURIOUS_AMONG_SOLIDS: f64 = 1e-5;
const SPURIOUS_IN_THE_OPEN: f64 = 1e-6;

/// The numbers that weigh other forces against the tension, of which the greatest counts. A single fluid has no tension,
/// and its numbers are 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Capillarity {
    /// U: the Darcy velocity of the greatest inflow, or without an inflow an estimate of the greatest speed.
    pub speed: f64,
    /// L: the diameter of the drops, or of the pores or the box if that is less.
    pub length: f64,
    /// ηU/σ, with the greatest viscosity.
    pub capillary_number: f64,
    /// ΔρgL²/σ.
    pub bond_number: f64,
    /// The radius of the smallest drop at the start, in cells, unless all are large.
    pub smallest_drop: Option<f64>,
    /// Among solids, the width of the throats in cells, unless they are wide.
    pub throat: Option<f64>,
    /// What decides whether the time scheme can be trusted.
    pub(crate) regime: Regime,
}

/// The other facts of a case that the limits above are compared with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Regime {
    pub(crate) profile: InterfaceProfile,
    /// The number of fluids.
    pub(crate) fluids: usize,
    /// The greatest density over the least.
    pub(crate) density_ratio: f64,
    /// ρUh/η of the densest fluid. U is the speed that the drives give, or else that of buoyancy or capillarity.
    pub(crate) cell_reynolds: f64,
    /// Whether anything but tension moves the fluids.
    pub(crate) is_driven: bool,
    /// The radius in cells of the smallest drop of the lightest fluid, if gravity lifts it.
    pub(crate) rising_drop: Option<f64>,
    pub(crate) has_solids: bool,
    /// What a slow run raises the viscosity by. Spurious currents are so much slower.
    pub(crate) viscosity_factor: f64,
    /// Whether the fluids are partially miscible, and so have no other scheme.
    pub(crate) mixes: bool,
}

impl Capillarity {
    /// What casts doubt on a run whose interfaces are so many `cells` wide.
    pub(crate) fn warnings(&self, cells: f64) -> Vec<String> {
        let each = match self.regime.profile {
            InterfaceProfile::CahnHilliard => {
                vec![self.dissolving_drop(cells), self.leaking_throat(cells), self.fast_gas(), self.gas_among_three()]
            }
            InterfaceProfile::Logistic => {
                let scale = cells / InterfaceProfile::Logistic.default_cells();
                let drop = self.unresolved_drop(scale).or_else(|| self.slow_bubble(scale));
                vec![drop, self.unresolved_throat(scale), self.spurious_currents()]
            }
        };
        each.into_iter().flatten().collect()
    }

    fn dissolving_drop(&self, cells: f64) -> Option<String> {
        let needed = (DISSOLVING_DROP * cells).ceil();
        let radius = radius_as_text(self.smallest_drop.filter(|&radius| radius < needed)?);
        let other = if self.regime.fluids == 2 { ", or set time.scheme = \"projection\"" } else { "" };
        Some(format!(
            "the smallest drop or layer has a radius of {radius}, and needs {needed} to last, since small drops dissolve \
             under bdf2 and eq-cn; raise domain.cells{other}"
        ))
    }

    fn leaking_throat(&self, cells: f64) -> Option<String> {
        let needed = (CAHN_HILLIARD_THROAT * cells).ceil();
        let width = cells_as_text(self.throat.filter(|&width| width < needed)?, 2);
        Some(format!(
            "the throats are about {width} wide, and a meniscus needs {needed}; entry pressures will be too low, and \
             trapped drops may dissolve. Raise domain.cells, or an image's `refine`"
        ))
    }

    fn fast_gas(&self) -> Option<String> {
        let Regime { density_ratio, cell_reynolds, fluids, .. } = self.regime;
        if density_ratio <= GAS_RATIO || cell_reynolds <= GAS_CELL_REYNOLDS {
            return None;
        }
        let ratio = significant(density_ratio, 2);
        let reynolds = if cell_reynolds.is_finite() { significant(cell_reynolds, 2) } else { "unbounded".into() };
        let remedy = if fluids == 2 {
            "set time.scheme = \"projection\"".into()
        } else {
            format!("raise domain.cells until that number is below {GAS_CELL_REYNOLDS}")
        };
        Some(format!(
            "the density ratio is {ratio} and the cell Reynolds number {reynolds}. There bdf2 and eq-cn brake drops and \
             bubbles, and make false jets in the light fluid; {remedy}"
        ))
    }

    fn gas_among_three(&self) -> Option<String> {
        if self.regime.fluids < 3 || self.regime.density_ratio <= GAS_RATIO {
            return None;
        }
        let ratio = significant(self.regime.density_ratio, 2);
        Some(format!(
            "one of the three fluids is a gas, at a density ratio of {ratio}. Only bdf2 and eq-cn serve three fluids, and \
             their diffusion brakes a liquid in a gas and dissolves bubbles; where the gas's inertia and weight do not \
             matter, raise its density to 1/{GAS_RATIO} of the greatest, or else leave out a fluid"
        ))
    }

    /// `scale` is the width of an interface over the default one.
    fn unresolved_drop(&self, scale: f64) -> Option<String> {
        let contour = self.smallest_drop?;
        let radius = if contour > 0.0 { contour + LOGISTIC_SHRINKAGE * scale } else { 0.0 };
        let needed = LOGISTIC_DROP * scale;
        if radius >= needed {
            return None;
        }
        Some(format!(
            "the smallest drop or layer has a radius of {}, and needs {} to keep its shape and its pressure; raise \
             domain.cells",
            radius_as_text(radius),
            significant(needed, 2)
        ))
    }

    fn slow_bubble(&self, scale: f64) -> Option<String> {
        let radius = self.regime.rising_drop? + LOGISTIC_SHRINKAGE * scale;
        let needed = LOGISTIC_BUBBLE * scale;
        if self.regime.has_solids || radius >= needed {
            return None;
        }
        Some(format!(
            "the smallest bubble has a radius of {}, and below {} its diffuse interface makes it rise 10 to 30% too \
             slowly; raise domain.cells",
            radius_as_text(radius),
            significant(needed, 2)
        ))
    }

    fn unresolved_throat(&self, scale: f64) -> Option<String> {
        let needed = (LOGISTIC_THROAT * scale).ceil();
        let width = cells_as_text(self.throat.filter(|&width| width < needed)?, 2);
        Some(format!(
            "the throats are about {width} wide, and a meniscus needs {needed}; entry pressures will be wrong. Raise \
             domain.cells, or an image's `refine`"
        ))
    }

    fn spurious_currents(&self) -> Option<String> {
        let least = if self.regime.has_solids { SPURIOUS_AMONG_SOLIDS } else { SPURIOUS_IN_THE_OPEN };
        let raised = self.capillary_number * self.regime.viscosity_factor;
        if !self.regime.is_driven || raised == 0.0 || raised >= least {
            return None;
        }
        let remedy = if self.regime.mixes { "raise time.viscosity_factor" } else { "set time.scheme = \"bdf2\"" };
        Some(format!(
            "the capillary number is {}, and below {least:e} the spurious currents of the projection scheme rival the \
             flow; drive the fluids faster, lower the tension, or {remedy}",
            significant(self.capillary_number, 2)
        ))
    }
}

/// A radius of zero is that of a drop in which no cell is half full.
fn radius_as_text(radius: f64) -> String {
    if radius > 0.0 { format!("about {}", cells_as_text(radius, 2)) } else { "under 2 cells".into() }
}
