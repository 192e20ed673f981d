//! One step of diffusion: ∂(au)/∂t = ∇·(aD∇u) + source, for a concentration u in the volume a.
//!
//! The step is explicit where that is stable, and otherwise by the backward Euler method. Either way it only finds u. The
//! amounts then change by the fluxes of that u, so they are conserved however loose the solve was.

use mixflow_lattice::prelude::*;
use mixflow_poisson::{Coarsening, Coefficients, Matrix, Poisson, PoissonError, Tolerance};

use crate::openings::{Entering, Openings, Reservoir};
use crate::space::Space;
use crate::wide::{Wide, add_balance, masked, zeros};

/// A face conducts at most this many times as well as the poorer of its two cells. An interface's tail has 1.95.
const GREATEST_CONTRAST: f32 = 2.5;
/// A solve need not cut its residual by more than this factor, which single precision can reach.
const LEAST_REDUCTION: f32 = 1e-4;
/// A concentration whose residual is below this share of the tolerance needs no solve.
const SETTLED: f32 = 0.2;

pub(super) struct Diffusion<const D: usize> {
    /// Δt·aD in cells, which is never negative.
    pub(super) conductivity: Field,
    /// For an implicit step: a, less Δt times the source's slope in u.
    pub(super) capacity: Field,
    /// For an implicit step: the amount less au, plus Δt times the source, all at the current u.
    pub(super) imbalance: Field,
    conductance: [Field; D],
    matrix: Matrix<D>,
}

/// The fluxes of a concentration, within a kernel.
#[derive(Clone, Copy)]
pub(super) struct Fluxes<'a, S, const D: usize> {
    conductance: [View<'a, S>; D],
    concentration: View<'a, S>,
}

impl<S: Simd, const D: usize> Fluxes<'_, S, D> {
    /// What passes up through the face below a site in the step.
    #[inline(always)]
    fn through(self, face: Site, axis: usize) -> Lanes<S> {
        self.conductance[axis].at(face) * (self.concentration.at(face.below(axis)) - self.concentration.at(face))
    }

    /// What a cell gains in the step, over its volume.
    #[inline(always)]
    pub(super) fn gain(self, strip: Strip<S>, space: &Space<D>, here: Site) -> Wide<S> {
        let factor = space.metric.ring(here).inverse_volume;
        let mut gain = zeros(strip);
        for_axes!(D, |axis| add_balance(
            &mut gain,
            [self.through(here, axis), self.through(here.above(axis), axis)],
            factor
        ));
        masked(gain, strip.in_fluid(here, strip.splat(1.0)))
    }
}

impl<const D: usize> Diffusion<D> {
    pub(super) fn new(space: &Space<D>, poisson: &Poisson<D>, openings: &Openings<D>) -> Self {
        let lattice = &space.lattice;
        let coefficients = Coefficients { conductance: lattice.fields(), leak: lattice.field() };
        Self {
            conductivity: lattice.field(),
            capacity: lattice.field(),
            imbalance: lattice.field(),
            conductance: lattice.fields(),
            matrix: poisson.matrix(coefficients, Coarsening::Geometric { leaks_along: openings.reservoir_axes() }),
        }
    }

    /// Whether an explicit step of length `dt` is stable at a `diffusivity`, with the source of an interface.
    pub(super) fn can_be_explicit(space: &Space<D>, diffusivity: f32, dt: f32) -> bool {
        let roughness: f32 = space.metric.inverse_spacing.iter().map(|inverse| inverse * inverse).sum();
        dt * diffusivity * (2.0 * GREATEST_CONTRAST * roughness + 2.0 * space.fluids.thickness.powi(-2)) <= 1.0
    }

