//! Sums and extremes, over a span and over the whole domain.

use std::cell::RefCell;

use mixflow_team::Tally;
use multiversion::multiversion;

use crate::sweep::LONG_SPAN;
use crate::{Cell, Domain, Expr, Place, Span, Stencil, Stored};

/// Reductions keep this many partial results side by side, which lets them use vector instructions in a fixed order.
const LANES: usize = 32;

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

/// The greater of two numbers. Unlike `f64::max`, it keeps a NaN.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

/// Merges each of the `values` into the lane of its index.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn merge_lanes<M: Fn(f64, f64) -> f64>(lanes: &mut [f64; LANES], values: &[f64], merge: &M) {
    let (chunks, tail) = values.as_chunks::<LANES>();
    let mut merged = *lanes;
    for chunk in chunks {
        for (lane, &value) in merged.iter_mut().zip(chunk) {
            *lane = merge(*lane, value);
        }
    }
    *lanes = merged;
    for (lane, &value) in lanes.iter_mut().zip(tail) {
        *lane = merge(*lane, value);
    }
}

impl Span<'_> {
    /// The sum of `expr` over the span's cells or faces.
    pub fn sum<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.fold(expr, 0.0, |a, b| a + b)
    }

    /// The same, to be [added up](Domain::add_up). In a shared domain each term is kept apart, so that no split shows.
    pub fn tally<P: Stored>(self, expr: Expr<P, impl Stencil>) -> Tally {
        let mut lanes = [0.0; LANES];
        let mut tally = Tally::default();
        self.each_piece(expr, 0.0, &mut |values| {
            if self.domain.grid.is_shared() {
                tally += Tally::of_all(values);
            } else {
                merge_lanes(&mut lanes, values, &|a, b| a + b);
            }
        });
        tally + Tally::of(merge_all(lanes, |a, b| a + b))
    }

    /// The greatest value of `expr` over the span's cells or faces, or NaN if there is one.
    pub fn max<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.fold(expr, f64::NEG_INFINITY, greater)
    }

    fn fold<P: Stored>(self, expr: Expr<P, impl Stencil>, unit: f64, merge: impl Fn(f64, f64) -> f64) -> f64 {
        let mut lanes = [unit; LANES];
        self.each_piece(expr, unit, &mut |values| merge_lanes(&mut lanes, values, &merge));
        merge_all(lanes, merge)
    }

    /// Shows `take` the values of `expr`, with `unit` in place of those that do not count.
    fn each_piece<P: Stored>(self, expr: Expr<P, impl Stencil>, unit: f64, take: &mut dyn FnMut(&[f64])) {
        thread_local!(static BUFFER: RefCell<[f64; LONG_SPAN]> = const { RefCell::new([0.0; LONG_SPAN]) });
        let range = self.range();
        for start in range.clone().step_by(LONG_SPAN) {
            BUFFER.with_borrow_mut(|buffer| {
                let values = &mut buffer[..LONG_SPAN.min(range.end - start)];
                expr.write(start, values, |value| value);
                self.mask(expr.place.place(), start, values, unit);
                take(values);
            });
        }
    }
}

/// Merges the lanes in pairs, until one is left.
fn merge_all(mut lanes: [f64; LANES], merge: impl Fn(f64, f64) -> f64) -> f64 {
    for half in (0..LANES.ilog2()).rev().map(|level| 1 << level) {
        for lane in 0..half {
            lanes[lane] = merge(lanes[lane], lanes[lane + half]);
        }
    }
    lanes[0]
}

