//! Small random mixtures, for laws that must hold whatever the grid and the coefficients.

use std::sync::Arc;

use mixflow_dense::{Matrix, dot};
use mixflow_energy::{FreeEnergy, Number};
use mixflow_grid::{Axis, Boundary, Fields, Grid};
use mixflow_model::{Component, Model, State};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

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
        let mut generator = self.generator(0);
        let mut random = || generator.random_range(-1.0..1.0);
        let axis = |&(cells, boundary)| Axis::new(cells, 1.0 + 0.4 * random(), random(), boundary);
        let grid = Grid::new(&self.axes.iter().map(axis).collect::<Vec<_>>()).expect("the axes are valid");
        let component = |i: usize| {
            let mut component = Component::new(format!("c{i}"));
            (component.shear_viscosity, component.bulk_viscosity) = (0.05 + 0.04 * random(), 0.05 + 0.04 * random());
            component
        };
        let mut model = Model::new(grid, (0..count).map(component).collect(), Arc::new(RepellingGases));
        // RRᵀ is semi-definite, and its rows sum to zero if the columns of R do.
        let mut gram = |size: f64, is_centred: bool| {
            let entries = Matrix::from_fn(count, |_, _| random());
            let mean = |k: usize| (0..count).map(|i| entries[(i, k)]).sum::<f64>() / count as f64;
            let root = Matrix::from_fn(count, |i, k| entries[(i, k)] - if is_centred { mean(k) } else { 0.0 });
            Matrix::from_fn(count, |i, j| size * dot(root.row(i), root.row(j)))
        };
        (model.flow, model.kappa, model.mobility) = (self.flow, gram(2e-3, false), gram(1e-2, self.flow));
        grid.axes().filter(|axis| !axis.is_periodic()).for_each(|axis| model.gravity[axis.index] = random());
        model
    }

    /// A state with densities between 0.6 and 1.4, and velocities of either sign. Each `stream` gives another.
    pub fn state(&self, model: &Model, stream: u64) -> State {
        let (mut state, mut generator) = (State::zeros(model), self.generator(1 + stream));
        for field in 0..state.count() {
            let mean = f64::from(field < model.count());
            let values: Vec<_> =
                (0..model.grid.cell_count()).map(|_| mean + generator.random_range(-0.4..0.4)).collect();
            state.fill(field, |cell, _| values[cell]);
        }
        state
    }

    fn generator(&self, stream: u64) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        generator.set_stream(stream);
        generator
    }
}

/// Σ over all fields and points of a·b.
pub fn inner_product(a: &Fields, b: &Fields) -> f64 {
    (0..a.count()).map(|field| a.grid().sum(a.values(field) * b.values(field))).sum()
}
