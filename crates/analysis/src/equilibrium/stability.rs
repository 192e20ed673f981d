//! The stability test: is there a state below the tangent plane of h at a phase?

use mixflow_dense::{Matrix, dot};

use super::descent::{Local, minimise_vector};
use super::landscape::{Landscape, scaled};
use crate::{AnalysisError, Result};

/// A state counts as below the plane from this fraction of the size of h, which is well clear of rounding.
const DEPTH: f64 = 1e-12;

/// The deepest state below the tangent plane at `phase` that descents from many starts can find.
pub(super) fn lower_state(landscape: &Landscape, phase: &[f64]) -> Result<Option<Vec<f64>>> {
    let tangent = landscape.at(phase).ok_or(AnalysisError::NotConverged("a stable state"))?;
    // The confinement's rounding errors would otherwise pass for a tilt of the plane.
    let tangent = if landscape.has_no_pressure() { landscape.bare(phase) } else { tangent };
    let own_size = landscape.energy_size(phase);
    let distance = |trial: &[f64]| {
        let point = landscape.at(trial)?;
        let plane = dot(trial, &tangent.chemical_potential);
        Some(Local {
            value: point.energy - plane + tangent.pressure,
            gradient: point.chemical_potential.iter().zip(&tangent.chemical_potential).map(|(a, b)| a - b).collect(),
            size: point.energy.abs() + plane.abs() + own_size,
            hessian: point.hessian,
        })
    };
    let minima =
        starts(landscape, phase, &tangent.hessian).into_iter().filter_map(|start| minimise_vector(start, distance));
    let below = minima.filter(|(trial, value, _)| *value < -DEPTH * (own_size + landscape.energy_size(trial)));
    // Of equally deep states the earliest start wins, so that rounding does not choose.
    match below.reduce(|best, next| if next.1 < best.1 * (1.0 + 1e-9) { next } else { best }) {
        Some((trial, _, false)) if trial.iter().any(|density| density.abs() > 1e9 * landscape.density) => {
            Err(AnalysisError::Meaningless("the free energy is not bounded below, so it has no equilibrium".into()))
        }
        found => Ok(found.map(|(trial, ..)| trial)),
    }
}

/// Nearly pure and mixed states from dense to dilute, and the neighbours of `phase` along its softest direction.
fn starts(landscape: &Landscape, phase: &[f64], hessian: &Matrix) -> Vec<Vec<f64>> {
    let count = phase.len();
    let total: f64 = phase.iter().map(|density| density.abs()).sum();
    let nearly_pure =
        (0..count).map(|main| (0..count).map(|i| if i == main { 0.999 } else { 0.001 / count as f64 }).collect());
    let own = if total > 0.0 { scaled(phase, total.recip()) } else { vec![1.0 / count as f64; count] };
    let mut starts = Vec::new();
    for composition in nearly_pure.chain([own]).collect::<Vec<Vec<_>>>() {
        let totals = match landscape.edge(&composition) {
            Some(edge) => scaled(&[0.9, 0.7, 0.4, 0.15, 1e-2, 1e-4], edge),
            None => scaled(&[1.0, 2.0, 5.0, 100.0, 0.4, 1e-2, -1.0], landscape.density),
        };
        starts.extend(totals.into_iter().map(|total| landscape.start(&composition, total)));
    }
    starts.dedup();

    let unit = |i: usize| if phase[i] == 0.0 { landscape.density } else { phase[i].abs() };
    let (mut values, mut vectors) =
        (Matrix::from_fn(count, |i, j| hessian[(i, j)] * (unit(i) * unit(j)).sqrt()), Matrix::zeros(count));
    values.diagonalise(&mut vectors);
    let softest = vectors.row((0..count).min_by(|&a, &b| values[(a, a)].total_cmp(&values[(b, b)])).unwrap_or(0));
    let neighbour =
        |reach: f64| (0..count).map(|i| phase[i] + reach * softest[i] * (unit(i) * landscape.density).sqrt()).collect();
    starts.extend([0.1, -0.1, 0.01, -0.01].map(neighbour));
    starts
}
