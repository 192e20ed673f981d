//! Where the fluids are, and their transport.

use mixflow_lattice::Kind;
use mixflow_lattice::prelude::*;

use crate::interface::{Interface, direction, dot};
use crate::profile::clip;
use crate::profile::{Profile, TRACE, impurity};
use crate::space::Space;
use crate::wide::{add_balance, load, masked, phase_volumes};

/// The distance to the interface is taken from fractions down to this, which is about where single precision ends.
const LEAST_FRACTION: f32 = 1e-7;

pub(crate) struct Phases<const D: usize> {
    /// The first fluid's volume in each cell, over the cell's. A slow flow changes it by less than single precision shows.
    pub(crate) amount: Field<f64>,
    /// The volume of both fluids in each cell, over the cell's, less 1. It is what an inexact pressure has let in, and
    /// the next steps take it out again. So both fluids keep their volumes exactly.
    pub(crate) dilatation: Field<f64>,
    /// c: the first fluid's share of that volume.
    pub(crate) fraction: Field,
    /// ψ: the distance to the interface, which is positive in the first fluid.
    pub(crate) distance: Field,
    pub(crate) viscosity: Field,
    /// The first fluid's volume that crosses each face per unit time, and the mass of both.
    pub(crate) flux: [Field; D],
    pub(crate) mass_flux: [Field; D],
    /// The lanes of each pack that are in the sample, and not in the pad of an opening.
    pub(crate) in_sample: PerPack<u8>,
}

/// Integrals over the fluid cells, whose volumes are those of their [`Ring`](crate::metric::Ring)s.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Contents {
    pub(crate) amount: f64,
    pub(crate) dilatation: f64,
    /// The amount outside the openings' pads.
    pub(crate) amount_in_sample: f64,
    pub(crate) kinetic_energy: f64,
    /// −ρ g·x, with x from the centre of the lattice's first site.
    pub(crate) potential_energy: f64,
}

/// The speed Γ of the regularisation.
#[derive(Clone, Copy)]
pub(crate) struct Regularisation {
    /// The part that is the same everywhere.
    pub(crate) uniform: f32,
    /// The rest, over the local speed.
    pub(crate) local: f32,
}

impl Regularisation {
    #[inline(always)]
    fn at<S: Simd, const D: usize>(self, velocity: [Lanes<S>; D]) -> Lanes<S> {
        if self.local == 0.0 {
            return Lanes::splat(velocity[0].simd, self.uniform);
        }
        dot(velocity, velocity).sqrt().mul_add(self.local, self.uniform)
    }
}

impl<const D: usize> Phases<D> {
    /// All filled with the second fluid.
    pub(crate) fn new(space: &Space<D>) -> Self {
        let Space { lattice, frame, .. } = space;
        let mut in_sample = lattice.zeros::<u8>();
        for pack in lattice.packs() {
            for (lane, site) in pack.live_cells() {
                if frame.kind(site) == Kind::Fluid && !frame.model.is_in_buffer(frame.nearest_cell(site)) {
                    in_sample.packs_mut()[pack.index()] |= 1 << lane;
                }
            }
        }
        Self {
            amount: lattice.zeros(),
            dilatation: lattice.zeros(),
            fraction: lattice.field(),
            distance: lattice.field(),
            viscosity: lattice.field(),
            flux: lattice.fields(),
            mass_flux: lattice.fields(),
            in_sample,
        }
    }

    /// The volume of each fluid in the cells of a pack, over the cell's.
    #[inline(always)]
    pub(crate) fn volumes<S: Simd>(&self, strip: Strip<S>, here: Site) -> [Lanes<S>; 2] {
        phase_volumes(load(strip, &self.amount, here), load(strip, &self.dilatation, here))
    }

    /// Finds the fluxes through the inner faces over a time `dt`: v·c − Γ(ε∇c − c(1 − c)n) of the first fluid, and the
    /// mass that goes with it.
    pub(crate) fn find_fluxes(
        &mut self,
        space: &Space<D>,
        interface: &Interface<D>,
        velocity: &[Field; D],
        regularisation: Regularisation,
        dt: f32,
    ) {
        let Space { metric, fluids, .. } = space;
        let outputs = (self.flux.each_mut().map(Field::writer), self.mass_flux.each_mut().map(Field::writer));
        sweep!(space.lattice, outputs, |strip, (mut flux, mut mass_flux)| {
            let wet = strip.view(&space.wet);
            let fraction = strip.view(&self.fraction);
            let distance = strip.view(&self.distance);
            let velocity = strip.views(velocity);
            let normals = interface.normals(strip);
            for here in strip.packs() {
                let ring = metric.ring(here);
                let is_near_interface = interface.is_near(here);
                for_axes!(D, |axis| {
                    let below = here.below(axis);
                    let speed = velocity[axis].at(here);
                    let fractions = [fraction.at(below), fraction.at(here)];
                    let mut carried = speed * speed.simd_gt(0.0).select(fractions[0], fractions[1]);
                    if is_near_interface {
                        // A normal that saw a checkerboard would make one grow wherever the flow stretches the profile.
                        let slope = normals.mean_slope(here, axis);
                        let flow = velocity_on_face(velocity, here, axis);
                        let profile = Profile {
                            fractions,
                            rise: distance.at(here) - distance.at(below),
                            expected_rise: direction(slope, axis) * metric.spacing[axis],
                            drift: dot(flow, slope) * (0.5 * dt),
                        };
                        let (halfway, imbalance) = profile.across_face(fluids.thickness);
                        let diffusivity = regularisation.at(flow) * (fluids.thickness * metric.inverse_spacing[axis]);
                        let diffused = imbalance * diffusivity * (wet.at(here) * wet.at(below));
                        // Within one fluid the profile has no direction.
                        let is_pure = impurity(fractions[0], fractions[1]).simd_lt(TRACE);
                        carried = is_pure.select(carried, speed * halfway - diffused);
                    }
                    let area = ring.areas(axis)[0];
                    let mass = carried.mul_add(fluids.densities[0] - fluids.densities[1], speed * fluids.densities[1]);
                    flux[axis].set(here, carried * area);
                    mass_flux[axis].set(here, mass * area);
                });
            }
        });
    }

