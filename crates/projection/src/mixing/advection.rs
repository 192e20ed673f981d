//! What a phase carries with it. Each flux is the phase's own times a value on the face, so a uniform value stays uniform
//! however the interface moves.

use mixflow_lattice::prelude::*;

use crate::interface::Interface;
use crate::momentum::limited_slope;
use crate::phases::Phases;
use crate::space::Space;
use crate::wide::{add_balance, masked, zeros};

/// The flow through the faces in one step.
#[derive(Clone, Copy)]
pub(crate) struct Drift<'a, const D: usize> {
    pub(crate) velocity: &'a [Field; D],
    pub(crate) dt: f64,
}

/// The value of a field that the flow takes through a face, within a kernel. It is upwind with Koren's limiter, and that
/// of the middle of the step.
#[derive(Clone, Copy)]
pub(super) struct Upwind<'a, S, const D: usize> {
    values: View<'a, S>,
    wet: View<'a, S>,
    velocity: [View<'a, S>; D],
    inverse_spacing: [f32; D],
    dt: f32,
}

impl<'a, S: Simd, const D: usize> Upwind<'a, S, D> {
    /// The copies of the `values` must be up to date within two cells.
    #[inline(always)]
    pub(super) fn new(strip: Strip<S>, space: &'a Space<D>, drift: Drift<'a, D>, values: &'a Field) -> Self {
        Self {
            values: strip.view(values),
            wet: strip.view(&space.wet),
            velocity: strip.views(drift.velocity),
            inverse_spacing: space.metric.inverse_spacing,
            dt: drift.dt as f32,
        }
    }

    /// On the face below a site, for a `flux` through it.
    #[inline(always)]
    pub(super) fn on_face(self, here: Site, axis: usize, flux: Lanes<S>) -> Lanes<S> {
        let below = here.below(axis);
        let lower = self.values.at(below);
        let upper = self.values.at(here);
        let rise_below = (lower - self.values.at(below.below(axis))) * self.wet.at(below.below(axis));
        let rise_above = (self.values.at(here.above(axis)) - upper) * self.wet.at(here.above(axis));
        let rises = flux.simd_gt(0.0);
        let slope = limited_slope(upper - lower, rises.select(rise_below, rise_above));
        let courant = (self.velocity[axis].at(here).abs() * (self.inverse_spacing[axis] * self.dt)).min(1.0);
        let change = slope * courant.mul_add(-0.5, 0.5);
        rises.select(lower + change, upper - change)
    }
}

/// The fluxes of one phase's volume, within a kernel.
#[derive(Clone, Copy)]
pub(super) struct PhaseFlux<'a, S, const D: usize> {
    of_first: [View<'a, S>; D],
    velocity: [View<'a, S>; D],
    fraction: View<'a, S>,
    wet: View<'a, S>,
    has_interface: bool,
    phase: usize,
}

impl<'a, S: Simd, const D: usize> PhaseFlux<'a, S, D> {
    #[inline(always)]
    pub(super) fn new(
        strip: Strip<S>,
        space: &'a Space<D>,
        phases: &'a Phases<D>,
        drift: Drift<'a, D>,
        phase: usize,
    ) -> Self {
        Self {
            of_first: strip.views(&phases.flux),
            velocity: strip.views(drift.velocity),
            fraction: strip.view(&phases.fraction),
            wet: strip.view(&space.wet),
            has_interface: space.fluids.tension > 0.0,
            phase,
        }
    }

    /// Whether the phase has no more than a trace in a pack and beside it, and so carries nothing there.
    #[inline(always)]
    pub(super) fn is_absent(self, interface: &Interface<D>, here: Site) -> bool {
        let first = self.fraction.at(here);
        let own = if self.phase == 0 { first } else { self.wet.at(here) - first };
        self.has_interface && !interface.is_near(here) && !own.simd_gt(0.5).any_true()
    }

    /// Through the face below a site, which has this `area`.
    #[inline(always)]
    pub(super) fn on_face(self, here: Site, axis: usize, area: f32) -> Lanes<S> {
        let of_first = self.of_first[axis].at(here);
        if self.phase == 0 { of_first } else { self.velocity[axis].at(here) * area - of_first }
    }
}

/// Changes an `amount` in each cell by some `fluxes` over a time `dt`.
pub(super) fn accumulate<const D: usize>(space: &Space<D>, fluxes: &mut [Field; D], dt: f64, amount: &mut Field<f64>) {
    space.lattice.refresh(&mut *fluxes);
    sweep!(space.lattice, amount.writer(), |strip, mut amount| {
        let fluxes = strip.views(fluxes);
        for here in strip.packs() {
            let mut largest = strip.zero();
            for_axes!(D, |axis| largest += fluxes[axis].at(here).abs() + fluxes[axis].at(here.above(axis)).abs());
            if !largest.simd_gt(0.0).any_true() {
                continue;
            }
            let ring = space.metric.ring(here);
            let mut gain = zeros(strip);
            for_axes!(D, |axis| {
                let factor = dt * f64::from(space.metric.inverse_spacing[axis]) * ring.inverse_volume;
                add_balance(&mut gain, [fluxes[axis].at(here), fluxes[axis].at(here.above(axis))], factor);
            });
            amount.add(here, masked(gain, strip.in_fluid(here, strip.splat(1.0))));
        }
    });
}
