//! The fluids' properties and the forces on them, in the scheme's units.

use mixflow_lattice::prelude::*;
use mixflow_model::Immiscible;

use crate::frame::Frame;
use crate::profile::clip;
use crate::units::{Units, viscosity_at};

/// A law of the viscosity is tabulated at this many fractions.
const TABLE_POINTS: usize = 1025;

/// Without a law, the viscosity changes from one fluid's to the other's over ε divided by this. That is one cell of
/// the default profile.
const SHARP_VISCOSITY: f32 = 0.75;

/// A single fluid counts as the first of two that are alike, and that have no tension.
pub(crate) struct Fluids<const D: usize> {
    pub(crate) densities: [f32; 2],
    pub(crate) viscosities: [f32; 2],
    /// The viscosity at equal steps of the fraction, if the case gives a law for it.
    viscosity_table: Option<Vec<f32>>,
    pub(crate) tension: f32,
    /// See [`Physics::plate_pressure`](mixflow_model::Physics::plate_pressure). The scheme's own pressure leaves it out.
    pub(crate) plate_pressure: f32,
    /// ε in the profile c = 1/(1 + exp(−ψ/ε)).
    pub(crate) thickness: f32,
    pub(crate) gravity: [f32; D],
    pub(crate) body_force: [f32; D],
}

impl<const D: usize> Fluids<D> {
    pub(crate) fn new(frame: &Frame, fluids: &Immiscible, units: Units) -> Self {
        let model = &frame.model;
        let viscosity = |fraction: f64| (viscosity_at(model, fraction) / units.viscosity()) as f32;
        let table = || (0..TABLE_POINTS).map(|point| viscosity(point as f64 / (TABLE_POINTS - 1) as f64)).collect();
        let scaled =
            |vector: [f64; 3], unit: f64| std::array::from_fn(|own| (frame.reorder(vector)[own] / unit) as f32);
        Self {
            densities: [0, model.count() - 1].map(|fluid| (fluids.densities[fluid] / units.density) as f32),
            viscosities: [1.0, 0.0].map(viscosity),
            viscosity_table: model.shear_viscosity.is_some().then(table),
            tension: (fluids.tensions.magnitude() / (units.pressure() * units.length)) as f32,
            plate_pressure: (fluids.plate_pressure / units.pressure()) as f32,
            thickness: (fluids.decay_length() / units.length) as f32,
            gravity: scaled(model.gravity, units.gravity()),
            body_force: scaled(model.body_force, units.body_force()),
        }
    }

    /// The density at a `fraction` from 0 to 1.
    #[inline(always)]
    pub(crate) fn density<S: Simd>(&self, fraction: Lanes<S>) -> Lanes<S> {
        fraction.mul_add(self.densities[0] - self.densities[1], self.densities[1])
    }

    /// The viscosity of a cell. Without a law, each fluid counts by the part of the cell on its side of the interface.
    #[inline(always)]
    pub(crate) fn viscosity<S: Simd>(&self, fraction: Lanes<S>, distance: Lanes<S>) -> Lanes<S> {
        let Some(table) = &self.viscosity_table else {
            let share = self.side_of_first(distance);
            return share * self.viscosities[0] + (1.0 - share) * self.viscosities[1];
        };
        let mut values = (clip(fraction) * (TABLE_POINTS - 1) as f32).to_array();
        for value in &mut values {
            let point = (*value as usize).min(TABLE_POINTS - 2);
            *value = table[point] + (*value - point as f32) * (table[point + 1] - table[point]);
        }
        Lanes::load_array(fraction.simd, values)
    }

    /// The part of a cell that lies on the first fluid's side of the interface.
    #[inline(always)]
    fn side_of_first<S: Simd>(&self, distance: Lanes<S>) -> Lanes<S> {
        clip(distance.mul_add(SHARP_VISCOSITY / self.thickness, 0.5))
    }

    /// Each fluid's share of a cell's viscosity.
    #[inline(always)]
    pub(crate) fn viscous_shares<S: Simd>(&self, distance: Lanes<S>) -> [Lanes<S>; 2] {
        let side = self.side_of_first(distance);
        let first = side * self.viscosities[0];
        let share = first / (first + (1.0 - side) * self.viscosities[1]).max(f32::MIN_POSITIVE);
        [share, 1.0 - share]
    }

    /// Whether the viscosity follows a law of the fraction, and so is not that of two fluids with a sharp interface.
    pub(crate) fn has_viscosity_law(&self) -> bool {
        self.viscosity_table.is_some()
    }

    /// The least and the greatest of the pure fluids' η/ρ.
    pub(crate) fn kinematic_viscosities(&self) -> [f32; 2] {
        let [first, second] = [0, 1].map(|fluid| self.viscosities[fluid] / self.densities[fluid]);
        [first.min(second), first.max(second)]
    }
}
