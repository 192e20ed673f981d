//! Integrals of a state.

use std::ops::Add;

use mixflow_grid::Span;

use crate::{Bulk, Model, State};

/// The parts of E = ∫ ½ρ|v|² + h + ½ Σ Kᵢⱼ ∇ρᵢ·∇ρⱼ − ρ g·x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Energy {
    /// ½ Σ_faces u².
    pub kinetic: f64,
    /// Σ_cells h.
    pub bulk: f64,
    /// ½ Σ_faces Kᵢⱼ Gρᵢ Gρⱼ.
    pub gradient: f64,
    /// −Σ_cells ρ g·x, over the axes that are not periodic.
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
        let (grid, volume) = (&self.grid, self.grid.cell_volume());
        let on_span = |span: Span| {
            let kinetic = self.flow_axes().map(|axis| span.sum(state.momentum(axis).map(|u| u * u)));
            Energy {
                kinetic: 0.5 * volume * kinetic.fold(0.0, f64::add),
                bulk: volume * span.sum(bulk.energy()),
                gradient: volume * self.gradient_sum(state, span),
                potential: volume * self.potential_sum(state, span),
            }
        };
        grid.reduce(on_span, Energy::add)
    }

    /// ½ ∫ Σ Kᵢⱼ ∇ρᵢ·∇ρⱼ.
    pub fn gradient_energy(&self, state: &State) -> f64 {
        self.grid.total(|span| self.gradient_sum(state, span)) * self.grid.cell_volume()
    }

    /// The integral of a component's density as the case gives it: moles, if it has a molar mass.
    pub fn amount(&self, state: &State, component: usize) -> f64 {
        self.grid.sum(state.density(component)) * self.grid.cell_volume() / self.components[component].molar_mass
    }

    /// The mean of each density as the case gives it.
    pub fn mean_densities(&self, state: &State) -> Vec<f64> {
        let volume = self.grid.cell_volume() * self.grid.cell_count() as f64;
        (0..self.count()).map(|component| self.amount(state, component) / volume).collect()
    }

    fn gradient_sum(&self, state: &State, span: Span) -> f64 {
        let terms = self.kappa.nonzeros().flat_map(|(i, j, kappa)| {
            let slopes = move |axis| state.density(i).diff_to_faces(axis) * state.density(j).diff_to_faces(axis);
            self.grid.axes().map(move |axis| kappa * span.sum(slopes(axis)))
        });
        0.5 * terms.fold(0.0, f64::add)
    }

    fn potential_sum(&self, state: &State, span: Span) -> f64 {
        let mut sum = 0.0;
        for axis in self.flow_axes().filter(|axis| !axis.is_periodic() && self.gravity[axis.index] != 0.0) {
            let step = if axis.index + 1 == self.grid.dimensions() { 1 } else { 0 };
            for (first, row) in span.rows() {
                let start = self.grid.cell(first)[axis.index];
                for component in 0..self.count() {
                    let densities = state.padded(component)[span.range()][row.clone()].iter().enumerate();
                    let moment: f64 = densities.map(|(cell, density)| density * axis.centre(start + step * cell)).sum();
                    sum -= self.gravity[axis.index] * moment;
                }
            }
        }
        sum
    }
}
