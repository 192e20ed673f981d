//! The sides of the box that fluid crosses.
//!
//! Beyond each open face lies a ghost that mirrors the cell inside, so the kernels treat that face like any other. The
//! ghost has the cell's fraction and its velocity across the opening. Its velocity along the opening and its pressure
//! are such that the mean of the two is what the case gives.

mod crossing;
mod membrane;
mod outlet;
mod solutes;

pub(crate) use crossing::Crossed;
use mixflow_grid::{OpenFace, Side, Tally};
use mixflow_lattice::Field;
use mixflow_model::{Drive, Model, Opening};
use mixflow_poisson::Coefficients;
use mixflow_scheme::CheckpointVisitor;
use outlet::{Patches, smooth_step};
pub(crate) use solutes::{Entering, Reservoir};

use crate::space::Space;

pub(crate) struct Openings<const D: usize> {
    /// One for each of the model's openings.
    ports: Vec<Port>,
    /// The pressure, in the case's units, that the scheme's own is relative to. It is that at one point of an opening, so
    /// that a reservoir's pressure takes none of the digits.
    pressure_level: f64,
}

struct Port {
    opening: Opening,
    /// The lattice's axis that it closes.
    axis: usize,
    /// The sign of its outward normal.
    outward: f32,
    /// The faces that this rank owns.
    faces: Vec<Face>,
    /// The faces that lie along it, in the ghosts that this rank owns.
    tangential: Vec<TangentialFace>,
    /// The sum of all its faces' apertures.
    aperture: f64,
    patches: Patches,
    /// The net flow in, over the sum of the flows both ways: 1 at an inlet and −1 at an outlet.
    intake: f64,
    /// 1 while the first fluid alone is pumped in or may cross, −1 for the second, and otherwise 0.
    wetting: f64,
}

/// An open face. All but the last few fields are slots.
struct Face {
    own: usize,
    inside: usize,
    ghost: usize,
    /// The next cell inwards, or the first again if that is solid.
    deeper: usize,
    /// The other face of the cell inside along the same axis, and its mirror image.
    opposite: usize,
    beyond: usize,
    /// Its centre, in the case's coordinates.
    point: [f64; 3],
    /// Its area as a [`Ring`](crate::metric::Ring) has it, and that over the width of a cell.
    area: f32,
    aperture: f64,
    /// The index of the connected part of the opening that it is in.
    patch: usize,
    /// The velocity along its axis, or the pressure, that is given for the end of the step.
    given: f32,
    /// The first fluid's fraction in what enters.
    entering: f32,
    /// See [`Entering::saturations`].
    saturations: [f32; 2],
    /// The share of its free velocity that it lets through in this step. Only on a porous plate is that below 1.
    openness: f32,
}

struct TangentialFace {
    axis: usize,
    /// The slots in the ghosts' layer and inside.
    ghost: usize,
    inside: usize,
    /// The point on the opening between the two.
    point: [f64; 3],
    given: f32,
}

impl<const D: usize> Openings<D> {
    /// Where the case gives no inflow, what enters is the `fraction` that the side has now.
    pub(crate) fn new(space: &Space<D>, fraction: &Field) -> Self {
        let port = |(_, opening, faces)| Port::new(space, opening, faces, fraction);
        Self { ports: space.model().open_faces().map(port).collect(), pressure_level: 0.0 }
    }

    pub(crate) fn pressure_level(&self) -> f64 {
        self.pressure_level
    }

    /// Whether a pressure is given on a side of each axis.
    pub(crate) fn vented_axes(&self) -> [bool; 3] {
        [0, 1, 2].map(|axis| self.vents().any(|port| port.axis == axis))
    }

