//! The logarithms that the built-in free energies share.

use crate::Number;

/// ln(1 + x), as the logarithm of the rounded sum plus a correction for that rounding. It is as accurate as `ln_1p`, and
/// takes half the time.
#[inline(always)]
pub(crate) fn ln_one_plus<D: Number>(x: D) -> D {
    let sum = x + 1.0;
    sum.ln() + (x.re() - (sum.re() - 1.0)) / sum.re()
}

/// n ln n, continued below ε by the parabola n ln ε + (n² − ε²)/2ε, which matches its value, slope and curvature.
#[inline(always)]
pub(crate) fn n_ln_n<D: Number>(n: D, epsilon: f64) -> D {
    if n.re() < epsilon { n * epsilon.ln() + n * n / (2.0 * epsilon) - epsilon / 2.0 } else { n * n.ln() }
}
