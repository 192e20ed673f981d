//! The constant coefficients that stand in for a stage's own.

use mixflow_dense::Matrix;
use mixflow_solver::{Model, Stage};

/// A preconditioner needs its means to a few per cent, which this many cells give.
const SAMPLES: usize = 512;

pub(crate) struct MeanCoefficients {
    /// The mean of the positive part of L. Its negative part could make a mode singular.
    pub(crate) hessian: Matrix,
    /// p = mean(ρ̄ᵢs̄).
    pub(crate) carriers: Vec<f64>,
    /// ν = mean(s̄²)·mean(η̄).
    pub(crate) shear: f64,
    /// The same of ζ̄.
    pub(crate) bulk: f64,
    offsets: Vec<usize>,
    values: Matrix,
    vectors: Matrix,
}

impl MeanCoefficients {
    pub(crate) fn new(model: &Model) -> Self {
        let (grid, cells) = (&model.grid, model.grid.cell_count());
        // Multiples of irrational numbers cover the box evenly, and no regular pattern of the fields can hide from them.
        let scattered = |sample: usize| {
            let mut cell = [0; 3];
            for (axis, step) in grid.axes().zip([0.618_033_988_75, 0.414_213_562_37, 0.732_050_807_57]) {
                cell[axis.index] = ((sample as f64 * step).fract() * axis.cells as f64) as usize;
            }
            cell
        };
        let cell = |sample| if cells <= SAMPLES { grid.cell(sample) } else { scattered(sample) };
        let [hessian, values, vectors] = std::array::from_fn(|_| Matrix::zeros(model.count()));
        let offsets = (0..cells.min(SAMPLES)).map(|sample| grid.offset(cell(sample))).collect();
        Self { hessian, carriers: vec![0.0; model.count()], shear: 0.0, bulk: 0.0, offsets, values, vectors }
    }

    pub(crate) fn measure(&mut self, stage: &Stage) {
        let (count, weight) = (self.carriers.len(), (self.offsets.len() as f64).recip());
        self.hessian.fill(|_, _| 0.0);
        for &offset in &self.offsets {
            self.values.fill(|i, j| stage.bulk().hessian(i, j).at(offset));
            self.values.diagonalise(&mut self.vectors);
            for k in (0..count).filter(|&k| self.values[(k, k)] > 0.0) {
                let (value, vector) = (weight * self.values[(k, k)], self.vectors.row(k));
                (0..count).for_each(|i| (0..count).for_each(|j| self.hessian[(i, j)] += value * vector[i] * vector[j]));
            }
        }
        if stage.model().flow {
            let mean = |at: &dyn Fn(usize) -> f64| weight * self.offsets.iter().map(|&offset| at(offset)).sum::<f64>();
            let frozen = stage.frozen();
            self.carriers.iter_mut().enumerate().for_each(|(i, p)| *p = mean(&|offset| frozen.carrier(i).at(offset)));
            let volume = mean(&|offset| frozen.inverse_root().at(offset).powi(2));
            self.shear = volume * mean(&|offset| frozen.shear_viscosity().at(offset)).max(0.0);
            self.bulk = volume * mean(&|offset| frozen.bulk_viscosity().at(offset)).max(0.0);
        }
    }
}
