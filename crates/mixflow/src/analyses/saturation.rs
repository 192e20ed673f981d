//! The bubble and dew points of a mixture: at its temperature, across temperatures, and as a gas is added to it.

use mixflow_equilibrium::{SaturationPoint, Thermodynamics};
use mixflow_model::brief;
use rayon::prelude::*;
use serde::Serialize;

use super::envelope::highest_pressure;
use crate::{Case, Error};

/// An envelope is sought between these temperatures, in K, at so many of them.
const TEMPERATURES: [f64; 2] = [100.0, 900.0];
const TEMPERATURE_STEPS: u32 = 50;
/// Its warm end gets this many more, each half as far from it as the last.
const BISECTIONS: usize = 6;
/// The injected shares of a swelling test. The critical point of a gas with a heavy oil lies near the pure gas.
const SHARES: [f64; 16] = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999];
/// So many times, the search for the greatest saturation pressure halves its interval.
const REFINEMENTS: usize = 3;

/// Which phase appears at a saturation pressure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SaturationKind {
    /// A lighter one.
    Bubble,
    /// A denser one.
    Dew,
}

impl SaturationKind {
    fn of(point: &SaturationPoint) -> Self {
        if point.is_bubble_point() { Self::Bubble } else { Self::Dew }
    }

    /// Its name in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bubble => "bubble",
            Self::Dew => "dew",
        }
    }
}

/// The pressure at which a mixture splits as it is decompressed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Saturation {
    /// That pressure. Where fluids such as water and a gas do not mix at any higher one, it is their dew pressure.
    pub pressure: f64,
    /// Which phase appears there.
    pub kind: SaturationKind,
    /// Each component's share of that phase. In a molar mixture it is a mole fraction.
    pub incipient_composition: Vec<f64>,
    /// The pressure below which the mixture is a gas again, if one was found.
    pub lower_dew_pressure: Option<f64>,
    /// What is doubtful in the case.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The pressures between which a mixture has two phases, against the temperature. Each list has an entry for each.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SaturationEnvelope {
    /// The temperatures, ascending.
    pub temperature: Vec<f64>,
    /// The upper saturation pressure, where one was found.
    pub pressure: Vec<Option<f64>>,
    /// Which phase appears there. It changes at the critical point.
    pub kind: Vec<Option<SaturationKind>>,
    /// The lower dew pressure, where one was found.
    pub lower_dew_pressure: Vec<Option<f64>>,
    /// What is doubtful in the case.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// A swelling test: an oil at its saturation pressure, as more of one component is added. Each list has an entry for each share.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Swelling {
    /// What has been added, as a share of the whole mixture. In a molar mixture it is a mole fraction.
    pub share: Vec<f64>,
    /// The upper saturation pressure.
    pub saturation_pressure: Vec<f64>,
    /// Which phase appears there.
    pub kind: Vec<SaturationKind>,
    /// The mixture's volume there, over that of the oil in it at the oil's own saturation pressure.
    pub swelling_factor: Vec<f64>,
    /// The mixture's mass per unit volume there.
    pub mass_density: Vec<f64>,
    /// Its viscosity there.
    pub shear_viscosity: Vec<f64>,
    /// The pressure from which all shares mix: the first-contact miscibility pressure. Some pairs have none.
    pub miscibility_pressure: Option<f64>,
    /// What is doubtful in the case.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The bubble or dew pressure of the mixture of `case`, whose composition is `phases.composition` or else the mean one.
pub fn saturation(case: &Case) -> Result<Saturation, Error> {
    Ok(of(&super::mixture(case.resolve_for_phases()?, "equilibrium")?)?.0)
}

/// The same across temperatures: the mixture's phase envelope. Its free energy must be an equation of state in SI.
pub fn saturation_envelope(case: &Case) -> Result<SaturationEnvelope, Error> {
    envelope_of(&super::mixture(case.resolve_for_phases()?, "equilibrium")?)
}