    /// Moves the fluids by their fluxes for a time `dt`, which may be zero, and derives the other fields from them. The
    /// ghosts and the copies of the distance are left to the caller.
    pub(crate) fn advance(&mut self, space: &Space<D>, velocity: &[Field; D], dt: f64) -> Contents {
        let Space { metric, fluids, .. } = space;
        // The potential falls by this much from one cell to the next. A periodic axis has no potential.
        let falls: [f32; D] = std::array::from_fn(|axis| {
            if space.frame.shape.is_periodic[axis] { 0.0 } else { fluids.gravity[axis] * metric.spacing[axis] }
        });
        let fall_by_lane: [f32; LANES] = std::array::from_fn(|lane| lane as f32 * falls[0]);
        let volumes = [self.amount.writer(), self.dilatation.writer()];
        let derived = [self.fraction.writer(), self.distance.writer(), self.viscosity.writer()];
        let (sums, []) = reduce!(space.lattice, (volumes, derived), |strip, (mut volumes, derived)| {
            let [mut fraction, mut distance, mut viscosity] = derived;
            let flux = strip.views(&self.flux);
            let velocity = strip.views(velocity);
            let in_sample = self.in_sample.packs();
            let zero = WideLanes::splat(strip.simd, 0.0);
            let mut totals = [zero; 3];
            let mut kinetic_energy = strip.zero();
            let mut potential_energy = strip.zero();
            for here in strip.packs() {
                let ring = metric.ring(here);
                let is_fluid = strip.in_fluid(here, strip.splat(1.0));
                let mut gained = [zero; 2];
                let mut swollen = [zero; 2];
                let mut speed_squared = strip.zero();
                let mut fall = Lanes::load_array_ref(strip.simd, &fall_by_lane);
                for_axes!(D, |axis| {
                    let areas = ring.areas(axis);
                    let speeds = [velocity[axis].at(here), velocity[axis].at(here.above(axis))];
                    let volume_fluxes = [speeds[0] * areas[0], speeds[1] * areas[1]];
                    let factor = dt * f64::from(metric.inverse_spacing[axis]) * ring.inverse_volume;
                    add_balance(&mut gained, [flux[axis].at(here), flux[axis].at(here.above(axis))], factor);
                    add_balance(&mut swollen, volume_fluxes, factor);
                    speed_squared += speeds[0] * volume_fluxes[0] + speeds[1] * volume_fluxes[1];
                    fall += here.cell()[axis] as f32 * falls[axis];
                });
                let amount = volumes[0].add(here, masked(gained, is_fluid));
                let dilatation = volumes[1].add(here, masked(swollen, is_fluid));

                let [first, second] = phase_volumes(amount, dilatation);
                let share = first / (first + second);
                let ratio = first.max(LEAST_FRACTION) / second.max(LEAST_FRACTION);
                let from_interface = logarithm(ratio) * fluids.thickness * is_fluid;
                fraction.set(here, share);
                distance.set(here, from_interface);
                viscosity.set(here, fluids.viscosity(share, from_interface) * is_fluid);

                let sampled = masked(amount, strip.in_lanes(in_sample[here.index()], is_fluid));
                totals[0] += (amount[0] + amount[1]) * ring.volume;
                totals[1] += (dilatation[0] + dilatation[1]) * ring.volume;
                totals[2] += (sampled[0] + sampled[1]) * ring.volume;
                kinetic_energy += fluids.density(clip(share)) * is_fluid * speed_squared;
                potential_energy -= fluids.density(first) * is_fluid * fall * ring.centre;
            }
            let [amount, dilatation, in_sample] = totals;
            let energies = [0.25 * sum(kinetic_energy), sum(potential_energy)];
            ([amount.reduce_sum(), dilatation.reduce_sum(), in_sample.reduce_sum(), energies[0], energies[1]], [])
        });
        space.complete([&mut self.fraction, &mut self.viscosity]);
        let [amount, dilatation, amount_in_sample, kinetic_energy, potential_energy] = sums;
        Contents { amount, dilatation, amount_in_sample, kinetic_energy, potential_energy }
    }
}

/// The whole velocity on the faces of an axis.
#[inline(always)]
fn velocity_on_face<S: Simd, const D: usize>(velocity: [View<S>; D], here: Site, axis: usize) -> [Lanes<S>; D] {
    let mut on_face = [velocity[axis].at(here); D];
    for_axes!(D, |across| if across != axis {
        let other = velocity[across];
        let above = here.above(across);
        on_face[across] =
            (other.at(here) + other.at(here.below(axis)) + other.at(above) + other.at(above.below(axis))) * 0.25;
    });
    on_face
}
