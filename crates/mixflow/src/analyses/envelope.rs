//! A binary's phase envelope, and its tension against pressure.

use std::f64::consts::PI;

use mixflow_dense::geometric;
use mixflow_equilibrium::Thermodynamics;
use rayon::prelude::*;
use serde::Serialize;

use crate::{Case, Error};

/// The number of pressures that are tried in the search for two phases, and the ratio that they cover.
const TRIED: usize = 60;
const SPAN: f64 = 1e6;
const BISECTIONS: usize = 12;
/// The number of intervals between the pressures of the result.
const INTERVALS: u32 = 48;
/// In Pa. Water and a gas never mix, so an envelope in SI ends where reservoirs do.
const HIGHEST_PRESSURE: f64 = 1e8;

/// A binary's coexisting phases, at a range of pressures. Each list has an entry for each pressure.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Envelope {
    /// The pressures, ascending.
    pub pressure: Vec<f64>,
    /// The second component's share of the density, in the phase that is poor in it. In a molar mixture it is a mole
    /// fraction.
    pub poor: Vec<f64>,
    /// The same in the phase that is rich in it.
    pub rich: Vec<f64>,
    /// The tension of their interface, where one was found.
    pub tension: Vec<Option<f64>>,
    /// What is doubtful in the case.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The lowest range of pressures at which the binary of `case` has two phases.
pub fn envelope(case: &Case) -> Result<Envelope, Error> {
    of(&super::mixture(case.resolve_for_phases()?, "equilibrium")?, None)
}

/// [`envelope`], of a case that is checked. Without units, the search goes by a `typical` pressure, or else the mean's.
pub(crate) fn of(case: &mixflow_case::Case, typical: Option<f64>) -> Result<Envelope, Error> {
    let model = &case.model;
    if model.count() != 2 {
        return Err(Error::Input(format!("an envelope needs two components, and this case has {}", model.count())));
    }
    let highest = highest_pressure(case, typical)?;
    let mixture = Thermodynamics::new(model, case.exact_energy.clone());
    let mean = model.mean_densities(&case.initial);
    let pair = |pressure: f64| mixture.binary_at(pressure, &mean).ok().filter(|found| found.phases.len() == 2);
    let [low, high] = lowest_range(highest, |pressure| pair(pressure).is_some()).ok_or_else(|| {
        Error::Input("there is no envelope: no pressure was found at which two phases coexist".into())
    })?;

    // The points crowd towards both ends, where the envelope turns.
    let point = |index: u32| {
        let pressure = low + (high - low) * (0.5 - 0.5 * (PI * f64::from(index) / f64::from(INTERVALS)).cos());
        let found = pair(pressure)?;
        let shares = [0, 1].map(|phase| &found.phases[phase].density).map(|own| own[1] / (own[0] + own[1]));
        Some((pressure, shares, mixture.interface(&found).ok().flatten().map(|interface| interface.tension)))
    };
    let points: Vec<_> = (0..=INTERVALS).into_par_iter().filter_map(point).collect();
    let mut envelope = Envelope { warnings: case.warnings.clone(), ..Envelope::default() };
    for (pressure, [first, second], tension) in points {
        envelope.pressure.push(pressure);
        envelope.poor.push(first.min(second));
        envelope.rich.push(first.max(second));
        envelope.tension.push(tension);
    }
    Ok(envelope)
}

/// The pressure at which a search for two phases ends.
pub(super) fn highest_pressure(case: &mixflow_case::Case, typical: Option<f64>) -> Result<f64, Error> {
    Ok(if case.is_si { HIGHEST_PRESSURE } else { 100.0 * super::equilibrium::phases(case, typical)?.pressure })
}

/// The ends of the lowest range of pressures, up to the `highest`, at which the mixture `splits`.
fn lowest_range(highest: f64, splits: impl Fn(f64) -> bool + Sync) -> Option<[f64; 2]> {
    let tried: Vec<_> = geometric(highest / SPAN, highest, TRIED).collect();
    let verdicts: Vec<_> = tried.par_iter().map(|&pressure| splits(pressure)).collect();
    let first = verdicts.iter().position(|&splits| splits)?;
    let last = first + verdicts[first..].iter().take_while(|&&splits| splits).count() - 1;
    // The last pressure with two phases, between a tried one that has them and its neighbour that does not.
    let edge = |inside: usize, outside: usize| {
        let mut inside = tried[inside];
        let mut outside = tried[outside];
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (inside + outside);
            if splits(middle) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        inside
    };
    Some([edge(first, first.saturating_sub(1)), edge(last, (last + 1).min(TRIED - 1))])
}
