//! The sweeps of a [`Domain`], for fields that are known to live in a plain box.

use ndarray::ArrayViewMut2;

use crate::{Domain, Expr, Extent, Grid, Span, Stencil, Stored};

impl Grid {
    /// [`Domain::sweep`] of the whole box.
    pub fn sweep<T: Send, R: Send>(
        &self,
        out: ArrayViewMut2<T>,
        work: impl Fn(Span, ArrayViewMut2<T>) -> R + Sync,
        merge: impl Fn(R, R) -> R + Sync,
    ) -> R {
        Domain::from(self).sweep(out, work, merge)
    }

    /// [`Domain::reduce`] of the whole box.
    pub fn reduce<R: Send>(&self, work: impl Fn(Span) -> R + Sync, merge: impl Fn(R, R) -> R + Sync) -> R {
        Domain::from(self).reduce(work, merge)
    }

    /// [`Domain::total`] of the whole box.
    pub fn total(&self, work: impl Fn(Span) -> f64 + Sync) -> f64 {
        Domain::from(self).total(work)
    }

    /// [`Domain::sum`] of the whole box.
    pub fn sum<P: Stored>(&self, expr: Expr<P, impl Stencil>) -> f64 {
        Domain::from(self).sum(expr)
    }

    /// [`Domain::mean`] of the whole box.
    pub fn mean<P: Stored>(&self, expr: Expr<P, impl Stencil>) -> f64 {
        Domain::from(self).mean(expr)
    }

    /// [`Domain::max`] of the whole box.
    pub fn max<P: Stored>(&self, expr: Expr<P, impl Stencil>) -> f64 {
        Domain::from(self).max(expr)
    }

    /// [`Domain::extent`] of the whole box.
    pub fn extent<P: Stored>(&self, expr: Expr<P, impl Stencil>) -> Extent {
        Domain::from(self).extent(expr)
    }

    /// [`Domain::argmax`] of the whole box.
    pub fn argmax<P: Stored>(&self, expr: Expr<P, impl Stencil>) -> ([usize; 3], f64) {
        Domain::from(self).argmax(expr)
    }
}
