//! Reproducible white noise.

use crate::Formula;
use crate::tree::Node;

impl Formula {
    /// The first argument of `noise` that is not a whole number. It was likely meant as an amplitude.
    pub fn fractional_noise(&self) -> Option<f64> {
        fractional(&self.root)
    }
}

fn fractional(node: &Node) -> Option<f64> {
    match node {
        Node::Noise { stream, .. } => Some(-f64::from_bits(*stream)).filter(|index| index.fract() != 0.0),
        Node::Unary(_, operand) => fractional(operand),
        Node::Chain(first, rest) => fractional(first).or_else(|| rest.iter().find_map(|(_, next)| fractional(next))),
        Node::If(operands) => operands.iter().find_map(fractional),
        _ => None,
    }
}

/// A number in [−1, 1] that depends only on its arguments, on every platform and in every version.
pub fn noise(seed: u64, stream: u64, point: u64) -> f64 {
    let bits = [stream, point].into_iter().fold(mix(seed), |state, word| mix(state ^ word));
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// One step of SplitMix64 (Steele, Lea and Flood, 2014).
fn mix(state: u64) -> u64 {
    let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}
