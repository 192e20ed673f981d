//! The choice of the next capillary pressure.
//!
//! A step may move the saturation by at most some limit, unless it is at most that share of the pressure. One that
//! breaks this rule is taken back, and the jump is then narrowed down by bisection. A great jump, such as that of a
//! single throat's entry, is narrowed down further.

use serde::{Deserialize, Serialize};

/// A step aims at this share of the limit, so that few are taken back.
const AIM: f64 = 0.75;
/// Jumps come in swarms, so a step expects at least this share of the slope that the last one did.
const MEMORY: f64 = 0.7;
/// No step is longer than this many times the limit, as a share of the pressure or of the typical pressure.
const LONGEST: f64 = 8.0;
/// Near a pressure of zero, a step of this share of the typical pressure is short enough for any jump.
const SHORTEST: f64 = 1e-5;
/// A jump of this many times the limit is a great one. It is narrowed down to this share of the shortest step.
const GREAT_JUMP: f64 = 6.0;
const FINEST: f64 = 0.26;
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
    /// The change of the saturation per unit of pressure that the next step must expect.
    slope: f64,
    /// A pressure that is known to move the saturation too far.
    too_far: Option<f64>,
}

/// A step to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trial {
    pub(crate) pressure: f64,
    /// The change of the saturation beyond which it is taken back. The finest step has no bound.
    pub(crate) allowed: f64,
}

impl Steps {
    pub(crate) fn new(end: f64, limit: f64, typical: f64) -> Self {
        Self { end, limit, typical, length: f64::MAX, slope: 0.0, too_far: None }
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
        let to_jump = self.too_far.map(|too_far| (too_far - pressure).abs());
        let length = match to_jump {
            Some(distance) if distance <= FINEST * shortest => distance,
            Some(distance) if distance <= 1.001 * shortest => 0.5 * distance,
            _ => {
                let wanted = to_jump.map_or(self.length, |distance| 0.5 * distance).min(longest);
                // A step that is little longer than the shortest is not worth the risk of being taken back.
                if wanted < 1.8 * shortest { shortest } else { wanted }
            }
        };
        let next = if length >= left { self.end } else { pressure + length.copysign(self.end - pressure) };
        // Spontaneous imbibition ends at a pressure of zero, so the curve has a point there.
        let next = if next * pressure < 0.0 || next.abs() < SHORTEST * self.typical * 0.5 { 0.0 } else { next };
        let allowed = match length.min((next - pressure).abs()) / shortest {
            ..=FINEST => f64::INFINITY,
            ..=1.0 => GREAT_JUMP * self.limit,
            _ => self.limit,
        };
        Some(Trial { pressure: next, allowed })
    }

    /// Notes that a `trial` has moved the saturation too far.
    pub(crate) fn reject(&mut self, trial: Trial) {
        self.too_far = Some(trial.pressure);
    }

    /// Notes that a step between two `pressures` has moved the saturation by this `change`.
    pub(crate) fn accept(&mut self, [before, after]: [f64; 2], change: f64) {
        let length = (after - before).abs().max(0.5 * self.limit * after.abs());
        self.slope = (change.abs().min(self.limit) / length).max(MEMORY * self.slope);
        self.length = (AIM * self.limit / self.slope).min(2.0 * length);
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
            assert!(pressure == end && trials < 100, "{trials}");
        }
    }
}
