//! The one parallel walk over the grid, and the reductions built on it.

use std::cell::RefCell;
use std::ops::Range;

use multiversion::multiversion;
use ndarray::{ArrayViewMut2, Axis as ArrayAxis};

use crate::mesh::ROW;
use crate::{Domain, Expr, Stencil, Stored};

/// A span holds about this many values, so that a kernel's outputs stay in the first-level cache.
const SPAN_LEN: usize = 1664;
/// Work on fewer values than this is not worth offering to another thread.
pub(crate) const TASK_LEN: usize = 4096;
/// Reductions keep this many partial results side by side, which lets them use vector instructions in a fixed order.
const LANES: usize = 32;

/// A run of whole rows of the padded layout, from its first cell to its last. The ghosts between them are included.
/// On a mesh it is a run of slots.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub(crate) domain: Domain<'a>,
    first_row: usize,
    row_count: usize,
}

/// The least and the greatest of some values. It is NaN if any of them is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
}

impl Extent {
    /// max − min.
    pub fn spread(self) -> f64 {
        self.max - self.min
    }

    /// The extent of both sets of values.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: -greater(-self.min, -other.min), max: greater(self.max, other.max) }
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> f64 {
        greater(-self.min, self.max)
    }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn merge_lanes<M: Fn(f64, f64) -> f64>(lanes: &mut [f64; LANES], values: &[f64], merge: &M) {
    let ((chunks, tail), mut merged) = (values.as_chunks::<LANES>(), *lanes);
    for chunk in chunks {
        for (lane, &value) in merged.iter_mut().zip(chunk) {
            *lane = merge(*lane, value);
        }
    }
    *lanes = merged;
    lanes.iter_mut().zip(tail).for_each(|(lane, &value)| *lane = merge(*lane, value));
}

impl<'a> Span<'a> {
    /// The domain that the span is a part of.
    pub fn domain(self) -> Domain<'a> {
        self.domain
    }

    /// The offsets that the span covers.
    pub fn range(self) -> Range<usize> {
        let (pitch, margin) = (self.pitch(), self.margin());
        self.first_row * pitch + margin..(self.first_row + self.row_count) * pitch - margin
    }

    /// Each row of true cells: the index of its first cell, as [`Domain::cell`] takes it, and its positions within the span.
    pub fn rows(self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let (pitch, start) = (self.pitch(), self.range().start);
        // A mesh has no ghosts, so all the cells of a span are one row.
        let whole =
            self.domain.mesh.map(|mesh| (start, 0..mesh.numbers.len().saturating_sub(start).min(self.range().len())));
        let rows = (0..if whole.is_some() { 0 } else { self.row_count }).filter_map(move |row| {
            let index = self.true_row(self.first_row + row)? * (pitch - 2);
            Some((index, row * pitch..(row + 1) * pitch - 2))
        });
        whole.into_iter().chain(rows)
    }

    /// Zeroes the ghosts among the span's `values`. A mesh has none.
    pub fn clear_ghosts<T: Default + Copy>(self, values: &mut [T]) {
        if self.domain.mesh.is_none() {
            self.fill_ghosts(values, T::default());
        }
    }

    /// The sum of `expr` over the span's cells or faces.
    pub fn sum<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.fold(expr, 0.0, |a, b| a + b)
    }

    /// The greatest value of `expr` over the span's cells or faces, or NaN if there is one.
    pub fn max<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.fold(expr, f64::NEG_INFINITY, greater)
    }

    fn fold<P: Stored>(self, expr: Expr<P, impl Stencil>, unit: f64, merge: impl Fn(f64, f64) -> f64) -> f64 {
        thread_local!(static BUFFER: RefCell<[f64; SPAN_LEN]> = const { RefCell::new([0.0; SPAN_LEN]) });
        let (range, mut lanes) = (self.range(), [unit; LANES]);
        // A span that is longer than the buffer is a single row, so either all of it is ghosts or none.
        for start in range.clone().step_by(SPAN_LEN).filter(|_| self.rows().next().is_some()) {
            BUFFER.with_borrow_mut(|buffer| {
                let values = &mut buffer[..SPAN_LEN.min(range.end - start)];
                expr.write(start, values, |value| value);
                match self.domain.mesh {
                    Some(mesh) => mesh.mask(expr.place.place(), start, values, unit),
                    None if self.row_count > 1 => self.fill_ghosts(values, unit),
                    None => {}
                }
                merge_lanes(&mut lanes, values, &merge);
            });
        }
        for half in (0..LANES.ilog2()).rev().map(|level| 1 << level) {
            (0..half).for_each(|lane| lanes[lane] = merge(lanes[lane], lanes[lane + half]));
        }
        lanes[0]
    }

    fn fill_ghosts<T: Copy>(self, values: &mut [T], value: T) {
        let mut done = 0;
        for (_, row) in self.rows() {
            values[done..row.start].fill(value);
            done = row.end;
        }
        values[done..].fill(value);
    }

    fn pitch(self) -> usize {
        self.domain.pitch()
    }

    /// The ghosts at each end of a row.
    fn margin(self) -> usize {
        usize::from(self.domain.mesh.is_none())
    }

    pub(crate) fn without_end_ghosts<'b, T>(self, rows: ArrayViewMut2<'b, T>) -> ArrayViewMut2<'b, T> {
        trim(rows, self.margin())
    }

    /// The number of a padded row among the rows of true cells, unless it is a row of ghosts.
    #[inline]
    fn true_row(self, padded: usize) -> Option<usize> {
        match self.domain.grid.dimensions() {
            // Only in 3D are there rows of ghosts between the first true row and the last.
            3 => {
                let cells = self.domain.grid.axes[1].cells;
                let row = (padded % (cells + 2)).checked_sub(1).filter(|&row| row < cells)?;
                Some((padded / (cells + 2) - 1) * cells + row)
            }
            dimensions => Some(padded + 1 - dimensions),
        }
    }

    /// Halves the span until it is short. The tree depends on the grid alone, and so does the order of `merge`.
    fn split<T: Send, R: Send>(
        self,
        out: ArrayViewMut2<T>,
        work: &(impl Fn(Span, ArrayViewMut2<T>) -> R + Sync),
        merge: &(impl Fn(R, R) -> R + Sync),
    ) -> R {
        let len = self.row_count * self.pitch();
        if self.row_count == 1 || len <= SPAN_LEN {
            return work(self, out);
        }
        let half = self.row_count / 2;
        let lower = Span { row_count: half, ..self };
        let upper = Span { first_row: self.first_row + half, row_count: self.row_count - half, ..self };
        let (lower_out, upper_out) = out.split_at(ArrayAxis(1), half * self.pitch());
        let (lower, upper) = (|| lower.split(lower_out, work, merge), || upper.split(upper_out, work, merge));
        let (lower, upper) = if len > TASK_LEN { rayon::join(lower, upper) } else { (lower(), upper()) };
        merge(lower, upper)
    }
}

