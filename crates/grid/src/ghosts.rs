//! The boundary conditions, as values for the ghosts.

use crate::{Axis, Boundary, Place};

/// Fills the ghosts along `axis` of `values`, which holds a whole number of runs from one end of that axis to the other.
///
/// A cell value is mirrored, so that no flux crosses a wall. A normal velocity is zero on the wall. A tangential
/// velocity is mirrored past a slip wall and negated past a no-slip wall.
pub(crate) fn fill(values: &mut [f64], axis: Axis, place: Place) {
    let (cells, stride) = (axis.cells, axis.stride);
    let sticks = axis.boundary == Boundary::Wall && place != Place::Cell;
    let sign = if sticks { -1.0 } else { 1.0 };
    for run in values.chunks_exact_mut((cells + 2) * stride) {
        let (below, rest) = run.split_at_mut(stride);
        let (inside, above) = rest.split_at_mut(cells * stride);
        if !axis.is_periodic() && place == Place::Face(axis.index) {
            for ((below, wall), above) in below.iter_mut().zip(inside).zip(above) {
                (*below, *wall, *above) = (0.0, 0.0, 0.0);
            }
            continue;
        }
        let ends = inside.iter().zip(&inside[(cells - 1) * stride..]);
        for ((below, above), (&first, &last)) in below.iter_mut().zip(above).zip(ends) {
            (*below, *above) = if axis.is_periodic() { (last, first) } else { (sign * first, sign * last) };
        }
    }
}
