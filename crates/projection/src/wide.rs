//! A pack in double precision, for the amounts that must be conserved to round-off.

use mixflow_lattice::prelude::*;

/// The two halves of a pack.
pub(crate) type Wide<S> = [WideLanes<S>; 2];

/// The values of a `field` in the pack that a kernel visits.
#[inline(always)]
pub(crate) fn load<S: Simd>(strip: Strip<S>, field: &Field<f64>, here: Site) -> Wide<S> {
    let (low, high) = field.packs()[here.index()].split_at(LANES / 2);
    [WideLanes::from_slice(strip.simd, low), WideLanes::from_slice(strip.simd, high)]
}

#[inline(always)]
pub(crate) fn zeros<S: Simd>(strip: Strip<S>) -> Wide<S> {
    [WideLanes::splat(strip.simd, 0.0); 2]
}

/// `values` times a `factor`.
#[inline(always)]
pub(crate) fn scaled<S: Simd>(values: Lanes<S>, factor: f64) -> Wide<S> {
    let (low, high) = values.widen();
    [low * factor, high * factor]
}

/// Adds `factor` times what enters through a lower face, less what leaves through an upper one. In double precision that
/// difference is exact, so what one cell loses the next one gains.
#[inline(always)]
pub(crate) fn add_balance<S: Simd>(total: &mut Wide<S>, [lower, upper]: [Lanes<S>; 2], factor: f64) {
    let lower = lower.widen();
    let upper = upper.widen();
    total[0] = (lower.0 - upper.0).mul_add(factor, total[0]);
    total[1] = (lower.1 - upper.1).mul_add(factor, total[1]);
}

#[inline(always)]
pub(crate) fn masked<S: Simd>(values: Wide<S>, mask: Lanes<S>) -> Wide<S> {
    let (low, high) = mask.widen();
    [values[0] * low, values[1] * high]
}

/// The volume of each phase in a cell, from the first one's `amount` and the cell's `dilatation`. Each is rounded by
/// itself, so that a trace of either keeps its digits.
#[inline(always)]
pub(crate) fn phase_volumes<S: Simd>(amount: Wide<S>, dilatation: Wide<S>) -> [Lanes<S>; 2] {
    [narrow(amount), narrow([dilatation[0] + 1.0 - amount[0], dilatation[1] + 1.0 - amount[1]])]
}
