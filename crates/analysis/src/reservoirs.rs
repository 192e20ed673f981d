//! The states that reservoirs drive the fluid towards.

use mixflow_dense::{Matrix, dot};
use mixflow_grid::Patch;
use mixflow_model::Model;

/// A dilute gas may have to thicken by many factors of e, and gains about one in each step.
const MAX_STEPS: usize = 200;
const MAX_HALVINGS: i32 = 50;
/// A curvature of h counts as at least this share of the greatest.
const LEAST_CURVATURE: f64 = 1e-12;
/// A state has a reservoir's μ once it is within this share of the mismatch that it started from.
const TOLERANCE: f64 = 1e-4;

/// The stable states that each of `starts` slides to, under the extreme μ that the reservoirs have at `times`.
pub(crate) fn reservoir_states(model: &Model, starts: &[Vec<f64>], times: &[f64]) -> Vec<Vec<f64>> {
    let mut potentials = Vec::new();
    for (surface, given) in model.reservoirs() {
        let places = || surface.patches().iter().flat_map(|patch| times.iter().map(move |&time| (patch, time)));
        for (own, sign) in given.iter().flat_map(|own| [(own, -1.0), (own, 1.0)]) {
            let height = |&(patch, time): &(&Patch, f64)| sign * own(patch.point, time);
            let Some((patch, time)) = places().max_by(|a, b| height(a).total_cmp(&height(b))) else { continue };
            let molar =
                given.iter().zip(&model.components).map(|(given, own)| given(patch.point, time) * own.molar_mass);
            let molar: Vec<_> = molar.collect();
            if !potentials.contains(&molar) {
                potentials.push(molar);
            }
        }
    }
    let pairs = potentials.iter().flat_map(|potential| starts.iter().map(move |start| (potential, start)));
    pairs.filter_map(|(potential, start)| slide(model, potential, start.clone())).collect()
}

/// Descends h − μ·n to a minimum, by Newton's method with every curvature made positive.
fn slide(model: &Model, potential: &[f64], mut state: Vec<f64>) -> Option<Vec<f64>> {
    let (count, mut first) = (model.count(), None);
    let grand = |state: &[f64]| model.energy.at(state).energy - dot(potential, state);
    for _ in 0..MAX_STEPS {
        let (mut point, mut vectors) = (model.energy.at(&state), Matrix::zeros(count));
        let lack: Vec<_> = potential.iter().zip(&point.chemical_potential).map(|(given, own)| given - own).collect();
        let mismatch = dot(&lack, &lack).sqrt();
        if mismatch <= TOLERANCE * *first.get_or_insert(mismatch) {
            return Some(state);
        }
        point.hessian.diagonalise(&mut vectors);
        let curvature = |k: usize| point.hessian[(k, k)].abs().max(LEAST_CURVATURE * point.hessian.magnitude());
        let step =
            |i: usize| (0..count).map(|k| vectors[(k, i)] * dot(vectors.row(k), &lack) / curvature(k)).sum::<f64>();
        let trial = |halvings: i32| (0..count).map(|i| state[i] + step(i) * 0.5f64.powi(halvings)).collect::<Vec<_>>();
        state = (0..MAX_HALVINGS).map(trial).find(|next| grand(next) < grand(&state))?;
    }
    None
}
