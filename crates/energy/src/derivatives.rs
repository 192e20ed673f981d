//! Automatic differentiation of a [`FreeEnergy`], a batch of cells at a time.

use mixflow_dense::{Matrix, dot};
use mixflow_formula::BATCH;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, aview1};
use num_dual::{Dual2_64, Dual64, HyperDual64};

use crate::{FreeEnergy, MAX_COMPONENTS, Number};

/// How many derivatives of h are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// h alone, in row 0.
    Value,
    /// Also ∂h/∂ρᵢ, in row 1 + i.
    Gradient,
    /// Also ∂²h/∂ρᵢ∂ρⱼ, in the [`hessian_row`].
    Hessian,
}

impl Order {
    /// The number of rows that these derivatives fill.
    pub fn rows(self, components: usize) -> usize {
        match self {
            Self::Value => 1,
            Self::Gradient => 1 + components,
            Self::Hessian => hessian_row(components, components, 0),
        }
    }
}

/// The row that holds ∂²h/∂ρᵢ∂ρⱼ.
#[inline]
pub fn hessian_row(components: usize, i: usize, j: usize) -> usize {
    let (low, high) = (i.min(j), i.max(j));
    1 + components + high * (high + 1) / 2 + low
}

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

/// The object-safe face of a [`FreeEnergy`], which every one of them has.
pub trait BulkEnergy: Send + Sync {
    /// Fills the rows of `out` with h(ρᵢ/mᵢ) and its derivatives by ρ. Both arrays have a column for each cell, and contiguous rows.
    fn expand(&self, densities: ArrayView2<f64>, molar_masses: &[f64], order: Order, out: ArrayViewMut2<f64>);

    /// See [`FreeEnergy::regularisation`].
    fn floors(&self) -> Option<&[f64]>;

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
    fn expand(&self, densities: ArrayView2<f64>, molar_masses: &[f64], order: Order, mut out: ArrayViewMut2<f64>) {
        let count = molar_masses.len();
        let cells = Cells { energy: self, densities, molar_masses };
        let seed = |component: usize, by: usize, slope: f64| if component == by { slope } else { 0.0 };
        match order {
            Order::Value => cells.evaluate(|_, n, _| n, |first, h| store(&mut out, 0, first, h, |h| *h)),
            Order::Gradient => (0..count).for_each(|i| {
                cells.evaluate(
                    |k, n, slope| Dual64::new(n, seed(k, i, slope)),
                    |first, h| {
                        store(&mut out, 0, first, h, |h| h.re);
                        store(&mut out, 1 + i, first, h, |h| h.eps);
                    },
                );
            }),
            Order::Hessian => (0..count).for_each(|i| {
                cells.evaluate(
                    |k, n, slope| Dual2_64::new(n, seed(k, i, slope), 0.0),
                    |first, h| {
                        store(&mut out, 0, first, h, |h| h.re);
                        store(&mut out, 1 + i, first, h, |h| h.v1);
                        store(&mut out, hessian_row(count, i, i), first, h, |h| h.v2);
                    },
                );
                for j in 0..i {
                    cells.evaluate(
                        |k, n, slope| HyperDual64::new(n, seed(k, i, slope), seed(k, j, slope), 0.0),
                        |first, h| store(&mut out, hessian_row(count, i, j), first, h, |h| h.eps1eps2),
                    );
                }
            }),
        }
    }

    fn floors(&self) -> Option<&[f64]> {
        self.regularisation()
    }
}

struct Cells<'a, 'b, F> {
    energy: &'a F,
    densities: ArrayView2<'b, f64>,
    molar_masses: &'a [f64],
}

impl<F: FreeEnergy> Cells<'_, '_, F> {
    /// Evaluates h on `lift(component, n, dn/dρ)`, and hands each batch of results to `keep` with its first column.
    fn evaluate<D: Number>(&self, lift: impl Fn(usize, f64, f64) -> D, mut keep: impl FnMut(usize, &[D])) {
        let (mut inputs, mut outputs) = ([D::zero(); 2 * MAX_COMPONENTS], [D::zero(); BATCH]);
        let (count, columns) = self.densities.dim();
        let batch = BATCH.min(inputs.len() / count);
        for first in (0..columns).step_by(batch) {
            let len = batch.min(columns - first);
            for (component, molar_mass) in self.molar_masses.iter().enumerate() {
                let (row, slope) =
                    (self.densities.row(component).to_slice().expect("rows are contiguous"), molar_mass.recip());
                for (point, density) in inputs.chunks_exact_mut(count).zip(&row[first..first + len]) {
                    point[component] = lift(component, density * slope, slope);
                }
            }
            self.energy.densities(&inputs[..len * count], &mut outputs[..len]);
            keep(first, &outputs[..len]);
        }
    }
}

#[inline]
fn store<D>(out: &mut ArrayViewMut2<f64>, row: usize, first: usize, values: &[D], part: impl Fn(&D) -> f64) {
    let row = out.row_mut(row).into_slice().expect("rows are contiguous");
    row[first..].iter_mut().zip(values).for_each(|(out, value)| *out = part(value));
}
