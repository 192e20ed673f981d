//! Integrals of a state.

use std::ops::Add;

use mixflow_grid::{Fields, Geometry, Span, on_geometry};

use crate::{Bulk, Immiscible, Model, State};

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
        on_geometry!(self.domain(), |geometry| self
            .domain()
            .reduce(|span| self.energy_on(geometry, state, bulk, span), Energy::add))
    }

    /// ½ ∫ Σ Kᵢⱼ ∇ρᵢ·∇ρⱼ.
    pub fn gradient_energy(&self, state: &State) -> f64 {
        on_geometry!(self.domain(), |geometry| self.domain().total(|span| self.gradient_sum(geometry, state, span)))
            * self.grid.cell_volume()
    }

    /// The integral of a component's density as the case gives it: moles, if it has a molar mass.
    pub fn amount(&self, state: &State, component: usize) -> f64 {
        match &self.immiscible {
            Some(fluids) => self.domain().integral(fluids.fraction(state, component)) * fluids.densities[component],
            None => self.domain().integral(state.density(component)) / self.components[component].molar_mass,
        }
    }

    /// A component's part, as [`Model::amount`] counts it, of some amounts of what the flow carries of each field.
    pub fn amount_in(&self, carried: &[f64], component: usize) -> f64 {
        match &self.immiscible {
            Some(fluids) => Immiscible::part(carried, component) * fluids.densities[component],
            None => carried[component] / self.components[component].molar_mass,
        }
    }

    /// An immiscible fluid's share of the volume of the pores, which is that in [`Model::sample`].
    pub fn saturation(&self, fluids: &Immiscible, state: &State, fluid: usize, in_sample: &Fields) -> f64 {
        let sample = in_sample.cells(0);
        self.domain().integral(fluids.fraction(state, fluid) * sample) / self.domain().integral(sample)
    }

    /// The mean of each density as the case gives it.
    pub fn mean_densities(&self, state: &State) -> Vec<f64> {
        let volume = self.domain().volume();
        (0..self.count()).map(|component| self.amount(state, component) / volume).collect()
    }

    fn energy_on(&self, geometry: impl Geometry, state: &State, bulk: &Bulk, span: Span) -> Energy {
        let volume = self.grid.cell_volume();
        let kinetic =
            self.flow_axes().map(|axis| span.sum(geometry.weigh_faces(state.weighted_velocity(axis).map(|u| u * u))));
        Energy {
            kinetic: 0.5 * volume * kinetic.fold(0.0, f64::add),
            bulk: volume * span.sum(geometry.weigh_cells(bulk.energy())),
            gradient: volume * self.gradient_sum(geometry, state, span),
            potential: volume * self.potential_sum(geometry, state, span),
        }
    }

    fn gradient_sum(&self, geometry: impl Geometry, state: &State, span: Span) -> f64 {
        let terms = self.kappa.nonzeros().flat_map(|(i, j, kappa)| {
            let slopes = move |axis| geometry.slope(state.density(i), axis) * geometry.slope(state.density(j), axis);
            self.grid.axes().map(move |axis| kappa * span.sum(geometry.weigh_faces(slopes(axis))))
        });
        0.5 * terms.fold(0.0, f64::add)
    }

    fn potential_sum(&self, geometry: impl Geometry, state: &State, span: Span) -> f64 {
        let mut sum = 0.0;
        for axis in self.flow_axes().filter(|axis| !axis.is_periodic() && self.gravity[axis.index] != 0.0) {
            let step = usize::from(axis.index + 1 == self.grid.dimensions());
            for (first, row) in span.rows().filter(|(_, row)| !row.is_empty()) {
                let start = self.domain().cell(first)[axis.index];
                let arm = |cell: usize| match geometry.mesh() {
                    Some(mesh) => {
                        mesh.cell_volume(first + cell) * axis.centre(self.domain().cell(first + cell)[axis.index])
                    }
                    None => axis.centre(start + step * cell),
                };
                if self.immiscible.is_some() {
                    let weight = |cell: usize| self.total_at(state, span.range().start + row.start + cell) * arm(cell);
                    sum -= self.gravity[axis.index] * (0..row.len()).map(weight).sum::<f64>();
                    continue;
                }
                for component in 0..self.count() {
                    let densities = state.padded(component)[span.range()][row.clone()].iter().enumerate();
                    sum -= self.gravity[axis.index] * densities.map(|(cell, density)| density * arm(cell)).sum::<f64>();
                }
            }
        }
        sum
    }
}
