//! The unknowns.

use std::ops::{Deref, DerefMut};

use mixflow_grid::{Axis, Block, Cell, Expr, Face, Fields, Span};

use crate::Model;

/// The mass densities ρᵢ in cells, then u = √ρ v on the faces of each axis. Increments and residuals have the same form.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    fields: Fields,
    components: usize,
}

impl State {
    /// All zero.
    pub fn zeros(model: &Model) -> Self {
        Self {
            fields: Fields::staggered(&model.grid, model.count(), model.flow_axes().len()),
            components: model.count(),
        }
    }

    /// The number of densities.
    pub fn components(&self) -> usize {
        self.components
    }

    /// ρᵢ.
    #[inline]
    pub fn density(&self, component: usize) -> Expr<Cell, &[f64]> {
        self.fields.cells(component)
    }

    /// uₐ = √ρ vₐ.
    #[inline]
    pub fn momentum(&self, axis: Axis) -> Expr<Face, &[f64]> {
        self.fields.faces(self.components + axis.index)
    }

    /// Writes Σ weight(i)·ρᵢ to a field of `block`.
    pub(crate) fn weighted_sum(&self, weight: impl Fn(usize) -> f64, block: &mut Block, field: usize) {
        block.cells(field).set(self.density(0) * weight(0));
        (1..self.components).for_each(|i| block.cells(field).add(self.density(i) * weight(i)));
    }

    /// ρ = Σρᵢ.
    pub fn total_density(&self) -> Fields {
        let mut total = Fields::in_cells(self.grid(), 1);
        total.update(|block| self.weighted_sum(|_| 1.0, block, 0));
        total
    }

    /// v = Aₐ(ρ^(−1/2)) u, a field for each axis that has flow.
    pub fn velocity(&self) -> Fields {
        let (total, axes) = (self.total_density(), self.count() - self.components);
        let mut velocity = Fields::staggered(self.grid(), 0, axes);
        velocity.update(|block| {
            for axis in self.grid().axes().take(axes) {
                let scale = total.cells(0).map(|density| density.sqrt().recip()).mean_to_faces(axis);
                block.faces(axis.index).set(scale * self.momentum(axis));
            }
        });
        velocity
    }

    /// The inverse of [`State::velocity`], at the densities that the state already has.
    pub fn set_velocity(&mut self, velocity: &Fields) {
        let (total, first) = (self.total_density(), self.components);
        self.update(|block| {
            for axis in velocity.grid().axes().take(velocity.count()) {
                let scale = total.cells(0).map(|density| density.sqrt().recip()).mean_to_faces(axis);
                block.faces(first + axis.index).set(velocity.faces(axis.index) / scale);
            }
        });
    }

    /// The root mean square over cells of the length of the vector of all fields, each divided by its scale.
    pub fn norm(&self, scales: &[f64]) -> f64 {
        let square = |span: Span, field: usize| {
            span.sum((self.values(field) * scales[field].recip()).map(|value| value * value))
        };
        let sum = self.grid().total(|span| (0..self.count()).map(|field| square(span, field)).sum());
        (sum / self.grid().cell_count() as f64).sqrt()
    }
}

impl Deref for State {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.fields
    }
}

impl DerefMut for State {
    fn deref_mut(&mut self) -> &mut Fields {
        &mut self.fields
    }
}
