//! The viscous force ∇·(2ηD), and its integration over steps that are too long to take it explicitly.

use mixflow_lattice::prelude::*;

use crate::metric::Ring;
use crate::openings::Openings;
use crate::phases::Phases;
use crate::space::Space;
use crate::walls::Drag;

/// One explicit stage is stable while Δt times the greatest rate of viscous decay is below 2 for the flows without
/// divergence, which decay at most half as fast as the others. The projection removes those others.
const ONE_STAGE: f32 = 3.8;
/// Several stages cover this much more than the greatest rate, so that the shortest waves are damped and not only bounded.
const MARGIN: f32 = 1.15;
/// In the harmonic mean, no fluid counts as thinner than this share of the other. Single precision could not tell it.
const THINNEST: f32 = 1e-4;

pub(crate) struct Viscosity<const D: usize> {
    /// η on the edge at the lower corner of each wet cell, between the axes a and b at a + b − 1. It is zero along a flat
    /// wall, whose shear is a drag.
    edges: [Field; D],
    has_edges: bool,
    pub(crate) drag: Drag<D>,
    /// The two latest stages.
    stages: [[Field; D]; 2],
}

/// The viscous force, within a kernel.
#[derive(Clone, Copy)]
pub(crate) struct Stress<'a, S, const D: usize> {
    cells: View<'a, S>,
    edges: [View<'a, S>; D],
    drag: [View<'a, S>; D],
    wet: View<'a, S>,
    has_solids: bool,
    inverse_spacing: [f32; D],
}

/// What viscosity does on a face, per unit volume.
pub(crate) struct Friction<S: Simd> {
    pub(crate) force: Lanes<S>,
    /// The walls' part of the force, per unit velocity.
    pub(crate) drag: Lanes<S>,
    /// The sum of the sizes of the other coefficients, which bounds the rate of decay (Gershgorin).
    pub(crate) stiffness: Lanes<S>,
}

impl<S: Simd, const D: usize> Stress<'_, S, D> {
    #[inline(always)]
    pub(crate) fn on_face(self, velocity: [View<S>; D], here: Site, axis: usize, ring: &Ring) -> Friction<S> {
        let below = here.below(axis);
        let own = velocity[axis].at(here);
        let inverse = self.inverse_spacing;
        let viscosity = (self.cells.at(here) + self.cells.at(below)) * 0.5;

        let sides = ring.sides(axis, axis);
        let lower = self.cells.at(below) * (2.0 * sides[0] * inverse[axis] * inverse[axis]);
        let upper = self.cells.at(here) * (2.0 * sides[1] * inverse[axis] * inverse[axis]);
        let mut force = upper * (velocity[axis].at(here.above(axis)) - own) - lower * (own - velocity[axis].at(below));
        let mut stiffness = (lower + upper) * 2.0;

        for_axes!(D, |along| if along != axis {
            let next = here.above(along);
            let edges = self.edges[axis + along - 1];
            let mut upper = edges.at(next);
            if self.has_solids {
                // The edge at a solid's convex corner may belong to that solid's cell, which stores nothing.
                upper += viscosity * self.wet.at(next.below(axis)) * (1.0 - self.wet.at(next));
            }
            let sides = ring.sides(axis, along);
            let lower = edges.at(here) * (sides[0] * inverse[along]);
            let upper = upper * (sides[1] * inverse[along]);
            let crossing = velocity[along];
            let lower_shear = (own - velocity[axis].at(here.below(along)))
                .mul_add(inverse[along], (crossing.at(here) - crossing.at(below)) * inverse[axis]);
            let upper_shear = (velocity[axis].at(next) - own)
                .mul_add(inverse[along], (crossing.at(next) - crossing.at(next.below(axis))) * inverse[axis]);
            force += upper * upper_shear - lower * lower_shear;
            stiffness += (lower + upper) * (2.0 * (inverse[along] + inverse[axis]));
        });
        let drag = self.drag[axis].at(here) * viscosity;
        Friction { force: force - drag * own, drag, stiffness }
    }
}

impl<const D: usize> Viscosity<D> {
    pub(crate) fn new(space: &Space<D>, drag: Drag<D>) -> Self {
        let lattice = &space.lattice;
        Self { edges: lattice.fields(), has_edges: false, drag, stages: [lattice.fields(), lattice.fields()] }
    }