    /// Gives the faces their conductances, and the `concentration` its ghosts, once the conductivity is written.
    pub(super) fn prepare(
        &mut self,
        space: &Space<D>,
        openings: &Openings<D>,
        reservoir: &impl Fn(Entering) -> Reservoir,
        concentration: &mut Field,
    ) {
        space.complete([&mut self.conductivity]);
        sweep!(space.lattice, self.conductance.each_mut().map(Field::writer), |strip, mut conductance| {
            let conductivity = strip.view(&self.conductivity);
            for here in strip.packs() {
                let ring = space.metric.ring(here);
                let own = conductivity.at(here);
                for_axes!(D, |axis| {
                    let below = conductivity.at(here.below(axis));
                    let mean = (own * below).sqrt().min(own.min(below) * GREATEST_CONTRAST);
                    conductance[axis]
                        .set(here, mean * (ring.areas(axis)[0] * space.metric.inverse_spacing[axis].powi(2)));
                });
            }
        });
        openings.set_ghosts_for_diffusion(concentration, reservoir);
        space.lattice.refresh(self.conductance.iter_mut().chain([concentration]));
    }

    /// Moves a prepared `concentration` to that of the end of the step. No cell's amount is left more than `tolerance` from it.
    pub(super) fn solve(
        &mut self,
        space: &Space<D>,
        poisson: &mut Poisson<D>,
        openings: &Openings<D>,
        reservoir: &impl Fn(Entering) -> Reservoir,
        concentration: &mut Field,
        tolerance: f32,
    ) -> Result<(), PoissonError> {
        let (coefficients, storage) = poisson.with_storage(&mut self.matrix);
        let diagonal = [poisson.source().writer(), coefficients.leak.writer(), storage.writer()];
        let outputs = (diagonal, coefficients.conductance.each_mut().map(Field::writer));
        let ([], [greatest]) = reduce!(space.lattice, outputs, |strip, (diagonal, mut conductance)| {
            let [mut source, mut leak, mut storage] = diagonal;
            let fluxes =
                Fluxes { conductance: strip.views(&self.conductance), concentration: strip.view(concentration) };
            let capacity = strip.view(&self.capacity);
            let imbalance = strip.view(&self.imbalance);
            let mut greatest = strip.zero();
            for here in strip.packs() {
                let ring = space.metric.ring(here);
                let mut residual = imbalance.at(here) * ring.centre;
                for_axes!(D, |axis| {
                    residual += fluxes.through(here, axis) - fluxes.through(here.above(axis), axis);
                    conductance[axis].set(here, strip.in_fluid(here, fluxes.conductance[axis].at(here)));
                });
                let residual = strip.in_fluid(here, residual);
                let own = strip.in_fluid(here, capacity.at(here) * ring.centre);
                source.set(here, residual);
                leak.set(here, own);
                storage.set(here, own);
                greatest = greatest.max(residual.abs() * ring.inverse_face_volume(0));
            }
            ([], [peak(greatest)])
        });
        // A bubble that is saturated stays so for many steps. What it lacks is kept in its amounts until it counts.
        if greatest <= SETTLED * tolerance {
            return Ok(());
        }
        openings.impose_reservoirs(&self.conductance, coefficients, reservoir);
        poisson.prepare(&mut self.matrix);
        let tolerance = Tolerance { each: tolerance.max(LEAST_REDUCTION * greatest), total: f64::INFINITY };
        poisson.solve(&mut self.matrix, tolerance, |here| space.metric.ring(here).inverse_face_volume(0))?;

        let change = &*poisson.solution();
        sweep!(space.lattice, concentration.writer(), |strip, mut concentration| {
            let change = strip.view(change);
            for here in strip.packs() {
                concentration.add(here, strip.in_fluid(here, change.at(here)));
            }
        });
        openings.set_ghosts_for_diffusion(concentration, reservoir);
        space.lattice.refresh([concentration]);
        Ok(())
    }

    /// Lends the fluxes of a `concentration` to a kernel.
    #[inline(always)]
    pub(super) fn fluxes<'a, S: Simd>(&'a self, strip: Strip<S>, concentration: &'a Field) -> Fluxes<'a, S, D> {
        Fluxes { conductance: strip.views(&self.conductance), concentration: strip.view(concentration) }
    }

    /// The conductances, for the books of the openings.
    pub(super) fn conductance(&self) -> &[Field; D] {
        &self.conductance
    }
}
