//! The mesh of a box with solids and openings.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::Mesh;
use super::assemble::{EdgePart, FacePart, Parts, edge_axes};
use super::halo::{self, HALO, Keys};
use super::key::NONE;
use super::pores::Labelling;
use crate::{Axis, FluidFace, Grid, Partition, Region, Side, Site, Solids, Staircase, Walls};

/// What is given at an opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The velocity. It feeds only the pores that reach another opening, if there is one.
    Velocity,
    /// The pressure. The velocity through it is an unknown.
    Pressure,
}

/// The shape of a domain.
#[derive(Clone)]
#[non_exhaustive]
pub struct Outline {
    /// The box, and the solids in it. At least one cell must be fluid, and the cells must number less than 2³².
    pub solids: Solids,
    /// Whether x is the radius and y the axis of a body of revolution. The box must then be 2D, and lie at x ≥ 0.
    pub is_axisymmetric: bool,
    /// What replaces the wall on each [`Side::index`]. A periodic axis has no sides.
    pub openings: [Option<Condition>; 6],
    /// The walls on which the fluid slips, each with Navier's length.
    pub slip_lengths: Vec<(Site, f64)>,
    /// Whether the mesh gets its edges and the drag of its walls. Only a viscous force needs them, and they are large.
    pub has_shear: bool,
}

impl Outline {
    /// A closed box around `solids`.
    pub fn new(solids: Solids) -> Self {
        Self { solids, is_axisymmetric: false, openings: [None; 6], slip_lengths: Vec::new(), has_shear: true }
    }

    /// 2πr in a body of revolution, and else 1: the factor on every area and volume at `x`.
    pub fn circumference(&self, x: f64) -> f64 {
        if self.is_axisymmetric { TAU * x } else { 1.0 }
    }

    /// Its closed sides and the surfaces of its solids.
    pub fn walls(&self) -> Walls<'_> {
        Walls {
            grid: self.solids.grid(),
            solids: Some(&self.solids),
            is_open: self.openings.map(|opening| opening.is_some()),
            slip_lengths: &self.slip_lengths,
        }
    }

    /// Builds the tables. If the grid is [shared](Grid::with_team), they are those of this rank's part.
    pub fn mesh(&self) -> Mesh {
        let grid = *self.solids.grid();
        let partition = Partition::of_fluid(&self.solids, HALO);
        let region = halo::region(&partition, partition.team().rank(), [1; 3]);
        let mut numbers = Vec::new();
        let mut slots = vec![NONE; region.cell_count()];
        for (slot, cell) in slots.iter_mut().zip(region.cells()) {
            if self.solids.body(cell).is_none() {
                *slot = numbers.len() as u32;
                numbers.push(grid.number(cell) as u32);
            }
        }
        numbers.shrink_to_fit();
        let radii = || numbers.iter().map(|&number| grid.centre(grid.cell(number as usize))[0]);

        let has_slip = self.slip_lengths.iter().any(|(site, _)| matches!(site, Site::Body(_)));
        let mut builder = Builder {
            outline: self,
            grid,
            walls: self.walls(),
            numbers: &numbers,
            region,
            slots,
            staircase: has_slip.then(|| self.staircase(&partition)),
            faces: Vec::new(),
            of_cell: Vec::new(),
        };
        let labelling = Labelling::new(self, &partition, &numbers, |slot, axis| builder.neighbour(slot, axis, false));
        builder.list_faces(&labelling);
        let edges = if self.has_shear { builder.find_shear() } else { Vec::new() };
        let Builder { faces, .. } = builder;
        let volume = radii().map(|x| self.circumference(x)).collect();
        let inverse_radius = self.is_axisymmetric.then(|| radii().map(f64::recip).collect());
        let parts = Parts { grid, merged: [1; 3], numbers, volume, inverse_radius, faces, edges };
        let face_slots = parts.slots();
        let openings = parts.openings(&face_slots, &labelling.of_cell);
        let keys = grid.is_shared().then(|| Keys::new(&parts, &face_slots));
        let for_pores = vec![0.0; labelling.pores.len()].into();
        let pores = labelling.pores;
        let mut mesh = Mesh { pores, for_pores, openings, ..parts.assemble(&face_slots, partition) };
        if let Some(keys) = keys {
            mesh.share(&keys);
            mesh.place_among(&self.solids);
        }
        mesh
    }
}

