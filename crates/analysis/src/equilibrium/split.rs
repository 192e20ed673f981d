//! Shares volume and matter between phases so that their total free energy is least.

use mixflow_dense::{Matrix, dot};

use super::descent::{Local, minimise};
use super::landscape::{Landscape, scaled};
use super::{Phase, stability};
use crate::{AnalysisError, Result};

/// A phase that shrinks below this share of the volume is vanishing.
const VANISHED: f64 = 1e-13;
const FAILED: AnalysisError = AnalysisError::NotConverged("the phase split");

/// Adds phases to `uniform` until they are stable, in a closed volume or under a `pressure`.
pub(super) fn settle(landscape: &Landscape, uniform: Phase, pressure: Option<f64>) -> Result<Vec<Phase>> {
    let most_rounds = 2 * uniform.density.len() + 6;
    let mut phases = vec![uniform];
    for _ in 0..most_rounds {
        phases.sort_by(|a, b| b.volume_fraction.total_cmp(&a.volume_fraction));
        let Some(trial) = stability::lower_state(landscape, &phases[0].density)? else { return Ok(phases) };
        phases = balance(landscape, seeded(landscape, &phases, &trial).ok_or(FAILED)?, pressure)?;
    }
    Err(FAILED)
}

/// A phase as its amount of each component, and then its volume.
type Portion = Vec<f64>;

fn portion(phase: &Phase) -> Portion {
    scaled(&[&phase.density[..], &[1.0]].concat(), phase.volume_fraction)
}

fn phase(portion: &Portion) -> Phase {
    let (amounts, volume) = (&portion[..portion.len() - 1], portion[portion.len() - 1]);
    Phase { density: scaled(amounts, volume.recip()), volume_fraction: volume }
}

/// `phases` with as much of `trial` carved out of one of them as lowers the energy most.
fn seeded(landscape: &Landscape, phases: &[Phase], trial: &[f64]) -> Option<Vec<Phase>> {
    let carved = |donor: usize, share: f64| {
        let seed = Phase { density: trial.to_vec(), volume_fraction: share * phases[donor].volume_fraction };
        let mut portions: Vec<_> = phases.iter().chain([&seed]).map(portion).collect();
        portions[donor].iter_mut().zip(portion(&seed)).for_each(|(own, taken)| *own -= taken);
        Some((total_energy(landscape, &portions, None)?.value, portions))
    };
    let choices = (0..phases.len()).flat_map(|donor| (1..42).map(move |halvings| (donor, 0.5f64.powi(halvings))));
    let (_, best) = choices.filter_map(|(donor, share)| carved(donor, share)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(best.iter().map(phase).collect())
}

/// Descends to the equilibrium of `phases` in a closed volume, or under a `pressure`. Phases that vanish or become
/// equal on the way are merged.
pub(super) fn balance(landscape: &Landscape, mut phases: Vec<Phase>, pressure: Option<f64>) -> Result<Vec<Phase>> {
    while phases.len() > 1 {
        phases.sort_by(|a, b| b.volume_fraction.total_cmp(&a.volume_fraction));
        let start: Vec<_> = phases.iter().map(portion).collect();
        let found = minimise(
            start,
            |portions| total_energy(landscape, portions, pressure),
            |portions, step| moved(portions, step),
        );
        let (mut portions, _, has_converged) = found.ok_or(FAILED)?;
        phases = portions.iter().map(phase).collect();
        let size = |phase: &Phase| phase.density.iter().map(|density| density.abs()).sum::<f64>();
        let gap = |a: &Phase, b: &Phase| a.density.iter().zip(&b.density).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let is_spare = |&(spare, kept): &(usize, usize)| {
            let (spare, kept) = (&phases[spare], &phases[kept]);
            spare.volume_fraction < VANISHED * kept.volume_fraction
                || gap(spare, kept) < 1e-6 * (size(spare) + size(kept))
        };
        let mut pairs = (0..phases.len()).flat_map(|a| (0..phases.len()).map(move |b| (a, b))).filter(|(a, b)| a != b);
        let Some((spare, kept)) = pairs.find(is_spare) else {
            return if has_converged { Ok(phases) } else { Err(FAILED) };
        };
        portions[kept] = portions[kept].iter().zip(&portions[spare]).map(|(a, b)| a + b).collect();
        portions.remove(spare);
        phases = portions.iter().map(phase).collect();
    }
    Ok(phases)
}

/// A step moves a portion from the first phase to each other one. A last entry, under a pressure, swells the first.
fn moved(portions: &[Portion], step: &[f64]) -> Vec<Portion> {
    let (mut portions, width) = (portions.to_vec(), portions[0].len());
    for (variable, change) in step.iter().enumerate() {
        match portions.get_mut(1 + variable / width) {
            Some(portion) => {
                portion[variable % width] += change;
                portions[0][variable % width] -= change;
            }
            None => portions[0][width - 1] += change,
        }
    }
    portions
}

/// Σ V·(h(N/V) + P), and its derivatives by the entries of a step.
fn total_energy(landscape: &Landscape, portions: &[Portion], pressure: Option<f64>) -> Option<Local> {
    let width = portions[0].len();
    let transfers = (portions.len() - 1) * width;
    let variables = transfers + usize::from(pressure.is_some());
    let mut total = Local { value: 0.0, gradient: vec![0.0; variables], hessian: Matrix::zeros(variables), size: 0.0 };
    for (index, portion) in portions.iter().enumerate() {
        let Phase { density, volume_fraction: volume } =
            Some(phase(portion)).filter(|phase| phase.volume_fraction > 0.0)?;
        let (point, pressure) = (landscape.at(&density)?, pressure.unwrap_or(0.0));
        total.value += volume * (point.energy + pressure);
        total.size += volume * (landscape.energy_size(&density) + pressure.abs());
        // The entry of this portion that a variable changes, and by how much.
        let effect = |variable: usize| match (variable < transfers, index) {
            (true, 0) => Some((variable % width, -1.0)),
            (true, _) => (1 + variable / width == index).then_some((variable % width, 1.0)),
            (false, _) => (index == 0).then_some((width - 1, 1.0)),
        };
        // V times the change of the densities with an entry: a unit vector for an amount, and −n for the volume.
        let dilution = |entry: usize| -> Vec<f64> {
            if entry + 1 == width {
                scaled(&density, -1.0)
            } else {
                (0..width - 1).map(|i| f64::from(i == entry)).collect()
            }
        };
        let effects: Vec<_> = (0..variables).filter_map(|variable| Some((variable, effect(variable)?))).collect();
        for &(row, (entry, sign)) in &effects {
            total.gradient[row] +=
                sign * point.chemical_potential.get(entry).copied().unwrap_or(pressure - point.pressure);
            let response: Vec<_> = (0..width - 1).map(|i| dot(point.hessian.row(i), &dilution(entry))).collect();
            for &(column, (other, other_sign)) in &effects {
                total.hessian[(row, column)] += sign * other_sign * dot(&response, &dilution(other)) / volume;
            }
        }
    }
    Some(total)
}