/// [`saturation_envelope`], of a case that is checked.
pub(crate) fn envelope_of(case: &mixflow_case::Case) -> Result<SaturationEnvelope, Error> {
    let energy_at = match &case.energy_at_temperature {
        Some(energy_at) if case.is_si => energy_at,
        _ => {
            let cause = "an envelope across temperatures needs the model real or peng-robinson, in SI units";
            return Err(Error::Input(cause.into()));
        }
    };
    let feed = feed(case);
    let highest = highest_pressure(case, None)?;
    let range_at = |temperature: f64| {
        let mixture = Thermodynamics::new(&case.model, energy_at(temperature));
        mixture.two_phase_range(&feed, highest).map(|range| [range.lower(), range.upper()])
    };
    let [coldest, hottest] = TEMPERATURES;
    let step = (hottest - coldest) / f64::from(TEMPERATURE_STEPS);
    let tried = (0..=TEMPERATURE_STEPS).into_par_iter().map(|index| coldest + step * f64::from(index));
    let mut ranges: Vec<_> = tried.filter_map(|temperature| Some((temperature, range_at(temperature)?))).collect();
    let Some(&(mut inside, _)) = ranges.last() else {
        return Err(Error::Input(format!(
            "there is no envelope: the mixture has one phase from {coldest} to {hottest} K"
        )));
    };
    let mut outside = inside + step;
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (inside + outside);
        if let Some(range) = range_at(middle) {
            ranges.push((middle, range));
            inside = middle;
        } else {
            outside = middle;
        }
    }

    let mut envelope = SaturationEnvelope { warnings: case.warnings.clone(), ..SaturationEnvelope::default() };
    for (temperature, [lower, upper]) in ranges {
        if lower.is_some() || upper.is_some() {
            envelope.temperature.push(temperature);
            envelope.kind.push(upper.as_ref().map(SaturationKind::of));
            envelope.pressure.push(upper.map(|point| point.equilibrium.pressure));
            envelope.lower_dew_pressure.push(lower.map(|point| point.equilibrium.pressure));
        }
    }
    Ok(envelope)
}

/// A swelling test with the component that is called `injected`.
///
/// The oil of a binary is the other component. Otherwise it is `phases.composition`, or else the others' mean one.
pub fn swelling(case: &Case, injected: &str) -> Result<Swelling, Error> {
    swelling_of(&super::mixture(case.resolve_for_phases()?, "equilibrium")?, injected)
}

/// A state that has the case's composition.
fn feed(case: &mixflow_case::Case) -> Vec<f64> {
    case.feed.clone().unwrap_or_else(|| case.model.mean_densities(&case.initial))
}

fn shares(state: &[f64]) -> Vec<f64> {
    let total: f64 = state.iter().sum();
    state.iter().map(|density| density / total).collect()
}

/// [`saturation`], of a case that is checked; and the phases there.
pub(crate) fn of(case: &mixflow_case::Case) -> Result<(Saturation, mixflow_equilibrium::Equilibrium), Error> {
    let highest = highest_pressure(case, None)?;
    let mixture = Thermodynamics::new(&case.model, case.exact_energy.clone());
    let none = |state: &str| {
        Error::Input(format!(
            "there is no saturation pressure: the mixture has {state} at every pressure up to {}",
            brief(highest)
        ))
    };
    let range = mixture.two_phase_range(&feed(case), highest).ok_or_else(|| none("one phase"))?;
    let lower = range.lower();
    let upper = range.upper();
    let mut warnings = case.warnings.clone();
    if upper.is_none() {
        warnings.push(format!("the fluids do not mix at any higher pressure, up to {}", brief(highest)));
    }
    let lower_dew_pressure = lower.as_ref().map(|point| point.equilibrium.pressure);
    let point = upper.or(lower).ok_or_else(|| none("two phases"))?;
    let incipient = if point.bulk == 0 { 1 } else { 0 };
    let found = Saturation {
        pressure: point.equilibrium.pressure,
        kind: SaturationKind::of(&point),
        incipient_composition: shares(&point.equilibrium.phases[incipient].density),
        lower_dew_pressure,
        warnings,
    };
    Ok((found, point.equilibrium))
}

