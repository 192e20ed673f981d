//! Small random mixtures, for laws that must hold whatever the grid and the coefficients.

use std::sync::Arc;

use mixflow_dense::{Matrix, dot};
use mixflow_energy::{FreeEnergy, Number};
use mixflow_formula::noise;
use mixflow_grid::{Axis, Boundary, Fields, Grid};
use mixflow_model::{Component, Model, State};

/// Ideal gases that repel each other: h = Σ ρᵢ(ln ρᵢ − 1) + ρ²/4 + ρ₀ρ_last. Every entry of its Hessian is of order one.
pub struct RepellingGases;

impl FreeEnergy for RepellingGases {
    fn density<D: Number>(&self, densities: &[D]) -> D {
        let total: D = densities.iter().copied().sum();
        let ideal: D = densities.iter().map(|&density| density * (density.ln() - 1.0)).sum();
        ideal + total * total * 0.25 + densities[0] * densities[densities.len() - 1]
    }
}

/// What a random mixture is made from.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Each axis's cells and boundary.
    pub axes: Vec<(usize, Boundary)>,
    /// The number of components.
    pub components: usize,
    /// Whether it flows.
    pub flow: bool,
    /// Decides all the numbers.
    pub seed: u64,
}

impl Recipe {
    /// A mixture with unequal viscosities, full matrices, and gravity along the axes that have walls.
    pub fn model(&self) -> Model {
        let count = self.components;
        let random = |stream: u64, index: usize| noise(self.seed, stream, index as u64);
        let axis =
            |(index, &(cells, boundary))| Axis::new(cells, 1.0 + 0.4 * random(0, index), random(1, index), boundary);
        let grid = Grid::new(&self.axes.iter().enumerate().map(axis).collect::<Vec<_>>()).expect("the axes are valid");
        let component = |i: usize| {
            let mut component = Component::new(format!("c{i}"));
            (component.shear_viscosity, component.bulk_viscosity) =
                (0.05 + 0.04 * random(2, i), 0.05 + 0.04 * random(3, i));
            component
        };
        // RRᵀ is semi-definite, and its rows sum to zero if the columns of R do.
        let gram = |stream: u64, size: f64, is_centred: bool| {
            let mean = |k: usize| (0..count).map(|i| random(stream, i * count + k)).sum::<f64>() / count as f64;
            let root =
                Matrix::from_fn(count, |i, k| random(stream, i * count + k) - if is_centred { mean(k) } else { 0.0 });
            Matrix::from_fn(count, |i, j| size * dot(root.row(i), root.row(j)))
        };
        let mut model = Model::new(grid, (0..count).map(component).collect(), Arc::new(RepellingGases));
        (model.flow, model.kappa, model.mobility) = (self.flow, gram(4, 2e-3, false), gram(5, 1e-2, self.flow));
        grid.axes()
            .filter(|axis| !axis.is_periodic())
            .for_each(|axis| model.gravity[axis.index] = random(6, axis.index));
        model
    }

    /// A state with densities between 0.6 and 1.4, and velocities of either sign. Each `stream` gives another.
    pub fn state(&self, model: &Model, stream: u64) -> State {
        let mut state = State::zeros(model);
        for field in 0..state.count() {
            let mean = f64::from(field < model.count());
            state.fill(field, |cell, _| mean + 0.4 * noise(self.seed, 100 * (stream + 1) + field as u64, cell as u64));
        }
        state
    }
}

/// Σ over all fields and points of a·b.
pub fn inner_product(a: &Fields, b: &Fields) -> f64 {
    (0..a.count()).map(|field| a.grid().sum(a.values(field) * b.values(field))).sum()
}
