//! Moves fields between a plain box and one with about half its cells. The coarse grid spans the same box, so any cell
//! count can be coarsened; its cells need not nest.

use std::ops::Range;

use mixflow_grid::{Block, Fields, Grid, PerThread, Place};

/// For each point along an axis, the padded index of the first source point that it reads, and the weights from there on.
type Taps<const WIDTH: usize> = Vec<(usize, [f64; WIDTH])>;

/// For each axis, the taps of a field that is centred along it and of one that is on its faces.
struct Resampler<const WIDTH: usize>(Vec<[Taps<WIDTH>; 2]>);

pub(crate) struct BoxTransfer {
    restriction: Resampler<4>,
    interpolation: Resampler<2>,
    line: PerThread<Vec<f64>>,
}

impl BoxTransfer {
    pub(crate) fn new(fine: &Grid, coarse: &Grid) -> Self {
        let axes: Vec<_> = fine.axes().zip(coarse.axes()).map(|(fine, coarse)| (fine.cells, coarse.cells)).collect();
        let longest = fine.axis(fine.dimensions() - 1).cells + 8;
        Self {
            restriction: Resampler(
                axes.iter().map(|&(fine, coarse)| [overlaps(fine, coarse), hats(fine, coarse)]).collect(),
            ),
            interpolation: Resampler(
                axes.iter().map(|&(fine, coarse)| [0.5, 0.0].map(|centre| lines(fine, coarse, centre))).collect(),
            ),
            line: PerThread::new(|| vec![0.0; longest]),
        }
    }

    /// Adds the means of some `fields` of `fine` to the first fields of a coarse `block`.
    pub(crate) fn add_restricted(&self, fine: &Fields, fields: Range<usize>, block: &mut Block) {
        self.restriction.add(fine, fields, block, &mut self.line.borrow());
    }

    /// Adds the linear interpolation of `coarse`, whose ghosts supply the boundary conditions.
    pub(crate) fn add_interpolated(&self, coarse: &Fields, block: &mut Block) {
        self.interpolation.add(coarse, 0..coarse.count(), block, &mut self.line.borrow());
    }
}

impl<const WIDTH: usize> Resampler<WIDTH> {
    /// For each row, first blends the source's rows, and then resamples along the blend.
    fn add(&self, source: &Fields, fields: Range<usize>, block: &mut Block, line: &mut [f64]) {
        let grid = block.span().domain().grid();
        let last = grid.dimensions() - 1;
        let pitch = source.grid().axis(last).cells + 2;
        for (first, positions) in block.span().rows() {
            let cell = grid.cell(first);
            for (target, field) in fields.clone().enumerate() {
                let taps = |axis: usize| &self.0[axis][usize::from(source.places()[field] == Place::Face(axis))];
                // Along an axis that is not there, the one row has the weight 1.
                let rows = |axis: Option<usize>| {
                    let (start, weights) =
                        axis.map_or((0, std::array::from_fn(|tap| f64::from(tap == 0))), |axis| taps(axis)[cell[axis]]);
                    (start..).zip(weights).filter(|&(_, weight)| weight != 0.0)
                };
                let plane_rows = last.checked_sub(1).map_or(1, |axis| source.grid().axis(axis).cells + 2);
                line[..pitch + WIDTH].fill(0.0);
                for (plane, plane_weight) in rows(last.checked_sub(2)) {
                    for (row, row_weight) in rows(last.checked_sub(1)) {
                        let values = &source.padded(field)[(plane * plane_rows + row) * pitch..][..pitch];
                        line.iter_mut().zip(values).for_each(|(sum, value)| *sum += plane_weight * row_weight * value);
                    }
                }
                for (out, (start, weights)) in block.slice(target)[positions.clone()].iter_mut().zip(taps(last)) {
                    *out +=
                        line[*start..][..WIDTH].iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>();
                }
            }
        }
    }
}

/// Each coarse cell as the mean of what it covers. Positions are counted in 1/(fine·coarse) of the axis, so are exact.
fn overlaps(fine: usize, coarse: usize) -> Taps<4> {
    let taps = |cell: usize| {
        let first = cell * fine / coarse;
        let shared = |source: usize| {
            ((source + 1) * coarse).min((cell + 1) * fine).saturating_sub((source * coarse).max(cell * fine))
        };
        (first + 1, std::array::from_fn(|tap| shared(first + tap) as f64 / fine as f64))
    };
    (0..coarse).map(taps).collect()
}

/// Each coarse face as the transpose of linear interpolation.
fn hats(fine: usize, coarse: usize) -> Taps<4> {
    let taps = |face: usize| {
        // The padded index of the first fine face above the coarse face before this one.
        let first = (face * fine + 2 * coarse - fine) / coarse;
        let height = |padded: usize| fine.saturating_sub((padded * coarse).abs_diff(face * fine + coarse));
        (first, std::array::from_fn(|tap| (height(first + tap) * coarse) as f64 / (fine * fine) as f64))
    };
    (0..coarse).map(taps).collect()
}

/// Linear interpolation to the points that lie `centre` of a cell above each fine face.
fn lines(fine: usize, coarse: usize, centre: f64) -> Taps<2> {
    let taps = |point: usize| {
        let padded = (point as f64 + centre) * coarse as f64 / fine as f64 - centre + 1.0;
        (padded as usize, [1.0 - padded.fract(), padded.fract()])
    };
    (0..fine).map(taps).collect()
}
