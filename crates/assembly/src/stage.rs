//! Setting up a stage, and what a solver may ask of it.

use mixflow_energy::{MAX_COMPONENTS, Order};
use mixflow_grid::Block;
use mixflow_model::{Bulk, Fault, Model, State};

use crate::forces::Forces;
use crate::operator::Operator;
use crate::{Frozen, Scratch};

/// The linear system A·increment = rhs.
///
/// A scheme sets the coefficients, by [`Stage::linearise`] or by [`Stage::bulk_mut`] and [`Stage::freeze`], and then
/// calls [`Stage::assemble`].
#[derive(Clone)]
pub struct Stage {
    model: Model,
    sigma: f64,
    bulk: Bulk,
    frozen: Frozen,
    forces: Forces,
    /// μ and v of the state that the stage is linearised about.
    about: Scratch,
    rhs: State,
    mean_increments: Vec<f64>,
    scales: Vec<f64>,
}

impl Stage {
    /// Room for the stages of `model`.
    pub fn new(model: &Model) -> Self {
        let rhs = State::zeros(model);
        Self {
            model: model.clone(),
            sigma: 1.0,
            bulk: Bulk::new(model, Order::Hessian),
            frozen: Frozen::new(model),
            forces: Forces::new(model),
            about: Scratch::new(model),
            mean_increments: vec![0.0; model.count()],
            scales: vec![1.0; rhs.count()],
            rhs,
        }
    }

    /// The local part of the chemical potential: its `potential` is μ₀ + KΔρ₀ and its `hessian` is L.
    pub fn bulk_mut(&mut self) -> &mut Bulk {
        &mut self.bulk
    }

    /// See [`Stage::scales`].
    pub fn scales_mut(&mut self) -> &mut [f64] {
        &mut self.scales
    }

    /// Freezes each of ρᵢ, s, ρᵢ/ρ and u at its weighted sum over `states`.
    pub fn freeze(&mut self, states: &[(f64, &State)]) {
        self.frozen.freeze(&self.model, states);
    }

    /// Takes the true μ and the exact Hessian at `state`, and freezes the flow's coefficients there.
    pub fn linearise(&mut self, state: &State) -> Result<(), Fault> {
        self.bulk.evaluate(&self.model, state)?;
        self.freeze(&[(1.0, state)]);
        Ok(())
    }

    /// Forms the right-hand side for the increment from `about`, with the sources at `time`.
    pub fn assemble(&mut self, sigma: f64, base: &State, about: &State, time: f64) {
        self.sigma = sigma;
        self.forces.set_time(&self.model, time);
        let operator = Operator { model: &self.model, bulk: &self.bulk, frozen: &self.frozen };
        self.about.fields.update(|scratch| {
            (0..about.components()).for_each(|i| scratch.cells(i).set(self.bulk.potential(i)));
            scratch.clear_from(about.components());
            operator.add_derived(about, scratch);
        });
        self.rhs.update(|out| {
            out.clear();
            operator.add_terms(about, &self.about, out);
            for field in 0..out.count() {
                let pull = (base.values(field) - about.values(field)) * sigma;
                out.values(field).merge(pull, |terms, pull| pull - terms);
            }
            self.forces.add(operator, out);
        });
        for (i, mean) in self.mean_increments.iter_mut().enumerate() {
            *mean = self.model.grid.mean(base.density(i) - about.density(i)) + self.forces.mean_source(i) / sigma;
        }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// σ.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// See [`Stage::bulk_mut`].
    pub fn bulk(&self) -> &Bulk {
        &self.bulk
    }

    /// The flow's coefficients.
    pub fn frozen(&self) -> &Frozen {
        &self.frozen
    }

    /// The right-hand side. Where `base` is `about`, it is that state's rate of change.
    pub fn rhs(&self) -> &State {
        &self.rhs
    }

    /// A positive size for each field, in its own unit. Errors are measured by [`State::norm`] with these scales, so
    /// no tolerance depends on the units.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// out = A·input.
    pub fn apply(&self, input: &State, out: &mut State, scratch: &mut Scratch) {
        self.apply_then(input, out, scratch, |_| {});
    }

    /// out = rhs − A·input.
    pub fn residual(&self, input: &State, out: &mut State, scratch: &mut Scratch) {
        self.apply_then(input, out, scratch, |out| {
            (0..out.count())
                .for_each(|field| out.values(field).merge(self.rhs.values(field), |image, rhs| rhs - image));
        });
    }

    /// Whether each density's increment has no mean, but for rounding.
    pub fn keeps_masses(&self) -> bool {
        self.mean_increments.iter().zip(&self.scales).all(|(mean, scale)| mean.abs() <= 16.0 * f64::EPSILON * scale)
    }

    /// Gives each density's increment the mean that it is known to have, which conserves mass however loose the solve.
    pub fn conserve_mass(&self, increment: &mut State) {
        let (grid, mut excess) = (&self.model.grid, [0.0; MAX_COMPONENTS]);
        for (i, mean) in self.mean_increments.iter().enumerate() {
            excess[i] = grid.mean(increment.density(i)) - mean;
        }
        increment.update(|block| {
            (0..self.model.count()).for_each(|i| block.slice(i).iter_mut().for_each(|value| *value -= excess[i]));
        });
    }

    /// The rate at which the solution dissipates energy: ∫ u*ᵀSVSu* + Σ Mᵢⱼ Gμᵢ*·Gμⱼ*. Call it once for a stage.
    pub fn dissipation(&mut self, increment: &State) -> f64 {
        let operator = Operator { model: &self.model, bulk: &self.bulk, frozen: &self.frozen };
        self.about.fields.update(|scratch| {
            (0..increment.components()).for_each(|i| scratch.cells(i).add_all(operator.hessian_terms(increment, i)));
            operator.add_derived(increment, scratch);
        });
        self.model.grid.total(|span| operator.dissipation(&self.about, span)) * self.model.grid.cell_volume()
    }

    fn apply_then(&self, input: &State, out: &mut State, scratch: &mut Scratch, finish: impl Fn(&mut Block) + Sync) {
        let operator = Operator { model: &self.model, bulk: &self.bulk, frozen: &self.frozen };
        scratch.fields.update(|scratch| {
            (0..input.components()).for_each(|i| scratch.cells(i).set_sum(operator.hessian_terms(input, i)));
            scratch.clear_from(input.components());
            operator.add_derived(input, scratch);
        });
        out.update(|out| {
            (0..out.count()).for_each(|field| out.values(field).set(input.values(field) * self.sigma));
            operator.add_terms(input, scratch, out);
            finish(out);
        });
    }
}
