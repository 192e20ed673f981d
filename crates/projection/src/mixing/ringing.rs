//! The step that follows a gas as it rings against a liquid.
//!
//! The backward Euler method damps what it does not resolve. That is right for sound, but a bubble's own oscillation may
//! be what a run is about. So the step is limited by how fast the rate of compression changes.

use mixflow_scheme::CheckpointVisitor;

/// The second difference in time of a phase's volume may be this share of that volume, …
const TOLERANCE: f64 = 1e-5;
/// … but a step need not take less than this angle of an oscillation, at which that loses 6% in a period.
const FINEST_ANGLE: f64 = 0.02;
/// The peaks below fade by this factor in a step, so that the step stays short while an oscillation passes through zero.
const MEMORY: f64 = 0.97;
/// The first step after a start or a jump is this share of what the fluids allow, …
const FIRST_SHARE: f64 = 1e-3;
/// … and no limit is more than this many times the one before.
const GROWTH: f64 = 1.2;

#[derive(Clone, Copy, Default)]
pub(super) struct Ringing {
    /// The longest next step.
    pub(super) limit: f64,
    /// Each phase's relative growth per unit time, in the last step.
    rates: [f64; 2],
    /// The recent peaks of those rates, and of their change per unit time.
    peak_rate: f64,
    peak_change: f64,
}

impl Ringing {
    /// Starts afresh, where the fluids allow a step of `natural`.
    pub(super) fn restart(&mut self, natural: f64) {
        self.limit = FIRST_SHARE * natural;
    }

    /// Takes note of a step of length `dt`, in which each phase grew by a share of its volume.
    pub(super) fn follow(&mut self, growths: [f64; 2], dt: f64, natural: f64) {
        let planned = self.limit.min(natural);
        // A step that an output time has cut short says nothing of rates.
        if dt < 0.4 * planned {
            return;
        }
        self.peak_rate *= MEMORY;
        self.peak_change *= MEMORY;
        for (last, growth) in self.rates.iter_mut().zip(growths) {
            let rate = growth / dt;
            self.peak_rate = self.peak_rate.max(rate.abs());
            self.peak_change = self.peak_change.max((rate - *last).abs() / dt);
            *last = rate;
        }
        self.limit = GROWTH * planned;
        if self.peak_change > 0.0 {
            let accurate = (TOLERANCE / self.peak_change).sqrt().max(FINEST_ANGLE * self.peak_rate / self.peak_change);
            self.limit = accurate.clamp(planned / GROWTH, self.limit);
        }
    }

    pub(super) fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        visitor.number("ringing_limit", &mut self.limit);
        visitor.numbers("ringing_rates", &mut self.rates);
        visitor.number("ringing_peak_rate", &mut self.peak_rate);
        visitor.number("ringing_peak_change", &mut self.peak_change);
    }
}