struct Builder<'a> {
    outline: &'a Outline,
    grid: Grid,
    walls: Walls<'a>,
    /// The [`Grid::number`] of the cell in each slot.
    numbers: &'a [u32],
    /// The cells that this rank holds, and the slot of each.
    region: Region,
    slots: Vec<u32>,
    /// The steps of the solids, if one of them has slip.
    staircase: Option<Staircase>,
    /// The open faces of each axis.
    faces: Vec<Vec<FacePart>>,
    /// For each axis and cell, its faces below and above.
    of_cell: Vec<Vec<[u32; 2]>>,
}

/// What lies one cell away from a face, across its own axis.
enum Beside {
    Face(u32),
    /// A wall at this many cells, whose shear is a drag.
    Wall(f64),
    /// A wall at this many cells, with an edge that takes a weight of 1 of its shear.
    Corner(f64),
    /// An opening, along which the velocity is given half a cell away. Its edge takes all of that shear.
    Opening,
}

impl Builder<'_> {
    fn cell(&self, slot: u32) -> [usize; 3] {
        self.grid.cell(self.numbers[slot as usize] as usize)
    }

    /// The slot of the next cell along an axis, or [`NONE`] if that is solid or not held.
    fn neighbour(&self, slot: u32, axis: Axis, is_up: bool) -> u32 {
        let place = axis.step(self.cell(slot), is_up).and_then(|cell| self.region.place(cell));
        place.map_or(NONE, |place| self.slots[place])
    }

    /// Lists the open faces of each axis: those below the cells, and then those on the upper side of the box.
    fn list_faces(&mut self, pores: &Labelling) {
        for axis in self.grid.axes() {
            let mut faces = Vec::new();
            let mut of_cell = vec![[NONE; 2]; self.numbers.len()];
            for is_upper in [false, true] {
                for slot in 0..self.numbers.len() as u32 {
                    let Some(face) = self.face(slot, Side { axis: axis.index, is_upper }, pores) else { continue };
                    for (end, cell) in face.cells.into_iter().enumerate() {
                        if cell != NONE {
                            of_cell[cell as usize][1 - end] = faces.len() as u32;
                        }
                    }
                    faces.push(face);
                }
            }
            self.faces.push(faces);
            self.of_cell.push(of_cell);
        }
    }

    /// The face on one `side` of a cell, unless it is closed or belongs to the cell above.
    fn face(&self, slot: u32, side: Side, pores: &Labelling) -> Option<FacePart> {
        let axis = self.grid.axis(side.axis);
        let mut face = FacePart { cells: [NONE, slot], area: 0.0, distance: 1.0, drag: 0.0, is_given: false };
        if axis.step(self.cell(slot), side.is_upper).is_some() {
            if side.is_upper {
                return None;
            }
            face.cells[0] = self.neighbour(slot, axis, false);
            if face.cells[0] == NONE {
                return None;
            }
        } else {
            face.is_given = self.outline.openings[side.index()]? == Condition::Velocity;
            // An opening with a given velocity is closed to pores that reach no other opening, unless there is no other.
            let is_dead_end = pores.sides[pores.of_cell[slot as usize] as usize] == 1 << side.index();
            if face.is_given && is_dead_end && self.outline.openings.iter().flatten().count() > 1 {
                return None;
            }
            if side.is_upper {
                face.cells = [slot, NONE];
            }
            face.distance = 0.5;
        }
        face.area = self.outline.circumference(self.centre(axis, &face)[0]);
        Some(face)
    }

    /// Gives the faces their drag, and returns the edges between each two axes.
    fn find_shear(&mut self) -> Vec<Vec<EdgePart>> {
        let grid = self.grid;
        for axis in grid.axes() {
            let drags: Vec<_> = self.faces[axis.index].par_iter().map(|face| self.drag(axis, face)).collect();
            for (face, drag) in self.faces[axis.index].iter_mut().zip(drags) {
                face.drag = drag;
            }
        }
        let kinds = grid.dimensions() * (grid.dimensions() - 1) / 2;
        (0..kinds).map(|index| self.edges(edge_axes(index).map(|axis| grid.axis(axis)))).collect()
    }

    /// Where a face of an `axis` lies in the box.
    fn locate(&self, axis: Axis, face: &FacePart) -> FluidFace {
        let cells = match face.cells {
            [NONE, inside] | [inside, NONE] => [self.cell(inside); 2],
            slots => slots.map(|slot| self.cell(slot)),
        };
        let index = if face.cells[1] == NONE { axis.cells } else { cells[1][axis.index] };
        FluidFace { axis, index, cells }
    }

    fn centre(&self, axis: Axis, face: &FacePart) -> [f64; 3] {
        self.locate(axis, face).centre(&self.grid)
    }

    /// The faces of `along` that meet the edge beside a face: those of the face's two cells.
    fn crossing(&self, face: &FacePart, along: Axis, is_up: bool) -> [u32; 2] {
        face.cells
            .map(|cell| self.of_cell[along.index].get(cell as usize).map_or(NONE, |faces| faces[usize::from(is_up)]))
    }

    /// The distance in cells to the wall that closes the next face `along` an axis, plus its slip length: θ of `walls.rs`.
    fn wall_distance(&self, axis: Axis, face: &FacePart, along: Axis, is_up: bool) -> f64 {
        let side = Side { axis: along.index, is_upper: is_up };
        let facing = |cell| self.staircase.as_ref().map_or(1.0, |staircase| staircase.facing(cell, side));
        let wall = self.walls.next_to(&self.locate(axis, face), side, facing);
        wall.distance + wall.slip
    }

    /// What lies one cell from a face of an `axis`, `along` another axis.
    fn beside(&self, axis: Axis, face: &FacePart, along: Axis, is_up: bool) -> Beside {
        // Either cell leads to the next face, unless it is outside.
        let end = if face.cells[1] == NONE { 0 } else { 1 };
        let next_cell = self.neighbour(face.cells[end], along, is_up);
        if next_cell != NONE {
            let next_face = self.of_cell[axis.index][next_cell as usize][1 - end];
            if next_face != NONE {
                return Beside::Face(next_face);
            }
        }
        if self.crossing(face, along, is_up) == [NONE; 2] {
            Beside::Wall(self.wall_distance(axis, face, along, is_up))
        } else if along.step(self.cell(face.cells[end]), is_up).is_some() {
            Beside::Corner(self.wall_distance(axis, face, along, is_up))
        } else {
            Beside::Opening
        }
    }

    /// The factor on a volume half a cell from `point`.
    fn circumference_beside(&self, point: [f64; 3], along: Axis, is_up: bool) -> f64 {
        let shift = if along.index == 0 { 0.5 * along.spacing() } else { 0.0 };
        self.outline.circumference(point[0] + if is_up { shift } else { -shift })
    }

    /// The part of the walls' 1/θ that the edges and the cells do not have, and the drag of any plates, times the volume.
    /// It is negative where a corner's edge has more than 1/θ.
    fn drag(&self, axis: Axis, face: &FacePart) -> f64 {
        let point = self.centre(axis, face);
        let of_link = |(along, is_up): (Axis, bool)| {
            let weight = if along.index == axis.index {
                let cell = face.cells[usize::from(is_up)];
                let is_blocked = cell != NONE
                    && self.of_cell[axis.index][cell as usize][usize::from(is_up)] == NONE
                    && axis.step(self.cell(cell), is_up).is_some();
                if is_blocked { self.wall_distance(axis, face, along, is_up).recip() - 1.0 } else { 0.0 }
            } else {
                let shear = match self.beside(axis, face, along, is_up) {
                    Beside::Face(_) | Beside::Opening => 0.0,
                    Beside::Wall(distance) => distance.recip(),
                    Beside::Corner(distance) => distance.recip() - 1.0,
                };
                face.distance * shear
            };
            weight * self.circumference_beside(point, along, is_up) / along.spacing().powi(2)
        };
        let of_walls: f64 = self.grid.axes().flat_map(|along| [(along, false), (along, true)]).map(of_link).sum();
        of_walls + face.distance * self.grid.plate_drag()
    }

    /// Each edge is found from a face of the lower axis: the one below it, or else the one above.
    fn edges(&self, [axis, along]: [Axis; 2]) -> Vec<EdgePart> {
        let edge = |index: usize, is_up: bool| {
            let face = &self.faces[axis.index][index];
            let crossing = self.crossing(face, along, is_up);
            let (next, distance) = match self.beside(axis, face, along, is_up) {
                Beside::Face(next) if is_up => (next, 1.0),
                Beside::Corner(_) => (NONE, 1.0),
                Beside::Opening => (NONE, 0.5),
                Beside::Face(_) | Beside::Wall(_) => return None,
            };
            Some(EdgePart {
                faces: [if is_up { [index as u32, next] } else { [next, index as u32] }, crossing],
                factors: [distance, face.distance].map(|distance: f64| distance.recip() as f32),
                weight: distance * face.distance * self.circumference_beside(self.centre(axis, face), along, is_up),
            })
        };
        let of_face = |index| [false, true].into_iter().filter_map(move |is_up| edge(index, is_up));
        (0..self.faces[axis.index].len()).into_par_iter().flat_map_iter(of_face).collect()
    }
}
