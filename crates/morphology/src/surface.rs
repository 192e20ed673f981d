//! The surface of a phase and the volume inside it, by marching tetrahedra.
//!
//! The centres of neighbouring cells are the corners of a *cube*, which is split into simplices. In those, the logit
//! ψ = ln(c/(1 − c)) of the share c is taken to be linear. Across a tanh profile it is in proportion to the distance, so
//! the result is of second order even where the profile is only a few cells wide.

use std::f64::consts::TAU;
use std::ops::AddAssign;

use rayon::prelude::*;

use crate::simplex::cut;
use crate::{DividingSurface, Phase};

/// The values of ψ on the two surfaces that are measured. The second lies a little outside the first.
const LEVELS: [f64; 2] = [0.0, -0.5];
/// The equimolar surface is extrapolated from those two, by at most this many times their distance.
const FURTHEST: f64 = 2.0;
/// The logit takes no share that is nearer than this to 0 or 1.
const TRACE: f32 = 1e-3;
/// A share that changes by more than this between two cells is a sharp step, whose staircase has too much area.
const SHARP: f32 = 0.9;
/// The passes of a binomial filter that smooth such a step.
const SMOOTHING_PASSES: usize = 2;

/// The orders of the axes, for each number of dimensions. Each is a path along the edges of a cube, from its first corner to
/// its last, and the corners on that path span one simplex.
const PATHS: [&[&[usize]]; 3] =
    [&[&[0]], &[&[0, 1], &[1, 0]], &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]]];

/// The volume inside each of the [`LEVELS`], and its area.
#[derive(Clone, Copy, Default)]
pub(crate) struct Enclosure {
    volumes: [f64; 2],
    areas: [f64; 2],
}

impl AddAssign for Enclosure {
    fn add_assign(&mut self, other: Self) {
        for level in 0..LEVELS.len() {
            self.volumes[level] += other.volumes[level];
            self.areas[level] += other.areas[level];
        }
    }
}

impl Enclosure {
    /// The volume and the area of a `surface`, where the shares of the cells add up to the volume `amount`.
    pub(crate) fn measure(self, surface: DividingSurface, amount: f64) -> [f64; 2] {
        let Self { volumes, areas } = self;
        if surface == DividingSurface::Halfway {
            return [volumes[0], areas[0]];
        }
        let between = volumes[1] - volumes[0];
        let outwards = if between > 0.0 { ((amount - volumes[0]) / between).clamp(-FURTHEST, FURTHEST) } else { 0.0 };
        [amount, (areas[0] + outwards * (areas[1] - areas[0])).max(0.0)]
    }
}

/// A phase, ready to be measured.
pub(crate) struct Isosurface<'a> {
    phase: &'a Phase,
    /// The shares without their sharp steps, if they have any.
    smoothed: Option<Vec<f32>>,
    /// For each axis and each cube along it, the indices of its two cells. Past a side of the box there is none.
    ends: [Vec<[Option<usize>; 2]>; 3],
}

impl Phase {
    /// The area of its surface, without the part that lies on walls. In 2D that is a length, and in 1D a count.
    pub fn area(&self) -> f64 {
        let isosurface = Isosurface::new(self);
        let of_layer = |layer: usize| {
            let mut sum = Enclosure::default();
            isosurface.visit_layer(layer, |_, part| sum += part);
            sum
        };
        // The layers are added in their order, so that no bit depends on the threads.
        let layers: Vec<_> = (0..isosurface.layer_count()).into_par_iter().map(of_layer).collect();
        let mut whole = Enclosure::default();
        for layer in layers {
            whole += layer;
        }
        let counted = self.shares.iter().enumerate().filter(|(_, share)| !share.is_nan());
        let amount = counted.map(|(number, &share)| f64::from(share) * self.cell_volume(number)).sum();
        let [_, area] = whole.measure(isosurface.surface(), amount);
        area
    }
}

impl<'a> Isosurface<'a> {
    pub(crate) fn new(phase: &'a Phase) -> Self {
        let mut ends: [_; 3] = std::array::from_fn(|_| vec![[Some(0); 2]]);
        for axis in phase.grid.axes() {
            let count = axis.cells;
            ends[axis.index] = if axis.is_periodic() {
                (0..count).map(|index| [Some(index), Some((index + 1) % count)]).collect()
            } else {
                (0..=count).map(|index| [index.checked_sub(1), (index < count).then_some(index)]).collect()
            };
        }
        Self { phase, smoothed: has_sharp_steps(phase).then(|| smoothed(phase)), ends }
    }

    /// Smoothing moves the halfway surface, but keeps the amount inside it.
    pub(crate) fn surface(&self) -> DividingSurface {
        if self.smoothed.is_some() { DividingSurface::Equimolar } else { self.phase.surface }
    }

    /// The shares that it is made from.
    pub(crate) fn shares(&self) -> &[f32] {
        self.smoothed.as_ref().unwrap_or(&self.phase.shares)
    }

    /// The number of layers of cubes along x.
    pub(crate) fn layer_count(&self) -> usize {
        self.ends[0].len()
    }