/// [`swelling`], of a case that is checked.
pub(crate) fn swelling_of(case: &mixflow_case::Case, injected: &str) -> Result<Swelling, Error> {
    let model = &case.model;
    let names: Vec<_> = model.components.iter().map(|component| component.name.as_str()).collect();
    let Some(gas) = names.iter().position(|&name| name == injected) else {
        return Err(Error::Input(format!(
            "`{injected}` cannot be injected: the components are {}. Add it as a [[component]], or give its `name`",
            names.join(", ")
        )));
    };
    let mut oil = feed(case);
    if case.feed.is_none() || oil.len() == 2 {
        oil[gas] = 0.0;
    }
    // A dilute state lies inside every free energy's domain.
    let dilute = 1e-2 * feed(case).iter().sum::<f64>();
    if oil.iter().enumerate().all(|(component, &density)| component == gas || density <= 0.0) {
        return Err(Error::Input(format!("a swelling test needs an oil, and the case has nothing but {injected}")));
    }
    let oil = shares(&oil);
    let highest = highest_pressure(case, None)?;
    let mixture = Thermodynamics::new(model, case.exact_energy.clone());
    // A mixture that never splits has no range, and one that never mixes has a range without an upper end.
    let range_at = |share: f64| {
        let mut state: Vec<_> = oil.iter().map(|own| own * (1.0 - share) * dilute).collect();
        state[gas] += share * dilute;
        mixture.two_phase_range(&state, highest).map(|range| range.upper())
    };

    let ranges: Vec<_> = SHARES.par_iter().map(|&share| range_at(share)).collect();
    let bulk = |point: &SaturationPoint| point.equilibrium.phases[point.bulk].density.clone();
    let Some(original) = ranges[0].as_ref().and_then(Option::as_ref).map(bulk) else {
        return Err(Error::Input(format!(
            "a swelling test needs an oil, but without {injected} there is no saturation pressure"
        )));
    };
    let mut test = Swelling { warnings: case.warnings.clone(), ..Swelling::default() };
    for (share, range) in SHARES.into_iter().zip(&ranges) {
        let Some(point) = range.as_ref().and_then(Option::as_ref) else { continue };
        let state = bulk(point);
        test.share.push(share);
        test.saturation_pressure.push(point.equilibrium.pressure);
        test.kind.push(SaturationKind::of(point));
        test.swelling_factor.push(original.iter().sum::<f64>() / (state.iter().sum::<f64>() * (1.0 - share)));
        test.mass_density
            .push(state.iter().zip(&model.components).map(|(density, own)| density * own.molar_mass).sum());
        test.shear_viscosity.push(model.shear_viscosity_at(&state));
    }
    if ranges.iter().flatten().all(Option::is_some) {
        let pressure_at = |share| range_at(share).flatten().map_or(0.0, |own| own.equilibrium.pressure);
        test.miscibility_pressure = Some(greatest_pressure(&test, pressure_at));
    }
    Ok(test)
}

/// The peak of a `test`'s saturation pressure, which is sought between the shares beside the greatest.
fn greatest_pressure(test: &Swelling, pressure_at: impl Fn(f64) -> f64) -> f64 {
    let pressures = &test.saturation_pressure;
    let peak = (0..pressures.len()).max_by(|&a, &b| pressures[a].total_cmp(&pressures[b])).unwrap_or(0);
    let mut best = (test.share[peak], pressures[peak]);
    let mut ends = [test.share[peak.saturating_sub(1)], test.share.get(peak + 1).copied().unwrap_or(1.0)];
    for _ in 0..REFINEMENTS {
        for side in 0..2 {
            let share = 0.5 * (best.0 + ends[side]);
            let pressure = pressure_at(share);
            if pressure > best.1 {
                ends[1 - side] = best.0;
                best = (share, pressure);
            } else {
                ends[side] = share;
            }
        }
    }
    best.1
}
