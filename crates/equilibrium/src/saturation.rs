//! The pressures between which a mixture of a given composition has two phases: its bubble and dew points.

use mixflow_dense::geometric;

use crate::vector::{scaled, total};
use crate::{Equilibrium, EquilibriumError, Thermodynamics};

/// The number of pressures that are tried, and the ratio that they cover.
const TRIED: usize = 40;
const SPAN: f64 = 1e8;
/// A saturation pressure is found to this share.
const ACCURACY: f64 = 1e-6;
/// This share of a compressed liquid's density is near the critical one, at which a mixture splits if it can.
const CRITICAL_SHARE: f64 = 0.3;

/// A pressure at which a second phase appears.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SaturationPoint {
    /// The phases just on its two-phase side, with that pressure.
    pub equilibrium: Equilibrium,
    /// The index of the phase that has nearly all of the mixture.
    pub bulk: usize,
}

impl SaturationPoint {
    fn of(equilibrium: Equilibrium) -> Self {
        let amount =
            |phase: &usize| total(&equilibrium.phases[*phase].density) * equilibrium.phases[*phase].volume_fraction;
        let bulk = (0..equilibrium.phases.len()).max_by(|a, b| amount(a).total_cmp(&amount(b))).unwrap_or(0);
        Self { equilibrium, bulk }
    }

    /// Whether the phase that appears is lighter than the mixture. Otherwise it is a dew point.
    pub fn is_bubble_point(&self) -> bool {
        self.bulk == 0
    }
}

/// The ends of a range of pressures with more than one phase. One that lies outside the search is `None`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TwoPhaseRange {
    /// The lower end.
    pub lower: Option<SaturationPoint>,
    /// The upper end.
    pub upper: Option<SaturationPoint>,
}

impl Thermodynamics {
    /// The lowest range of pressures, up to the `highest`, at which the composition of the state `feed` splits.
    pub fn two_phase_range(&self, feed: &[f64], highest: f64) -> Option<TwoPhaseRange> {
        let mut tried: Vec<_> = geometric(highest / SPAN, highest, TRIED).collect();
        // The range of a nearly pure fluid is narrow, but a closed volume finds a pressure inside it.
        if let Some(closed) = self.split_near_critical_density(feed, highest) {
            if feed.iter().filter(|&&density| density > 0.0).count() == 1 {
                let point = |bulk| Some(SaturationPoint { equilibrium: closed.clone(), bulk });
                return Some(TwoPhaseRange { lower: point(1), upper: point(0) });
            }
            tried.insert(tried.partition_point(|&pressure| pressure < closed.pressure), closed.pressure);
        }
        let first = tried.iter().position(|&pressure| self.splits(pressure, feed))?;
        let beyond = (first + 1..tried.len()).find(|&index| !self.splits(tried[index], feed));
        Some(TwoPhaseRange {
            lower: first.checked_sub(1).and_then(|outside| self.edge(feed, tried[first], tried[outside])),
            upper: beyond.and_then(|outside| self.edge(feed, tried[outside - 1], tried[outside])),
        })
    }

    fn split_near_critical_density(&self, feed: &[f64], highest: f64) -> Option<Equilibrium> {
        let compressed = self.flash(highest, feed).ok()?;
        let density: f64 = compressed.phases.iter().map(|phase| total(&phase.density) * phase.volume_fraction).sum();
        let closed = self.split(&scaled(feed, CRITICAL_SHARE * density / total(feed))).ok()?;
        (closed.phases.len() > 1 && closed.pressure > 0.0 && closed.pressure < highest).then_some(closed)
    }

    /// A flash fails to converge only after it has found the uniform state unstable.
    fn splits(&self, pressure: f64, feed: &[f64]) -> bool {
        match self.flash(pressure, feed) {
            Ok(found) => found.phases.len() > 1,
            Err(error) => matches!(error, EquilibriumError::NotConverged(_)),
        }
    }

    /// The end of the range, between a pressure `inside` it and one `outside`.
    fn edge(&self, feed: &[f64], mut inside: f64, mut outside: f64) -> Option<SaturationPoint> {
        let mut nearest = self.flash(inside, feed).ok();
        while (inside / outside).ln().abs() > ACCURACY {
            let middle = (inside * outside).sqrt();
            match self.flash(middle, feed) {
                Ok(found) if found.phases.len() > 1 => {
                    nearest = Some(found);
                    inside = middle;
                }
                Err(EquilibriumError::NotConverged(_)) => inside = middle,
                _ => outside = middle,
            }
        }
        nearest.map(SaturationPoint::of)
    }
}