    /// Shows `take` each cube of a `layer` that holds any of the phase: the cell with the greatest share, and its part.
    pub(crate) fn visit_layer(&self, layer: usize, mut take: impl FnMut(usize, Enclosure)) {
        let grid = &self.phase.grid;
        let shares = self.shares();
        let outermost = (1.0 / (1.0 + (-LEVELS[1]).exp())) as f32;
        let corner_count = 1 << grid.dimensions();
        let along_x = self.ends[0][layer];
        for along_y in &self.ends[1] {
            for along_z in &self.ends[2] {
                // The bits of a corner say at which end of each axis it lies.
                let mut corners = [f32::NAN; 8];
                let mut fullest = (0, outermost);
                for (bits, share) in corners[..corner_count].iter_mut().enumerate() {
                    let (Some(x), Some(y), Some(z)) = (along_x[bits & 1], along_y[bits >> 1 & 1], along_z[bits >> 2])
                    else {
                        continue;
                    };
                    let number = grid.number([x, y, z]);
                    *share = shares[number];
                    if *share > fullest.1 {
                        fullest = (number, *share);
                    }
                }
                if fullest.1 > outermost {
                    take(fullest.0, self.measure_cube(&corners[..corner_count], along_x));
                }
            }
        }
    }

    /// Each cell that counts gives a cube its own part of the volume. So beside a wall, a cube ends at that wall.
    fn measure_cube(&self, corners: &[f32], along_x: [Option<usize>; 2]) -> Enclosure {
        let grid = &self.phase.grid;
        let mut volume = 0.0;
        for (bits, _) in corners.iter().enumerate().filter(|(_, share)| !share.is_nan()) {
            volume += match along_x[bits & 1] {
                Some(index) if self.phase.is_axisymmetric => TAU * grid.axis(0).centre(index),
                _ => 1.0,
            };
        }
        volume *= grid.cell_volume() / corners.len() as f64;
        if !corners.iter().any(|&share| share <= crate::HALF) {
            return Enclosure { volumes: [volume; 2], areas: [0.0; 2] };
        }

        let logits = logits(corners);
        let paths = PATHS[grid.dimensions() - 1];
        let simplex_volume = volume / paths.len() as f64;
        let mut enclosure = Enclosure::default();
        for path in paths {
            let mut values = [logits[0]; 4];
            let mut corner = 0;
            let mut squared_gradient = 0.0;
            for (step, &axis) in path.iter().enumerate() {
                corner |= 1 << axis;
                values[step + 1] = logits[corner];
                squared_gradient += ((values[step + 1] - values[step]) / grid.axis(axis).spacing()).powi(2);
            }
            values[..=path.len()].sort_unstable_by(f64::total_cmp);
            for (index, level) in LEVELS.into_iter().enumerate() {
                let part = cut(&values.map(|value| value - level)[..=path.len()]);
                enclosure.volumes[index] += simplex_volume * part.share;
                enclosure.areas[index] += simplex_volume * part.growth * squared_gradient.sqrt();
            }
        }
        enclosure
    }
}

/// ψ at each corner of a cube. One that does not count takes the mean of the nearest that do, so that the surface meets a
/// wall at a right angle.
fn logits(corners: &[f32]) -> [f64; 8] {
    let mut known = [f64::NAN; 8];
    for (logit, share) in known.iter_mut().zip(corners) {
        let share = f64::from(share.clamp(TRACE, 1.0 - TRACE));
        *logit = (share / (1.0 - share)).ln();
    }
    let mut logits = known;
    for missing in (0..corners.len()).filter(|&bits| known[bits].is_nan()) {
        let counted = || (0..corners.len()).filter(|&bits| !known[bits].is_nan());
        let distance = |bits: usize| (bits ^ missing).count_ones();
        let least = counted().map(distance).min();
        let nearest = || counted().filter(|&bits| Some(distance(bits)) == least);
        logits[missing] = nearest().map(|bits| known[bits]).sum::<f64>() / nearest().count() as f64;
    }
    logits
}

fn has_sharp_steps(phase: &Phase) -> bool {
    let grid = &phase.grid;
    let mut stride = grid.cell_count();
    grid.axes().any(|axis| {
        let block = stride;
        stride /= axis.cells;
        let is_sharp = |(a, b): (&f32, &f32)| (a - b).abs() > SHARP;
        phase.shares.chunks(block).any(|shares| shares.iter().zip(&shares[stride..]).any(is_sharp))
    })
}

fn smoothed(phase: &Phase) -> Vec<f32> {
    let grid = &phase.grid;
    let mut shares = phase.shares.clone();
    for _ in 0..SMOOTHING_PASSES {
        for axis in grid.axes() {
            let filter = |number: usize| {
                let own = shares[number];
                let beside = |is_up| match axis.step(grid.cell(number), is_up).map(|cell| shares[grid.number(cell)]) {
                    Some(share) if !share.is_nan() => share,
                    _ => own,
                };
                0.5 * own + 0.25 * (beside(false) + beside(true))
            };
            shares = (0..shares.len()).into_par_iter().map(filter).collect();
        }
    }
    shares
}
