//! The constant-coefficient stage, solved mode by mode.
//!
//! With λ = Σkₐ² and H = L + λK, the velocity across k divides by σ + νλ and that along k by α = σ + (2ν + ν_ζ)λ.
//! Eliminating it leaves (σ + λ(M + ppᵀ/α)H)ρ = r + p(k·f)/α.
//!
//! The densities are first taken to a basis in which L and K are both diagonal. There the matrix is σ plus a
//! semi-definite one times a diagonal, which Gaussian elimination solves without pivoting, so many modes can be
//! solved at once in vector lanes.

use std::ops::Range;

use mixflow_dense::{Matrix, dot};
use mixflow_grid::{Grid, PerThread, Rows};
use mixflow_solver::{Model, Stage};
use multiversion::multiversion;
use ndarray::{ArrayViewMut2, Axis};
use rayon::prelude::*;

use crate::mean::MeanCoefficients;
use crate::real::Real;
use crate::transform::{TASK_LEN, TILE, wavenumber};

/// The modes that are solved together. The spare values after a field cover them.
const LANES: usize = TILE;
type Lanes = [f64; LANES];

/// The equations are divided by σ, and the unknowns by their scales.
pub(crate) struct Modes {
    grid: Grid,
    /// kⱼ of each axis. That of the last is followed by a vector's worth of padding.
    wavenumbers: Vec<Vec<f64>>,
    largest_lambda: f64,
    /// From densities to the diagonalising basis, and back.
    to_basis: Matrix,
    from_basis: Matrix,
    /// The rest are in that basis.
    hessian: Vec<f64>,
    kappa: Vec<f64>,
    mobility: Matrix,
    carriers: Vec<f64>,
    shear: f64,
    bulk: f64,
    /// The scale of each u.
    momentum_scales: [f64; 3],
    work: [Matrix; 3],
    scratch: PerThread<Vec<Lanes>>,
}

impl Modes {
    pub(crate) fn new(model: &Model) -> Self {
        let (grid, count) = (model.grid, model.count());
        let padded =
            |axis: mixflow_grid::Axis| (0..axis.cells + LANES).map(|j| wavenumber(axis, j % axis.cells)).collect();
        Self {
            grid,
            wavenumbers: grid.axes().map(padded).collect(),
            largest_lambda: grid.axes().map(|axis| (2.0 / axis.spacing()).powi(2)).sum(),
            to_basis: Matrix::zeros(count),
            from_basis: Matrix::zeros(count),
            hessian: vec![0.0; count],
            kappa: vec![0.0; count],
            mobility: Matrix::zeros(count),
            carriers: vec![0.0; count],
            shear: 0.0,
            bulk: 0.0,
            momentum_scales: [1.0; 3],
            work: std::array::from_fn(|_| Matrix::zeros(count)),
            scratch: PerThread::new(|| vec![[0.0; LANES]; room(count)]),
        }
    }

    pub(crate) fn prepare(&mut self, stage: &Stage, mean: &MeanCoefficients) {
        let (model, sigma, scales) = (stage.model(), stage.sigma(), stage.scales());
        self.diagonalise(&mean.hessian, &model.kappa);
        self.mobility.fill(|i, j| model.mobility.form(self.to_basis.row(i), self.to_basis.row(j)) / sigma);
        self.carriers.iter_mut().enumerate().for_each(|(i, p)| *p = dot(self.to_basis.row(i), &mean.carriers) / sigma);
        (self.shear, self.bulk) = (mean.shear / sigma, mean.bulk / sigma);
        for (i, &scale) in scales[..model.count()].iter().enumerate() {
            for k in 0..model.count() {
                self.to_basis[(k, i)] *= scale;
                self.from_basis[(k, i)] /= scale;
            }
        }
        self.momentum_scales.iter_mut().zip(&scales[model.count()..]).for_each(|(own, scale)| *own = *scale);
    }

    /// ν/σ: the square of the distance that momentum diffuses in a stage.
    pub(crate) fn shear(&self) -> f64 {
        self.shear
    }

    /// A bound on the ratio of the shortest wave's response to the longest's.
    pub(crate) fn condition(&self) -> f64 {
        let lambda = self.largest_lambda;
        let viscous = 1.0 + (2.0 * self.shear + self.bulk) * lambda;
        let term = |i: usize| {
            (self.mobility[(i, i)] + self.carriers[i].powi(2) / viscous) * (self.hessian[i] + lambda * self.kappa[i])
        };
        viscous + lambda * (0..self.hessian.len()).map(term).sum::<f64>()
    }

