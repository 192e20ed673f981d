//! The change of the velocity in a step, under every force but the change of the pressure.

use mixflow_lattice::prelude::*;

use crate::forcing::Forcing;
use crate::gravity::Crossing;
use crate::interface::Interface;
use crate::metric::Ring;
use crate::mixing::Properties;
use crate::phases::Phases;
use crate::profile::{clip, smooth_step};
use crate::space::Space;
use crate::viscosity::Viscosity;

/// Central differences ring above this Reynolds number of a cell.
const CENTRAL_REYNOLDS: f32 = 2.0;

pub(crate) struct Momentum<const D: usize> {
    pub(crate) velocity: [Field; D],
    /// What the step adds to the velocity before the projection.
    pub(crate) increment: [Field; D],
    /// The increment per unit force density: Δt/(ρ + Δt·drag). It is zero on a face that is closed, or whose velocity is given.
    pub(crate) dt_over_density: [Field; D],
}

/// The fields that the forces come from.
#[derive(Clone, Copy)]
pub(crate) struct Forces<'a, const D: usize> {
    pub(crate) phases: &'a Phases<D>,
    pub(crate) viscosity: &'a Viscosity<D>,
    pub(crate) interface: &'a Interface<D>,
    pub(crate) pressure: &'a Field,
    pub(crate) forcing: &'a Forcing<D>,
    /// What compression and solutes add to the density.
    pub(crate) properties: Option<&'a Properties>,
    /// The greatest speed.
    pub(crate) speed: f32,
}

/// What was learnt while the forces were found.
pub(crate) struct Acceleration {
    /// The rate at which viscosity takes kinetic energy.
    pub(crate) dissipation: f64,
    /// Δt times the greatest rate at which viscosity damps a wave.
    pub(crate) viscous_rate: f32,
}

impl<const D: usize> Momentum<D> {
    pub(crate) fn new(space: &Space<D>) -> Self {
        let lattice = &space.lattice;
        Self { velocity: lattice.fields(), increment: lattice.fields(), dt_over_density: lattice.fields() }
    }

    /// Writes Δt/ρ, and the explicit increment of a step of length `dt`.
    pub(crate) fn accelerate(&mut self, space: &Space<D>, forces: Forces<D>, dt: f32) -> Acceleration {
        let Space { metric, fluids, .. } = space;
        let Forces { phases, interface, forcing, .. } = forces;
        let has_gravity = fluids.gravity != [0.0; D] || forcing.gravity.is_some();
        let is_buoyant = has_gravity && fluids.densities[0] != fluids.densities[1];
        let widest = metric.spacing.into_iter().fold(0.0, f32::max);
        let is_limited = forces.speed * widest > CENTRAL_REYNOLDS * fluids.kinematic_viscosities()[0];
        let outputs =
            (self.increment.each_mut().map(Field::writer), self.dt_over_density.each_mut().map(Field::writer));
        let ([work], [viscous_rate]) =
            reduce!(space.lattice, outputs, |strip, (mut increment, mut dt_over_density)| {
                let wet = strip.view(&space.wet);
                let fraction = strip.view(&phases.fraction);
                let distance = strip.view(&phases.distance);
                let curvature = strip.view(&interface.curvature);
                let normals = interface.normals(strip);
                let pressure = strip.view(forces.pressure);
                let velocity = strip.views(&self.velocity);
                let mass_flux = strip.views(&phases.mass_flux);
                let advection =
                    Advection { velocity, mass_flux, wet, inverse_spacing: metric.inverse_spacing, is_limited };
                let stress = forces.viscosity.within(space, phases, strip);
                let mut work = strip.zero();
                let mut viscous_rate = strip.zero();
                for here in strip.packs() {
                    let ring = metric.ring(here);
                    let share = clip(fraction.at(here));
                    let mut own_work = strip.zero();
                    let mut own_rate = strip.zero();
                    for_axes!(D, |axis| {
                        let below = here.below(axis);
                        let share_below = clip(fraction.at(below));
                        let mut density = fluids.density((share + share_below) * 0.5);
                        // The two have one stencil, so that a pressure can balance a uniform curvature exactly.
                        let capillary = (curvature.at(here) + curvature.at(below))
                            * (smooth_step(share) - smooth_step(share_below))
                            * (0.5 * fluids.tension);
                        let push =
                            (capillary - (pressure.at(here) - pressure.at(below))) * metric.inverse_spacing[axis];
                        let gravity = on_face(strip, fluids.gravity, &forcing.gravity, here, axis);
                        let body_force = on_face(strip, fluids.body_force, &forcing.body_force, here, axis);
                        let mut weight = density * gravity[axis];
                        if is_buoyant && interface.is_near(here) {
                            let crossing = Crossing {
                                fractions: [share_below, share],
                                distance: (distance.at(here) + distance.at(below)) * 0.5,
                                slope: normals.mean_slope(here, axis),
                                curvature: (curvature.at(here) + curvature.at(below)) * 0.5,
                                gravity,
                                inverse_spacing: metric.inverse_spacing[axis],
                            };
                            weight = crossing.weight(fluids, axis);
                        }
                        if let Some(Properties { extra_density, extra_weight, .. }) = forces.properties {
                            density += mean_on_face(strip.view(extra_density), here, axis);
                            weight += mean_on_face(strip.view(extra_weight), here, axis) * gravity[axis];
                        }
                        let friction = stress.on_face(velocity, here, axis, &ring);
                        let force =
                            push + weight + body_force[axis] + friction.force - advection.on_face(here, axis, &ring);

                        // A wall that lies very near a face is stiff, so its drag is implicit.
                        let drag = friction.drag.max(0.0);
                        let response = wet.at(here) * wet.at(below) * dt / drag.mul_add(dt, density);
                        dt_over_density[axis].set(here, response);
                        increment[axis].set(here, response * force);
                        own_work += friction.force * velocity[axis].at(here) * ring.areas(axis)[0];
                        own_rate = own_rate.max(response * (friction.stiffness + drag));
                    });
                    work += strip.in_fluid(here, own_work);
                    viscous_rate = viscous_rate.max(strip.in_fluid(here, own_rate));
                }
                ([sum(work)], [peak(viscous_rate)])
            });
        Acceleration { dissipation: (-work).max(0.0), viscous_rate }
    }

