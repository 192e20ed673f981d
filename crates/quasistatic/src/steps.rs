//! The choice of the next capillary pressure.
//!
//! A step may move the saturation by at most some limit, unless it is at most that share of the pressure. One that
//! breaks this rule is taken back, and the jump is then narrowed down by bisection.

use serde::{Deserialize, Serialize};

/// A step aims at this share of the limit, so that few are taken back.
const AIM: f64 = 0.75;
/// No step is longer than this many times the limit, as a share of the pressure or of the typical pressure.
const LONGEST: f64 = 8.0;
/// Near a pressure of zero, a step of this share of the typical pressure is short enough for any jump.
const SHORTEST: f64 = 1e-5;
/// The shortest step is this much shorter than the rule asks, so that rounding cannot break the rule.
const SAFETY: f64 = 0.999;

/// The steps along one branch of the cycle.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Steps {
    /// The pressure at which the branch ends.
    end: f64,
    limit: f64,
    /// The capillary pressure of a typical pore.
    typical: f64,
    /// The length of the next step.
    length: f64,
    /// A pressure that is known to move the saturation too far.
    too_far: Option<f64>,
}

/// A step to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trial {
    pub(crate) pressure: f64,
    /// The change of the saturation beyond which it is taken back. The shortest step has no bound.
    pub(crate) allowed: f64,
}

impl Steps {
    pub(crate) fn new(end: f64, limit: f64, typical: f64) -> Self {
        Self { end, limit, typical, length: f64::MAX, too_far: None }
    }

    /// The step from a `pressure`, unless that is the end.
    pub(crate) fn next(&self, pressure: f64) -> Option<Trial> {
        let left = (self.end - pressure).abs();
        if left == 0.0 {
            return None;
        }
        // It is within the share of the pressure at either of its ends.
        let shortest = (SAFETY * self.limit / (1.0 + self.limit) * pressure.abs()).max(SHORTEST * self.typical);
        let longest = LONGEST * self.limit * pressure.abs().max(self.typical);
        let wanted = self.too_far.map_or(self.length, |too_far| 0.5 * (too_far - pressure).abs());
        let length = wanted.min(longest).max(shortest);
        let next = if length >= left { self.end } else { pressure + length.copysign(self.end - pressure) };
        // Spontaneous imbibition ends at a pressure of zero, so the curve has a point there.
        let next = if next * pressure < 0.0 || next.abs() < SHORTEST * self.typical * 0.5 { 0.0 } else { next };
        let is_short = length <= shortest || (next - pressure).abs() <= shortest;
        Some(Trial { pressure: next, allowed: if is_short { f64::INFINITY } else { self.limit } })
    }

    /// Notes that a `trial` has moved the saturation too far.
    pub(crate) fn reject(&mut self, trial: Trial) {
        self.too_far = Some(trial.pressure);
    }

    /// Notes that a step between two `pressures` has moved the saturation by this `change`.
    pub(crate) fn accept(&mut self, [before, after]: [f64; 2], change: f64) {
        let length = (after - before).abs();
        self.length = length * (AIM * self.limit / change.abs()).clamp(0.5, 2.0);
        // Unless the whole jump still lies ahead, what is left of it may be allowed.
        let is_ahead = |too_far: &f64| (too_far - after) * (after - before) > 0.0 && change.abs() < 0.25 * self.limit;
        self.too_far = self.too_far.filter(is_ahead);
    }
}

#[cfg(test)]
mod tests {
    use super::Steps;

    #[test]
    fn each_jump_is_narrowed_to_the_limit_in_few_trials() {
        let saturation = |pressure: f64| 0.1 * pressure + f64::from(pressure > 0.3) + f64::from(pressure > -0.01);
        for (mut pressure, end) in [(0.0, 1.0), (1.0, -1.0)] {
            let mut steps = Steps::new(end, 0.02, 0.4);
            let mut trials = 0;
            while let Some(trial) = steps.next(pressure) {
                trials += 1;
                let change = saturation(trial.pressure) - saturation(pressure);
                if change.abs() > trial.allowed {
                    steps.reject(trial);
                    continue;
                }
                let least = pressure.abs().min(trial.pressure.abs());
                assert!(change.abs() <= 0.02 || (trial.pressure - pressure).abs() <= 0.02 * least);
                steps.accept([pressure, trial.pressure], change);
                pressure = trial.pressure;
            }
            assert!(pressure == end && trials < 80, "{trials}");
        }
    }
}
