//! Sides of the box that fluid crosses.

use std::sync::Arc;

use mixflow_grid::{Condition, Extent, Fields, Geometry, Mesh, OpenFace, Place, Side, Tally};

use crate::{Bulk, Model, State};

/// A function of the position and the time.
pub type Profile = Arc<dyn Fn([f64; 3], f64) -> f64 + Send + Sync>;

/// What moves the fluid through an opening.
#[derive(Clone)]
pub enum Drive {
    /// The fluid's velocity, along each axis.
    Velocity(Vec<Profile>),
    /// The volumetric flow rate into the domain, at one speed over the whole opening. It is asked for at the origin.
    FlowRate(Profile),
    /// The pressure. The velocity along the side is then zero.
    Pressure(Profile),
}

/// A side that fluid crosses. What leaves has the composition of the cell inside. Nothing diffuses across, unless it is a
/// [reservoir](Opening::is_reservoir).
#[derive(Clone)]
#[non_exhaustive]
pub struct Opening {
    /// Where it is.
    pub side: Side,
    /// What is given there.
    pub drive: Drive,
    /// What the flow carries in of each field: a mass density, or a fraction and then 1. Without it, the initial state at
    /// that side enters.
    pub inflow: Option<Vec<Profile>>,
    /// The layers of cells before it that are a buffer, and no part of the pore volume.
    pub pad: usize,
    /// If it is a porous plate, the one immiscible fluid that can cross it. The drive is then that fluid's pressure.
    pub membrane: Option<usize>,
    /// What enters of partially miscible fluids holds this share of the solubility of the other component.
    pub saturated: Option<Profile>,
}

impl Opening {
    /// An opening without a buffer, through which the initial state enters.
    pub fn new(side: Side, drive: Drive) -> Self {
        Self { side, drive, inflow: None, pad: 0, membrane: None, saturated: None }
    }

    /// Whether it holds partially miscible fluids at the composition of what enters, so that they diffuse across it.
    pub fn is_reservoir(&self) -> bool {
        self.saturated.is_some() || (self.inflow.is_some() && self.condition() == Condition::Pressure)
    }

    /// What the mesh needs to know of it.
    pub fn condition(&self) -> Condition {
        if matches!(self.drive, Drive::Pressure(_)) { Condition::Pressure } else { Condition::Velocity }
    }
}

impl Model {
    /// The mesh, and each opening with its faces. A sample that no path crosses leaves a given velocity none.
    pub fn open_faces(&self) -> impl Iterator<Item = (&Mesh, &Opening, &[OpenFace])> {
        let mesh = self.domain().mesh();
        self.openings.iter().filter_map(move |opening| Some((mesh?, opening, mesh?.opening(opening.side))))
    }

    /// The same with the faces that this rank holds. Only their slots may be used.
    pub fn held_faces(&self) -> impl Iterator<Item = (&Mesh, &Opening, &[OpenFace])> {
        self.open_faces().map(|(mesh, opening, _)| (mesh, opening, mesh.held_opening(opening.side)))
    }

    /// The sums of some `terms` over the faces of all ranks on an open `side`.
    pub fn sum_over<const N: usize>(&self, side: Side, terms: impl Fn(&OpenFace) -> [f64; N]) -> [f64; N] {
        let held = self.domain().mesh().map_or(&[][..], |mesh| mesh.held_opening(side));
        let mut sums = [Tally::default(); N];
        for face in held {
            if self.domain().owns(Place::Cell, face.cell) {
                sums = Tally::add_each(sums, terms(face).map(Tally::of));
            }
        }
        self.domain().team().add_up(sums)
    }

    /// The area of one of the grid's faces on `side`.
    pub fn face_area(&self, side: Side) -> f64 {
        self.grid.cell_volume() / self.grid.axis(side.axis).spacing()
    }

    /// The volume of the fluid, less the openings' buffers.
    pub fn pore_volume(&self) -> f64 {
        self.domain().integral(self.sample().cells(0))
    }

    /// 0 in the openings' buffers, and 1 elsewhere.
    pub fn sample(&self) -> Fields {
        let mut sample = Fields::in_cells(self.domain(), 1);
        sample.fill(0, |number, _| if self.is_in_buffer(self.grid.cell(number)) { 0.0 } else { 1.0 });
        sample
    }

    /// Whether a cell lies in the buffer before an opening.
    pub fn is_in_buffer(&self, cell: [usize; 3]) -> bool {
        self.openings.iter().any(|Opening { side, pad, .. }| {
            let layer =
                if side.is_upper { self.grid.axis(side.axis).cells - 1 - cell[side.axis] } else { cell[side.axis] };
            layer < *pad
        })
    }

    /// The least and the greatest mass density of a component in the inflows that are given, at `times`.
    pub fn inflow_extent(&self, component: usize, times: &[f64]) -> Option<Extent> {
        let mut extent: Option<Extent> = None;
        for (_, opening, faces) in self.open_faces() {
            let Some(inflow) = &opening.inflow else { continue };
            for face in faces {
                for &time in times {
                    let value = inflow[component](face.point, time);
                    let own = Extent { min: value, max: value };
                    extent = Some(extent.map_or(own, |others| others.union(own)));
                }
            }
        }
        extent
    }

