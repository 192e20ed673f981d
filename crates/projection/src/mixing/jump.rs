//! The pressure of each phase, all through an interface.
//!
//! The scheme's one pressure p crosses an interface as H does. The first phase has p + J(1 − H) and the second p − JH,
//! where J = σκ is the Young–Laplace jump. A cell's own κ is that of its level set, and is noisy beside a wall. So J is
//! relaxed towards a weighted mean that is strongest in the middle of the interface, and spreads outwards from there.
//!
//! What is left of a bubble that has dissolved is a faint cloud, whose curvature is noise. It counts as a bubble too small for
//! the grid, so that it goes on to dissolve.

use mixflow_lattice::prelude::*;

use crate::interface::Interface;
use crate::phases::Phases;
use crate::profile::{clip, smooth_step};
use crate::space::Space;

/// The weight of a cell's own σκ, against 1 for its last J. It smooths J over about two cells, and a step takes too
/// little of it for a soft gas to overshoot.
const OWN_SHARE: f32 = 0.25;
/// So many passes give J its value at the start.
const SETTLING_PASSES: usize = 150;
/// A cell's own curvature counts half where its weight is this, at a fraction of 0.01.
const UNRESOLVED: f32 = 1e-4;
/// Keeps a mean finite in a pure fluid.
const FAINT: f32 = 1e-20;

pub(super) struct Jump {
    /// J.
    pub(super) field: Field,
    next: Field,
}

/// The phases' pressures, within a kernel.
#[derive(Clone, Copy)]
pub(super) struct PhasePressures<'a, S> {
    pub(super) common: View<'a, S>,
    pub(super) jump: View<'a, S>,
    pub(super) fraction: View<'a, S>,
    /// The pressure that the common one is relative to, less the one at which the fluids are described.
    pub(super) level: f32,
    pub(super) plate_pressure: f32,
}

impl<S: Simd> PhasePressures<'_, S> {
    /// Each phase's pressure, less the one at which the fluids are described.
    #[inline(always)]
    pub(super) fn at(self, here: Site) -> [Lanes<S>; 2] {
        let jump = self.jump.at(here);
        let second = self.common.at(here) + self.level - jump * smooth_step(clip(self.fraction.at(here)));
        [second + jump + self.plate_pressure, second]
    }
}

impl Jump {
    pub(super) fn new<const D: usize>(space: &Space<D>, phases: &Phases<D>, interface: &Interface<D>) -> Self {
        let mut jump = Self { field: space.lattice.field(), next: space.lattice.field() };
        for _ in 0..SETTLING_PASSES {
            jump.relax(space, phases, interface);
        }
        jump
    }

    /// One pass.
    pub(super) fn relax<const D: usize>(&mut self, space: &Space<D>, phases: &Phases<D>, interface: &Interface<D>) {
        if space.fluids.tension == 0.0 {
            return;
        }
        let sharpest = space.fluids.thickness.recip();
        space.complete([&mut self.field]);
        sweep!(space.lattice, self.next.writer(), |strip, mut next| {
            let fraction = strip.view(&phases.fraction);
            let curvature = strip.view(&interface.curvature);
            let jump = strip.view(&self.field);
            for here in strip.packs() {
                if !interface.is_near(here) {
                    next.set(here, strip.zero());
                    continue;
                }
                let own = weight(fraction.at(here));
                let resolved = curvature.at(here).min(sharpest).max(-sharpest);
                let of_trace = fraction.at(here).simd_lt(0.5).select(strip.splat(sharpest), strip.splat(-sharpest));
                let found = resolved.mul_add(own, of_trace * (0.5 * UNRESOLVED)) / (own + UNRESOLVED);
                let mut total = own * found.mul_add(OWN_SHARE * space.fluids.tension, jump.at(here));
                let mut weights = own.mul_add(1.0 + OWN_SHARE, FAINT);
                for_axes!(D, |axis| {
                    let below = weight(fraction.at(here.below(axis)));
                    let above = weight(fraction.at(here.above(axis)));
                    total += below * jump.at(here.below(axis)) + above * jump.at(here.above(axis));
                    weights += below + above;
                });
                next.set(here, strip.in_fluid(here, total / weights));
            }
        });
        std::mem::swap(&mut self.field, &mut self.next);
    }
}

/// c²(1 − c)², which is zero in a solid.
#[inline(always)]
fn weight<S: Simd>(fraction: Lanes<S>) -> Lanes<S> {
    let mixture = fraction * (1.0 - fraction);
    mixture * mixture
}
