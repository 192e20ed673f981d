//! Newton's method made into a descent: it finds a local minimum from anywhere.

use mixflow_dense::{Matrix, dot};

const MAX_ITERATIONS: usize = 600;
const MAX_HALVINGS: i32 = 80;

/// A function's value and derivatives at a point.
pub(super) struct Local {
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
    pub(super) hessian: Matrix,
    /// The size of the terms that were summed to give `value`.
    pub(super) size: f64,
}

/// Descends from `point`. `evaluate` gives `None` outside the domain, and `moved` takes a step. Returns the last point
/// and value, and whether they are a minimum to within rounding.
pub(super) fn minimise<P>(
    mut point: P,
    evaluate: impl Fn(&P) -> Option<Local>,
    moved: impl Fn(&P, &[f64]) -> P,
) -> Option<(P, f64, bool)> {
    let mut local = evaluate(&point)?;
    let mut last_decrement = f64::INFINITY;
    for _ in 0..MAX_ITERATIONS {
        let step = downhill(&local);
        let (decrement, noise) = (-dot(&local.gradient, &step), 64.0 * f64::EPSILON * local.size);
        let trial = |halvings: i32| {
            let length = 0.5f64.powi(halvings);
            let next = moved(&point, &super::landscape::scaled(&step, length));
            let there =
                evaluate(&next).filter(|there| there.value <= local.value - 1e-4 * length * decrement + noise)?;
            Some((halvings, next, there))
        };
        let Some((halvings, next, there)) = (0..MAX_HALVINGS).find_map(trial) else { break };
        // A trace component hardly shows in the value, so the end is where whole steps stop shrinking.
        let has_converged = halvings == 0 && decrement <= noise * 1e-6 && decrement >= 0.9 * last_decrement;
        (point, local, last_decrement) = (next, there, if halvings == 0 { decrement } else { f64::INFINITY });
        if has_converged {
            return Some((point, local.value, true));
        }
    }
    Some((point, local.value, false))
}

/// [`minimise`] over a plain vector.
pub(super) fn minimise_vector(
    start: Vec<f64>,
    evaluate: impl Fn(&[f64]) -> Option<Local>,
) -> Option<(Vec<f64>, f64, bool)> {
    minimise(start, |point| evaluate(point), |point, step| point.iter().zip(step).map(|(at, step)| at + step).collect())
}

/// The Newton step of the Hessian with a unit diagonal and each eigenvalue made positive.
fn downhill(local: &Local) -> Vec<f64> {
    let size = local.gradient.len();
    let fallback = Some(local.hessian.magnitude()).filter(|&size| size > 0.0).unwrap_or(1.0);
    let unit: Vec<_> = (0..size)
        .map(|i| Some(local.hessian[(i, i)].abs()).filter(|&entry| entry > 0.0).unwrap_or(fallback).sqrt())
        .collect();
    let (mut values, mut vectors) =
        (Matrix::from_fn(size, |i, j| local.hessian[(i, j)] / unit[i] / unit[j]), Matrix::zeros(size));
    values.diagonalise(&mut vectors);
    let gradient: Vec<_> = local.gradient.iter().zip(&unit).map(|(slope, unit)| slope / unit).collect();
    let along: Vec<_> = (0..size).map(|k| -dot(vectors.row(k), &gradient) / values[(k, k)].abs().max(1e-14)).collect();
    (0..size).map(|i| (0..size).map(|k| along[k] * vectors[(k, i)]).sum::<f64>() / unit[i]).collect()
}