    fn vents(&self) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(|port| port.is_vent())
    }

    /// Looks up what the case gives at a `time`, in its own units. The error is a side where that is not finite.
    pub(crate) fn evaluate(&mut self, space: &Space<D>, time: f64) -> Result<(), Side> {
        let level = pressure_level(space.model(), time).unwrap_or(space.frame.fluids.reference_pressure());
        for port in &mut self.ports {
            let is_finite = port.evaluate(space, time, level);
            if space.lattice.team().any(!is_finite) {
                return Err(port.opening.side);
            }
        }
        self.pressure_level = level;
        Ok(())
    }

    /// Whether a pressure is given anywhere.
    pub(crate) fn is_vented(&self) -> bool {
        self.vents().next().is_some()
    }

    /// Gives all openings with a pressure the same one, until they are evaluated again.
    pub(crate) fn equalise_pressures(&mut self) {
        for face in self.ports.iter_mut().filter(|port| port.is_vent()).flat_map(|port| &mut port.faces) {
            face.given = 0.0;
        }
    }

    /// Gives the ghosts of a vector on faces their mirror images, as where nothing flows along the openings.
    pub(crate) fn mirror(&self, vector: &mut [Field; D]) {
        self.mirror_about(vector, 0.0);
    }

    /// The same of the velocity, whose part along an opening may be given.
    pub(crate) fn mirror_velocity(&self, velocity: &mut [Field; D]) {
        self.mirror_about(velocity, 1.0);
    }

    fn mirror_about(&self, vector: &mut [Field; D], share_of_given: f32) {
        for port in &self.ports {
            let across = vector[port.axis].slots_mut();
            for face in &port.faces {
                across[face.beyond] = across[face.opposite];
            }
            for face in &port.tangential {
                let along = vector[face.axis].slots_mut();
                along[face.ghost] = 2.0 * share_of_given * face.given - along[face.inside];
            }
        }
    }

    /// Lets a fluid that is pumped in alone wet its inlet, through the ghosts of the `distance`. A mirror would be a
    /// neutral wall, from which the first of that fluid would flee along the true walls as a film.
    pub(crate) fn wet_inlets(&self, space: &Space<D>, distance: &mut Field) {
        let distance = distance.slots_mut();
        for port in self.ports.iter().filter(|port| port.wetting != 0.0) {
            let rise = port.wetting as f32 / space.metric.inverse_spacing[port.axis];
            for face in &port.faces {
                distance[face.ghost] = distance[face.inside] + rise;
            }
        }
    }

    /// Keeps every force off the faces whose velocity is given, and off the closed part of a porous plate.
    pub(crate) fn hold_velocities(&self, dt_over_density: &mut [Field; D], increment: &mut [Field; D]) {
        for (port, face) in self.membrane_faces() {
            dt_over_density[port.axis].slots_mut()[face.own] *= face.openness;
            increment[port.axis].slots_mut()[face.own] *= face.openness;
        }
        for port in self.ports.iter().filter(|port| !port.is_vent()) {
            for face in &port.faces {
                dt_over_density[port.axis].slots_mut()[face.own] = 0.0;
                increment[port.axis].slots_mut()[face.own] = 0.0;
            }
        }
    }

    /// Gives those faces the increment that leads to their given velocity.
    pub(crate) fn impose_velocities(&self, velocity: &[Field; D], increment: &mut [Field; D]) {
        for (port, face) in self.membrane_faces() {
            increment[port.axis].slots_mut()[face.own] -= (1.0 - face.openness) * velocity[port.axis].slots()[face.own];
        }
        for port in self.ports.iter().filter(|port| !port.is_vent()) {
            let velocity = velocity[port.axis].slots();
            let increment = increment[port.axis].slots_mut();
            for face in &port.faces {
                increment[face.own] = face.given - velocity[face.own];
            }
        }
    }

    /// Takes back what [`Openings::impose_pressures`] has added to the leaks.
    pub(crate) fn clear_leaks(&self, coefficients: &mut Coefficients<D>) {
        for face in self.vents().flat_map(|port| &port.faces) {
            coefficients.leak.slots_mut()[face.inside] = 0.0;
        }
    }

    /// Turns the conductance of each face with a given pressure into a leak of the cell inside, which is half a cell away.
    pub(crate) fn impose_pressures(&self, dt_over_density: &[Field; D], coefficients: &mut Coefficients<D>) {
        for port in self.vents() {
            for face in &port.faces {
                let conductance = face.aperture * face.aperture / f64::from(face.area);
                coefficients.leak.slots_mut()[face.inside] +=
                    2.0 * dt_over_density[port.axis].slots()[face.own] * conductance as f32;
                coefficients.conductance[port.axis].slots_mut()[face.own] = 0.0;
            }
        }
    }

    /// Gives a `change` of the pressure the ghosts under which it vanishes on the openings.
    pub(crate) fn hold_pressure(&self, change: &mut Field) {
        let change = change.slots_mut();
        for face in self.vents().flat_map(|port| &port.faces) {
            change[face.ghost] = -change[face.inside];
        }
    }

    /// Saves or restores what one step hands to the next.
    pub(crate) fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        for port in &mut self.ports {
            let side = port.opening.side.index();
            visitor.number(&format!("intake_{side}"), &mut port.intake);
            visitor.number(&format!("wetting_{side}"), &mut port.wetting);
            visitor.if_any(&format!("restraint_{side}"), &mut port.patches.restraints);
        }
    }

    /// The mean pressure on each opening, in the case's units.
    pub(crate) fn mean_pressures(&self, space: &Space<D>, pressure: &Field, fraction: &Field, out: &mut [f64]) {
        let pressure = pressure.slots();
        let of_plates = |slot: usize| space.fluids.plate_pressure * smooth_step(fraction.slots()[slot].clamp(0.0, 1.0));
        for (port, out) in self.ports.iter().zip(out) {
            let on_face = |face: &Face| {
                if port.is_vent() {
                    return face.given;
                }
                // The face lies half a cell beyond the last centre.
                1.5 * pressure[face.inside] - 0.5 * pressure[face.deeper] + of_plates(face.inside)
            };
            let [force] = space.lattice.team().add_up([port.tally(|face| f64::from(on_face(face)) * face.aperture)]);
            let is_closed = port.aperture == 0.0;
            let unit = if port.is_vent() { space.units.driving_pressure() } else { space.units.pressure() };
            *out = if is_closed { 0.0 } else { self.pressure_level + force / port.aperture * unit };
        }
    }
}

