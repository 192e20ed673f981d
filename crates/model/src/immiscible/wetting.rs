//! The energy of a wall under immiscible fluids.

use std::sync::Arc;

use mixflow_energy::{FreeEnergy, Number};

use super::{Immiscible, MAX_FLUIDS, fractions, smooth_step, wells};
use crate::Law;

/// Keeps a ratio finite in a pure fluid. It is far below (nᵢnⱼ)² in an interface.
const PURE: f64 = 1e-6;

/// f_w = Σ γᵢnᵢ²(3 − 2nᵢ) + 6λn₁n₂n₃. Between each two fluids, λ is such that the wall does not draw the third.
struct Wall {
    tensions: [f64; MAX_FLUIDS],
    /// λ where each fluid is absent.
    balances: [f64; MAX_FLUIDS],
}

impl Immiscible {
    /// The energy of a wall that has one of `tensions` against each fluid.
    pub fn wall_energy(&self, tensions: [f64; MAX_FLUIDS]) -> Law {
        let weights = wells::weights(&self.tensions);
        let balance =
            |[i, j]: [usize; 2]| (tensions[i] * weights[j] + tensions[j] * weights[i]) / (weights[i] + weights[j]);
        Arc::new(Wall { tensions, balances: [[1, 2], [2, 0], [0, 1]].map(balance) })
    }
}

impl FreeEnergy for Wall {
    fn density<D: Number>(&self, state: &[D]) -> D {
        let [a, b, c] = fractions(state);
        let weighted =
            |values: [D; MAX_FLUIDS], by: [f64; MAX_FLUIDS]| values[0] * by[0] + values[1] * by[1] + values[2] * by[2];
        let covered = weighted([a, b, c].map(smooth_step), self.tensions);
        if state.len() == 2 {
            return covered;
        }
        let pairs = [b * c, c * a, a * b].map(|product| product * product);
        covered + a * b * c * 6.0 * weighted(pairs, self.balances) / (weighted(pairs, [1.0; MAX_FLUIDS]) + PURE)
    }
}
