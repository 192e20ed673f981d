//! The pressure on an opening that an interface crosses.
//!
//! The two fluids differ in pressure by σκ, so one given pressure cannot serve both: it would suck a drop out, and blow
//! the other fluid in. Here the given pressure is the mean over each connected patch of the opening, and the fluids on a
//! patch keep a difference, the *jump*.
//!
//! The mean curvature of a surface gives that jump only to some per cent, and in a slow flow so much would hold a drop
//! back for ever.
//! So a controller trims the jump until both fluids leave at one speed. It can take the whole of σκ away, and add a
//! little, but no more: under a flat interface, each fluid leaves as it will.

use std::collections::HashMap;

use mixflow_grid::{Components, DisjointSets, Grid, OpenFace, Side};
use mixflow_lattice::Field;

use super::{Face, Openings, membrane};
use crate::fluids::Fluids;
use crate::forcing::Forcing;
use crate::interface::Interface;
use crate::phases::Phases;
use crate::space::Space;

/// The sums over a patch are integers, so that no order of the faces changes them. This is one over their unit.
const RESOLUTION: f64 = (1u64 << 32) as f64;
/// An interface counts fully once the sum of its weights is well above this. One that crosses has at least 0.1.
const FAINT: f64 = 1e-4;

/// A flow whose stress on a cell is below this share of σ/h has the whole of the mirror's pull.
const HOLDING_STRESS: f32 = 7e-5;
/// The jump may be this many times σκ.
const GREATEST_JUMP: f64 = 1.3;
/// A difference between the fluids' speeds changes the jump by the pressure that would remove these shares of it in a
/// step: for good, and for that step alone.
const INTEGRAL_GAIN: f64 = 0.05;
const PROPORTIONAL_GAIN: f64 = 0.25;
/// The controller acts fully once the covariance of c and H over a patch is well above this.
const LEAST_VARIANCE: f64 = 1e-3;

/// The parts of an opening whose faces are joined.
pub(super) struct Patches {
    moments: Vec<Moments<i64>>,
    /// What the controller adds to σκ on each, for good.
    pub(super) restraints: Vec<f64>,
    /// The first fluid's pressure less the second's on each, in this step.
    jumps: Vec<f64>,
}

/// Sums over a patch, by area, of 1, H, c, cH, the outward speed u, uc, the interface's weight w, and wκ.
type Moments<T> = [T; 8];

impl Patches {
    /// The patches of all the `faces` on a `side`, and the patch of each face.
    pub(super) fn new(grid: &Grid, side: Side, faces: &[OpenFace]) -> (Self, Vec<u32>) {
        let face_of_cell: HashMap<_, _> = faces.iter().enumerate().map(|(index, face)| (face.inside, index)).collect();
        let mut sets = DisjointSets::new(faces.len());
        for (index, face) in faces.iter().enumerate() {
            for along in grid.across(grid.axis(side.axis)) {
                if let Some(&next) = along.step(face.inside, true).and_then(|cell| face_of_cell.get(&cell)) {
                    sets.join(index, next);
                }
            }
        }
        let Components { labels: patch_of_face, count } = sets.components();
        (Self { moments: vec![[0; 8]; count], restraints: vec![0.0; count], jumps: vec![0.0; count] }, patch_of_face)
    }

    fn add(&mut self, face: &Face, fraction: f32, curvature: f64, outward_speed: f32) {
        let step = f64::from(smooth_step(fraction));
        let speed = f64::from(outward_speed);
        let fraction = f64::from(fraction);
        let weight = (fraction * (1.0 - fraction)).powi(2);
        let terms = [1.0, step, fraction, fraction * step, speed, speed * fraction, weight, weight * curvature];
        for (sum, term) in self.moments[face.patch].iter_mut().zip(terms) {
            *sum = sum.wrapping_add((term * f64::from(face.area) * RESOLUTION) as i64);
        }
    }

    /// Sets the jumps from the moments. The `impedance` is the pressure that changes a face's speed by 1 in a step.
    fn update_outlet_jumps(&mut self, tension: f64, impedance: f64) {
        for ((moments, restraint), jump) in self.moments.iter().zip(&mut self.restraints).zip(&mut self.jumps) {
            let [area, step, fraction, product, speed, carried, weight, curved] =
                moments.map(|sum| sum as f64 / RESOLUTION);
            let laplace = tension * curved / (weight + FAINT);
            let range = [(GREATEST_JUMP * laplace).min(0.0), (GREATEST_JUMP * laplace).max(0.0)];
            // This is the first fluid's speed less the second's.
            let slip = (carried - speed * fraction / area) / (product - fraction * step / area + LEAST_VARIANCE * area);
            let steady = (laplace + *restraint + INTEGRAL_GAIN * impedance * slip).clamp(range[0], range[1]);
            *restraint = steady - laplace;
            *jump = (steady + PROPORTIONAL_GAIN * impedance * slip).clamp(range[0], range[1]);
        }
    }

    /// What the jump adds to the given pressure at a face, less the part that the scheme's own pressure leaves out: the
    /// `plate_pressure` of the first fluid.
    fn excess(&self, face: &Face, fraction: f32, plate_pressure: f32) -> f32 {
        let [area, step, ..] = self.moments[face.patch];
        let covered = step as f64 / area.max(1) as f64;
        (self.jumps[face.patch] * (f64::from(smooth_step(fraction)) - covered)) as f32 - plate_pressure * covered as f32
    }
}

