//! The cells of the pore space, with their neighbours and their walls. A cell's edge is the unit of length.
//!
//! Cells have two colours, like a chessboard's, and all of the first colour come before all of the second. Each colour
//! starts with three cells that stand for what lies outside: [`CLOSED`], [`INLET`] and [`OUTLET`].

use std::ops::Range;

use mixflow_grid::{Grid, Side};
use rayon::prelude::*;

use crate::cut_cell::CutCell;
use crate::level_set::LevelSet;
use crate::{Angles, Patch, Sample};

/// What a closed face leads to.
pub(crate) const CLOSED: usize = 0;
/// The reservoir of the non-wetting fluid.
pub(crate) const INLET: usize = 1;
/// That of the wetting fluid.
pub(crate) const OUTLET: usize = 2;
const OUTSIDE: usize = 3;

/// The pores at each end go straight on for this many cells, so that a reservoir's meniscus lies outside the sample.
const MARGIN: usize = 2;
/// A cell with less pore than this is solid.
const LEAST_VOLUME: f32 = 1e-3;
/// In degrees. What is left of an image's steps holds a contact line by 2° to 5° either way, and the grid alone by 1° or
/// 2°. The angles that are given already have the rock's own hysteresis, so this much is taken off it.
const NUMERICAL_HYSTERESIS: f64 = 2.0;
/// The number of a cell in a margin, which is none of the grid's.
pub(crate) const NO_NUMBER: u32 = u32::MAX;

/// All that a sweep reads of a cell.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Cell {
    pub(crate) neighbours: [u32; 6],
    /// The open area of the face to each.
    pub(crate) apertures: [f32; 6],
    /// The sum of those.
    pub(crate) open_area: f32,
    pub(crate) volume: f32,
    /// Σ S cos θ over its walls of area S: the energy that it costs to take the wetting fluid off them.
    pub(crate) adhesion: f32,
    /// Whether it cannot move together with the rest of its colour: it stands for the outside, or has a neighbour of
    /// that colour, as happens round a periodic axis of an odd number of cells.
    pub(crate) is_apart: bool,
}

/// A piece of wall in a cell.
#[derive(Clone, Copy)]
pub(crate) struct Wall {
    pub(crate) cell: u32,
    pub(crate) area: f32,
    /// cos θ of the receding, the advancing and the aged angle.
    pub(crate) receding: f32,
    pub(crate) advancing: f32,
    pub(crate) aged: f32,
    /// Whether it belongs to a solid, and so cuts its cell.
    pub(crate) is_of_solid: bool,
}

pub(crate) struct Pores {
    pub(crate) cells: Vec<Cell>,
    /// The index at which each colour starts.
    pub(crate) starts: [usize; 2],
    /// Each cell's [`Grid::number`].
    pub(crate) numbers: Vec<u32>,
    /// Each cell's volume, or zero in a margin.
    pub(crate) sample_volumes: Vec<f32>,
    pub(crate) walls: Vec<Wall>,
    /// The cells beside the reservoir of the non-wetting fluid.
    pub(crate) at_inlet: Vec<u32>,
    /// The volume of the cells that are not in a margin.
    pub(crate) volume: f64,
}

impl Pores {
    pub(crate) fn new(sample: Sample) -> Self {
        let layout = Layout::new(sample);
        let colours = [0, 1].map(|colour| layout.open_places(colour));
        let starts = [0, OUTSIDE + colours[0].len()];
        let mut places = Vec::new();
        let mut indices = vec![0; layout.shape.iter().product()];
        for colour in colours {
            places.extend([None; OUTSIDE]);
            for place in colour {
                indices[place as usize] = places.len() as u32;
                places.push(Some(place));
            }
        }

        let links = Links { layout: &layout, indices: &indices, starts };
        let outside = Cell {
            neighbours: [CLOSED as u32; 6],
            apertures: [0.0; 6],
            open_area: 0.0,
            volume: 0.0,
            adhesion: 0.0,
            is_apart: true,
        };
        let place_of = |place: &Option<u32>| place.map(|place| layout.place(place as usize));
        let cells: Vec<_> =
            places.par_iter().map(|place| place_of(place).map_or(outside, |at| links.cell(at))).collect();
        let numbers: Vec<_> =
            places.par_iter().map(|place| place_of(place).map_or(NO_NUMBER, |at| layout.number(at))).collect();
        let walls_of = |(index, place)| place_of(place).map(|at| layout.walls(at, index as u32)).unwrap_or_default();
        let walls = places.par_iter().enumerate().flat_map_iter(walls_of).collect();
        let counted = |(cell, &number): (&Cell, &u32)| if number == NO_NUMBER { 0.0 } else { cell.volume };
        let sample_volumes: Vec<_> = cells.iter().zip(&numbers).map(counted).collect();
        let volume = sample_volumes.iter().copied().map(f64::from).sum();
        let is_inlet = |next: &u32| starts.iter().any(|start| start + INLET == *next as usize);
        let at_inlet = (0..)
            .zip(&cells)
            .filter(|(_, cell)| cell.neighbours.iter().any(is_inlet))
            .map(|(index, _)| index)
            .collect();
        Self { cells, starts, numbers, sample_volumes, walls, at_inlet, volume }
    }

