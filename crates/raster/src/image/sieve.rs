//! Sorts stored values into solid and pore as they are read.

use mixflow_npy::Element;
use ndarray::{Array3, Axis, ShapeBuilder};

use super::{Image, ImageRequest};
use crate::{Result, joined};

/// No more distinct values than this are listed. An image with so many is hardly segmented.
pub const MOST_VALUES: usize = 32;

/// The order of the voxels in a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    LastAxisFastest,
    XFastest,
    /// x runs fastest, and y downwards.
    Picture,
}

pub(super) struct Sieve<'a> {
    labels: Option<&'a [f64]>,
    shape: Vec<usize>,
    solid: Vec<bool>,
    values: Vec<f64>,
    /// The last value and its verdict, since labels come in long runs.
    last: Option<(f64, bool)>,
    has_nan: bool,
}

impl<'a> Sieve<'a> {
    pub(super) fn new(shape: &[usize], request: ImageRequest<'a>) -> Result<Self> {
        let (count, size) = (count(shape), joined(shape, " × "));
        if !(1..=3).contains(&shape.len()) {
            return Err(format!("has {} axes, but an image has 1, 2 or 3", shape.len()));
        }
        if count == 0 {
            return Err(format!("is empty, with {size} voxels"));
        }
        let mut solid = Vec::new();
        if count > request.most || solid.try_reserve_exact(count).is_err() {
            return Err(format!("has {size} voxels, which is more than there is memory for"));
        }
        Ok(Self { labels: request.labels, shape: shape.into(), solid, values: Vec::new(), last: None, has_nan: false })
    }

    #[inline]
    pub(super) fn push(&mut self, value: f64) {
        let is_solid = match self.last {
            Some((last, is_solid)) if last == value => is_solid,
            _ => self.judge(value),
        };
        self.solid.push(is_solid);
    }

    /// Takes whole elements.
    pub(super) fn push_bytes(&mut self, element: Element, bytes: &[u8]) {
        if element.size > 1 {
            return bytes.chunks_exact(element.size).for_each(|bytes| self.push(element.value(bytes)));
        }
        let mut table = [false; 256];
        bytes.iter().for_each(|&byte| table[usize::from(byte)] = true);
        for (byte, entry) in (0..=u8::MAX).zip(&mut table).filter(|(_, occurs)| **occurs) {
            *entry = self.judge(element.value(&[byte]));
        }
        self.solid.extend(bytes.iter().map(|&byte| table[usize::from(byte)]));
    }

    /// Takes a row of `count` values of fewer than 8 `bits`, the first in the highest ones.
    pub(super) fn push_packed(&mut self, bits: usize, count: usize, row: &[u8]) {
        for first in (0..count).map(|index| index * bits) {
            self.push(f64::from(row[first / 8] >> (8 - bits - first % 8) & ((1 << bits) - 1)));
        }
    }

    fn judge(&mut self, value: f64) -> bool {
        self.has_nan |= value.is_nan();
        if self.values.len() < MOST_VALUES && !self.values.contains(&value) {
            self.values.push(value);
        }
        // A label such as 0.1 is stored in single precision too.
        let is_stored = |label: &f64| *label == value || (label.fract() != 0.0 && f64::from(*label as f32) == value);
        let is_solid = self.labels.map_or(value != 0.0, |labels| labels.iter().any(is_stored));
        self.last = Some((value, is_solid));
        is_solid
    }

    pub(super) fn finish(mut self, order: Order) -> Result<Image> {
        if self.has_nan {
            return Err("holds a NaN, which is no label".into());
        }
        let shape: [usize; 3] = std::array::from_fn(|axis| self.shape.get(axis).copied().unwrap_or(1));
        let found = self.solid.len();
        let mut solid = Array3::from_shape_vec(shape.set_f(order != Order::LastAxisFastest), self.solid)
            .map_err(|_| format!("has {found} values, but {} voxels", joined(&self.shape, " × ")))?;
        if order == Order::Picture {
            solid.invert_axis(Axis(1));
        }
        self.values.sort_by(f64::total_cmp);
        Ok(Image { solid, dimensions: self.shape.len(), values: self.values, voxel: None })
    }
}

pub(super) fn count(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
}