    /// `rhs` and `out` have a row of modes for each field; columns past the last mode are left alone.
    pub(crate) fn solve<T: Real>(&self, rhs: &Rows<T>, out: &mut Rows<T>) {
        let len = self.grid.axis(self.grid.dimensions() - 1).cells;
        let task_len = TASK_LEN.next_multiple_of(len);
        let mut out = out.view_mut().split_at(Axis(1), self.grid.cell_count()).0;
        out.axis_chunks_iter_mut(Axis(1), task_len).into_par_iter().enumerate().for_each(|(task, mut part)| {
            solve_rows(self, task * task_len, rhs, &mut part);
        });
        // The mean of each density is known beforehand, and rounding errors in it would only be magnified.
        (0..self.hessian.len()).for_each(|i| out[(i, 0)] = T::zero());
    }

    /// Finds vectors xₖ that make both xᵀLx and xᵀKx diagonal: the rows of `from_basis`. `to_basis` has their duals.
    fn diagonalise(&mut self, hessian: &Matrix, kappa: &Matrix) {
        /// Directions that are this much softer than the stiffest count as free.
        const NULL: f64 = 1e-9;
        let [values, vectors, whitened] = &mut self.work;
        let count = values.size();
        let lambda = self.largest_lambda.sqrt() / self.grid.longest_side();
        let sum = |i, j| hessian[(i, j)] + lambda * kappa[(i, j)];
        let unit = |i| if sum(i, i) > 0.0 { sum(i, i).sqrt() } else { 1.0 };
        values.fill(|i, j| sum(i, j) / (unit(i) * unit(j)));
        values.diagonalise(vectors);
        let root = |k| values[(k, k)].max(NULL).sqrt();
        whitened.fill(|k, i| vectors[(k, i)] / (root(k) * unit(i)));
        let dual = &mut self.mobility;
        dual.fill(|k, i| vectors[(k, i)] * root(k) * unit(i));

        values.fill(|k, l| kappa.form(whitened.row(k), whitened.row(l)));
        values.diagonalise(vectors);
        self.from_basis.fill(|k, i| (0..count).map(|l| vectors[(k, l)] * whitened[(l, i)]).sum());
        self.to_basis.fill(|k, i| (0..count).map(|l| vectors[(k, l)] * dual[(l, i)]).sum());
        for k in 0..count {
            let vector = self.from_basis.row(k);
            (self.hessian[k], self.kappa[k]) = (hessian.form(vector, vector).max(0.0), values[(k, k)].max(0.0));
        }
    }
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; LANES];
    // A `for_each` would not be inlined into the version that has the vector instructions.
    for (lane, out) in lanes.iter_mut().enumerate() {
        *out = value(lane);
    }
    lanes
}

/// The scratch that `count` components need.
const fn room(count: usize) -> usize {
    count * (count + 3)
}

/// Solves whole rows of modes, of which the first is mode number `first`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn solve_rows<T: Real>(modes: &Modes, first: usize, rhs: &Rows<T>, out: &mut ArrayViewMut2<T>) {
    // Where the compiler knows the count, it unrolls the elimination and keeps it in registers.
    match modes.hessian.len() {
        1 => solve_rows_of(modes, 1, first, rhs, out, &mut [[0.0; LANES]; room(1)]),
        2 => solve_rows_of(modes, 2, first, rhs, out, &mut [[0.0; LANES]; room(2)]),
        count => solve_rows_of(modes, count, first, rhs, out, &mut modes.scratch.borrow()),
    }
}

#[inline(always)]
fn solve_rows_of<T: Real>(
    modes: &Modes,
    count: usize,
    first: usize,
    rhs: &Rows<T>,
    out: &mut ArrayViewMut2<T>,
    scratch: &mut [Lanes],
) {
    let last = modes.grid.dimensions() - 1;
    let (len, axes) = (modes.grid.axis(last).cells, out.nrows() - count);
    let (densities, scratch) = scratch.split_at_mut(count);
    let [mut k, mut momenta] = [[[0.0; LANES]; 3]; 2];
    for row in (0..out.ncols()).step_by(len) {
        let cell = modes.grid.cell(first + row);
        (0..last).for_each(|axis| k[axis] = [modes.wavenumbers[axis][cell[axis]]; LANES]);
        for start in (0..len).step_by(LANES) {
            k[last].copy_from_slice(&modes.wavenumbers[last][start..start + LANES]);
            // Lanes past the row's end solve what follows it, and are dropped.
            let (from, to) = (first + row + start, row + start..row + len.min(start + LANES));
            for (i, density) in densities.iter_mut().enumerate() {
                *density = widen(&rhs.row(i)[from..]);
            }
            for (axis, force) in momenta[..axes].iter_mut().enumerate() {
                *force = widen(&rhs.row(count + axis)[from..]);
            }
            solve_lanes(modes, &k, densities, &mut momenta[..axes], scratch);
            for (i, &density) in densities.iter().enumerate() {
                narrow(density, out, i, to.clone());
            }
            for (axis, &momentum) in momenta[..axes].iter().enumerate() {
                narrow(momentum, out, count + axis, to.clone());
            }
        }
    }
}