    /// The indices of a colour, with the cells that stand for the outside.
    pub(crate) fn colour(&self, colour: usize) -> Range<usize> {
        self.starts[colour]..self.starts.get(colour + 1).copied().unwrap_or(self.cells.len())
    }

    /// The two cells that stand for one `kind` of outside.
    pub(crate) fn outside(&self, kind: usize) -> [usize; 2] {
        self.starts.map(|start| start + kind)
    }

    #[inline]
    pub(crate) fn neighbours(&self, cell: usize) -> [usize; 6] {
        let neighbours = &self.cells[cell].neighbours;
        std::array::from_fn(|side| neighbours[side] as usize)
    }

    /// The area of the walls over the volume of the pores, which is about the capillary pressure of a typical pore.
    pub(crate) fn specific_area(&self) -> f64 {
        self.walls.iter().map(|wall| f64::from(wall.area)).sum::<f64>() / self.volume
    }

    /// Gives each wall the cos θ that `cosine` chooses.
    pub(crate) fn set_wetting(&mut self, cosine: impl Fn(&Wall) -> f32) {
        for cell in &mut self.cells {
            cell.adhesion = 0.0;
        }
        for wall in &self.walls {
            self.cells[wall.cell as usize].adhesion += wall.area * cosine(wall);
        }
    }
}

/// The cos θ that a wall gets in imbibition, where its angle is so many `degrees`.
pub(crate) fn advancing_cosine(degrees: f64) -> f32 {
    (degrees - NUMERICAL_HYSTERESIS).max(0.0).to_radians().cos() as f32
}

/// The box with its margins. A *place* is a cell of it, whether pore or solid.
struct Layout<'a> {
    sample: Sample<'a>,
    grid: &'a Grid,
    level: LevelSet,
    shape: [usize; 3],
}

impl<'a> Layout<'a> {
    fn new(sample: Sample<'a>) -> Self {
        let grid = sample.solids.grid();
        let mut shape = [1; 3];
        shape[..grid.dimensions()].copy_from_slice(&grid.shape());
        shape[sample.axis] += 2 * MARGIN;
        Self { sample, grid, level: LevelSet::new(sample.solids, sample.cells_per_voxel), shape }
    }

    fn place(&self, position: usize) -> [usize; 3] {
        let [_, ny, nz] = self.shape;
        [position / (ny * nz), position / nz % ny, position % nz]
    }

    /// The inverse of [`Layout::place`].
    fn position(&self, [x, y, z]: [usize; 3]) -> usize {
        (x * self.shape[1] + y) * self.shape[2] + z
    }

    /// The number of the sample's cells between its reservoirs.
    fn length(&self) -> usize {
        self.shape[self.sample.axis] - 2 * MARGIN
    }

    /// The grid's cell that is nearest to a place.
    fn nearest_cell(&self, mut place: [usize; 3]) -> [usize; 3] {
        let along = &mut place[self.sample.axis];
        *along = along.saturating_sub(MARGIN).min(self.length() - 1);
        place
    }

    fn number(&self, place: [usize; 3]) -> u32 {
        let is_inside = (MARGIN..MARGIN + self.length()).contains(&place[self.sample.axis]);
        if is_inside { self.grid.number(self.nearest_cell(place)) as u32 } else { NO_NUMBER }
    }

