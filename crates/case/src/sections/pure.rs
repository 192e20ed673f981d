//! The density of a pure component at a given pressure.

use mixflow_analysis::geometric;
use mixflow_energy::BulkEnergy;

/// The share that stands for an absent component, whose logarithm has no value at zero.
const TRACE: f64 = 1e-30;
/// The search reaches this factor to either side of the typical density, in steps of 2%.
const REACH: f64 = 1e9;
const STEPS: usize = 2001;
/// These take a step of the search down to rounding.
const BISECTIONS: usize = 60;
/// Pressures that differ by this share of the energy's scale are the same.
const SAME: f64 = 1e-9;

pub(super) fn pressure(energy: &dyn BulkEnergy, densities: &[f64]) -> f64 {
    let trace = TRACE * densities.iter().sum::<f64>();
    // A state from an earlier run dips below zero, where a logarithm has no value either.
    let lifted = || energy.at(&densities.iter().map(|density| density.max(trace)).collect::<Vec<_>>()).pressure;
    Some(energy.at(densities).pressure).filter(|pressure| pressure.is_finite()).unwrap_or_else(lifted)
}

/// Of the densities at which `component` alone has the pressure `target` and resists compression, that of the least
/// chemical potential. Where its pressure does not depend on its density, the `typical` one.
pub(super) fn density(
    energy: &dyn BulkEnergy,
    count: usize,
    component: usize,
    target: f64,
    typical: f64,
) -> Option<f64> {
    let at = |density: f64| {
        energy.at(&(0..count).map(|i| if i == component { density } else { TRACE * density }).collect::<Vec<_>>())
    };
    if typical <= 0.0 {
        return None;
    }
    let (mixed, own) = (energy.at(&vec![typical / count as f64; count]), at(typical));
    let scale = (mixed.hessian.magnitude() * typical * typical).max(own.energy.abs());
    if [0.3, 0.7].iter().all(|share| (at(share * typical).pressure - own.pressure).abs() <= SAME * scale) {
        return Some(typical);
    }
    // Past a pole there is no value, which counts as too high.
    let is_below = |density: f64| at(density).pressure < target;
    let samples: Vec<_> =
        geometric(typical / REACH, typical * REACH, STEPS).map(|density| (density, is_below(density))).collect();
    let root = |pair: &[(f64, bool)]| {
        let (mut low, mut high) = (pair[0].0, pair[1].0);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            *if is_below(middle) { &mut low } else { &mut high } = middle;
        }
        let point = at(high);
        point.pressure.is_finite().then(|| (high, point.chemical_potential[component]))
    };
    let roots = samples.windows(2).filter(|pair| pair[0].1 && !pair[1].1).filter_map(root);
    roots.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(density, _)| density)
}
