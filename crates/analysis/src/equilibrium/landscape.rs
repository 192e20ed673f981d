//! The free energy as the searches see it: without absent components, and with a pressure even if it has none.

use mixflow_dense::{Matrix, dot};
use mixflow_energy::Point;

use super::Thermodynamics;
use crate::{AnalysisError, Result};

/// An absent component is evaluated at this fraction of the total density, where its logarithm is still finite.
const ABSENT: f64 = 1e-30;
/// How much stiffer than its other directions a free energy with no pressure is made against compression.
const CONFINEMENT: f64 = 1e5;

pub(super) struct Landscape<'a> {
    mixture: &'a Thermodynamics,
    present: Vec<usize>,
    /// A typical total density.
    pub(super) density: f64,
    /// S and ρ̄ of an added ½S(ρ − ρ̄)². Phases of an h with no pressure lose nothing by having ρ = ρ̄.
    confinement: Option<(f64, f64)>,
}

impl<'a> Landscape<'a> {
    pub(super) fn new(mixture: &'a Thermodynamics, mean: &[f64]) -> Result<Self> {
        let density = Some(mean.iter().map(|density| density.abs()).sum()).filter(|&sum| sum > 0.0).unwrap_or(1.0);
        let is_singular = mixture.energy.floors().is_some() || !is_finite(&mixture.energy.at(mean));
        let present = (0..mean.len()).filter(|&i| !is_singular || mean[i] > ABSENT * density).collect();
        let mut landscape = Self { mixture, present, density, confinement: None };
        let mean = landscape.present(mean);
        let outside = || AnalysisError::Meaningless("the mean state lies outside the free energy's domain".into());
        let point = landscape.at(&mean).filter(|_| !mean.is_empty()).ok_or_else(outside)?;

        let size = energy_size(&mean, &point);
        let is_flat = |factor: f64| {
            let scaled: Vec<_> = mean.iter().map(|density| density * factor).collect();
            landscape.bare(&scaled).pressure.abs() <= 1e-12 * size
        };
        if mean.iter().all(|&density| density > 0.0) && is_flat(1.0) && is_flat(0.7) {
            let total = dot(&mean, &landscape.present(&mixture.molar_masses));
            let size = if size > 0.0 { size } else { 1.0 };
            landscape.confinement = Some((CONFINEMENT * size / (total * total), total));
        }
        Ok(landscape)
    }

    pub(super) fn has_no_pressure(&self) -> bool {
        self.confinement.is_some()
    }

    /// Whether densities can only be positive.
    pub(super) fn is_positive(&self) -> bool {
        self.mixture.energy.floors().is_some()
    }

    /// The entries of the present components.
    pub(super) fn present(&self, all: &[f64]) -> Vec<f64> {
        self.present.iter().map(|&i| all[i]).collect()
    }

    pub(super) fn present_matrix(&self, all: &Matrix) -> Matrix {
        Matrix::from_fn(self.present.len(), |i, j| all[(self.present[i], self.present[j])])
    }

    /// The inverse of [`Landscape::present`].
    pub(super) fn all<T: Copy>(&self, present: &[T], absent: T) -> Vec<T> {
        let mut all = vec![absent; self.mixture.molar_masses.len()];
        self.present.iter().zip(present).for_each(|(&i, &value)| all[i] = value);
        all
    }

    /// The free energy itself.
    pub(super) fn bare(&self, densities: &[f64]) -> Point {
        let mut point = self.mixture.energy.at(&self.all(densities, ABSENT * self.density));
        (point.chemical_potential, point.hessian) =
            (self.present(&point.chemical_potential), self.present_matrix(&point.hessian));
        point
    }

    /// The confined free energy, inside its domain.
    pub(super) fn at(&self, densities: &[f64]) -> Option<Point> {
        let mut point = Some(self.bare(densities)).filter(is_finite)?;
        if let Some((stiffness, total)) = self.confinement {
            let masses = self.present(&self.mixture.molar_masses);
            let excess = dot(densities, &masses) - total;
            point.energy += 0.5 * stiffness * excess * excess;
            point.pressure += stiffness * excess * (total + 0.5 * excess);
            point
                .chemical_potential
                .iter_mut()
                .zip(&masses)
                .for_each(|(potential, mass)| *potential += stiffness * excess * mass);
            point.hessian =
                Matrix::from_fn(masses.len(), |i, j| point.hessian[(i, j)] + stiffness * masses[i] * masses[j]);
        }
        Some(point)
    }

    /// The total density up to which the free energy has a value at this `composition`, if there is such an edge.
    pub(super) fn edge(&self, composition: &[f64]) -> Option<f64> {
        let is_inside = |total: f64| self.at(&scaled(composition, total)).is_some();
        let mut outside = (-10..50).map(|power| self.density * 2f64.powi(power)).find(|&total| !is_inside(total))?;
        let mut inside = outside / 2.0;
        for _ in 0..7 {
            let middle = 0.5 * (inside + outside);
            *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
        }
        Some(inside)
    }

    /// The composition's state at which the searches should start, for a total density of about `total`.
    pub(super) fn start(&self, composition: &[f64], total: f64) -> Vec<f64> {
        let confined =
            self.confinement.map(|(_, mass)| mass / dot(composition, &self.present(&self.mixture.molar_masses)));
        scaled(composition, confined.unwrap_or(total))
    }

    /// The size of the terms that make up h at a state. Rounding errors are relative to it.
    pub(super) fn energy_size(&self, densities: &[f64]) -> f64 {
        energy_size(densities, &self.bare(densities))
    }
}

pub(super) fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| entry * factor).collect()
}

fn is_finite(point: &Point) -> bool {
    point.pressure.is_finite() && point.hessian.nonzeros().all(|(.., entry)| entry.is_finite())
}

fn energy_size(densities: &[f64], point: &Point) -> f64 {
    // In a nearly pure phase the terms can cancel, and only a trace's curvature shows their size.
    let total: f64 = densities.iter().map(|n| n.abs()).sum();
    let terms = densities
        .iter()
        .enumerate()
        .map(|(i, n)| (n * point.chemical_potential[i]).abs() + (total * n * point.hessian[(i, i)]).abs());
    point.energy.abs() + terms.sum::<f64>()
}
