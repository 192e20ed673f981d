//! Where the numbers of some points are kept while a formula works on them.

use num_dual::{Dual2_64, Dual64, HyperDual64};

use crate::{Number, SecondOrder2, SecondOrder3};

/// The most points that a [`Batch`] holds.
pub const BATCH: usize = 128;

/// A number that is a few plain ones: its value, and then its derivatives.
pub trait Jet: Number {
    /// An array for each part.
    type Arrays: AsRef<[[f64; BATCH]]> + AsMut<[[f64; BATCH]]>;
    /// All zero.
    const ZEROS: Self::Arrays;

    /// The number whose k-th part is `part(k)`.
    fn from_parts(part: impl Fn(usize) -> f64) -> Self;

    /// Calls `keep` with the index and the value of each part.
    fn into_parts(self, keep: impl FnMut(usize, f64));
}

impl Jet for f64 {
    type Arrays = [[f64; BATCH]; 1];
    const ZEROS: Self::Arrays = [[0.0; BATCH]];

    #[inline(always)]
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        part(0)
    }

    #[inline(always)]
    fn into_parts(self, mut keep: impl FnMut(usize, f64)) {
        keep(0, self);
    }
}

macro_rules! jet {
    ($type:ty: $($index:literal $field:ident),+) => {
        impl Jet for $type {
            type Arrays = [[f64; BATCH]; [$($index),+].len()];
            const ZEROS: Self::Arrays = [[0.0; BATCH]; _];

            #[inline(always)]
            fn from_parts(part: impl Fn(usize) -> f64) -> Self {
                Self::new($(part($index)),+)
            }

            #[inline(always)]
            fn into_parts(self, mut keep: impl FnMut(usize, f64)) {
                $(keep($index, self.$field);)+
            }
        }
    };
}

jet!(Dual64: 0 re, 1 eps);
jet!(Dual2_64: 0 re, 1 v1, 2 v2);
jet!(HyperDual64: 0 re, 1 eps1, 2 eps2, 3 eps1eps2);
jet!(SecondOrder2<f64>: 0 re, 1 x, 2 y, 3 xx, 4 yx, 5 yy);
jet!(SecondOrder3<f64>: 0 re, 1 x, 2 y, 3 z, 4 xx, 5 yx, 6 yy, 7 zx, 8 zy, 9 zz);

/// The numbers that a formula works on at once: those of one point, or of a [`Batch`].
pub(crate) trait Points {
    type Number: Number;

    /// A buffer for as many points.
    fn like(&self) -> Self;
    fn len(&self) -> usize;
    fn get(&self, point: usize) -> Self::Number;
    fn set(&mut self, point: usize, value: Self::Number);
}

impl<D: Number> Points for [D; 1] {
    type Number = D;

    fn like(&self) -> Self {
        *self
    }

    fn len(&self) -> usize {
        1
    }

    fn get(&self, point: usize) -> D {
        self[point]
    }

    fn set(&mut self, point: usize, value: D) {
        self[point] = value;
    }
}

/// A number at each of several points. Each part has an array of its own, so a loop over the points is vectorised.
#[repr(C, align(64))]
pub struct Batch<D: Jet> {
    parts: D::Arrays,
    len: usize,
}

impl<D: Jet> Batch<D> {
    /// Zeros at `len` points, or at [`BATCH`] if that is fewer.
    #[inline(always)]
    pub fn zeros(len: usize) -> Self {
        Self { parts: D::ZEROS, len }
    }

    /// Changes the number of points, within [`BATCH`].
    #[inline(always)]
    pub fn resize(&mut self, len: usize) {
        self.len = len;
    }

    /// Sets the number at each point.
    #[inline(always)]
    pub fn fill(&mut self, mut value: impl FnMut(usize) -> D) {
        for point in 0..self.len() {
            self.set(point, value(point));
        }
    }

    /// One part of every point's number.
    pub fn part(&self, index: usize) -> &[f64] {
        &self.parts.as_ref()[index][..self.len()]
    }
}

impl<D: Jet> Points for Batch<D> {
    type Number = D;

    #[inline(always)]
    fn like(&self) -> Self {
        Self::zeros(self.len)
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.len.min(BATCH)
    }

    #[inline(always)]
    fn get(&self, point: usize) -> D {
        D::from_parts(|index| self.parts.as_ref()[index][point])
    }

    #[inline(always)]
    fn set(&mut self, point: usize, value: D) {
        value.into_parts(|index, part| self.parts.as_mut()[index][point] = part);
    }
}
