//! The cells and faces that carry the flow along one axis, and their weights. Lengths are in units of the finest spacing.
//!
//! The walls are those of a run, so a run's steady flow has the same permeability. With a uniform viscosity and no
//! divergence, the viscous force is the Laplacian of each component of the velocity, and the components decouple.

use mixflow_grid::{Axis, FluidFace, Grid, Outline, Side, Team, Walls};
use mixflow_lattice::{LANES, Shape, axis_order};

use crate::paths::Paths;

/// The pores that lead along the axis of the flow, as the *sites* of a lattice.
///
/// A site holds a cell and the faces below it. Unless the axis of the flow is periodic its sides are open, and the
/// lattice has one more layer of sites for the faces on the upper side.
pub(crate) struct PoreSpace<'a> {
    paths: &'a Paths,
    grid: &'a Grid,
    walls: Walls<'a>,
    is_axisymmetric: bool,
    /// The grid's axis of the flow.
    flow: usize,
    /// The grid's axis that each of the lattice's is.
    order: [usize; 3],
    pub(crate) shape: Shape,
}

/// The weights of one face. All are zero if it is closed.
#[derive(Default)]
pub(crate) struct FaceWeights {
    /// Its area over the volume of a cell.
    pub(crate) area: f64,
    /// The volume around it, which is also what a unit force puts on it.
    pub(crate) volume: f64,
    /// Its viscous link to the face below it along each of the lattice's axes.
    pub(crate) links: [f64; 3],
    /// The drag of the walls around it.
    pub(crate) drag: f64,
}

impl<'a> PoreSpace<'a> {
    pub(crate) fn new(outline: &'a Outline, paths: &'a Paths, flow: usize) -> Self {
        let grid = outline.solids.grid();
        let order = axis_order(grid);
        let mut shape = Shape { cells: [1; 3], is_periodic: [false; 3] };
        let mut is_open = [false; 6];
        for (own, &index) in order[..grid.dimensions()].iter().enumerate() {
            let axis = grid.axis(index);
            shape.cells[own] = axis.cells;
            shape.is_periodic[own] = axis.is_periodic();
            if axis.index == flow && !axis.is_periodic() {
                shape.cells[own] += 1;
                is_open[2 * flow..2 * flow + 2].fill(true);
            }
        }
        let walls = Walls { is_open, slip_lengths: &[], ..outline.walls() };
        Self { paths, grid, walls, is_axisymmetric: outline.is_axisymmetric, flow, order, shape }
    }

    /// The ranks that share the flow.
    pub(crate) fn team(&self) -> Team {
        self.grid.team()
    }

    /// The lattice's axis of the flow.
    pub(crate) fn flow_axis(&self) -> usize {
        self.order.iter().position(|&axis| axis == self.flow).expect("there are three axes")
    }

    /// The width of a cell along each of the lattice's axes.
    pub(crate) fn widths(&self) -> [f64; 3] {
        self.order.map(|axis| if axis < self.grid.dimensions() { self.width(self.grid.axis(axis)) } else { 1.0 })
    }

    /// Whether a site holds a cell or a face that carries flow.
    pub(crate) fn is_used(&self, site: [usize; 3]) -> bool {
        let mut cell = self.cell(site);
        cell[self.flow] = cell[self.flow].min(self.grid.axis(self.flow).cells - 1);
        self.percolates(cell)
    }

    /// About how many packs the lattice stores: those with a site that is used, or with one just before or after them.
    pub(crate) fn pack_count(&self) -> usize {
        let [length, width, height] = self.shape.cells;
        let mut count = 0;
        for line in 0..width * height {
            for first in (0..length).step_by(LANES) {
                let mut around = first.saturating_sub(1)..length.min(first + LANES + 1);
                if around.any(|along| self.is_used([along, line % width, line / width])) {
                    count += 1;
                }
            }
        }
        count
    }

