//! The small matrices of one cell.

use mixflow_dense::{Matrix, packed, pairs};
use mixflow_solver::Model;
use ndarray::ArrayViewMut1;

/// A cell's matrices, in the order in which they are stored.
#[derive(Clone, Copy)]
pub(crate) enum Group {
    /// (L⁺ + K/h²)⁻¹, which passes to a coarser level: a long wave meets the cells' stiffnesses in series, so it is
    /// their inverses that average.
    Series,
    Hessian,
    Compliance,
    Resistance,
}

impl Group {
    pub(crate) const COUNT: usize = 4;

    /// The field of entry (i, j), with `count` components.
    #[inline]
    pub(crate) fn field(self, count: usize, i: usize, j: usize) -> usize {
        self as usize * packed(count, 0) + packed(i, j)
    }
}

/// Each stiffness is raised by this fraction of itself, and of σ over the transport's trace. That changes nothing
/// that the smoother could notice, and bounds the compliance, and so the rounding, where L and K all but vanish.
const SOFTEST: f64 = 1e-7;

pub(crate) struct Inversion<'a> {
    pub(crate) model: &'a Model,
    pub(crate) sigma: f64,
    pub(crate) spacing: f64,
    pub(crate) finer_spacing: Option<f64>,
}

impl Inversion<'_> {
    /// Completes a cell that holds L, or else the mean of a finer level's series compliances. `laplacian` and `diagonal`
    /// are the damped diagonals of −Δ and of the transport there.
    pub(crate) fn invert(
        &self,
        mut cell: ArrayViewMut1<f64>,
        laplacian: f64,
        diagonal: impl Fn(usize, usize) -> f64,
        [positive, transport, inverse]: &mut [Matrix; 3],
        spare: &mut [Matrix; 2],
    ) {
        let (kappa, count) = (&self.model.kappa, self.model.count());
        let given = if self.finer_spacing.is_some() { Group::Series } else { Group::Hessian };
        positive.fill(|i, j| cell[given.field(count, i, j)]);
        transport.fill(diagonal);
        let mut store = |group: Group, matrix: &Matrix| {
            pairs(count).for_each(|(i, j)| cell[group.field(count, i, j)] = matrix[(i, j)])
        };
        match self.finer_spacing {
            // The finest level keeps the true L. Its negative part makes an interface easy to move, as it should be.
            None => positive.keep_positive_part(spare),
            Some(spacing) => {
                positive.invert();
                kappa.nonzeros().for_each(|(i, j, kappa)| positive[(i, j)] -= kappa / (spacing * spacing));
                store(Group::Hessian, positive);
            }
        }
        // Not each component's own transport: one that is absent and cannot diffuse has next to none.
        // Likewise a mobility that varies counts as at least its typical value, or μ would be vast where it vanishes.
        let typical = if self.model.variable_mobility.is_some() { laplacian } else { 0.0 };
        let total: f64 = (0..count).map(|i| transport[(i, i)].max(typical * self.model.mobility[(i, i)])).sum();
        let natural = if total > 0.0 { self.sigma / total } else { 0.0 };
        for (group, weight) in [(Group::Series, self.spacing.powi(-2)), (Group::Compliance, laplacian)] {
            inverse.fill(|i, j| positive[(i, j)] + weight * kappa[(i, j)]);
            for i in 0..count {
                inverse[(i, i)] += SOFTEST * Some(inverse[(i, i)] + natural).filter(|&sum| sum > 0.0).unwrap_or(1.0);
            }
            inverse.invert();
            store(group, inverse);
        }
        (0..count).for_each(|i| (0..count).for_each(|j| transport[(i, j)] += self.sigma * inverse[(i, j)]));
        transport.invert();
        store(Group::Resistance, transport);
    }
}
