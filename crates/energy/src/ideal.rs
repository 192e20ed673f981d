use crate::Number;

/// n ln n, continued below ε by the parabola n ln ε + (n² − ε²)/2ε, which matches its value, slope and curvature.
#[inline]
pub(crate) fn n_ln_n<D: Number>(n: D, epsilon: f64) -> D {
    if n.re() < epsilon { n * epsilon.ln() + n * n / (2.0 * epsilon) - epsilon / 2.0 } else { n * n.ln() }
}
