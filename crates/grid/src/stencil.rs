//! The machinery under [`Expr`](crate::Expr): lazy arithmetic on shifted slices, and the loop that evaluates it.

use multiversion::multiversion;

use crate::Real;

/// A value at every point of the padded layout, computed on demand.
pub trait Stencil: Copy + Send + Sync {
    /// Whether it reads through a table, so that vector instructions do not help.
    #[doc(hidden)]
    const GATHERS: bool = false;

    /// The values at `start..start + len`, as a function of the distance from `start`.
    ///
    /// Every slice below is cut to the same `len` here, which lets the compiler drop the bounds checks in the loop.
    #[doc(hidden)]
    fn line(self, start: usize, len: usize) -> impl Line;
}

pub trait Line: Copy + Send + Sync {
    /// The value, with each operand rounded to `R` and the arithmetic done in that.
    fn get<R: Real>(self, index: usize) -> R;

    #[inline(always)]
    fn at(self, index: usize) -> f64 {
        self.get(index)
    }
}

impl<T: Real> Stencil for &[T] {
    #[inline(always)]
    fn line(self, start: usize, len: usize) -> impl Line {
        &self[start..][..len]
    }
}

impl<T: Real> Line for &[T] {
    #[inline(always)]
    fn get<R: Real>(self, index: usize) -> R {
        R::narrow(self[index].widen())
    }
}

impl Stencil for f64 {
    #[inline(always)]
    fn line(self, _: usize, _: usize) -> impl Line {
        self
    }
}

impl Line for f64 {
    #[inline(always)]
    fn get<R: Real>(self, _: usize) -> R {
        R::narrow(self)
    }
}

/// A stencil read a fixed offset away.
#[derive(Clone, Copy)]
pub(crate) struct Shift<S>(pub S, pub isize);

impl<S: Stencil> Stencil for Shift<S> {
    #[inline(always)]
    fn line(self, start: usize, len: usize) -> impl Line {
        self.0.line(start.wrapping_add_signed(self.1), len)
    }
}

/// A value that is gathered from anywhere. The function is given the [`Run`] of slots, and returns their line.
///
/// Only tables that are cut there, beside the loop, are known to have one length. An index is then checked once for all.
#[derive(Clone, Copy)]
pub(crate) struct Gathered<F>(pub(crate) F);

/// The slots that a loop goes over.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Run {
    /// The part of a table that has an entry for each slot.
    #[inline(always)]
    pub(crate) fn cut<T>(self, table: &[T]) -> &[T] {
        &table[self.start..][..self.len]
    }
}

impl<F: Fn(Run) -> L + Copy + Send + Sync, L: Line> Stencil for Gathered<F> {
    const GATHERS: bool = true;

    #[inline(always)]
    fn line(self, start: usize, len: usize) -> impl Line {
        (self.0)(Run { start, len })
    }
}

/// The line of a function of the index. It is always found in double precision.
#[derive(Clone, Copy)]
pub(crate) struct At<F>(pub(crate) F);

impl<F: Fn(usize) -> f64 + Copy + Send + Sync> Line for At<F> {
    #[inline(always)]
    fn get<R: Real>(self, index: usize) -> R {
        R::narrow((self.0)(index))
    }
}

/// The expression at a place that has a line for each [`Run`]. That is given whole, or as its operands and the value that
/// follows from them and an index in the run.
macro_rules! gathered {
    ($place:expr, |$run:pat_param| $line:expr) => {
        $crate::Expr {
            place: $place,
            stencil: $crate::stencil::Gathered(
                #[inline(always)]
                move |$run: $crate::stencil::Run| $line,
            ),
        }
    };
    ($place:expr, |$run:pat_param| $operands:expr, |$names:pat_param, $index:ident| $value:expr) => {
        gathered!($place, |$run| {
            let $names = $operands;
            $crate::stencil::At(
                #[inline(always)]
                move |$index: usize| $value,
            )
        })
    };
}
pub(crate) use gathered;

/// Minus a stencil.
#[derive(Clone, Copy)]
pub struct Negated<S>(pub(crate) S);

impl<S: Stencil> Stencil for Negated<S> {
    const GATHERS: bool = S::GATHERS;

    #[inline(always)]
    fn line(self, start: usize, len: usize) -> impl Line {
        Negated(self.0.line(start, len))
    }
}

impl<L: Line> Line for Negated<L> {
    #[inline(always)]
    fn get<R: Real>(self, index: usize) -> R {
        -self.0.get::<R>(index)
    }
}