    #[inline(always)]
    pub(crate) fn stress<'a, S: Simd>(
        edges: &'a [Field; D],
        drag: &'a Drag<D>,
        space: &'a Space<D>,
        phases: &'a Phases<D>,
        strip: Strip<S>,
    ) -> Stress<'a, S, D> {
        Stress {
            cells: strip.view(&phases.viscosity),
            edges: strip.views(edges),
            drag: strip.views(&drag.coefficient),
            wet: strip.view(&space.wet),
            has_solids: space.model().solids.is_some(),
            inverse_spacing: space.metric.inverse_spacing,
        }
    }

    #[inline(always)]
    pub(crate) fn within<'a, S: Simd>(
        &'a self,
        space: &'a Space<D>,
        phases: &'a Phases<D>,
        strip: Strip<S>,
    ) -> Stress<'a, S, D> {
        Self::stress(&self.edges, &self.drag, space, phases, strip)
    }

    /// Takes the viscosities of the edges and of the walls from those of the cells.
    ///
    /// Layers that slide over each other have one stress, so their viscosities add harmonically. Layers that are stretched
    /// have one strain, so theirs add arithmetically. An edge's shear is the first where the interface lies along the
    /// grid, and the second where it is diagonal. Under a law of the case's own, the mean is always arithmetic.
    ///
    /// Those means are of the pure fluids. Any `factors` that solutes give then multiply them, and the cells' own.
    pub(crate) fn follow(&mut self, space: &Space<D>, phases: &mut Phases<D>, factors: Option<&Field>) {
        let [first, second] = space.fluids.viscosities;
        let is_uniform = first == second && !space.fluids.has_viscosity_law();
        if std::mem::replace(&mut self.has_edges, true) && is_uniform && factors.is_none() {
            return;
        }
        let is_harmonic = !is_uniform && !space.fluids.has_viscosity_law();
        let thick = first.max(second);
        let thin = first.min(second).max(THINNEST * thick);
        let level = (THINNEST * thick).powi(2).max(f32::MIN_POSITIVE);
        sweep!(space.lattice, self.edges.each_mut().map(Field::writer), |strip, mut edges| {
            let wet = strip.view(&space.wet);
            let viscosity = strip.view(&phases.viscosity);
            for here in strip.packs() {
                for_axes!(D, |axis| for_axes!(axis, |along| {
                    let others = [here.below(axis), here.below(along), here.below(axis).below(along)];
                    let count = 1.0 + wet.at(others[0]) + wet.at(others[1]) + wet.at(others[2]);
                    let total = viscosity.at(here)
                        + viscosity.at(others[0])
                        + viscosity.at(others[1])
                        + viscosity.at(others[2]);
                    let mut mean = total * count.simd_gt(3.5).select(strip.splat(0.25), strip.splat(1.0 / 3.0));
                    if is_harmonic {
                        // With the share s of the thick fluid, the denominator is s·thin + (1 − s)·thick.
                        let harmonic = (thick * thin / (thick - mean + thin).max(thin)).min(mean);
                        // The slopes of the viscosity along the two diagonals give cos 2α, where α is the interface's tilt.
                        let rising = viscosity.at(here) - viscosity.at(others[2]);
                        let falling = viscosity.at(others[0]) - viscosity.at(others[1]);
                        let alignment = rising * falling * 2.0 / (rising * rising + falling * falling + level);
                        let is_between = count.simd_gt(3.5);
                        mean += (harmonic - mean) * is_between.select(alignment * alignment, strip.splat(1.0));
                    }
                    if let Some(factors) = factors {
                        let factor = strip.view(factors);
                        mean *= (factor.at(here) + factor.at(others[0]) + factor.at(others[1]) + factor.at(others[2]))
                            / count;
                    }
                    edges[axis + along - 1].set(here, count.simd_gt(2.5).select(mean * wet.at(here), strip.zero()));
                }));
            }
        });
        space.lattice.refresh(&mut self.edges[..D * (D - 1) / 2]);
        if let Some(factors) = factors {
            sweep!(space.lattice, phases.viscosity.writer(), |strip, mut viscosity| {
                let factor = strip.view(factors);
                for here in strip.packs() {
                    let own = viscosity.get(strip.simd, here);
                    viscosity.set(here, own * factor.at(here));
                }
            });
            space.complete([&mut phases.viscosity]);
        }
        self.drag.follow(&phases.viscosity);
    }

    /// The number of Runge–Kutta stages, or *substeps*, for a step in which the fastest wave would decay at this `rate`.
    pub(crate) fn substeps(rate: f32) -> usize {
        if rate <= ONE_STAGE { 1 } else { ((0.25 + MARGIN * rate).sqrt() - 0.5).ceil() as usize }
    }

    /// Replaces the explicit `increment` of the velocity by one in which viscosity acts all through the step. There
    /// must be two `substeps` or more.
    ///
    /// It is the first-order Runge–Kutta–Legendre method (Meyer, Balsara and Aslam, J. Comput. Phys. 257, 2014), whose s
    /// stages are stable up to a rate of s² + s. Unlike an inexact implicit solve, it is exact for a rigid motion.
    pub(crate) fn integrate(
        &mut self,
        space: &Space<D>,
        phases: &Phases<D>,
        openings: &Openings<D>,
        substeps: usize,
        dt_over_density: &[Field; D],
        increment: &mut [Field; D],
    ) {
        let fraction = 2.0 / (substeps * substeps + substeps) as f32;
        // The stages are kept over `fraction`, so that the first is the explicit increment itself.
        for stage in 2..=substeps {
            let [older, latest] = &mut self.stages;
            let previous: &[Field; D] = if stage == 2 { increment } else { latest };
            let weight = (2 * stage - 1) as f32 / stage as f32;
            let memory = 1.0 - weight;
            let scale = if stage == substeps { fraction } else { 1.0 };
            sweep!(space.lattice, older.each_mut().map(Field::writer), |strip, mut next| {
                let stress = Self::stress(&self.edges, &self.drag, space, phases, strip);
                let previous = strip.views(previous);
                let explicit = strip.views(increment);
                let dt_over_density = strip.views(dt_over_density);
                for here in strip.packs() {
                    let ring = space.metric.ring(here);
                    for_axes!(D, |axis| {
                        let viscous =
                            stress.on_face(previous, here, axis, &ring).force * dt_over_density[axis].at(here);
                        let rate = viscous.mul_add(fraction, explicit[axis].at(here));
                        let before = match stage {
                            2 => strip.zero(),
                            3 => explicit[axis].at(here),
                            _ => next[axis].get(strip.simd, here),
                        };
                        next[axis].set(here, (previous[axis].at(here) + rate).mul_add(weight, before * memory) * scale);
                    });
                }
            });
            openings.mirror(older);
            space.lattice.refresh(&mut *older);
            self.stages.swap(0, 1);
        }
        std::mem::swap(increment, &mut self.stages[1]);
    }
}
