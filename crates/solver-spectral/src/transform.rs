//! The transform along one axis, onto the orthonormal modes in which its difference operator is diagonal.
//!
//! | Axis | Cells | Faces of the axis |
//! |---|---|---|
//! | walls | cosines (DCT-II) | sines (DST-I), as the cosine transform of the field's difference |
//! | periodic | cos + sin (Hartley) | cos − sin, half a cell earlier |
//!
//! In each, mode j of the cells maps to kⱼ times mode j of the faces. All four have one form: reorder a line, take
//! its FFT Z, and form αⱼZⱼ + ᾱⱼZₙ₋ⱼ (for cosines this is Makhoul's method, 1980). That form is real, so two lines
//! share an FFT as its real and imaginary parts. The inverse is the transpose.

use std::f64::consts::PI;
use std::sync::Arc;

use mixflow_grid::{Axis, Grid, PerThread};
use multiversion::multiversion;
use rayon::prelude::*;
use rustfft::num_complex::Complex;
use rustfft::num_traits::Zero;
use rustfft::{Fft, FftPlanner};

use crate::real::Real;

/// The lines that are transformed together: a cache line of `f32`. An input must be followed by this many spare values.
pub(crate) const TILE: usize = 16;
/// The rows that are transposed together.
const STRIP: usize = 8;
/// A task of fewer values than this is not worth another thread.
pub(crate) const TASK_LEN: usize = 4096;

/// kⱼ: the factor by which the difference along `axis` scales mode j.
pub(crate) fn wavenumber(axis: Axis, mode: usize) -> f64 {
    2.0 / axis.spacing() * half_angle(axis, mode).sin()
}

pub(crate) fn half_angle(axis: Axis, mode: usize) -> f64 {
    PI * mode as f64 / axis.cells as f64 * if axis.is_periodic() { 1.0 } else { 0.5 }
}

/// The distance between neighbours along `axis`, in a field without ghosts.
pub(crate) fn stride(grid: &Grid, axis: Axis) -> usize {
    grid.axes().skip(axis.index + 1).map(|axis| axis.cells).product()
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    ToModes,
    ToGrid,
}

pub(crate) struct Transform<T> {
    len: usize,
    fft: Arc<dyn Fft<T>>,
    /// For each position in the FFT's input, the cell that goes there; padded to whole strips.
    cells: Vec<usize>,
    is_periodic: bool,
    /// 0, 1, 2, …, padded like `cells`.
    modes: Vec<usize>,
    /// The real and the imaginary parts of αⱼ.
    weights: [Vec<T>; 2],
    /// The same of ᾱₙ₋ⱼ.
    mirrored_weights: [Vec<T>; 2],
    scratch: PerThread<Vec<Complex<T>>>,
}

impl<T: Real> Transform<T> {
    /// The transform of cells, or of the axis's faces. Between walls the latter takes the difference of neighbouring
    /// faces, and its inverse gives the field whose difference, negated, is on the faces.
    pub(crate) fn new(axis: Axis, on_faces: bool, planner: &mut FftPlanner<T>) -> Self {
        let len = axis.cells;
        let position = |cell: usize| match cell % 2 {
            _ if axis.is_periodic() => cell,
            0 => cell / 2,
            _ => len - 1 - cell / 2,
        };
        let padded = len.next_multiple_of(STRIP);
        let mut cells = vec![0; padded];
        (0..len).for_each(|cell| cells[position(cell)] = cell);
        let weight = |mode: usize| {
            let angle = half_angle(axis, mode);
            let cosine = Complex::from_polar(if mode == 0 { 1.0 } else { 2f64.sqrt() }, -angle);
            let weight = match (axis.is_periodic(), on_faces) {
                (true, false) => Complex::new(1.0, 1.0),
                (true, true) => Complex::new(1.0, -1.0) * Complex::cis(angle),
                (false, false) => cosine,
                (false, true) if mode == 0 => Complex::zero(),
                (false, true) => cosine / (-2.0 * angle.sin()),
            };
            weight * 0.5 / (len as f64).sqrt()
        };
        let parts = |weight: &dyn Fn(usize) -> Complex<f64>| {
            (0..len).map(weight).map(|weight| (T::narrow(weight.re), T::narrow(weight.im))).unzip().into()
        };
        let fft = planner.plan_fft_forward(len);
        Self {
            scratch: PerThread::new(|| {
                vec![Complex::zero(); (TILE / 2 + 1) * pitch(len) + fft.get_inplace_scratch_len()]
            }),
            is_periodic: axis.is_periodic(),
            modes: (0..padded).map(|mode| mode % len).collect(),
            weights: parts(&weight),
            mirrored_weights: parts(&|mode| weight((len - mode) % len).conj()),
            len,
            fft,
            cells,
        }
    }

    /// Transforms the first axis of the row-major array `input`, and writes it as the last axis of `out`.
    ///
    /// After one pass for each axis the array is back in its own order, so one kernel serves every axis and dimension.
    pub(crate) fn pass(&self, direction: Direction, input: &[T], out: &mut [T]) {
        let lines = out.len() / self.len;
        let tiles = out.par_chunks_mut(TILE * self.len).enumerate().with_min_len(TASK_LEN.div_ceil(TILE * self.len));
        tiles.for_each(|(tile, out)| self.tile(direction, &input[tile * TILE..], lines, out));
    }