    /// Sets the velocities that the openings give at `time`.
    pub fn impose_velocities(&self, state: &mut State, time: f64) {
        self.impose_velocities_with(state, time, |state, cell| self.physics().density_at(state, cell).sqrt());
    }

    /// The same, with `root` as the √ρ of a cell.
    pub fn impose_velocities_with(&self, state: &mut State, time: f64, root: impl Fn(&State, usize) -> f64) {
        for (mesh, opening, faces) in self.held_faces() {
            let side = opening.side;
            let mut impose = |velocity: &dyn Fn(&OpenFace) -> f64| {
                for face in faces {
                    let weighted = velocity(face) * root(state, face.cell);
                    state.set_at(self.layout().velocity(side.axis), face.face, weighted);
                }
            };
            match &opening.drive {
                Drive::Velocity(given) => impose(&|face| given[side.axis](face.point, time)),
                Drive::FlowRate(rate) => {
                    let area = mesh.opening(side).iter().map(|face| face.area).sum::<f64>() * self.face_area(side);
                    let uniform = -side.outward() * rate([0.0; 3], time) / area;
                    impose(&|_| uniform);
                }
                Drive::Pressure(_) => {}
            }
        }
    }

    /// An opening whose given velocity is not finite at `time`.
    pub fn unsound_velocity(&self, time: f64) -> Option<Side> {
        let is_sound = |opening: &Opening, face: &OpenFace| match &opening.drive {
            Drive::Velocity(given) => given[opening.side.axis](face.point, time).is_finite(),
            Drive::FlowRate(rate) => rate([0.0; 3], time).is_finite(),
            Drive::Pressure(_) => true,
        };
        self.open_faces()
            .find(|(_, opening, faces)| !faces.iter().all(|face| is_sound(opening, face)))
            .map(|(_, opening, _)| opening.side)
    }

    /// The pressure that an opening feels in a cell: Σρᵢμᵢ − h + ½ Σ Kᵢⱼ ∇ρᵢ·∇ρⱼ, where `bulk` has the slopes of h.
    ///
    /// It is the same on both sides of a flat interface and all through it, whichever way that faces. So an opening
    /// neither holds an interface nor sucks it out.
    pub fn normal_pressure(&self, mesh: &Mesh, state: &State, bulk: &Bulk, cell: usize) -> f64 {
        let work: f64 = (0..self.count())
            .map(|i| ((state.density(i) + self.physics().carried_offset(i)) * bulk.potential(i)).at(cell))
            .sum();
        let gradients = self.kappa.nonzeros().map(|(i, j, kappa)| {
            let first = state.density(i);
            let second = state.density(j);
            let slopes = |axis| mesh.mean_to_cells(mesh.slope(first, axis) * mesh.slope(second, axis)).at(cell);
            kappa * (0.5 * self.grid.axes().map(slopes).sum::<f64>() - (first * mesh.laplacian(second)).at(cell))
        });
        let of_plates = self.physics().plate_pressure() * state.density(0).at(cell);
        work - (bulk.energy().at(cell) - self.wall_energy_at(state, cell)) + gradients.sum::<f64>() + of_plates
    }

    /// For each opening: the volumetric flow rate into the domain, and the mean pressure.
    pub fn measure_openings(&self, state: &State, bulk: &Bulk, time: f64) -> impl Iterator<Item = [f64; 2]> {
        self.open_faces().map(move |(mesh, Opening { side, drive, .. }, faces)| {
            let axis = self.grid.axis(side.axis);
            let speed = |face: &OpenFace| {
                state.weighted_velocity(axis).at(face.face) / self.physics().density_at(state, face.cell).sqrt()
            };
            let pressure = |face: &OpenFace| match drive {
                Drive::Pressure(given) => given(face.point, time),
                _ => {
                    // The face lies half a cell beyond the last centre.
                    let at = |cell| self.normal_pressure(mesh, state, bulk, cell);
                    1.5 * at(face.cell) - 0.5 * at(mesh.neighbour(face.cell, axis, !side.is_upper).unwrap_or(face.cell))
                }
            };
            let [area, rate, force] =
                self.sum_over(*side, |face| [1.0, speed(face), pressure(face)].map(|own| face.area * own));
            // A subtraction from zero, unlike a negation, never gives −0.
            let flow_rate = 0.0 - side.outward() * rate * self.face_area(*side);
            let mean_pressure = if faces.is_empty() { 0.0 } else { force / area };
            [flow_rate, mean_pressure]
        })
    }

    /// The most by which a given pressure differs from that of the fluid beside it.
    pub fn pressure_drive(&self, state: &State, bulk: &Bulk, time: f64) -> f64 {
        let mut greatest: f64 = 0.0;
        for (mesh, opening, faces) in self.held_faces() {
            let Drive::Pressure(given) = &opening.drive else { continue };
            for face in faces.iter().filter(|face| mesh.owns(Place::Cell, face.cell)) {
                let difference = given(face.point, time) - self.normal_pressure(mesh, state, bulk, face.cell);
                greatest = greatest.max(difference.abs());
            }
        }
        self.domain().greatest(greatest)
    }
}