impl Port {
    fn new<const D: usize>(space: &Space<D>, opening: &Opening, all_faces: &[OpenFace], fraction: &Field) -> Self {
        let Space { frame, lattice, metric, .. } = space;
        let axis = frame.own_axis(opening.side.axis);
        let is_upper = opening.side.is_upper;
        let outwards = if is_upper { 1 } else { -1 };
        let (patches, patch_of_face) = Patches::new(&frame.model.grid, opening.side, all_faces);
        let covering = frame.fluids.covering[opening.side.index()];
        let mut port = Self {
            opening: opening.clone(),
            axis,
            outward: outwards as f32,
            faces: Vec::new(),
            tangential: Vec::new(),
            aperture: 0.0,
            patches,
            intake: 0.0,
            wetting: 0.0,
        };
        for (face, patch) in all_faces.iter().zip(patch_of_face) {
            let site = frame.site(face.inside);
            let area = metric.ring_at(site).areas(axis)[usize::from(is_upper)];
            let aperture = f64::from(area) * f64::from(metric.inverse_spacing[axis]);
            port.aperture += aperture;
            if !lattice.partition().owns(site) {
                continue;
            }
            let slot = |steps| space.slot_beside(site, axis, steps);
            let own = isize::from(is_upper);
            port.faces.push(Face {
                own: slot(own),
                inside: slot(0),
                ghost: slot(outwards),
                deeper: slot(if space.is_wet_beside(site, axis, -outwards) { -outwards } else { 0 }),
                opposite: slot(own - outwards),
                beyond: slot(own + outwards),
                point: face.point,
                area,
                aperture,
                patch: patch as usize,
                given: 0.0,
                openness: 1.0,
                saturations: frame.fluids.default_saturations(opening, face.point).map(|share| share as f32),
                entering: covering.map_or(fraction.slots()[slot(0)], |fluid| f32::from(fluid == 0)),
            });
            let ghost = frame.shape.step(site, axis, outwards).expect("an opening has a margin");
            for along in (0..D).filter(|&along| along != axis) {
                let mut point = face.point;
                point[frame.axis(along).index] -= 0.5 * frame.axis(along).spacing();
                if space.is_wet_beside(ghost, along, -1) {
                    port.tangential.push(TangentialFace {
                        axis: along,
                        ghost: slot(outwards),
                        inside: slot(0),
                        point,
                        given: 0.0,
                    });
                }
            }
        }
        port
    }

    /// Whether its pressure is given.
    fn is_vent(&self) -> bool {
        matches!(self.opening.drive, Drive::Pressure(_))
    }

    /// Whether what flows back in is what has just left, in a domain with so many `openings`.
    ///
    /// An eddy at an outlet brings that back. The fluid that was there at the start would make a new interface on the
    /// boundary, whose tension would drive the eddy for ever.
    fn takes_back(&self, openings: usize) -> bool {
        openings > 1 && self.is_vent() && self.intake < 0.0 && self.opening.inflow.is_none()
    }

    /// Returns whether all that it found is finite.
    fn evaluate<const D: usize>(&mut self, space: &Space<D>, time: f64, pressure_level: f64) -> bool {
        let Space { frame, units, metric, .. } = space;
        match &self.opening.drive {
            Drive::Velocity(given) => {
                for face in &mut self.faces {
                    face.given = (given[self.opening.side.axis](face.point, time) / units.velocity()) as f32;
                }
                for face in &mut self.tangential {
                    face.given = (given[frame.axis(face.axis).index](face.point, time) / units.velocity()) as f32;
                }
            }
            Drive::FlowRate(rate) => {
                let inwards = rate([0.0; 3], time) * units.time / (metric.cell_volume * self.aperture);
                for face in &mut self.faces {
                    face.given = -self.outward * inwards as f32;
                }
            }
            Drive::Pressure(given) => {
                for face in &mut self.faces {
                    face.given = ((given(face.point, time) - pressure_level) / units.driving_pressure()) as f32;
                }
            }
        }
        if let Some(inflow) = &self.opening.inflow {
            for face in &mut self.faces {
                face.entering = inflow[0](face.point, time).clamp(0.0, 1.0) as f32;
            }
        }
        if let Some(saturated) = &self.opening.saturated {
            for face in &mut self.faces {
                face.saturations = [saturated(face.point, time) as f32; 2];
            }
        }
        let along_is_finite = self.tangential.iter().all(|face| face.given.is_finite());
        along_is_finite && self.faces.iter().all(|face| (face.given + face.entering + face.saturations[0]).is_finite())
    }

    /// The sum of a `term` over this rank's faces.
    fn tally(&self, term: impl Fn(&Face) -> f64) -> Tally {
        Tally::of_terms(self.faces.len(), |first, out| {
            for (out, face) in out.iter_mut().zip(&self.faces[first..]) {
                *out = term(face);
            }
        })
    }
}

/// The pressure at the first face that has one.
fn pressure_level(model: &Model, time: f64) -> Option<f64> {
    model.open_faces().find_map(|(_, opening, faces)| match &opening.drive {
        Drive::Pressure(given) => Some(given(faces.first()?.point, time)),
        _ => None,
    })
}