#[inline(always)]
fn widen<T: Real>(values: &[T]) -> Lanes {
    let values = &values[..LANES];
    lanes(|l| values[l].widen())
}

#[inline(always)]
fn narrow<T: Real>(lanes: Lanes, out: &mut ArrayViewMut2<T>, field: usize, columns: Range<usize>) {
    let mut values = [T::zero(); LANES];
    for (value, lane) in values.iter_mut().zip(&lanes) {
        *value = T::narrow(*lane);
    }
    let out = &mut out.row_mut(field).into_slice().expect("rows are contiguous")[columns];
    match out.first_chunk_mut() {
        Some(out) => *out = values,
        None => out.copy_from_slice(&values[..out.len()]),
    }
}

#[inline(always)]
fn solve_lanes(modes: &Modes, k: &[Lanes; 3], densities: &mut [Lanes], momenta: &mut [Lanes], scratch: &mut [Lanes]) {
    let Modes { hessian, kappa, mobility, carriers, shear, bulk, momentum_scales, .. } = modes;
    let count = densities.len();
    let (unknowns, scratch) = scratch.split_at_mut(count);
    let (stiffness, matrix) = scratch.split_at_mut(count);
    let lambda = lanes(|l| k[0][l] * k[0][l] + k[1][l] * k[1][l] + k[2][l] * k[2][l]);
    let [mut along, mut inverse_alpha] = [[0.0; LANES]; 2];
    if !momenta.is_empty() {
        inverse_alpha = lanes(|l| (1.0 + (2.0 * shear + bulk) * lambda[l]).recip());
    }
    for (axis, force) in momenta.iter().enumerate() {
        along = lanes(|l| along[l] + k[axis][l] * force[l] * momentum_scales[axis]);
    }
    for i in 0..count {
        stiffness[i] = lanes(|l| hessian[i] + lambda[l] * kappa[i]);
        let mut sum = lanes(|l| carriers[i] * along[l] * inverse_alpha[l]);
        for (density, weight) in densities.iter().zip(&modes.to_basis.row(i)[..count]) {
            sum = lanes(|l| sum[l] + weight * density[l]);
        }
        unknowns[i] = sum;
    }
    for i in 0..count {
        for j in 0..count {
            let (one, diffusion, sound) = (f64::from(i == j), mobility[(i, j)], carriers[i] * carriers[j]);
            matrix[i * count + j] =
                lanes(|l| one + lambda[l] * (diffusion + sound * inverse_alpha[l]) * stiffness[j][l]);
        }
    }
    eliminate(matrix, unknowns);

    let mut potential = [0.0; LANES];
    for (i, density) in densities.iter_mut().enumerate() {
        potential = lanes(|l| potential[l] + carriers[i] * stiffness[i][l] * unknowns[i][l]);
        *density = [0.0; LANES];
        for (j, unknown) in unknowns.iter().enumerate() {
            let weight = modes.from_basis[(j, i)];
            *density = lanes(|l| density[l] + weight * unknown[l]);
        }
    }
    if !momenta.is_empty() {
        let pressure =
            lanes(|l| (shear + bulk) * (along[l] - lambda[l] * potential[l]) * inverse_alpha[l] + potential[l]);
        let response = lanes(|l| (1.0 + shear * lambda[l]).recip());
        for (axis, force) in momenta.iter_mut().enumerate() {
            let unit = momentum_scales[axis].recip();
            *force = lanes(|l| (force[l] - k[axis][l] * pressure[l] * unit) * response[l]);
        }
    }
}

/// Gaussian elimination without pivoting. `unknowns` holds the right-hand side, and then the solution.
#[inline(always)]
fn eliminate(matrix: &mut [Lanes], unknowns: &mut [Lanes]) {
    let count = unknowns.len();
    for pivot in 0..count {
        let inverse = lanes(|l| matrix[pivot * count + pivot][l].recip());
        for j in pivot + 1..count {
            matrix[pivot * count + j] = lanes(|l| matrix[pivot * count + j][l] * inverse[l]);
        }
        unknowns[pivot] = lanes(|l| unknowns[pivot][l] * inverse[l]);
        for i in (0..count).filter(|&i| i != pivot) {
            let factor = matrix[i * count + pivot];
            for j in pivot + 1..count {
                matrix[i * count + j] = lanes(|l| matrix[i * count + j][l] - factor[l] * matrix[pivot * count + j][l]);
            }
            unknowns[i] = lanes(|l| unknowns[i][l] - factor[l] * unknowns[pivot][l]);
        }
    }
}