    fn tile(&self, direction: Direction, input: &[T], stride: usize, out: &mut [T]) {
        let (len, pitch) = (self.len, pitch(self.len));
        let mut scratch = self.scratch.borrow();
        let (pairs, rest) = scratch.split_at_mut(TILE / 2 * pitch);
        let (spare, fft_scratch) = rest.split_at_mut(pitch);

        gather(input, stride, if direction == Direction::ToModes { &self.cells } else { &self.modes }, pairs, pitch);
        for (pair, out) in pairs.chunks_exact_mut(pitch).zip(out.chunks_mut(2 * len)) {
            let (first, second) = out.split_at_mut(len);
            if second.is_empty() {
                // An odd last line was paired with whatever follows it, which would reach it through rounding.
                pair.iter_mut().for_each(|value| value.im = T::zero());
            }
            if direction == Direction::ToModes {
                self.fft.process_with_scratch(&mut pair[..len], fft_scratch);
                pair[len] = pair[0];
                unpack_modes(&pair[..=len], &self.weights, first, second);
            } else {
                pair[len] = pair[0];
                pack_modes(&pair[..=len], &self.weights, &self.mirrored_weights, &mut spare[..len]);
                self.fft.process_with_scratch(&mut spare[..len], fft_scratch);
                unpack_cells(&spare[..len], self.is_periodic, first, |value| value.re);
                unpack_cells(&spare[..len], self.is_periodic, second, |value| value.im);
            }
        }
    }
}

/// A line's room in scratch: whole strips, and one more that holds Zₙ = Z₀ and keeps lines off the same cache sets.
fn pitch(len: usize) -> usize {
    len.next_multiple_of(STRIP) + STRIP
}

/// Transposes the first columns of the given `rows` of `input` into lines, two neighbouring columns to a line.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn gather<T: Real>(input: &[T], stride: usize, rows: &[usize], pairs: &mut [Complex<T>], pitch: usize) {
    // The rows are far apart in memory. A loop that only fetches them has many on their way at once.
    const FETCHED: usize = 8 * STRIP;
    let mut block = [[T::zero(); TILE]; FETCHED];
    for (first, rows) in (0..).step_by(FETCHED).zip(rows.chunks(FETCHED)) {
        for (values, row) in block.iter_mut().zip(rows) {
            *values = *input[row * stride..].first_chunk().expect("spare values follow");
        }
        for (first, strip) in (first..).step_by(STRIP).zip(block[..rows.len()].as_chunks::<STRIP>().0) {
            for pair in 0..TILE / 2 {
                for (out, values) in pairs[pair * pitch + first..][..STRIP].iter_mut().zip(strip) {
                    *out = Complex::new(values[2 * pair], values[2 * pair + 1]);
                }
            }
        }
    }
}

/// αⱼZⱼ + ᾱⱼZₙ₋ⱼ: its real part to `first`, and its imaginary part to `second` unless that is empty.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn unpack_modes<T: Real>(line: &[Complex<T>], weights: &[Vec<T>; 2], first: &mut [T], second: &mut [T]) {
    let terms = || line.iter().zip(line.iter().rev()).zip(weights[0].iter().zip(&weights[1]));
    for (out, ((own, mirror), (&re, &im))) in first.iter_mut().zip(terms()) {
        *out = re * (own.re + mirror.re) - im * (own.im - mirror.im);
    }
    for (out, ((own, mirror), (&re, &im))) in second.iter_mut().zip(terms()) {
        *out = re * (own.im + mirror.im) + im * (own.re - mirror.re);
    }
}

/// The transpose of [`unpack_modes`]: αⱼCⱼ + ᾱₙ₋ⱼCₙ₋ⱼ.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn pack_modes<T: Real>(line: &[Complex<T>], weights: &[Vec<T>; 2], mirrored: &[Vec<T>; 2], out: &mut [Complex<T>]) {
    let weights = weights[0].iter().zip(&weights[1]).zip(mirrored[0].iter().zip(&mirrored[1]));
    for ((out, (own, mirror)), ((&a, &b), (&c, &d))) in
        out.iter_mut().zip(line.iter().zip(line.iter().rev())).zip(weights)
    {
        *out = Complex::new(a, b) * own + Complex::new(c, d) * mirror;
    }
}

/// Puts one `part` of a line back in the order of the cells. Between walls, the odd ones come from its end backwards.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn unpack_cells<T: Real, F: Fn(&Complex<T>) -> T>(line: &[Complex<T>], is_periodic: bool, out: &mut [T], part: F) {
    if is_periodic {
        return out.iter_mut().zip(line).for_each(|(out, value)| *out = part(value));
    }
    let (pairs, middle) = out.as_chunks_mut::<2>();
    for (out, (even, odd)) in pairs.iter_mut().zip(line.iter().zip(line.iter().rev())) {
        *out = [part(even), part(odd)];
    }
    middle.fill(part(&line[line.len() / 2]));
}
