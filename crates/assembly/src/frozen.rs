//! The flow's coefficients, frozen for one stage.

use mixflow_grid::{Axis, Block, Cell, Expr, Face, Fields};
use mixflow_model::{Model, State};

/// The barred quantities of the stage. Without flow there are none.
#[derive(Clone, Debug)]
pub struct Frozen {
    fields: Fields,
}

const INVERSE_ROOT: usize = 0;
const SHEAR: usize = 1;
const BULK: usize = 2;
/// The first of the ρ̄ᵢs̄. The ūₐ follow them.
const CARRIER: usize = 3;

impl Frozen {
    pub(crate) fn new(model: &Model) -> Self {
        let in_cells = if model.flow { CARRIER + model.count() } else { 0 };
        Self { fields: Fields::staggered(&model.grid, in_cells, model.flow_axes().len()) }
    }

    /// Sets each of ρᵢ, s, ρᵢ/ρ and u, on its own, to its weighted sum over `states`.
    pub(crate) fn freeze(&mut self, model: &Model, states: &[(f64, &State)]) {
        if !model.flow {
            return;
        }
        let count = model.count();
        self.fields.update(|block| {
            block.clear();
            for &(weight, state) in states {
                add_mixed(model, weight, state, block);
                (0..state.count()).for_each(|field| block.values(CARRIER + field).add(state.values(field) * weight));
            }
            for i in 0..count {
                let (carrier, inverse_root) = block.pair(CARRIER + i, INVERSE_ROOT);
                carrier.iter_mut().zip(inverse_root).for_each(|(density, s)| *density *= *s);
            }
        });
    }

    /// s̄, where s = ρ^(−1/2).
    #[inline]
    pub fn inverse_root(&self) -> Expr<Cell, &[f64]> {
        self.fields.cells(INVERSE_ROOT)
    }

    /// η̄.
    #[inline]
    pub fn shear_viscosity(&self) -> Expr<Cell, &[f64]> {
        self.fields.cells(SHEAR)
    }

    /// ζ̄.
    #[inline]
    pub fn bulk_viscosity(&self) -> Expr<Cell, &[f64]> {
        self.fields.cells(BULK)
    }

    /// ρ̄ᵢs̄, which turns u into the flux of component i.
    #[inline]
    pub fn carrier(&self, component: usize) -> Expr<Cell, &[f64]> {
        self.fields.cells(CARRIER + component)
    }

    /// ūₐ.
    #[inline]
    pub fn momentum(&self, axis: Axis) -> Expr<Face, &[f64]> {
        self.fields.faces(self.fields.count() - self.fields.grid().dimensions() + axis.index)
    }
}

/// Adds `weight` times s, η = Σ ηᵢρᵢ/ρ and ζ = Σ ζᵢρᵢ/ρ of `state`.
fn add_mixed(model: &Model, weight: f64, state: &State, block: &mut Block) {
    const CHUNK: usize = 128;
    let range = block.span().range();
    for start in (0..range.len()).step_by(CHUNK) {
        let len = CHUNK.min(range.len() - start);
        let [mut total, mut shear, mut bulk] = [[0.0; CHUNK]; 3];
        for (i, component) in model.components.iter().enumerate() {
            for (cell, density) in state.padded(i)[range.start + start..][..len].iter().enumerate() {
                total[cell] += density;
                shear[cell] += density * component.shear_viscosity;
                bulk[cell] += density * component.bulk_viscosity;
            }
        }
        let inverse = total.map(f64::recip);
        let mut add = |field: usize, values: [f64; CHUNK]| {
            block.slice(field)[start..].iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        };
        add(INVERSE_ROOT, inverse.map(f64::sqrt));
        add(SHEAR, std::array::from_fn(|cell| shear[cell] * inverse[cell]));
        add(BULK, std::array::from_fn(|cell| bulk[cell] * inverse[cell]));
    }
}
