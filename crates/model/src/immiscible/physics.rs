//! The meaning of the fields of immiscible fluids.

use mixflow_dense::dot;
use mixflow_grid::{Axis, Block, Fields, Geometry, Side, Span, Tally, on_geometry};
use ndarray::ArrayD;

use super::{Immiscible, InterfaceProfile};
use crate::observed::ObservedLayout;
use crate::{Labels, Model, Physics, Snapshot, State};

/// How far the sum of the fractions that are given may be from 1.
const SUM_TOLERANCE: f64 = 1e-6;

impl Physics for Immiscible {
    fn labels(&self) -> Labels {
        Labels { quantity: "fraction", title: "Fraction" }
    }

    fn constraint_count(&self) -> usize {
        1
    }

    fn constraint_stiffness(&self) -> f64 {
        self.stiffness
    }

    /// The dilatation is Σnᵢ − 1, and the flow carries Σnᵢ.
    fn carried_offset(&self, field: usize) -> f64 {
        if field == self.dilatation_field() { 1.0 } else { 0.0 }
    }

    fn default_inflow(&self, initial: &State, side: Side, offset: usize, field: usize) -> f64 {
        match self.covering[side.index()] {
            Some(fluid) if field == fluid || field == self.dilatation_field() => 1.0,
            Some(_) => 0.0,
            None => initial.density(field).at(offset) + self.carried_offset(field),
        }
    }

    /// The scheme of the logistic profile has its viscous force on a lattice of its own.
    fn needs_mesh_edges(&self) -> bool {
        self.profile != InterfaceProfile::Logistic
    }

    fn density_at(&self, state: &State, offset: usize) -> f64 {
        dot(&self.densities, &Self::shares(state, offset))
    }

    /// The shares of the mass are never negative and add up to 1, so every cell has some.
    fn first_massless_cell(&self, _: &State, _: &mut Block) -> Option<usize> {
        None
    }

    fn is_emptied(&self, _: &State, _: [usize; 3]) -> bool {
        false
    }

    fn composition_at(&self, model: &Model, state: &State, component: usize, cell: [usize; 3]) -> f64 {
        model.domain().value_at(cell, self.fraction(state, component))
    }

    fn composition_in<'a>(&self, snapshot: &'a Snapshot) -> &'a ArrayD<f64> {
        snapshot.composition()
    }

    /// The dilatation is left alone, since a scheme finds the pressure.
    fn set_composition(&self, model: &Model, values: &ArrayD<f64>, state: &mut State) -> Result<(), &'static str> {
        if self.mixing().is_some() {
            return Err(
                "the state of partially miscible fluids cannot be set, since fractions do not say what is dissolved",
            );
        }
        let mut in_fluid = Fields::in_cells(model.domain(), 1);
        let mut greatest_in_fluid = |values: ArrayD<f64>| {
            in_fluid.set_array(0, Some(values.view()));
            model.domain().max(in_fluid.cells(0))
        };
        if greatest_in_fluid((values.sum_axis(ndarray::Axis(0)) - 1.0).abs()) > SUM_TOLERANCE {
            return Err("the fractions must add up to 1 in every cell of fluid");
        }
        for fraction in values.outer_iter() {
            if greatest_in_fluid((&fraction - 0.5).abs()) > 0.5 + Self::GREATEST_DIP {
                return Err("each fraction must lie between 0 and 1 in every cell of fluid");
            }
        }
        for (field, fraction) in state.layout().composition().zip(values.outer_iter()) {
            state.set_array(field, Some(fraction));
        }
        Ok(())
    }

    fn amount(&self, model: &Model, state: &State, component: usize) -> f64 {
        model.domain().integral(self.fraction(state, component)) * self.densities[component]
    }

    fn amount_in(&self, _: &Model, carried: &[f64], component: usize) -> f64 {
        Self::part(carried, component) * self.densities[component]
    }

    /// The mass of each fluid that would fill the domain.
    fn amount_scales(&self, model: &Model, _: &State) -> Vec<f64> {
        self.densities.iter().map(|density| density * model.domain().volume()).collect()
    }

    fn fraction_count(&self) -> usize {
        self.densities.len()
    }

    fn solute_count(&self) -> usize {
        self.solutes().map_or(0, |solutes| solutes.len())
    }

    fn measure_saturations(&self, state: &State, sample: &Fields, saturations: &mut [f64]) {
        for (fluid, saturation) in saturations.iter_mut().enumerate() {
            *saturation = self.saturation(state, fluid, sample);
        }
    }

    fn potential_energy(&self, model: &Model, state: &State, axis: Axis, span: Span) -> Tally {
        on_geometry!(model.domain(), |geometry| {
            let per_density = geometry.weigh_cells(model.domain().centres(axis)) * -model.gravity[axis.index];
            span.tally(self.density(state) * per_density)
        })
    }

    fn plate_pressure(&self) -> f64 {
        self.plate_pressure
    }

    /// The density is not linear in the fractions, so moving them does not carry it exactly.
    fn has_exact_potential_energy(&self) -> bool {
        false
    }

    /// Gives each fluid its own density, its μ per unit mass and its fraction. The pressure becomes Σ ρᵢμᵢ.
    fn finish_observing(&self, state: &State, block: &mut Block) {
        let layout = ObservedLayout { components: self.densities.len() };
        let last = self.dilatation_field();
        block.cells(layout.density(last)).set(self.fraction(state, last));
        for mut cell in block.view().columns_mut() {
            // The potential of the dilatation is common to all fluids, and the last fluid has no other.
            let common = std::mem::take(&mut cell[layout.potential(last)]);
            cell[layout.potential(0)] += self.plate_pressure;
            let own: f64 = (0..last).map(|i| cell[layout.density(i)] * cell[layout.potential(i)]).sum();
            cell[layout.pressure()] = common + own;
            for (i, density) in self.densities.iter().enumerate() {
                let fraction = cell[layout.density(i)];
                cell[layout.potential(i)] = (cell[layout.potential(i)] + common) / density;
                cell[layout.fraction(i)] = fraction;
                cell[layout.density(i)] = fraction * density;
            }
        }
    }

    fn has_one_kind_of_interface(&self) -> bool {
        self.densities.len() == 2 && self.has_interfaces()
    }

    fn bond_number(&self, model: &Model, length: f64) -> f64 {
        let gravity = model.gravity.into_iter().fold(0.0, f64::hypot);
        (self.densities[0] - self.densities[1]).abs() * gravity * length * length / self.tensions.magnitude()
    }
}