    /// One over the volume of the cell at a site that is used, or zero if it has only a face.
    pub(crate) fn inverse_volume(&self, site: [usize; 3]) -> f64 {
        let cell = self.cell(site);
        let is_inside = cell[self.flow] < self.grid.axis(self.flow).cells;
        if is_inside { self.relative_radius(cell[0] as f64 + 0.5).recip() } else { 0.0 }
    }

    /// The weights of the face below a site that is used, along the lattice's axis `own`.
    pub(crate) fn weights(&self, site: [usize; 3], own: usize) -> FaceWeights {
        let axis = self.grid.axis(self.order[own]);
        let Some(face) = self.face(self.cell(site), axis) else { return FaceWeights::default() };
        // The face's place along x, in cells from the lower side.
        let x = if axis.index == 0 { face.index as f64 } else { face.cells[1][0] as f64 + 0.5 };
        let is_opening = !axis.is_periodic() && (face.index == 0 || face.index == axis.cells);
        // The number of cells between its two pressures.
        let span = if is_opening { 0.5 } else { 1.0 };
        let radius = self.relative_radius(x);
        let mut weights =
            FaceWeights { area: radius / self.width(axis), volume: radius * span, ..FaceWeights::default() };

        for (link, &along) in weights.links.iter_mut().zip(&self.order[..self.grid.dimensions()]) {
            let along = self.grid.axis(along);
            let is_ahead = along.index == axis.index;
            let stiffness = if is_ahead { 1.0 } else { span } / self.width(along).powi(2);
            for is_upper in [false, true] {
                let side = Side { axis: along.index, is_upper };
                let middle = if along.index == 0 { x + 0.5 * side.outward() } else { x };
                let weight = stiffness * self.relative_radius(middle);
                let is_closed = face.cells.iter().any(|&cell| self.walls.beyond(cell, side).is_some());
                let is_along_a_side = !is_ahead && along.step(face.cells[0], is_upper).is_none();
                if is_closed || is_along_a_side {
                    weights.drag += weight / self.walls.next_to(&face, side, |_| 1.0).distance;
                    continue;
                }
                // No face lies below the lower opening, and round a periodic axis of one cell the next face is this one.
                let has_face_below = if along.is_periodic() { along.cells > 1 } else { !is_ahead || face.index > 0 };
                if !is_upper && has_face_below {
                    *link = weight;
                }
            }
        }
        weights.drag += weights.volume * self.grid.plate_drag() * self.grid.finest_spacing().powi(2);
        if self.is_axisymmetric && axis.index == 0 {
            // The hoop stress is u/r².
            weights.drag += radius / ((axis.origin / axis.spacing() + x) * self.width(axis)).powi(2);
        }
        weights
    }

    /// The face of an `axis` below a `cell`, unless it is closed. The cell may lie just above the upper opening.
    fn face(&self, cell: [usize; 3], axis: Axis) -> Option<FluidFace> {
        let index = cell[axis.index];
        let is_above_the_box = cell[self.flow] == self.grid.axis(self.flow).cells;
        let cells = match axis.step(cell, false) {
            Some(inside) if is_above_the_box && axis.index == self.flow => [inside; 2],
            Some(below) if !is_above_the_box && self.percolates(below) => [below, cell],
            None if axis.index == self.flow => [cell; 2],
            _ => return None,
        };
        Some(FluidFace { axis, index, cells })
    }

    /// The indices of a site along the grid's axes.
    fn cell(&self, site: [usize; 3]) -> [usize; 3] {
        let mut cell = [0; 3];
        for own in 0..3 {
            cell[self.order[own]] = site[own];
        }
        cell
    }

    fn percolates(&self, cell: [usize; 3]) -> bool {
        self.paths.percolates(self.grid.number(cell), self.flow)
    }

    fn width(&self, axis: Axis) -> f64 {
        axis.spacing() / self.grid.finest_spacing()
    }

    /// The factor on a volume that lies this many cells from the lower side of x. Its mean over the box is 1.
    fn relative_radius(&self, cells: f64) -> f64 {
        let x = self.grid.axis(0);
        if self.is_axisymmetric { (x.origin + cells * x.spacing()) / (x.origin + 0.5 * x.length) } else { 1.0 }
    }
}