impl Domain<'_> {
    /// The sum of what `work` gives for each of this rank's spans. [`Domain::add_up`] takes all ranks.
    pub fn total(self, work: impl Fn(Span) -> f64 + Sync) -> f64 {
        self.reduce(work, |a, b| a + b)
    }

    /// The sums of what `work` gives for each span.
    pub fn add_up<const N: usize>(self, work: impl Fn(Span) -> [Tally; N] + Sync) -> [f64; N] {
        self.team().add_up(self.reduce(work, Tally::add_each))
    }

    /// The sum of `expr` over all cells or faces.
    pub fn sum<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.add_up(|span| [span.tally(expr)])[0]
    }

    /// The sum of `expr` divided by the number of cells, whatever their volumes.
    pub fn mean<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.sum(expr) / self.cell_count() as f64
    }

    /// The root mean square over cells of the length of the vector of some `fields`.
    pub fn norm<S: Stencil>(self, fields: impl Iterator<Item = Expr<Place, S>> + Clone + Sync) -> f64 {
        let [sum] =
            self.add_up(|span| [fields.clone().map(|field| span.tally(field.map(|value| value * value))).sum()]);
        (sum / self.cell_count() as f64).sqrt()
    }

    /// The greatest value of `expr`, or NaN if there is one.
    pub fn max<P: Stored>(self, expr: Expr<P, impl Stencil>) -> f64 {
        self.greatest(self.reduce(|span| span.max(expr), greater))
    }

    /// The greatest of each rank's `own` number, or NaN if there is one. A zero has no sign.
    pub fn greatest(self, own: f64) -> f64 {
        self.team().merged(own, greater) + 0.0
    }

    /// The least and the greatest value of `expr`.
    pub fn extent<P: Stored>(self, expr: Expr<P, impl Stencil>) -> Extent {
        let both = |a: [f64; 2], b: [f64; 2]| [greater(a[0], b[0]), greater(a[1], b[1])];
        let [low, max] = self.team().merged(self.reduce(|span| [span.max(-expr), span.max(expr)], both), both);
        Extent { min: 0.0 - low, max: max + 0.0 }
    }

    /// The first cell where `expr` is NaN, or else the first where it is greatest; and the value there.
    pub fn argmax<P: Stored>(self, expr: Expr<P, impl Stencil>) -> ([usize; 3], f64) {
        let max = self.max(expr);
        let place = expr.place.place();
        let is_max = |offset: usize| expr.at(offset) == max || expr.at(offset).is_nan();
        // A face on an upper side of the box counts for the cell below it.
        let inside = |cell: [usize; 3]| std::array::from_fn(|axis| cell[axis].min(self.grid.axes[axis].cells - 1));
        let mut candidates = self.points(place).filter(|&(offset, _)| is_max(offset)).map(|(_, cell)| inside(cell));
        // Cells are stored in order, but the faces of a mesh are not.
        let own_first = if place == Place::Cell { candidates.next() } else { candidates.min() };
        (self.first_of(own_first).unwrap_or_else(|| self.nth_cells(&[0])[0]), max)
    }

    /// The first of the cells that the ranks have `found`.
    pub fn first_of(self, found: Option<[usize; 3]>) -> Option<[usize; 3]> {
        let first = self.team().earliest(found.map(|cell| (self.grid.number(cell), 0.0)));
        first.map(|(number, _)| self.grid.cell(number))
    }

    /// The value of `expr` in a `cell`, whichever rank has that. It is 0 in a solid.
    pub fn value_at(self, cell: [usize; 3], expr: Expr<Cell, impl Stencil>) -> f64 {
        f64::from_bits(self.team().merged(self.bits_at(cell, expr), u64::max))
    }

    /// The same in several `cells`.
    pub fn values_at(self, cells: &[[usize; 3]], expr: Expr<Cell, impl Stencil>) -> Vec<f64> {
        let mut bits: Vec<_> = cells.iter().map(|&cell| self.bits_at(cell, expr)).collect();
        self.team().merge(&mut bits, u64::max);
        bits.into_iter().map(f64::from_bits).collect()
    }

    /// The bits of the value in a `cell`. They are zero on all ranks but its owner, so their maximum is the owner's.
    fn bits_at(self, cell: [usize; 3], expr: Expr<Cell, impl Stencil>) -> u64 {
        self.offset(cell).map_or(0, |offset| expr.at(offset).to_bits())
    }

    /// The indices of the fluid cells that have these `places` among all, in row-major order.
    pub fn nth_cells(self, places: &[usize]) -> Vec<[usize; 3]> {
        let number = |&place: &usize| match self.mesh {
            // The ranks that do not hold the cell give zero.
            Some(mesh) => mesh.slot_of_column(place).map_or(0, |slot| mesh.numbers[slot] as usize),
            None => place,
        };
        let mut numbers: Vec<_> = places.iter().map(number).collect();
        self.team().merge(&mut numbers, usize::max);
        numbers.into_iter().map(|number| self.grid.cell(number)).collect()
    }
}
