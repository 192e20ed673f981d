//! The total density, and the velocity v = Aₐ(ρ^(−1/2)) u that goes with it.

use mixflow_dense::dot;
use mixflow_grid::Fields;

use crate::{Immiscible, Model, State};

impl Model {
    /// ρ in the cell at one offset.
    #[inline]
    pub(crate) fn total_at(&self, state: &State, offset: usize) -> f64 {
        match &self.immiscible {
            Some(fluids) => dot(&fluids.densities, &Immiscible::shares(state, offset)),
            None => (0..self.count()).map(|i| state.padded(i)[offset]).sum(),
        }
    }

    /// ρ.
    pub fn total_density(&self, state: &State) -> Fields {
        let mut total = Fields::in_cells(self.domain(), 1);
        total.update(|block| {
            block.span().range().zip(block.slice(0)).for_each(|(offset, total)| *total = self.total_at(state, offset));
        });
        total
    }

    /// v, a field for each axis that has flow.
    pub fn velocity(&self, state: &State) -> Fields {
        state.velocity_at(&self.total_density(state))
    }

    /// The inverse of [`Model::velocity`], at the densities that the state already has.
    pub fn set_velocity(&self, state: &mut State, velocity: &Fields) {
        state.set_velocity_at(&self.total_density(state), velocity);
    }
}
