//! The two precisions that the transforms run in.

use num_complex::Complex;

pub(crate) trait Real: num_traits::Signed + bytemuck::Pod + Send + Sync {
    /// The greatest relative error of rounding to this type.
    const ROUNDING: f64;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;

    /// Turns rows into columns.
    #[inline(always)]
    fn transpose(block: [[Self; 4]; 4]) -> [[Self; 4]; 4] {
        std::array::from_fn(|i| std::array::from_fn(|j| block[j][i]))
    }
}

impl Real for f32 {
    const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn transpose(block: [[Self; 4]; 4]) -> [[Self; 4]; 4] {
        bytemuck::cast(wide::f32x4::transpose(bytemuck::cast(block)))
    }
}

impl Real for f64 {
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

/// A complex number in the precision of `T`.
#[inline(always)]
pub(crate) fn narrow<T: Real>(value: Complex<f64>) -> Complex<T> {
    Complex::new(T::narrow(value.re), T::narrow(value.im))
}