    fn cut(&self, place: [usize; 3]) -> CutCell {
        CutCell::new(std::array::from_fn(|corner| {
            let mut point = [0, 1, 2].map(|axis| place[axis] + (corner >> axis & 1));
            let along = &mut point[self.sample.axis];
            *along = along.saturating_sub(MARGIN).min(self.length());
            self.level.at(point)
        }))
    }

    /// The positions of the places of a `colour` that hold pore, in order.
    fn open_places(&self, colour: usize) -> Vec<u32> {
        let [nx, ny, nz] = self.shape;
        let of_line = |line: usize| {
            let x = line / ny;
            let y = line % ny;
            let places = ((x + y + colour) % 2..nz).step_by(2).map(move |z| [x, y, z]);
            places.filter(|&place| self.cut(place).volume > LEAST_VOLUME).map(|place| self.position(place) as u32)
        };
        (0..nx * ny).into_par_iter().flat_map_iter(of_line).collect()
    }

    /// The next place across a `side` of one, unless that is outside the box.
    fn step(&self, mut place: [usize; 3], side: Side) -> Option<[usize; 3]> {
        if side.axis != self.sample.axis {
            return self.grid.axis(side.axis).step(place, side.is_upper).filter(|next| *next != place);
        }
        let along = &mut place[side.axis];
        *along = if side.is_upper { *along + 1 } else { along.checked_sub(1)? };
        (*along < self.shape[side.axis]).then_some(place)
    }

    /// The walls of a place, whose cell has this `index`.
    fn walls(&self, place: [usize; 3], index: u32) -> Vec<Wall> {
        let cut = self.cut(place);
        let cell = self.nearest_cell(place);
        let mut walls = Vec::new();
        let mut add = |patch: Option<Patch>, area: f32, is_of_solid: bool| {
            let Some(Angles { receding, advancing, aged }) = patch.and_then(self.sample.angles) else { return };
            let [advancing, aged] = [advancing, aged].map(advancing_cosine);
            let receding = (receding + NUMERICAL_HYSTERESIS).min(180.0).to_radians().cos() as f32;
            walls.push(Wall { cell: index, area, receding, advancing, aged, is_of_solid });
        };
        let normal = cut.wall();
        let area = normal.iter().map(|part| part * part).sum::<f32>().sqrt();
        if area > 0.0 {
            add(self.sample.patch_in(cell, normal), area, true);
        }
        for side in self.grid.cell_sides().filter(|side| side.axis != self.sample.axis) {
            if self.grid.axis(side.axis).step(cell, side.is_upper).is_none() {
                add(Some(Sample::patch_of_side(side, cell)), cut.apertures[side.index()], false);
            }
        }
        if let Some(depth) = self.grid.depth() {
            add(Some(Patch::Plates), 2.0 * cut.volume * (self.grid.finest_spacing() / depth) as f32, false);
        }
        walls
    }
}

/// Joins the cells to their neighbours.
struct Links<'a> {
    layout: &'a Layout<'a>,
    /// The index of the cell at each position, or 0 in a solid.
    indices: &'a [u32],
    starts: [usize; 2],
}

impl Links<'_> {
    fn cell(&self, place: [usize; 3]) -> Cell {
        let layout = self.layout;
        let cut = layout.cut(place);
        let colour = place.iter().sum::<usize>() % 2;
        let outside = self.starts[1 - colour];
        let mut cell = Cell {
            neighbours: [(outside + CLOSED) as u32; 6],
            apertures: [0.0; 6],
            open_area: 0.0,
            volume: cut.volume,
            adhesion: 0.0,
            is_apart: false,
        };
        for side in layout.grid.cell_sides().filter(|side| cut.apertures[side.index()] > 0.0) {
            let neighbour = match layout.step(place, side) {
                Some(next) => self.indices[layout.position(next)] as usize,
                None if side.axis != layout.sample.axis => continue,
                None => outside + if side.is_upper { OUTLET } else { INLET },
            };
            if neighbour > 0 {
                cell.neighbours[side.index()] = neighbour as u32;
                cell.apertures[side.index()] = cut.apertures[side.index()];
                cell.open_area += cut.apertures[side.index()];
                cell.is_apart |= usize::from(neighbour >= self.starts[1]) == colour;
            }
        }
        cell
    }
}
