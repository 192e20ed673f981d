//! Stored fields, whose ghosts are always up to date.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{ArrayView2, ArrayViewMut2, Axis as ArrayAxis, Slice};
use rayon::prelude::*;

use crate::block::{face, row};
use crate::split::volume;
use crate::sweep::TASK_LEN;
use crate::{Block, Cell, Domain, Expr, Face, Grid, Mesh, Real, Rows, Span, ghosts};

/// Where a stored field lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In cells, with no flux through walls.
    Cell,
    /// On the faces of the axis with this index, with the boundary conditions of a velocity.
    Face(usize),
}

/// Several fields that are updated together.
#[derive(Clone, Debug, PartialEq)]
pub struct Fields<T: Real = f64> {
    grid: Grid,
    pub(crate) mesh: Option<Arc<Mesh>>,
    places: Vec<Place>,
    pub(crate) values: Rows<T>,
}

impl Place {
    /// Its position in a list that has the cells first, and then the faces of each axis.
    #[inline]
    pub(crate) fn index(self) -> usize {
        match self {
            Self::Cell => 0,
            Self::Face(axis) => 1 + axis,
        }
    }

    /// `in_cells` times the cells, then the faces of each of the first `on_faces` axes.
    pub fn staggered(in_cells: usize, on_faces: usize) -> impl Iterator<Item = Self> {
        std::iter::repeat_n(Self::Cell, in_cells).chain((0..on_faces).map(Self::Face))
    }
}

impl<T: Real> Fields<T> {
    /// [`Fields::new`] in either precision.
    pub fn zeros(domain: Domain, places: impl IntoIterator<Item = Place>) -> Self {
        let places: Vec<_> = places.into_iter().collect();
        Self {
            grid: *domain.grid,
            mesh: domain.mesh.cloned(),
            values: Rows::zeros(places.len(), domain.stored_len()),
            places,
        }
    }

    /// Sets the fields to zero, and gives their memory back to the system until they are written again.
    pub fn release(&mut self) {
        self.values.release();
    }

    /// Takes the memory of `other` fields that are as many, and gives them its own. Both must be written before they are
    /// read. Two that are never needed at once so take the memory of one.
    pub fn trade_memory(&mut self, other: &mut Self) {
        if self.count() == other.count() {
            std::mem::swap(&mut self.values, &mut other.values);
        }
    }

    /// The domain that the fields live on.
    #[inline]
    pub fn domain(&self) -> Domain<'_> {
        Domain::new(&self.grid, self.mesh.as_ref())
    }

    /// The box around it.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Where each field lives.
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    /// The number of fields.
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// A field that lives in cells.
    #[inline]
    pub fn cells(&self, field: usize) -> Expr<Cell, &[T]> {
        assert_eq!(self.places[field], Place::Cell);
        Expr { place: Cell, stencil: self.padded(field) }
    }

    /// A field that lives on faces.
    #[inline]
    pub fn faces(&self, field: usize) -> Expr<Face, &[T]> {
        Expr { place: face(&self.grid, self.places[field]), stencil: self.padded(field) }
    }

    /// A field wherever it lives, for arithmetic that treats all fields alike. It has no stencils.
    #[inline]
    pub fn values(&self, field: usize) -> Expr<Place, &[T]> {
        Expr { place: self.places[field], stencil: self.padded(field) }
    }

    /// A field's storage, indexed by [`Domain::offset`].
    #[inline]
    pub fn padded(&self, field: usize) -> &[T] {
        self.values.row(field)
    }

    /// The values of some fields on a span, a row for each.
    pub fn view(&self, fields: Range<usize>, span: Span) -> ArrayView2<'_, T> {
        let rows = self.values.view().slice_axis_move(ArrayAxis(0), Slice::from(fields));
        rows.slice_axis_move(ArrayAxis(1), Slice::from(span.range()))
    }

    /// Rewrites the fields a block at a time, in parallel, and then their ghosts.
    pub fn update(&mut self, work: impl Fn(&mut Block<T>) + Sync) {
        self.update_and_reduce(work, |(), ()| ());
    }

    /// [`Fields::update`] that also merges a result from each block, in a fixed order.
    pub fn update_and_reduce<R: Send>(
        &mut self,
        work: impl Fn(&mut Block<T>) -> R + Sync,
        merge: impl Fn(R, R) -> R + Sync,
    ) -> R {
        let grid = &self.grid;
        let places = &self.places;
        let domain = Domain::new(&self.grid, self.mesh.as_ref());
        let on_span = |span: Span, mut rows: ArrayViewMut2<T>| {
            let result = work(&mut Block { span, places, values: span.without_end_ghosts(rows.view_mut()) });
            // While the span is in the cache, a mesh clears its empty slots and a box fills the ghosts that end its rows.
            for (field, &place) in places.iter().enumerate() {
                match domain.mesh {
                    Some(mesh) => mesh.mask(place, span.range().start, row(&mut rows, field), T::ZERO),
                    None => ghosts::fill(row(&mut rows, field), grid.last_axis(), place),
                }
            }
            result
        };
        let result = domain.sweep_rows(self.values.view_mut(), domain.span_len::<T>(), on_span, merge);
        self.fill_ghosts(0..self.count(), self.grid.dimensions() - 1);
        result
    }

    /// Fills the halo of some `fields`, and in a box their ghosts along the first `stale_axes` axes.
    ///
    /// The axes go from the last to the first. Each layer of ghosts then includes those of the later axes, which fills the
    /// edges and corners too.
    fn fill_ghosts(&mut self, fields: Range<usize>, mut stale_axes: usize) {
        if let Some(mesh) = &self.mesh {
            return mesh.fill_halo(&self.places, &mut self.values, fields);
        }
        for axis in self.grid.axes().rev().filter(|axis| axis.parts > 1) {
            self.apply_boundary_conditions(fields.clone(), axis.index..stale_axes);
            ghosts::trade(&self.grid, axis, &mut self.values, fields.clone());
            stale_axes = axis.index;
        }
        self.apply_boundary_conditions(fields, 0..stale_axes);
    }

    /// Fills the ghosts of some `fields` of a box along some `axes`, as if no other rank lay beyond them.
    fn apply_boundary_conditions(&mut self, fields: Range<usize>, axes: Range<usize>) {
        let grid = &self.grid;
        let ghost_count = grid.padded_len() - volume(&grid.window());
        let mut rows = self.values.view_mut().slice_axis_move(ArrayAxis(0), Slice::from(fields.clone()));
        let rows = rows.outer_iter_mut().into_par_iter().zip(&self.places[fields]);
        rows.with_min_len(TASK_LEN.div_ceil(ghost_count)).for_each(|(values, &place)| {
            let values = values.into_slice().expect("rows are contiguous");
            for axis in axes.clone().rev() {
                ghosts::fill(values, grid.axis(axis), place);
            }
        });
    }

    /// Copies fields of the same layout.
    pub fn assign(&mut self, other: &Fields) {
        self.update(|block| {
            for field in 0..block.count() {
                block.values(field).set(other.values(field));
            }
        });
    }
}

