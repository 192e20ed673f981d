//! A free energy with its derivatives, at one state or in many cells.

use mixflow_dense::{Matrix, dot};
use mixflow_formula::Formula;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, aview1};
use num_dual::{Dual2_64, HyperDual64};

use crate::batches::expand;
use crate::order::{Order, hessian_row};
use crate::{FreeEnergy, Logarithm, MAX_COMPONENTS};

/// h and its derivatives at one state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// h.
    pub energy: f64,
    /// μᵢ = ∂h/∂nᵢ.
    pub chemical_potential: Vec<f64>,
    /// ∂²h/∂nᵢ∂nⱼ.
    pub hessian: Matrix,
    /// Σ nᵢμᵢ − h.
    pub pressure: f64,
}

/// A free energy that gives its derivatives, as a trait object. Every [`FreeEnergy`] is one, and so is a [`Formula`].
pub trait BulkEnergy: Send + Sync {
    /// Fills the rows of `out` with h(ρᵢ/mᵢ) and its derivatives by ρ. Both arrays have a column for each cell, and
    /// contiguous rows. The last variables are parameters if `out` has no rows for their derivatives.
    fn expand(&self, densities: ArrayView2<f64>, molar_masses: &[f64], order: Order, out: ArrayViewMut2<f64>);

    /// See [`FreeEnergy::regularisation`].
    fn floors(&self) -> Option<&[f64]>;

    /// The logarithms in h whose arguments can reach zero.
    fn logarithms(&self) -> Vec<Logarithm> {
        let floors = self.floors().unwrap_or_default().iter().enumerate();
        floors.map(|(component, &floor)| Logarithm::of_density(component, floor)).collect()
    }

    /// h and its derivatives at one state, by the densities that h is written in.
    fn at(&self, densities: &[f64]) -> Point {
        let count = densities.len();
        let mut rows = Array2::zeros((Order::Hessian.rows(count), 1));
        let column = aview1(densities).insert_axis(ndarray::Axis(1));
        self.expand(column, &[1.0; MAX_COMPONENTS][..count], Order::Hessian, rows.view_mut());
        let chemical_potential: Vec<_> = (0..count).map(|i| rows[(1 + i, 0)]).collect();
        Point {
            energy: rows[(0, 0)],
            pressure: dot(densities, &chemical_potential) - rows[(0, 0)],
            hessian: Matrix::from_fn(count, |i, j| rows[(hessian_row(count, i, j), 0)]),
            chemical_potential,
        }
    }
}

impl<F: FreeEnergy> BulkEnergy for F {
    fn expand(&self, densities: ArrayView2<f64>, molar_masses: &[f64], order: Order, out: ArrayViewMut2<f64>) {
        expand(self, densities, molar_masses, order, out);
    }

    /// A flash asks for one state at a time, for which the buffers of a batch would cost as much as h.
    fn at(&self, densities: &[f64]) -> Point {
        let count = densities.len();
        let mut diagonal: Vec<_> = densities.iter().map(|&density| Dual2_64::from_re(density)).collect();
        let mut mixed: Vec<_> = densities.iter().map(|&density| HyperDual64::from_re(density)).collect();
        let mut energy = 0.0;
        let mut chemical_potential = vec![0.0; count];
        let mut hessian = Matrix::zeros(count);
        for i in 0..count {
            diagonal[i].v1 = 1.0;
            let found = self.density(&diagonal);
            diagonal[i].v1 = 0.0;
            energy = found.re;
            chemical_potential[i] = found.v1;
            hessian[(i, i)] = found.v2;

            mixed[i].eps1 = 1.0;
            for j in 0..i {
                mixed[j].eps2 = 1.0;
                hessian[(i, j)] = self.density(&mixed).eps1eps2;
                hessian[(j, i)] = hessian[(i, j)];
                mixed[j].eps2 = 0.0;
            }
            mixed[i].eps1 = 0.0;
        }
        Point { energy, pressure: dot(densities, &chemical_potential) - energy, hessian, chemical_potential }
    }

    fn floors(&self) -> Option<&[f64]> {
        self.regularisation()
    }
}

impl BulkEnergy for Formula {
    fn expand(&self, densities: ArrayView2<f64>, molar_masses: &[f64], order: Order, out: ArrayViewMut2<f64>) {
        expand(self, densities, molar_masses, order, out);
    }

    fn floors(&self) -> Option<&[f64]> {
        None
    }
}
