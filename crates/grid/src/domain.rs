//! The region that holds the mixture, and where its fields keep their values.

use std::ops::Range;
use std::sync::Arc;

use crate::{Axis, Grid, Mesh, Place};

/// A plain box, or the part of one that a [`Mesh`] describes. It is a view, and cheap to copy.
///
/// It owns the layout of the fields, the sweeps over them and the integrals. The operators are those of
/// [`Geometry`](crate::Geometry), which [`on_geometry!`](crate::on_geometry) reaches.
#[derive(Clone, Copy)]
pub struct Domain<'a> {
    pub(crate) grid: &'a Grid,
    pub(crate) mesh: Option<&'a Arc<Mesh>>,
}

impl<'a> From<&'a Grid> for Domain<'a> {
    fn from(grid: &'a Grid) -> Self {
        Self { grid, mesh: None }
    }
}

impl<'a> From<&'a Arc<Mesh>> for Domain<'a> {
    fn from(mesh: &'a Arc<Mesh>) -> Self {
        Self { grid: &mesh.grid, mesh: Some(mesh) }
    }
}

impl<'a> Domain<'a> {
    /// The `mesh` if there is one, and else the whole `grid`.
    #[inline]
    pub fn new(grid: &'a Grid, mesh: Option<&'a Arc<Mesh>>) -> Self {
        Self { grid, mesh }
    }

    /// The box around the domain.
    #[inline]
    pub fn grid(self) -> &'a Grid {
        self.grid
    }

    /// The mesh, unless this is a plain box.
    #[inline]
    pub fn mesh(self) -> Option<&'a Mesh> {
        self.mesh.map(|mesh| &**mesh)
    }

    /// The number of values that a field stores, whether they belong to the domain or not.
    pub fn stored_len(self) -> usize {
        self.mesh.map_or(self.grid.padded_len(), |mesh| mesh.stored_len())
    }

    /// The number of fluid cells.
    pub fn cell_count(self) -> usize {
        self.mesh.map_or_else(|| self.grid.cell_count(), |mesh| mesh.numbers.len())
    }

    /// The volume of the fluid.
    pub fn volume(self) -> f64 {
        let cells = self.mesh.map_or(self.cell_count() as f64, |mesh| mesh.pores.iter().map(|pore| pore.volume).sum());
        cells * self.grid.cell_volume()
    }

    /// The number of pores, each of which keeps its own masses unless it has an opening.
    pub fn pore_count(self) -> usize {
        self.mesh.map_or(1, |mesh| mesh.pores.len())
    }

    /// The number of cells along `axis` and their width. On a coarse mesh those are not the grid's.
    pub fn resolution(self, axis: Axis) -> (usize, f64) {
        let merged = self.mesh.map_or(1, |mesh| mesh.merged[axis.index]);
        (axis.cells.div_ceil(merged), axis.spacing() * merged as f64)
    }

    /// The indices of the `index`-th fluid cell.
    pub fn cell(self, index: usize) -> [usize; 3] {
        self.grid.cell(self.mesh.map_or(index, |mesh| mesh.numbers[index] as usize))
    }

    /// Where a field stores `cell`, unless that is solid.
    pub fn offset(self, cell: [usize; 3]) -> Option<usize> {
        match self.mesh {
            Some(mesh) => mesh.numbers.binary_search(&(self.grid.number(cell) as u32)).ok(),
            None => Some(self.grid.offset(cell)),
        }
    }

    /// Where a field stores the face of `axis` below or above a fluid `cell`, unless that is closed.
    pub fn face_offset(self, cell: [usize; 3], axis: Axis, is_up: bool) -> Option<usize> {
        match self.mesh {
            Some(mesh) => mesh.face_of(self.offset(cell)?, axis, is_up),
            None => axis.step(cell, is_up).map(|next| self.grid.offset(if is_up { next } else { cell })),
        }
    }

    /// Each cell or open face: where a field stores it, and its indices. A face has those of the cell above it.
    pub fn points(self, place: Place) -> impl Iterator<Item = (usize, [usize; 3])> + 'a {
        let len = self.mesh.map_or(self.cell_count(), |mesh| mesh.stored_len());
        (0..len).filter_map(move |index| match self.mesh {
            Some(mesh) => Some((index, mesh.point(place, index)?)),
            None => Some(self.grid.cell(index))
                .filter(|cell| !matches!(place, Place::Face(a) if cell[a] == 0 && !self.grid.axis(a).is_periodic()))
                .map(|cell| (self.grid.offset(cell), cell)),
        })
    }

    /// The stored values that are not ghosts, as runs in an order that depends on the domain alone.
    pub fn runs(self) -> impl Iterator<Item = Range<usize>> + 'a {
        let len = self.mesh.map_or(self.grid.last_axis().cells, |mesh| mesh.used_len);
        let starts = (0..self.mesh.map_or(self.cell_count() / len, |_| 1))
            .map(move |row| if self.mesh.is_some() { 0 } else { self.grid.offset(self.grid.cell(row * len)) });
        starts.map(move |start| start..start + len)
    }
}