impl Fields {
    /// A zero field at each of `places`.
    pub fn new<'a>(domain: impl Into<Domain<'a>>, places: impl IntoIterator<Item = Place>) -> Self {
        Self::zeros(domain.into(), places)
    }

    /// `count` zero fields in cells.
    pub fn in_cells<'a>(domain: impl Into<Domain<'a>>, count: usize) -> Self {
        Self::staggered(domain, count, 0)
    }

    /// Zero fields at the [`Place::staggered`].
    pub fn staggered<'a>(domain: impl Into<Domain<'a>>, in_cells: usize, on_faces: usize) -> Self {
        Self::new(domain, Place::staggered(in_cells, on_faces))
    }

    /// Changes single values of one field's storage, and then refills the ghosts.
    pub fn edit<R>(&mut self, field: usize, change: impl FnOnce(&mut [f64]) -> R) -> R {
        let result = change(self.values.row_mut(field));
        if let Some(mesh) = &self.mesh {
            mesh.mask(self.places[field], 0, self.values.row_mut(field), 0.0);
        }
        self.fill_ghosts(field..field + 1, self.grid.dimensions());
        result
    }

    /// Lets `work` add to single cells and open faces, each by its field and its offset, and then refills a box's
    /// ghosts. On a mesh, `work` must serve the halo too.
    pub fn scatter(&mut self, work: impl FnOnce(&mut dyn FnMut(usize, usize, f64))) {
        work(&mut |field, offset, change| self.values.row_mut(field)[offset] += change);
        if self.mesh.is_none() {
            self.refill();
        }
    }

    /// Refills the ghosts and the halo, after single values were set.
    pub fn refill(&mut self) {
        self.fill_ghosts(0..self.count(), self.grid.dimensions());
    }

    /// Sets one cell or open face of a mesh, which has no ghosts to refill.
    #[inline]
    pub fn set_at(&mut self, field: usize, slot: usize, value: f64) {
        assert!(self.mesh.is_some(), "a box's ghosts would go stale");
        self.values.row_mut(field)[slot] = value;
    }

    /// Adds to one cell or open face of a mesh.
    #[inline]
    pub fn add_at(&mut self, field: usize, slot: usize, change: f64) {
        self.set_at(field, slot, self.padded(field)[slot] + change);
    }

    /// Sets one field from a function of the [`Grid::number`] and the coordinates of each of its points. A face has the
    /// number of the cell above it, or of the one below if it is on the upper side of the box.
    pub fn fill(&mut self, field: usize, value: impl Fn(usize, [f64; 3]) -> f64 + Sync) {
        let grid = self.grid;
        let place = self.places[field];
        let at = |mut cell: [usize; 3]| {
            let mut point = grid.centre(cell);
            if let Place::Face(axis) = place {
                point[axis] = grid.axis(axis).face(cell[axis]);
                cell[axis] = cell[axis].min(grid.axis(axis).cells - 1);
            }
            value(grid.number(cell), point)
        };
        self.update(|block| {
            let span = block.span();
            let values = block.slice(field);
            if let Some(mesh) = span.domain.mesh {
                for (slot, out) in span.range().zip(values) {
                    *out = mesh.point(place, slot).map_or(0.0, at);
                }
                return;
            }
            for (first_cell, positions) in span.rows() {
                for (index, out) in (first_cell..).zip(&mut values[positions]) {
                    *out = at(span.domain.cell(index));
                }
            }
        });
    }

    /// Sets every value to zero.
    pub fn clear(&mut self) {
        self.update(|block| block.clear());
    }

    /// Whether every value is zero.
    pub fn is_zero(&self) -> bool {
        let is_zero = |span: Span| (0..self.count()).all(|field| span.max(self.values(field).map(f64::abs)) <= 0.0);
        let is_own_part_zero = self.domain().reduce(is_zero, |a, b| a && b);
        !self.domain().team().any(!is_own_part_zero)
    }

    /// Adds `factor` times fields of the same layout.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.update(|block| {
            for field in 0..block.count() {
                block.values(field).add(other.values(field) * factor);
            }
        });
    }
}