impl Domain<'_> {
    /// Calls `work` on every span, in parallel, and merges the results in an order that no thread count changes.
    ///
    /// `out` has a row of [`Domain::stored_len`] values for each field; `work` gets the part at its [`Span::range`].
    pub fn sweep<T: Send, R: Send>(
        self,
        out: ArrayViewMut2<T>,
        work: impl Fn(Span, ArrayViewMut2<T>) -> R + Sync,
        merge: impl Fn(R, R) -> R + Sync,
    ) -> R {
        self.sweep_rows(out, |span, rows| work(span, span.without_end_ghosts(rows)), merge)
    }

    /// As [`Domain::sweep`], but `work` also gets the ghost at each end of its span.
    pub(crate) fn sweep_rows<T: Send, R: Send>(
        self,
        out: ArrayViewMut2<T>,
        work: impl Fn(Span, ArrayViewMut2<T>) -> R + Sync,
        merge: impl Fn(R, R) -> R + Sync,
    ) -> R {
        let pitch = self.pitch();
        let first_row = if self.mesh.is_some() { 0 } else { self.grid.offset([0; 3]) / pitch };
        let span = Span { domain: self, first_row, row_count: self.stored_len() / pitch - 2 * first_row };
        span.split(trim(out, first_row * pitch), &work, &merge)
    }

    /// [`Domain::sweep`] with nothing to write.
    pub fn reduce<R: Send>(self, work: impl Fn(Span) -> R + Sync, merge: impl Fn(R, R) -> R + Sync) -> R {
        let nothing = ArrayViewMut2::<u8>::from_shape((0, self.stored_len()), &mut []).expect("it has no elements");
        self.sweep_rows(nothing, |span, _| work(span), merge)
    }

    /// The sum of what `work` gives for each span.
    pub fn total(self, work: impl Fn(Span) -> f64 + Sync) -> f64 {
        self.reduce(work, |a, b| a + b)
    }

    /// The sum of `expr` over all cells or faces.
    pub fn sum<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.total(|span| span.sum(expr))
    }

    /// The sum of `expr` over the number of cells, whatever their volumes.
    pub fn mean<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.sum(expr) / self.cell_count() as f64
    }

    /// The greatest value of `expr`, or NaN if there is one.
    pub fn max<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.reduce(|span| span.max(expr), greater)
    }

    /// The least and the greatest value of `expr`.
    pub fn extent<P: Stored>(self, expr: Expr<P, impl Stencil>) -> Extent {
        let (low, max) =
            self.reduce(|span| (span.max(expr * -1.0), span.max(expr)), |a, b| (greater(a.0, b.0), greater(a.1, b.1)));
        Extent { min: -low, max }
    }

    /// The first cell where `expr` is NaN, or else the first where it is greatest; and the value there.
    pub fn argmax<P: Stored>(self, expr: Expr<P, impl Stencil>) -> ([usize; 3], f64) {
        let max = self.max(expr);
        let is_max = |(offset, _): &(usize, _)| Some(expr.at(*offset)).is_some_and(|at| at == max || at.is_nan());
        let last = |cell: [usize; 3]| std::array::from_fn(|a| cell[a].min(self.grid.axes[a].cells - 1));
        (self.points(expr.place.place()).find(is_max).map_or_else(|| self.cell(0), |(_, cell)| last(cell)), max)
    }

    fn pitch(self) -> usize {
        if self.mesh.is_some() { ROW } else { self.grid.last_axis().cells + 2 }
    }
}

/// Drops `margin` columns from each end.
fn trim<T>(view: ArrayViewMut2<T>, margin: usize) -> ArrayViewMut2<T> {
    let end = view.ncols() - margin;
    view.split_at(ArrayAxis(1), end).0.split_at(ArrayAxis(1), margin).1
}
