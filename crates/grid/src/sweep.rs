//! The one parallel walk over the grid.

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis as ArrayAxis};

use crate::mesh::PACK;
use crate::{Domain, Place, join};

/// On a small grid, a span holds up to this many values in double precision, and twice as many in single.
pub(crate) const SHORT_SPAN: usize = 1664;
/// A large grid does not fit the caches, and the processor prefetches better along longer spans. The fields of a span of
/// this length still fit the second-level cache.
pub(crate) const LONG_SPAN: usize = 4 * SHORT_SPAN;
/// Spans grow only as far as leaves this many of them, to share among the threads.
const FEWEST_SPANS: usize = 8;
/// Work on fewer values than this is not worth offering to another thread.
pub(crate) const TASK_LEN: usize = 4096;

/// A run of whole rows of the padded layout, from its first cell to its last. The ghosts between them are included.
/// On a mesh it is a run of slots.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub(crate) domain: Domain<'a>,
    first_row: usize,
    row_count: usize,
}

impl<'a> Span<'a> {
    /// The domain that the span is a part of.
    pub fn domain(self) -> Domain<'a> {
        self.domain
    }

    /// The offsets that the span covers.
    #[inline]
    pub fn range(self) -> Range<usize> {
        let pitch = self.pitch();
        let margin = self.margin();
        self.first_row * pitch + margin..(self.first_row + self.row_count) * pitch - margin
    }

    /// Each row of true cells: the index of its first cell, as [`Domain::cell`] takes it, and its positions within the span.
    /// A mesh has no ghosts, so all the cells of its span are one row.
    pub fn rows(self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let pitch = self.pitch();
        let count = if self.domain.mesh.is_some() { 1 } else { self.row_count };
        (0..count).filter_map(move |row| match self.domain.mesh {
            Some(mesh) => {
                let slots = self.range();
                Some((slots.start, 0..mesh.numbers.len().saturating_sub(slots.start).min(slots.len())))
            }
            None => {
                let cells = pitch - 2;
                let first_cell = self.true_row(self.first_row + row)? * cells;
                Some((first_cell, row * pitch..row * pitch + cells))
            }
        })
    }

    /// Sets those `values` to `value` that belong to none of this rank's own cells or faces. The first is that at the
    /// offset `start`.
    #[inline]
    pub fn mask<T: Copy>(self, place: Place, start: usize, values: &mut [T], value: T) {
        match self.domain.mesh {
            Some(mesh) => {
                mesh.mask(place, start, values, value);
                mesh.mask_halo(place, start, values, value);
            }
            None if self.row_count > 1 => self.fill_ghosts(values, value),
            // Only a single row can be longer than a buffer, and either all of it is ghosts or none.
            None if self.rows().next().is_none() => values.fill(value),
            None => {}
        }
    }

    fn fill_ghosts<T: Copy>(self, values: &mut [T], value: T) {
        let mut done = 0;
        for (_, row) in self.rows() {
            values[done..row.start].fill(value);
            done = row.end;
        }
        values[done..].fill(value);
    }

    #[inline]
    fn pitch(self) -> usize {
        self.domain.pitch()
    }

    /// The ghosts at each end of a row.
    #[inline]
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
                let rows_per_plane = self.domain.grid.axes[1].held;
                let plane = padded / (rows_per_plane + 2);
                let row = padded % (rows_per_plane + 2);
                (1..=rows_per_plane).contains(&row).then(|| (plane - 1) * rows_per_plane + row - 1)
            }
            // In 2D one row of ghosts comes first, and in 1D none does.
            dimensions => Some(padded + 1 - dimensions),
        }
    }

    /// Halves the span until it is short. The tree depends on the grid alone, and so does the order of `merge`.
    fn split<T: Send, R: Send>(
        self,
        out: ArrayViewMut2<T>,
        longest: usize,
        work: &(impl Fn(Span, ArrayViewMut2<T>) -> R + Sync),
        merge: &(impl Fn(R, R) -> R + Sync),
    ) -> R {
        let len = self.row_count * self.pitch();
        if self.row_count == 1 || len <= longest {
            return work(self, out);
        }
        let half = self.row_count / 2;
        let lower = Span { row_count: half, ..self };
        let upper = Span { first_row: self.first_row + half, row_count: self.row_count - half, ..self };
        let (lower_out, upper_out) = out.split_at(ArrayAxis(1), half * self.pitch());
        let lower = || lower.split(lower_out, longest, work, merge);
        let upper = || upper.split(upper_out, longest, work, merge);
        let (lower, upper) = if len > TASK_LEN { join(lower, upper) } else { (lower(), upper()) };
        merge(lower, upper)
    }
}

impl Domain<'_> {
    /// Calls `work` on every span, in parallel, and merges the results in an order that no thread count changes. They are
    /// those of this rank alone.
    ///
    /// `out` has a row of [`Domain::stored_len`] values for each field; `work` gets the part at its [`Span::range`].
    pub fn sweep<T: Send, R: Send>(
        self,
        out: ArrayViewMut2<T>,
        work: impl Fn(Span, ArrayViewMut2<T>) -> R + Sync,
        merge: impl Fn(R, R) -> R + Sync,
    ) -> R {
        self.sweep_rows(out, self.span_len::<f64>(), |span, rows| work(span, span.without_end_ghosts(rows)), merge)
    }

    /// As [`Domain::sweep`], but `work` also gets the ghost at each end of its span. A span has at most the `longest`
    /// number of values, unless it is a single row.
    pub(crate) fn sweep_rows<T: Send, R: Send>(
        self,
        out: ArrayViewMut2<T>,
        longest: usize,
        work: impl Fn(Span, ArrayViewMut2<T>) -> R + Sync,
        merge: impl Fn(R, R) -> R + Sync,
    ) -> R {
        let pitch = self.pitch();
        let first_row = if self.mesh.is_some() { 0 } else { self.grid.offset(self.cell(0)) / pitch };
        let span = Span { domain: self, first_row, row_count: self.stored_len() / pitch - 2 * first_row };
        span.split(trim(out, first_row * pitch), longest, &work, &merge)
    }

    /// [`Domain::sweep`] with nothing to write.
    pub fn reduce<R: Send>(self, work: impl Fn(Span) -> R + Sync, merge: impl Fn(R, R) -> R + Sync) -> R {
        let nothing = ArrayViewMut2::<u8>::from_shape((0, self.stored_len()), &mut []).expect("it has no elements");
        self.sweep_rows(nothing, self.span_len::<f64>(), |span, _| work(span), merge)
    }

    /// The most values of the type `T` that a span of several rows holds.
    pub(crate) fn span_len<T>(self) -> usize {
        let per_double = size_of::<f64>() / size_of::<T>();
        (self.stored_len() / FEWEST_SPANS).clamp(SHORT_SPAN * per_double, LONG_SPAN * per_double)
    }

    /// The length of the rows that spans are made of: a row of a box with its two ghosts, or a pack of a mesh.
    #[inline]
    fn pitch(self) -> usize {
        if self.mesh.is_some() { PACK } else { self.grid.last_axis().held + 2 }
    }
}

/// Drops `margin` columns from each end.
fn trim<T>(view: ArrayViewMut2<T>, margin: usize) -> ArrayViewMut2<T> {
    let end = view.ncols() - margin;
    view.split_at(ArrayAxis(1), end).0.split_at(ArrayAxis(1), margin).1
}
