//! What the transforms need of the two precisions that they run in.

use num_complex::Complex;

pub(crate) trait Real: mixflow_grid::Real + num_traits::Signed {
    /// Turns rows into columns.
    #[inline(always)]
    fn transpose(block: [[Self; 4]; 4]) -> [[Self; 4]; 4] {
        std::array::from_fn(|i| std::array::from_fn(|j| block[j][i]))
    }
}

impl Real for f32 {
    #[inline(always)]
    fn transpose(block: [[Self; 4]; 4]) -> [[Self; 4]; 4] {
        bytemuck::cast(wide::f32x4::transpose(bytemuck::cast(block)))
    }
}

impl Real for f64 {}

/// A complex number in the precision of `T`.
#[inline(always)]
pub(crate) fn narrow<T: Real>(value: Complex<f64>) -> Complex<T> {
    Complex::new(T::narrow(value.re), T::narrow(value.im))
}
