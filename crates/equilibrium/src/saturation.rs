//! The pressures between which a mixture of a given composition has two phases: its bubble and dew points.

use mixflow_dense::geometric;

use crate::vector::{scaled, total};
use crate::{Equilibrium, EquilibriumError, Thermodynamics};

/// The number of pressures that are tried, and the ratio that they cover.
const TRIED: usize = 40;
const SPAN: f64 = 1e8;
/// A saturation pressure is found to this share.
const ACCURACY: f64 = 1e-5;
/// From inside a range, its ends are sought in steps of these factors. A dew pressure may be far down.
const STEP_UP: f64 = 1.5;
const STEP_DOWN: f64 = 0.1;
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

/// A composition that has more than one phase at some pressure.
pub struct TwoPhaseRange<'a> {
    mixture: &'a Thermodynamics,
    feed: Vec<f64>,
    highest: f64,
    /// A pressure at which it splits.
    inside: f64,
    /// The liquid and the vapour of a pure fluid, whose range is that one pressure.
    pure: Option<Equilibrium>,
}

impl TwoPhaseRange<'_> {
    /// The upper end of the range, unless that lies outside the search.
    pub fn upper(&self) -> Option<SaturationPoint> {
        self.end(STEP_UP, 0)
    }

    /// The same of the lower end.
    pub fn lower(&self) -> Option<SaturationPoint> {
        self.end(STEP_DOWN, 1)
    }

    /// The end that steps of this `factor` lead to, at which a pure fluid is in the phase of the index `bulk`.
    fn end(&self, factor: f64, bulk: usize) -> Option<SaturationPoint> {
        if let Some(equilibrium) = self.pure.clone() {
            return Some(SaturationPoint { equilibrium, bulk });
        }
        let mut inside = self.inside;
        loop {
            let next = (inside * factor).clamp(self.highest / SPAN, self.highest);
            if (next - inside) * (factor - 1.0) <= 0.0 {
                return None;
            }
            if !self.mixture.splits(next, &self.feed) {
                return self.mixture.edge(&self.feed, inside, next);
            }
            inside = next;
        }
    }
}

impl Thermodynamics {
    /// The lowest range of pressures, up to the `highest`, at which the composition of the state `feed` splits.
    pub fn two_phase_range(&self, feed: &[f64], highest: f64) -> Option<TwoPhaseRange<'_>> {
        // The range of a nearly pure fluid is narrow, but a closed volume finds a pressure inside it.
        let closed = self.split_near_critical_density(feed, highest);
        let inside = match &closed {
            Some(closed) => closed.pressure,
            None => geometric(highest / SPAN, highest, TRIED).find(|&pressure| self.splits(pressure, feed))?,
        };
        let is_pure = feed.iter().filter(|&&density| density > 0.0).count() == 1;
        let pure = if is_pure { closed } else { None };
        Some(TwoPhaseRange { mixture: self, feed: feed.into(), highest, inside, pure })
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
