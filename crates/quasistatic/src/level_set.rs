//! A smooth wall that stands for the steps of an image. Steps would pin a meniscus, by up to a third of its entry pressure.

use mixflow_grid::Solids;
use rayon::prelude::*;

/// A Gaussian shrinks what is convex. Each of these passes adds back a share of what the last one has lost.
const PASSES: usize = 4;
const RESTORED_SHARE: f32 = 0.7;
/// The width of the Gaussian, in voxels. A wider one would round off throats of two voxels' radius.
const WIDTH: f32 = 1.25;
/// A smoothed step has the slope 1/(√(2π)·width) per voxel. This factor makes it a voxel's share of pore, less one half.
const SLOPE: f32 = 2.5 * WIDTH;
/// The Gaussian is cut off at this many voxels.
const REACH: usize = 4;
/// The weights of cubic interpolation, half way between the middle two of four points.
const MIDPOINT: [f32; 4] = [-0.0625, 0.5625, 0.5625, -0.0625];

/// A function on the corners of the cells. It is positive in the pores, and encloses about their volume.
pub(crate) struct LevelSet(Array);

impl LevelSet {
    /// That of some `solids`, whose voxels are so many cells long.
    pub(crate) fn new(solids: &Solids, cells_per_voxel: usize) -> Self {
        let grid = solids.grid();
        let mut shape = [1; 3];
        let mut is_periodic = [false; 3];
        for axis in grid.axes() {
            shape[axis.index] = axis.cells;
            is_periodic[axis.index] = axis.is_periodic();
        }
        let pore = |number: usize| if solids.is_fluid(number) { 0.5 } else { -0.5 };
        let weights = gaussian(cells_per_voxel);
        let smooth = |values: Vec<f32>| {
            let mut array = Array { values, shape, is_periodic };
            for axis in (0..3).filter(|&axis| shape[axis] > 1) {
                array = array.filtered(axis, &weights, shape[axis]);
            }
            array
        };

        let mut level = smooth((0..grid.cell_count()).into_par_iter().map(pore).collect());
        for _ in 0..PASSES {
            let lost = |(number, level): (usize, &f32)| pore(number) - (SLOPE * level).clamp(-0.5, 0.5);
            let correction = smooth(level.values.par_iter().enumerate().map(lost).collect());
            level
                .values
                .par_iter_mut()
                .zip(correction.values)
                .for_each(|(level, more)| *level += RESTORED_SHARE * more);
        }
        for (axis, cells) in shape.into_iter().enumerate() {
            level = level.filtered(axis, &MIDPOINT, cells + 1);
        }
        Self(level)
    }

    /// The value at the lower corner of a cell, or past the last one.
    pub(crate) fn at(&self, [x, y, z]: [usize; 3]) -> f32 {
        let Array { values, shape, .. } = &self.0;
        values[(x * shape[1] + y) * shape[2] + z]
    }
}

/// The weights of the Gaussian, where a voxel is so many `cells` long.
fn gaussian(cells: usize) -> Vec<f32> {
    let weight = |index: usize| (-0.5 * ((index as f32 / cells as f32 - REACH as f32) / WIDTH).powi(2)).exp();
    let weights: Vec<_> = (0..=2 * REACH * cells).map(weight).collect();
    let total: f32 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

/// Values in a box, with the last axis running fastest.
struct Array {
    values: Vec<f32>,
    shape: [usize; 3],
    is_periodic: [bool; 3],
}

impl Array {
    /// The convolution with some `weights` along an `axis`, at so many points. Past a closed side the values stay level.
    fn filtered(&self, axis: usize, weights: &[f32], points: usize) -> Self {
        let length = self.shape[axis];
        let stride: usize = self.shape[axis + 1..].iter().product();
        // The index of the value that the weight `k` takes for the point `i` is the entry `i + k`.
        let source = |entry: usize| {
            let index = entry as isize - (weights.len() / 2) as isize;
            let last = length as isize - 1;
            (if self.is_periodic[axis] { index.rem_euclid(last + 1) } else { index.clamp(0, last) }) as usize
        };
        let sources: Vec<_> = (0..points + weights.len()).map(source).collect();
        let mut values = vec![0.0; self.values.len() / length * points];
        if stride == 1 {
            let lines = values.par_chunks_mut(points).zip(self.values.par_chunks(length));
            lines.for_each_init(Vec::new, |extended, (out, line)| {
                extended.clear();
                extended.extend(sources.iter().map(|&index| line[index]));
                for (k, &weight) in weights.iter().enumerate() {
                    add_scaled(out, weight, &extended[k..]);
                }
            });
        } else {
            values.par_chunks_mut(stride).enumerate().for_each(|(row, out)| {
                let first = row / points * length;
                for (&weight, index) in weights.iter().zip(&sources[row % points..]) {
                    add_scaled(out, weight, &self.values[(first + index) * stride..]);
                }
            });
        }
        let mut shape = self.shape;
        shape[axis] = points;
        Self { values, shape, ..*self }
    }
}

fn add_scaled(out: &mut [f32], factor: f32, values: &[f32]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out += factor * value;
    }
}