/// Two stencils combined point by point.
#[derive(Clone, Copy)]
pub struct Zip<A, B, O>(pub(crate) A, pub(crate) B, pub(crate) O);

pub trait Operation: Copy + Send + Sync {
    fn of<R: Real>(self, left: R, right: R) -> R;
}

impl<F: Fn(f64, f64) -> f64 + Copy + Send + Sync> Operation for F {
    #[inline(always)]
    fn of<R: Real>(self, left: R, right: R) -> R {
        R::narrow(self(left.widen(), right.widen()))
    }
}

/// The second less the first, times a number.
#[derive(Clone, Copy)]
pub(crate) struct Difference(pub(crate) f64);

impl Operation for Difference {
    #[inline(always)]
    fn of<R: Real>(self, below: R, above: R) -> R {
        (above - below) * R::narrow(self.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Mean;

impl Operation for Mean {
    #[inline(always)]
    fn of<R: Real>(self, below: R, above: R) -> R {
        R::narrow(0.5) * (above + below)
    }
}

impl<A: Stencil, B: Stencil, O: Operation> Stencil for Zip<A, B, O> {
    const GATHERS: bool = A::GATHERS || B::GATHERS;

    #[inline(always)]
    fn line(self, start: usize, len: usize) -> impl Line {
        Zip(self.0.line(start, len), self.1.line(start, len), self.2)
    }
}

impl<A: Line, B: Line, O: Operation> Line for Zip<A, B, O> {
    #[inline(always)]
    fn get<R: Real>(self, index: usize) -> R {
        self.2.of(self.0.get(index), self.1.get(index))
    }
}

/// The sum of the second differences along the first `dimensions` axes.
#[derive(Clone, Copy)]
pub(crate) struct Laplacian<C, S> {
    pub(crate) centre: C,
    pub(crate) sides: [[S; 2]; 3],
    pub(crate) scales: [f64; 3],
    pub(crate) dimensions: usize,
}

impl<C: Stencil, S: Stencil> Stencil for Laplacian<C, S> {
    #[inline(always)]
    fn line(self, start: usize, len: usize) -> impl Line {
        let Self { centre, sides: [x, y, z], scales, dimensions } = self;
        let lines = |[below, above]: [S; 2]| [below.line(start, len), above.line(start, len)];
        Laplacian { centre: centre.line(start, len), sides: [lines(x), lines(y), lines(z)], scales, dimensions }
    }
}

impl<C: Line, S: Line> Line for Laplacian<C, S> {
    #[inline(always)]
    fn get<R: Real>(self, index: usize) -> R {
        let twice = R::narrow(2.0) * self.centre.get(index);
        let along = |axis: usize| {
            let [below, above] = self.sides[axis];
            (below.get::<R>(index) + above.get(index) - twice) * R::narrow(self.scales[axis])
        };
        // The compiler moves this test out of the loop. In 1D the second axis has a scale of zero.
        if self.dimensions < 3 { along(0) + along(1) } else { along(0) + along(1) + along(2) }
    }
}

/// Sets each `out[i]` to `merge(out[i], stencil[start + i])`.
#[inline(always)]
pub(crate) fn evaluate<T: Copy, R: Real, S: Stencil, M: Fn(T, R) -> T>(
    out: &mut [T],
    start: usize,
    stencil: &S,
    merge: M,
) {
    if const { S::GATHERS } { one_by_one(out, start, stencil, merge) } else { vectorised(out, start, stencil, merge) }
}

#[inline(never)]
fn one_by_one<T: Copy, R: Real, S: Stencil, M: Fn(T, R) -> T>(out: &mut [T], start: usize, stencil: &S, merge: M) {
    each(out, start, stencil, merge);
}

/// The vector instructions are chosen at run time. No multiplication is fused with an addition, so every processor
/// gives the same bits.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn vectorised<T: Copy, R: Real, S: Stencil, M: Fn(T, R) -> T>(out: &mut [T], start: usize, stencil: &S, merge: M) {
    each(out, start, stencil, merge);
}

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "one counter for all slices is what removes the bounds checks")]
fn each<T: Copy, R: Real, S: Stencil, M: Fn(T, R) -> T>(out: &mut [T], start: usize, stencil: &S, merge: M) {
    let len = out.len();
    let line = stencil.line(start, len);
    for index in 0..len {
        out[index] = merge(out[index], line.get(index));
    }
}
