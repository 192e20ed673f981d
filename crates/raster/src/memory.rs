//! Arrays that a program holds, in the place of files.

use ndarray::ArrayD;

use crate::{Raster, Request, Result, numpy};

/// An array of any type that is a number, indexed [x, y, z].
pub trait Values: Send + Sync {
    /// The length of each axis.
    fn shape(&self) -> &[usize];
    /// Visits each value, with the last axis running fastest.
    fn each(&self, visit: &mut dyn FnMut(f64));
}

impl<T: Copy + Into<f64> + Send + Sync> Values for ArrayD<T> {
    fn shape(&self) -> &[usize] {
        ndarray::LayoutRef::shape(self)
    }

    fn each(&self, visit: &mut dyn FnMut(f64)) {
        self.iter().for_each(|&value| visit(value.into()));
    }
}

impl Raster {
    /// As [`read`](crate::read), of an array.
    pub fn of(array: &dyn Values, request: Request) -> Result<Self> {
        numpy::check(array.shape(), request)?;
        let mut values = Vec::with_capacity(request.count());
        array.each(&mut |value| values.push(value));
        request.raster(ndarray::Array1::from(values), None)
    }
}
