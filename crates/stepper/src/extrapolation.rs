//! The first guess for a solve of `eq-cn`, from the increments of the steps before.

use mixflow_model::{Model, State};
use mixflow_scheme::CheckpointVisitor;

/// The number of past increments that the solver's first guess is extrapolated from. More of them would magnify
/// what each solve leaves by more than they gain.
const GUESS_ORDER: usize = 6;
/// Their weights, for each number that there can be. From three on, they continue a polynomial plus a term that
/// alternates from step to step, which is what Crank–Nicolson makes of a stiff mode.
const GUESS_WEIGHTS: [&[f64]; GUESS_ORDER + 1] = [
    &[],
    &[1.0],
    &[2.0, -1.0],
    &[1.0, 1.0, -1.0],
    &[2.0, 0.0, -2.0, 1.0],
    &[3.0, -2.0, -2.0, 3.0, -1.0],
    &[4.0, -5.0, 0.0, 5.0, -4.0, 1.0],
];

/// The last increments and their steps, the newest first. A step is zero where there was none yet.
pub(crate) struct PastIncrements {
    increments: [State; GUESS_ORDER],
    steps: [f64; GUESS_ORDER],
}

impl PastIncrements {
    pub(crate) fn new(model: &Model) -> Self {
        Self { increments: std::array::from_fn(|_| State::zeros(model)), steps: [0.0; GUESS_ORDER] }
    }

    /// The number of steps that are remembered.
    pub(crate) fn known(&self) -> usize {
        self.steps.iter().filter(|&&step| step > 0.0).count()
    }

    /// Sets `out` to the increment of a step of length `dt`, by extrapolating the rates of change.
    pub(crate) fn guess(&self, dt: f64, out: &mut State) {
        let mut weights = [0.0; GUESS_ORDER];
        for (age, weight) in GUESS_WEIGHTS[self.known()].iter().enumerate() {
            weights[age] = weight * dt / self.steps[age];
        }
        out.update(|block| {
            for field in 0..block.count() {
                let [a, b, c, d, e, f] = std::array::from_fn(|age| self.increments[age].values(field) * weights[age]);
                block.values(field).set(a + b + c + d + e + f);
            }
        });
    }

    /// Takes the `increment` of a step of length `dt`, and leaves the oldest one in its place.
    pub(crate) fn push(&mut self, increment: &mut State, dt: f64) {
        self.increments.rotate_right(1);
        self.steps.rotate_right(1);
        std::mem::swap(&mut self.increments[0], increment);
        self.steps[0] = dt;
    }

    pub(crate) fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        let [increments @ .., oldest_increment] = &mut self.increments;
        let [steps @ .., oldest_step] = &mut self.steps;
        for (age, increment) in increments.iter_mut().enumerate() {
            visitor.fields(&format!("increment_{age}"), increment);
        }
        visitor.numbers("last_steps", steps);
        // Some checkpoints of format 1 lack the oldest. Its step then stays zero, and the first guess does without it.
        if visitor.has("oldest_step") {
            visitor.fields("oldest_increment", oldest_increment);
            visitor.number("oldest_step", oldest_step);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::GUESS_WEIGHTS;

    #[test]
    fn the_weights_continue_a_polynomial_plus_an_alternating_term() {
        for (known, weights) in GUESS_WEIGHTS.iter().enumerate().skip(3) {
            let degree = known as i32 - 2;
            let value = |step: i32| f64::from(step + 7).powi(degree) + 3.0 * (-1.0_f64).powi(step);
            let guess: f64 = (1..).zip(*weights).map(|(age, weight)| weight * value(-age)).sum();
            assert_eq!(guess, value(0), "from {known} steps");
        }
    }
}
