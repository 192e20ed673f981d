//! The bulk free energy and its derivatives, as fields.

use mixflow_energy::{MAX_COMPONENTS, Order, VaryingEnergy, hessian_row};
use mixflow_grid::{Block, Cell, Expr, Fields, Span};
use multiversion::multiversion;

use crate::{Fault, Model, State};

/// h, and up to some [`Order`] its derivatives by the mass densities, in every cell. Beside a wall that has a free
/// energy f_w, it includes (area/volume)·f_w.
#[derive(Clone, Debug)]
pub struct Bulk {
    fields: Fields,
    components: usize,
    order: Order,
    /// The time at which an h that varies is taken.
    time: f64,
}

impl Bulk {
    /// Room for the derivatives up to `order`.
    pub fn new(model: &Model, order: Order) -> Self {
        let fields = Fields::in_cells(model.domain(), order.rows(model.count()));
        Self { fields, components: model.count(), order, time: 0.0 }
    }

    /// The derivatives up to `order` at `state`, at time zero; see [`Bulk::evaluate`].
    pub fn at(model: &Model, state: &State, order: Order) -> Result<Self, Fault> {
        Self::at_time(model, state, order, 0.0)
    }

    /// The same at any `time`.
    pub fn at_time(model: &Model, state: &State, order: Order, time: f64) -> Result<Self, Fault> {
        let mut bulk = Self::new(model, order);
        bulk.set_time(time);
        bulk.evaluate(model, state)?;
        Ok(bulk)
    }

    /// Sets the time of the evaluations from now on. Only an h that depends on the time heeds it.
    pub fn set_time(&mut self, time: f64) {
        self.time = time;
    }

    /// Evaluates at `state`. It fails where a result or a field of the state is not finite, or a flowing mixture has
    /// no mass.
    pub fn evaluate(&mut self, model: &Model, state: &State) -> Result<(), Fault> {
        let count = self.components;
        let order = self.order;
        let mut molar_masses = [1.0; MAX_COMPONENTS];
        for (mass, component) in molar_masses.iter_mut().zip(&model.components) {
            *mass = component.molar_mass;
        }
        let time = self.time;
        let uniform = match &model.varying_energy {
            Some(VaryingEnergy::Uniform(at_time)) => &at_time(time),
            _ => &model.energy,
        };
        // Each block gives the number of its first faulty cell, if it has one.
        let expand = |block: &mut Block| {
            let span = block.span();
            let massless = if model.flow { model.physics().first_massless_cell(state, block) } else { None };
            if let Some(VaryingEnergy::Local(law)) = &model.varying_energy {
                model.evaluate_law_in_span((law, order), time, state, span, &mut |first, values| {
                    block.view().slice_mut(ndarray::s![.., first..first + values.ncols()]).assign(&values);
                });
            } else {
                uniform.expand(state.view(0..count, span), &molar_masses[..count], order, block.view());
            }
            model.add_wall_energies(state, order, block);
            let not_finite = |values: &[f64]| first_unsound_cell(span, values, f64::is_finite);
            massless
                .or_else(|| (0..block.count()).find_map(|row| not_finite(block.slice(row))))
                .or_else(|| (0..state.count()).find_map(|field| not_finite(&state.padded(field)[span.range()])))
        };
        let domain = model.domain();
        let faulty = self.fields.update_and_reduce(expand, Option::or);
        match domain.first_of(faulty.map(|index| domain.cell(index))) {
            Some(cell) => Err(model.fault(state, cell)),
            None => Ok(()),
        }
    }

    /// Replaces the derivatives by those of an approximation to h. `write` fills the rows that [`Order`] describes.
    pub fn approximate(&mut self, write: impl Fn(&mut Block) + Sync) {
        self.fields.update(write);
    }

    /// See [`Fields::scatter`]. The fields are the rows that [`Order`] describes.
    pub fn scatter(&mut self, work: impl FnOnce(&mut dyn FnMut(usize, usize, f64))) {
        self.fields.scatter(work);
    }

    /// See [`Fields::edit`].
    pub fn edit(&mut self, row: usize, change: impl FnOnce(&mut [f64])) {
        self.fields.edit(row, change);
    }

    /// The row of ∂h/∂ρᵢ.
    #[inline]
    pub fn potential_row(component: usize) -> usize {
        1 + component
    }

    /// The row of h.
    pub const ENERGY_ROW: usize = 0;

    /// h.
    #[inline]
    pub fn energy(&self) -> Expr<Cell, &[f64]> {
        self.fields.cells(Self::ENERGY_ROW)
    }

    /// ∂h/∂ρᵢ.
    #[inline]
    pub fn potential(&self, component: usize) -> Expr<Cell, &[f64]> {
        self.fields.cells(Self::potential_row(component))
    }

    /// ∂²h/∂ρᵢ∂ρⱼ.
    #[inline]
    pub fn hessian(&self, i: usize, j: usize) -> Expr<Cell, &[f64]> {
        self.fields.cells(hessian_row(self.components, i, j))
    }
}

/// The number of the first cell of `span` whose value is not sound.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub(crate) fn first_unsound_cell<F: Fn(f64) -> bool>(span: Span, values: &[f64], is_sound: F) -> Option<usize> {
    // A loop that never exits early can be vectorised, and nearly always there is nothing to find.
    let mut unsound = 0u64;
    for &value in values {
        unsound += u64::from(!is_sound(value));
    }
    if unsound == 0 {
        return None;
    }
    span.rows().find_map(|(first, row)| Some(first + values[row].iter().position(|&value| !is_sound(value))?))
}
