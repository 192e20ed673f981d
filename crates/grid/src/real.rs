//! The two precisions that fields are stored and stencils are evaluated in.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use bytemuck::Pod;

/// `f32` or `f64`. All that is a result is in the latter; the former serves preconditioners.
pub trait Real:
    Pod
    + Debug
    + PartialEq
    + Send
    + Sync
    + Sum
    + AddAssign
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Zero.
    const ZERO: Self;
    /// The greatest relative error of rounding to this type.
    const ROUNDING: f64;

    /// The nearest to `value`.
    fn narrow(value: f64) -> Self;

    /// The same number.
    fn widen(self) -> f64;
}

impl Real for f32 {
    const ZERO: Self = 0.0;
    const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

impl Real for f64 {
    const ZERO: Self = 0.0;
    const ROUNDING: f64 = f64::EPSILON / 2.0;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}
