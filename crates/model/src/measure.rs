//! Integrals of a state.

use std::ops::Add;

use mixflow_grid::{Geometry, Span, Tally, on_geometry};

use crate::{Bulk, Model, State};

/// The parts of E = ∫ ½ρ|v|² + h + ½ Σ Kᵢⱼ ∇ρᵢ·∇ρⱼ − ρ g·x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Energy {
    /// ½ Σ_faces u².
    pub kinetic: f64,
    /// Σ_cells h, with the walls' f_w.
    pub bulk: f64,
    /// ½ Σ_faces Kᵢⱼ Gρᵢ Gρⱼ.
    pub gradient: f64,
    /// −Σ_cells ρ g·x, over the axes that are not periodic; and the energy of a Hele-Shaw cell's plates.
    pub potential: f64,
}

impl Energy {
    /// E.
    pub fn total(self) -> f64 {
        self.bulk + self.without_bulk()
    }

    /// E less ∫ h.
    pub fn without_bulk(self) -> f64 {
        self.kinetic + self.gradient + self.potential
    }
}

impl Add for Energy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            kinetic: self.kinetic + other.kinetic,
            bulk: self.bulk + other.bulk,
            gradient: self.gradient + other.gradient,
            potential: self.potential + other.potential,
        }
    }
}

impl Model {
    /// The energy of `state`, at which `bulk` was evaluated.
    pub fn measure_energy(&self, state: &State, bulk: &Bulk) -> Energy {
        let sums = on_geometry!(self.domain(), |geometry| self.domain().add_up(|span| {
            let square = |axis| geometry.weigh_faces(state.weighted_velocity(axis).map(|u| 0.5 * u * u));
            [
                self.flow_axes().map(|axis| span.tally(square(axis))).sum(),
                span.tally(geometry.weigh_cells(bulk.energy())),
                self.gradient_tally(geometry, state, span),
                self.potential_tally(state, span),
            ]
        }));
        let [kinetic, bulk, gradient, mut potential] = sums.map(|sum| sum * self.grid.cell_volume());
        let plate_pressure = self.physics().plate_pressure();
        if plate_pressure != 0.0 {
            potential += plate_pressure * self.domain().integral(state.density(0));
        }
        Energy { kinetic, bulk, gradient, potential }
    }

    /// ½ ∫ Σ Kᵢⱼ ∇ρᵢ·∇ρⱼ.
    pub fn gradient_energy(&self, state: &State) -> f64 {
        let [sum] = on_geometry!(self.domain(), |geometry| self
            .domain()
            .add_up(|span| [self.gradient_tally(geometry, state, span)]));
        sum * self.grid.cell_volume()
    }

    /// The integral of a component's density as the case gives it: moles, if it has a molar mass.
    pub fn amount(&self, state: &State, component: usize) -> f64 {
        self.physics().amount(self, state, component)
    }

    /// A component's amount, as [`Model::amount`] counts it, where `carried` has an amount of each field in cells.
    pub fn amount_in(&self, carried: &[f64], component: usize) -> f64 {
        self.physics().amount_in(self, carried, component)
    }

    /// The mean of each density as the case gives it.
    pub fn mean_densities(&self, state: &State) -> Vec<f64> {
        let volume = self.domain().volume();
        (0..self.count()).map(|component| self.amount(state, component) / volume).collect()
    }

    fn gradient_tally(&self, geometry: impl Geometry, state: &State, span: Span) -> Tally {
        let mut sum = Tally::default();
        // K is symmetric, so each entry below the diagonal counts twice.
        for (i, j, kappa) in self.kappa.nonzeros().filter(|(i, j, _)| j <= i) {
            let factor = if i == j { 0.5 * kappa } else { kappa };
            for axis in self.grid.axes() {
                let slopes = geometry.slope(state.density(i), axis) * geometry.slope(state.density(j), axis);
                sum += span.tally(geometry.weigh_faces(slopes) * factor);
            }
        }
        sum
    }

    fn potential_tally(&self, state: &State, span: Span) -> Tally {
        let pulled = self.flow_axes().filter(|axis| !axis.is_periodic() && self.gravity[axis.index] != 0.0);
        pulled.map(|axis| self.physics().potential_energy(self, state, axis, span)).sum()
    }
}
