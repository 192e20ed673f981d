//! Stored values, and the parts of them that one task writes.

use bytemuck::Pod;
use fearless_simd::prelude::*;
use mixflow_grid::Rows;

use crate::{LANES, Lanes, Lattice, Site, WideLanes};

/// One value of the type `P` for each stored pack of a lattice.
#[derive(Debug)]
pub struct PerPack<P> {
    rows: Rows<P>,
}

/// A number for each cell, or for the face below it along one axis.
pub type Field<T = f32> = PerPack<[T; LANES]>;

impl Lattice {
    /// A [`Field`] or another [`PerPack`] of zeros. It takes memory only where it is written.
    pub fn zeros<P: Pod>(&self) -> PerPack<P> {
        PerPack { rows: Rows::zeros(1, self.stored_packs) }
    }

    /// A field of zeros in single precision.
    pub fn field(&self) -> Field {
        self.zeros()
    }

    /// Several of them.
    pub fn fields<const N: usize>(&self) -> [Field; N] {
        std::array::from_fn(|_| self.field())
    }
}

impl<P: Pod> PerPack<P> {
    /// The values, by [`Site::index`].
    #[inline(always)]
    pub fn packs(&self) -> &[P] {
        self.rows.row(0)
    }

    /// The same, to be changed.
    #[inline(always)]
    pub fn packs_mut(&mut self) -> &mut [P] {
        self.rows.row_mut(0)
    }

    /// Lends all of it to a sweep.
    pub fn writer(&mut self) -> Writer<'_, P> {
        Writer { first: 0, packs: self.packs_mut() }
    }
}

impl<T: Pod> Field<T> {
    /// The values, by [`Lattice::slot`].
    #[inline(always)]
    pub fn slots(&self) -> &[T] {
        self.packs().as_flattened()
    }

    /// The same, to be changed.
    #[inline(always)]
    pub fn slots_mut(&mut self) -> &mut [T] {
        self.packs_mut().as_flattened_mut()
    }
}

/// The packs of a field that one task of a sweep may change.
pub struct Writer<'a, P> {
    first: usize,
    packs: &'a mut [P],
}

impl<P> Writer<'_, P> {
    /// The value of a pack that the task visits.
    #[inline(always)]
    pub fn pack(&mut self, site: Site) -> &mut P {
        &mut self.packs[site.index() - self.first]
    }
}

impl Writer<'_, [f32; LANES]> {
    /// Overwrites a pack.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, site: Site, values: Lanes<S>) {
        values.store_array(self.pack(site));
    }

    /// Reads a pack.
    #[inline(always)]
    pub fn get<S: Simd>(&mut self, simd: S, site: Site) -> Lanes<S> {
        Lanes::load_array_ref(simd, self.pack(site))
    }

    /// Adds to a pack, and returns the sum.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, site: Site, change: Lanes<S>) -> Lanes<S> {
        let sum = self.get(change.simd, site) + change;
        self.set(site, sum);
        sum
    }
}

impl Writer<'_, [f64; LANES]> {
    /// Reads both halves of a pack.
    #[inline(always)]
    pub fn get<S: Simd>(&mut self, simd: S, site: Site) -> [WideLanes<S>; 2] {
        let (low, high) = self.pack(site).split_at(LANES / 2);
        [WideLanes::from_slice(simd, low), WideLanes::from_slice(simd, high)]
    }

    /// Adds to both halves of a pack, and returns the sums.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, site: Site, [low, high]: [WideLanes<S>; 2]) -> [WideLanes<S>; 2] {
        let (stored_low, stored_high) = self.pack(site).split_at_mut(LANES / 2);
        let low = WideLanes::from_slice(low.simd, stored_low) + low;
        let high = WideLanes::from_slice(high.simd, stored_high) + high;
        low.store_slice(stored_low);
        high.store_slice(stored_high);
        [low, high]
    }
}

/// What a sweep writes: a [`Writer`], or an array or a tuple of such.
pub trait Outputs: Send + Sized {
    /// Gives away the packs before the one with this index.
    fn take_before(&mut self, index: usize) -> Self;
}

impl<P: Send> Outputs for Writer<'_, P> {
    #[inline]
    fn take_before(&mut self, index: usize) -> Self {
        let (before, rest) = std::mem::take(&mut self.packs).split_at_mut(index - self.first);
        self.packs = rest;
        Self { first: std::mem::replace(&mut self.first, index), packs: before }
    }
}

impl<O: Outputs, const N: usize> Outputs for [O; N] {
    #[inline]
    fn take_before(&mut self, index: usize) -> Self {
        self.each_mut().map(|output| output.take_before(index))
    }
}

impl Outputs for () {
    fn take_before(&mut self, _: usize) {}
}

macro_rules! outputs_of_tuple {
    ($($name:ident $position:tt),*) => {
        impl<$($name: Outputs),*> Outputs for ($($name,)*) {
            #[inline]
            fn take_before(&mut self, index: usize) -> Self {
                ($(self.$position.take_before(index),)*)
            }
        }
    };
}

outputs_of_tuple!(A 0, B 1);
outputs_of_tuple!(A 0, B 1, C 2);
outputs_of_tuple!(A 0, B 1, C 2, D 3);