impl<const D: usize> Openings<D> {
    /// How much of a mirror the openings with a given pressure are to an interface, at this net flow of the inlets.
    ///
    /// A continued interface has a curvature that is a little off, and would hold a drop back from a flow that is too
    /// slow to overcome that. A mirror draws a drop towards it, but never holds one back.
    pub(crate) fn mirror_share(&self, fluids: &Fluids<D>, throughput: f64) -> f32 {
        let aperture = self.vents().map(|port| port.aperture).fold(f64::MIN_POSITIVE, f64::max);
        let speed = (throughput / aperture) as f32;
        let viscosity = fluids.viscosities[0].min(fluids.viscosities[1]);
        let density = fluids.densities[0].min(fluids.densities[1]);
        let stress = speed * (viscosity + density * speed);
        let holding = HOLDING_STRESS * fluids.tension;
        if stress > holding { (holding / stress).powi(2) } else { 1.0 }
    }

    /// Lets the ghosts of the `distance` continue its slope through each opening with a given pressure, so that an
    /// interface may cross at any angle. Their mirror images would snap it to a right angle, and draw drops in from afar.
    pub(crate) fn continue_distance(&self, mirror_share: f32, distance: &mut Field) {
        let distance = distance.slots_mut();
        for face in self.vents().flat_map(|port| &port.faces) {
            let rise = distance[face.inside] - distance[face.deeper];
            distance[face.ghost] = distance[face.inside] + (1.0 - mirror_share) * rise;
        }
    }

    /// A straight continuation has no curvature, so the cells before those openings take that of the next ones inwards.
    pub(crate) fn continue_curvature(&self, mirror_share: f32, interface: &mut Interface<D>) {
        for face in self.vents().filter(|port| port.opening.membrane.is_none()).flat_map(|port| &port.faces) {
            // Nothing clears the curvature of a pure pack, so a value that was put there would outlast its step.
            if !interface.is_near_slot(face.inside) {
                continue;
            }
            let curvature = interface.curvature.slots_mut();
            let own = curvature[face.inside] - curvature[face.deeper];
            curvature[face.inside] = curvature[face.deeper] + mirror_share * own;
        }
    }

    /// Finds the jumps for a step of about the length `dt`.
    pub(crate) fn update_outlet_jumps(
        &mut self,
        space: &Space<D>,
        phases: &Phases<D>,
        interface: &Interface<D>,
        velocity: &[Field; D],
        dt: f32,
    ) {
        let fluids = &space.fluids;
        for port in self.ports.iter_mut().filter(|port| port.is_vent() && port.opening.membrane.is_none()) {
            port.patches.moments.fill([0; 8]);
            for face in &port.faces {
                let fraction = phases.fraction.slots()[face.inside].clamp(0.0, 1.0);
                let speed = port.outward * velocity[port.axis].slots()[face.own];
                port.patches.add(face, fraction, interface.mean_curvature(face.inside), speed);
            }
            space.lattice.team().merge(port.patches.moments.as_flattened_mut(), i64::wrapping_add);
            let density = (fluids.densities[0] * fluids.densities[1]).sqrt();
            port.patches
                .update_outlet_jumps(fluids.tension.into(), f64::from(density * space.metric.spacing[port.axis] / dt));
        }
    }

    /// Sets the ghosts of the `pressure`.
    pub(crate) fn set_pressure_ghosts(
        &self,
        space: &Space<D>,
        phases: &Phases<D>,
        interface: &Interface<D>,
        forcing: &Forcing<D>,
        velocity: &[Field; D],
        pressure: &mut Field,
    ) {
        let fluids = &space.fluids;
        let fraction = |face: &Face| phases.fraction.slots()[face.inside].clamp(0.0, 1.0);
        let pressure = pressure.slots_mut();
        for port in self.vents() {
            for face in &port.faces {
                let fraction = fraction(face);
                let excess = match port.opening.membrane {
                    Some(fluid) => {
                        let jump = fluids.tension * interface.mean_curvature(face.inside) as f32;
                        membrane::excess(fluid, fraction, jump, fluids.plate_pressure)
                    }
                    None => port.patches.excess(face, fraction, fluids.plate_pressure),
                };
                let mut on_face = face.given + excess;
                // A profile that is too steep overstates the distance. The weight within the domain allows for that too.
                let steepness: f32 = interface.slope.iter().map(|slope| slope.slots()[face.inside].powi(2)).sum();
                for along in (0..D).filter(|&along| along != port.axis) {
                    let slope = interface.slope[along].slots()[face.inside] / steepness.max(1.0);
                    let gravity = forcing.gravity_at(space, along, face.inside);
                    let weight = (fluids.densities[0] - fluids.densities[1]) * gravity * slope;
                    on_face += weight * rounding_of_kink(fraction, phases.distance.slots()[face.inside]);
                }
                // All that enters through an inlet brings its kinetic energy. What flows back through an outlet must bring
                // none, or it would feed itself (Dong, Karniadakis and Chryssostomidis, J. Comput. Phys. 261, 2014).
                let inwards = (-port.outward * velocity[port.axis].slots()[face.own]).max(0.0);
                let density = fluids.densities[1] + (fluids.densities[0] - fluids.densities[1]) * fraction;
                on_face -= (1.0 - port.intake.max(0.0) as f32) * 0.5 * density * inwards * inwards;
                pressure[face.ghost] = 2.0 * on_face - pressure[face.inside];
            }
        }
    }
}

/// The hydrostatic pressure of the diffuse interface less that of a sharp one, over Δρ·g. A case gives the sharp one, whose
/// kink would drive a jet in the light fluid.
fn rounding_of_kink(fraction: f32, distance: f32) -> f32 {
    distance * smooth_step(fraction) - distance.max(0.0)
}

pub(super) fn smooth_step(fraction: f32) -> f32 {
    fraction * fraction * (3.0 - 2.0 * fraction)
}
