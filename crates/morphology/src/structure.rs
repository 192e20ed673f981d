//! The structure factor S(k) = |∫ δc e^(−ik·x) dV|²/V of a field, averaged over the directions of k.
//!
//! A closed axis is mirrored at its sides, so its modes are cosines. A field that meets a wall then has no false jump.

use std::f64::consts::{PI, TAU};

use mixflow_grid::{Axis, Grid};
use ndarray::{ArrayD, IxDyn};
use rustdct::DctPlanner;
use rustdct::num_complex::Complex;
use rustdct::rustfft::FftPlanner;

/// S in shells of k, each as thick as the least wavenumber in the box.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StructureFactor {
    /// The mean wavenumber of each shell's modes, weighted by their S. So a pure mode has exactly its own.
    pub wavenumbers: Vec<f64>,
    /// The mean S of each shell.
    pub values: Vec<f64>,
}

/// Sums over the modes of one shell.
#[derive(Clone, Copy, Default)]
struct Shell {
    modes: f64,
    power: f64,
    moment: f64,
}

impl StructureFactor {
    /// That of the `values` in the cells of `grid`, less their mean. A NaN stands for a cell that does not count.
    pub fn of(grid: &Grid, values: Vec<f64>) -> Self {
        let counted = || values.iter().filter(|value| !value.is_nan());
        let mean = counted().sum::<f64>() / counted().count() as f64;
        let deviations = values.iter().map(|value| if value.is_nan() { 0.0 } else { value - mean }).collect();
        let spectrum = transform(grid, deviations);

        let thickness = grid.axes().filter(|axis| axis.cells > 1).map(fundamental).fold(f64::INFINITY, f64::min);
        let mut modes: [_; 3] = std::array::from_fn(|_| vec![(0.0, 1.0)]);
        for axis in grid.axes() {
            modes[axis.index] = (0..axis.cells).map(|index| mode(axis, index)).collect();
        }
        let mut shells = Vec::<Shell>::new();
        for (number, amplitude) in spectrum.iter().enumerate().skip(1) {
            let cell = grid.cell(number);
            let parts = [0, 1, 2].map(|axis| modes[axis][cell[axis]]);
            let wavenumber = parts.iter().map(|(part, _)| part * part).sum::<f64>().sqrt();
            let count: f64 = parts.iter().map(|(_, count)| count).product();
            let power = count * amplitude.norm_sqr() * grid.cell_volume() / grid.cell_count() as f64;
            let index = (wavenumber / thickness).round() as usize;
            shells.resize(shells.len().max(index + 1), Shell::default());
            shells[index].modes += count;
            shells[index].power += power;
            shells[index].moment += power * wavenumber;
        }

        let mut factor = Self::default();
        for (index, shell) in shells.into_iter().enumerate().filter(|(_, shell)| shell.modes > 0.0) {
            factor.wavenumbers.push(if shell.power > 0.0 {
                shell.moment / shell.power
            } else {
                index as f64 * thickness
            });
            factor.values.push(shell.power / shell.modes);
        }
        factor
    }

    /// 2π over the first moment Σ kS/Σ S. A uniform field has none.
    pub fn domain_length(&self) -> Option<f64> {
        let moment: f64 = self.wavenumbers.iter().zip(&self.values).map(|(wavenumber, value)| wavenumber * value).sum();
        (moment > 0.0).then(|| TAU * self.values.iter().sum::<f64>() / moment)
    }
}

/// The least wavenumber along an axis.
fn fundamental(axis: Axis) -> f64 {
    if axis.is_periodic() { TAU / axis.length } else { PI / axis.length }
}

/// The wavenumber of a coefficient along an axis, and the number of modes that it stands for. A cosine is those of ±k.
fn mode(axis: Axis, index: usize) -> (f64, f64) {
    if axis.is_periodic() {
        (index.min(axis.cells - index) as f64 * fundamental(axis), 1.0)
    } else {
        (index as f64 * fundamental(axis), if index > 0 { 2.0 } else { 1.0 })
    }
}

/// The cosine transform along the closed axes, and then the Fourier transform along the periodic ones.
fn transform(grid: &Grid, values: Vec<f64>) -> ArrayD<Complex<f64>> {
    let mut real = ArrayD::from_shape_vec(IxDyn(&grid.shape()), values).expect("there is a value for each cell");
    for axis in grid.axes().filter(|axis| !axis.is_periodic()) {
        let plan = DctPlanner::new().plan_dct2(axis.cells);
        let mut scratch = vec![0.0; plan.get_scratch_len()];
        each_line(&mut real, axis, |line| plan.process_dct2_with_scratch(line, &mut scratch));
    }
    let mut complex = real.mapv(Complex::from);
    for axis in grid.axes().filter(|axis| axis.is_periodic()) {
        let plan = FftPlanner::new().plan_fft_forward(axis.cells);
        let mut scratch = vec![Complex::default(); plan.get_inplace_scratch_len()];
        each_line(&mut complex, axis, |line| plan.process_with_scratch(line, &mut scratch));
    }
    complex
}

/// Lets `change` work on a contiguous copy of each line along an `axis`.
fn each_line<T: Copy>(values: &mut ArrayD<T>, axis: Axis, mut change: impl FnMut(&mut [T])) {
    let mut line = Vec::with_capacity(axis.cells);
    for mut lane in values.lanes_mut(ndarray::Axis(axis.index)) {
        line.clear();
        line.extend(lane.iter().copied());
        change(&mut line);
        lane.assign(&ndarray::aview1(&line));
    }
}
