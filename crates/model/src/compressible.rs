//! A compressible mixture, whose fields in cells are the mass densities of its components.

use mixflow_grid::{Axis, Block, Fields, Geometry, Side, Span, Tally, on_geometry};
use ndarray::ArrayD;

use crate::bulk::first_unsound_cell;
use crate::{Labels, Model, Physics, Snapshot, State};

/// A cell is emptied when its densities cancel to this fraction of their sizes.
const EMPTIED: f64 = 0.05;

/// The physics of a compressible mixture. Its free energy and its coefficients are those of the [`Model`].
#[derive(Clone, Copy, Debug)]
pub struct Compressible;

impl Physics for Compressible {
    fn labels(&self) -> Labels {
        Labels { quantity: "density", title: "Density" }
    }

    fn constraint_count(&self) -> usize {
        0
    }

    fn constraint_stiffness(&self) -> f64 {
        0.0
    }

    fn carried_offset(&self, _: usize) -> f64 {
        0.0
    }

    fn default_inflow(&self, initial: &State, _: Side, offset: usize, field: usize) -> f64 {
        initial.density(field).at(offset)
    }

    fn needs_mesh_edges(&self) -> bool {
        true
    }

    fn density_at(&self, state: &State, offset: usize) -> f64 {
        (0..state.components()).map(|i| state.padded(i)[offset]).sum()
    }

    fn first_massless_cell(&self, state: &State, block: &mut Block) -> Option<usize> {
        state.write_sum_of_densities(block);
        first_unsound_cell(block.span(), block.slice(0), |density| density > 0.0)
    }

    fn is_emptied(&self, state: &State, cell: [usize; 3]) -> bool {
        let mut total = 0.0;
        let mut size = 0.0;
        for i in 0..state.components() {
            let density = state.domain().value_at(cell, state.density(i));
            total += density;
            size += density.abs();
        }
        total <= EMPTIED * size
    }

    fn composition_at(&self, model: &Model, state: &State, component: usize, cell: [usize; 3]) -> f64 {
        model.domain().value_at(cell, state.density(component)) / model.components[component].molar_mass
    }

    fn composition_in<'a>(&self, snapshot: &'a Snapshot) -> &'a ArrayD<f64> {
        &snapshot.density
    }

    fn set_composition(&self, model: &Model, values: &ArrayD<f64>, state: &mut State) -> Result<(), &'static str> {
        for (i, density) in values.outer_iter().enumerate() {
            let by_mass = &density * model.components[i].molar_mass;
            state.set_array(i, Some(by_mass.view()));
        }
        if model.flow && model.domain().extent(state.total_density().cells(0)).min <= 0.0 {
            return Err("the total density must be positive in every cell of fluid");
        }
        Ok(())
    }

    fn amount(&self, model: &Model, state: &State, component: usize) -> f64 {
        model.domain().integral(state.density(component)) / model.components[component].molar_mass
    }

    fn amount_in(&self, model: &Model, carried: &[f64], component: usize) -> f64 {
        carried[component] / model.components[component].molar_mass
    }

    /// ∫|ρᵢ| at the start. A component that is absent takes the largest.
    fn amount_scales(&self, model: &Model, initial: &State) -> Vec<f64> {
        let mut sizes = Vec::new();
        for (i, component) in model.components.iter().enumerate() {
            sizes.push(model.domain().integral(initial.density(i).map(f64::abs)) / component.molar_mass);
        }
        let largest = sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        sizes.into_iter().map(|size| if size > 0.0 { size } else { largest }).collect()
    }

    fn fraction_count(&self) -> usize {
        0
    }

    fn measure_saturations(&self, _: &State, _: &Fields, _: &mut [f64]) {}

    fn potential_energy(&self, model: &Model, state: &State, axis: Axis, span: Span) -> Tally {
        on_geometry!(model.domain(), |geometry| {
            let per_density = geometry.weigh_cells(model.domain().centres(axis)) * -model.gravity[axis.index];
            (0..model.count()).map(|i| span.tally(state.density(i) * per_density)).sum()
        })
    }

    fn plate_pressure(&self) -> f64 {
        0.0
    }

    fn has_exact_potential_energy(&self) -> bool {
        true
    }

    fn finish_observing(&self, _: &State, _: &mut Block) {}

    fn has_one_kind_of_interface(&self) -> bool {
        true
    }

    /// A drop whose interface the grid resolves is too small for gravity to matter.
    fn bond_number(&self, _: &Model, _: f64) -> f64 {
        0.0
    }
}
