//! The weight of the fluids.
//!
//! As ρg it would have no state of rest: beside a sloping interface, the tail of a liquid's fraction is a heavy gas that
//! runs downhill for ever. So gravity acts where tension does. Up to a gradient, the force is −Δρ(g·x)∇H, with x the
//! nearest point of the interface, and tension can balance that.

use mixflow_lattice::prelude::*;

use crate::fluids::Fluids;
use crate::interface::dot;
use crate::profile::smooth_step;

/// The tails of a curved interface hold a layer of this many κε² more of the fluid inside than that force weighs. It is
/// 1.43 for a sphere and 1.64 for a cylinder.
const HIDDEN_LAYER: f32 = 1.5;
/// No curvature that the grid resolves makes that layer thicker than this many ε.
const THICKEST_LAYER: f32 = 0.5;

/// The interface, as one face sees it.
#[derive(Clone, Copy)]
pub(crate) struct Crossing<S: Simd, const D: usize> {
    /// The clipped fractions below and above.
    pub(crate) fractions: [Lanes<S>; 2],
    pub(crate) distance: Lanes<S>,
    pub(crate) slope: [Lanes<S>; D],
    pub(crate) curvature: Lanes<S>,
    pub(crate) gravity: [Lanes<S>; D],
    pub(crate) inverse_spacing: f32,
}

impl<S: Simd, const D: usize> Crossing<S, D> {
    /// The force per unit volume along the face's `axis`.
    #[inline(always)]
    pub(crate) fn weight(self, fluids: &Fluids<D>, axis: usize) -> Lanes<S> {
        let lower = smooth_step(self.fractions[0]);
        let upper = smooth_step(self.fractions[1]);
        let middle = (self.fractions[0] + self.fractions[1]) * 0.5;
        let mixture = middle * (1.0 - middle);
        let layer = (self.curvature * (HIDDEN_LAYER * fluids.thickness)).min(THICKEST_LAYER).max(-THICKEST_LAYER);
        let share = (layer * 6.0).mul_add(mixture * mixture, (lower + upper) * 0.5);

        // This is g·x at the face, less that at the nearest point of the interface.
        let mut downhill = self.slope[0] * 0.0;
        for_axes!(D, |along| downhill += self.slope[along] * self.gravity[along]);
        let fall = self.distance * downhill / dot(self.slope, self.slope).max(1.0);
        let contrast = fluids.densities[0] - fluids.densities[1];
        fluids.density(share) * self.gravity[axis] + fall * (upper - lower) * (contrast * self.inverse_spacing)
    }
}