    /// The greatest part of the increment along an axis, over the width of a cell.
    pub(crate) fn greatest_increment(&self, space: &Space<D>) -> f32 {
        let ([], [greatest]) = reduce!(space.lattice, (), |strip, ()| {
            let increment = strip.views(&self.increment);
            let mut greatest = strip.zero();
            for here in strip.packs() {
                for_axes!(D, |axis| {
                    let rate = increment[axis].at(here).abs() * space.metric.inverse_spacing[axis];
                    greatest = greatest.max(strip.in_fluid(here, rate));
                });
            }
            ([], [peak(greatest)])
        });
        greatest
    }
}

/// A vector on the face below a site along an `axis`: its `constant` part, and the mean of any that is `varying` in cells.
#[inline(always)]
fn on_face<S: Simd, const D: usize>(
    strip: Strip<S>,
    constant: [f32; D],
    varying: &Option<[Field; D]>,
    here: Site,
    axis: usize,
) -> [Lanes<S>; D] {
    let mut vector = [strip.zero(); D];
    for_axes!(D, |along| vector[along] = strip.splat(constant[along]));
    if let Some(fields) = varying {
        let parts = strip.views(fields);
        for_axes!(D, |along| vector[along] += mean_on_face(parts[along], here, axis));
    }
    vector
}

/// The mean of some `values` in the two cells of the face below a site.
#[inline(always)]
pub(crate) fn mean_on_face<S: Simd>(values: View<S>, here: Site, axis: usize) -> Lanes<S> {
    (values.at(here) + values.at(here.below(axis))) * 0.5
}

/// m·∇v, within a kernel. The mass flux m is the one that moved the fluids, so mass and momentum move together, and a
/// dense drop keeps its speed in a gas.
#[derive(Clone, Copy)]
struct Advection<'a, S, const D: usize> {
    velocity: [View<'a, S>; D],
    mass_flux: [View<'a, S>; D],
    wet: View<'a, S>,
    inverse_spacing: [f32; D],
    /// Whether the flow is too fast for central differences.
    is_limited: bool,
}

impl<S: Simd, const D: usize> Advection<'_, S, D> {
    #[inline(always)]
    fn on_face(self, here: Site, axis: usize, ring: &Ring) -> Lanes<S> {
        let velocity = self.velocity[axis];
        let own = velocity.at(here);
        let mut total = Lanes::splat(own.simd, 0.0);
        for_axes!(D, |along| {
            let below = here.below(along);
            let above = here.above(along);
            // Each is twice the mass flux through one side of the volume around the face.
            let lower_flux = self.mass_flux[along].at(here) + self.mass_flux[along].at(here.below(axis));
            let upper_flux = self.mass_flux[along].at(above) + self.mass_flux[along].at(above.below(axis));
            // Each is twice the rise of the velocity, between the face and that side.
            let mut lower = own - velocity.at(below);
            let mut upper = velocity.at(above) - own;
            if self.is_limited {
                let mut rises = [velocity.at(below) - velocity.at(below.below(along)), lower, upper, upper];
                rises[3] = velocity.at(above.above(along)) - velocity.at(above);
                if along != axis {
                    // The zero beyond a wall says nothing of the flow's slope.
                    rises[0] *= self.wet.at(below.below(along));
                    rises[1] *= self.wet.at(below);
                    rises[2] *= self.wet.at(above);
                    rises[3] *= self.wet.at(above.above(along));
                }
                let enters_below = lower_flux.simd_gt(0.0);
                let enters_above = upper_flux.simd_lt(0.0);
                let lower_slope = limited_slope(lower, enters_below.select(rises[0], rises[2]));
                let upper_slope = limited_slope(upper, enters_above.select(rises[3], rises[1]));
                lower = enters_below.select(lower * 2.0 - lower_slope, lower_slope);
                upper = enters_above.select(upper * 2.0 - upper_slope, upper_slope);
            }
            total += lower_flux.mul_add(lower, upper_flux * upper) * self.inverse_spacing[along];
        });
        total * (0.25 * ring.inverse_face_volume(axis))
    }
}

/// The slope in the upwind cell, from the rise `across` a side and the one `upstream` of it. This is Koren's limiter: third
/// order where the flow is smooth, and upwind at an extremum.
#[inline(always)]
pub(crate) fn limited_slope<S: Simd>(across: Lanes<S>, upstream: Lanes<S>) -> Lanes<S> {
    let smooth = across.mul_add(2.0 / 3.0, upstream * (1.0 / 3.0));
    let rising = (across.min(upstream) * 2.0).min(smooth).max(0.0);
    let falling = (across.max(upstream) * 2.0).max(smooth).min(0.0);
    rising + falling
}
