//! Moves fields between a plain box and one with about half its cells. The coarse grid spans the same box, so any cell
//! count can be coarsened; its cells need not nest.

use std::ops::Range;

use mixflow_grid::{Block, Excerpt, Fields, Grid, PerThread, Place, Real};
use multiversion::multiversion;

/// For each point along an axis, the padded index of the first source point that it reads, and the weights from there on.
type Taps<const WIDTH: usize> = Vec<(usize, [f64; WIDTH])>;

pub(crate) struct Resampler<const WIDTH: usize> {
    /// For each axis, the taps of a field that is centred along it and of one that is on its faces.
    taps: Vec<[Taps<WIDTH>; 2]>,
    /// The part of the source that this rank's taps read.
    excerpt: Excerpt,
    /// Whether two fine cells make a coarse one along the last axis.
    is_nested: bool,
    /// Room for a row, in either precision.
    line: PerThread<Vec<f64>>,
}

pub(crate) struct BoxTransfer {
    /// Means of the fine values.
    pub(crate) restriction: Resampler<4>,
    /// Linear interpolation, for which the coarse ghosts supply the boundary conditions.
    pub(crate) interpolation: Resampler<2>,
}

impl BoxTransfer {
    pub(crate) fn new(fine: &Grid, coarse: &Grid) -> Self {
        let axes = || fine.axes().zip(coarse.axes()).map(|(fine, coarse)| (fine.cells, coarse.cells));
        let means = axes().map(|(fine, coarse)| [overlaps(fine, coarse), hats(fine, coarse)]);
        let lines = axes().map(|(fine, coarse)| [0.5, 0.0].map(|centre| lines(fine, coarse, centre)));
        Self {
            restriction: Resampler::new(means.collect(), fine, coarse),
            interpolation: Resampler::new(lines.collect(), coarse, fine),
        }
    }
}

impl<const WIDTH: usize> Resampler<WIDTH> {
    fn new(taps: Vec<[Taps<WIDTH>; 2]>, source: &Grid, target: &Grid) -> Self {
        let excerpt = Excerpt::new(source, |rank| {
            let mut window = target.window_of(rank);
            for (points, taps) in window.iter_mut().zip(&taps) {
                let each = || taps.iter().flat_map(|taps| &taps[points.clone()]);
                let ends = each()
                    .map(|(first, weights)| first + weights.iter().rposition(|&weight| weight != 0.0).unwrap_or(0));
                *points = each().map(|tap| tap.0).min().unwrap_or(0)..ends.max().unwrap_or(0) + 1;
            }
            window
        });
        let pitch = excerpt.window()[source.dimensions() - 1].len();
        let [from, to] = [source, target].map(|grid| grid.axis(grid.dimensions() - 1).cells);
        Self {
            taps,
            excerpt,
            is_nested: from == 2 * to || to == 2 * from,
            line: PerThread::new(|| vec![0.0; pitch + WIDTH]),
        }
    }

    /// Brings to `store` what [`Resampler::add`] needs from other ranks.
    pub(crate) fn fetch<T: Real>(&self, source: &Fields<T>, fields: Range<usize>, store: &mut Vec<T>) {
        self.excerpt.fetch(source, fields, store);
    }

    /// Adds some `fields` of `source` to the first fields of a `block`. For each row it first blends the source's rows,
    /// and then resamples along the blend.
    pub(crate) fn add<T: Real>(&self, source: &Fields<T>, fields: Range<usize>, store: &[T], block: &mut Block<T>) {
        let (domain, window, mut line) = (block.span().domain(), self.excerpt.window(), self.line.borrow());
        let line: &mut [T] = bytemuck::cast_slice_mut(&mut line[..]);
        let last = domain.grid().dimensions() - 1;
        let (pitch, plane_rows) = (window[last].len(), last.checked_sub(1).map_or(1, |axis| window[axis].len()));
        for (first, positions) in block.span().rows() {
            let cell = domain.cell(first);
            for (target, field) in fields.clone().enumerate() {
                let taps = |axis: usize| {
                    &self.taps[axis][usize::from(source.places()[field] == Place::Face(axis))][cell[axis]..]
                };
                // Along an axis that is not there, the one row has the weight 1.
                let rows = |axis: Option<usize>| {
                    let absent = (0, std::array::from_fn(|tap| f64::from(tap == 0)));
                    let (start, weights) =
                        axis.map_or(absent, |axis| (taps(axis)[0].0 - window[axis].start, taps(axis)[0].1));
                    (start..).zip(weights).filter(|&(_, weight)| weight != 0.0)
                };
                let values = self.excerpt.values(source, field, store);
                let blended = rows(last.checked_sub(2)).flat_map(|(plane, plane_weight)| {
                    let row = move |(row, weight)| {
                        (&values[(plane * plane_rows + row) * pitch..][..pitch], plane_weight * weight)
                    };
                    rows(last.checked_sub(1)).map(row)
                });
                for (index, (values, weight)) in blended.enumerate() {
                    blend(line, values, T::narrow(weight), index == 0);
                }
                let (out, first) = (&mut block.slice(target)[positions.clone()], window[last].start);
                match self.is_nested {
                    true => add_nested(out, taps(last), line, first),
                    false => out.iter_mut().zip(taps(last)).for_each(|(out, tap)| *out += apply(tap, line, first)),
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn blend<T: Real>(line: &mut [T], values: &[T], weight: T, is_first: bool) {
    line.iter_mut().zip(values).for_each(|(sum, &value)| *sum = if is_first { T::ZERO } else { *sum } + weight * value);
}

/// One point, from a `line` that starts at the index `first`.
#[inline(always)]
fn apply<T: Real, const WIDTH: usize>((start, weights): &(usize, [f64; WIDTH]), line: &[T], first: usize) -> T {
    line[start - first..][..WIDTH].iter().zip(weights).map(|(&value, &weight)| value * T::narrow(weight)).sum()
}

/// Adds each point where two fine cells make a coarse one. The taps then repeat, and the loops can be vectorised.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn add_nested<T: Real, const WIDTH: usize>(out: &mut [T], taps: &[(usize, [f64; WIDTH])], line: &[T], first: usize) {
    let [(start, own), (next_start, next)] =
        [taps[0], taps[1.min(taps.len() - 1)]].map(|(start, weights)| (start, weights.map(T::narrow)));
    if WIDTH == 4 {
        let (pairs, own) = (line[start - first..].as_chunks::<2>().0, &own[..]);
        for ((out, &[a, b]), &[c, _]) in out.iter_mut().zip(pairs).zip(&pairs[1..]) {
            *out += a * own[0] + b * own[1] + c * own[2];
        }
        return;
    }
    let (len, (pairs, rest)) = (out.len(), out.as_chunks_mut::<2>());
    let [a, b, c, d] = [start, start + 1, next_start, next_start + 1].map(|at| &line[at - first..][..pairs.len()]);
    for (index, [even, odd]) in pairs.iter_mut().enumerate() {
        *even += a[index] * own[0] + b[index] * own[1];
        *odd += c[index] * next[0] + d[index] * next[1];
    }
    rest.iter_mut().for_each(|out| *out += apply(&taps[len - 1], line, first));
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
