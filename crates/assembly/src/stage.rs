//! Setting up a stage, and what a solver may ask of it.

use mixflow_energy::Order;
use mixflow_grid::{Block, Side, on_geometry};
use mixflow_model::{Bulk, Fault, Model, State};

use crate::balance::Balance;
use crate::forces::Forces;
use crate::openings::{self, Openings, Setting};
use crate::operator::Operator;
use crate::surfaces::Surfaces;
use crate::{Exchange, Frozen, Scratch};

/// Evaluates `$body` with `$operator` bound to the stage's [`Operator`] on its own geometry.
macro_rules! with_operator {
    ($stage:ident, |$operator:ident| $body:expr) => {
        on_geometry!($stage.model.domain(), |geometry| {
            let $operator = Operator { geometry, model: &$stage.model, bulk: &$stage.bulk, frozen: &$stage.frozen };
            $body
        })
    };
}

/// Something that a case gives, and that had no finite value in a stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unsound {
    /// What is given at the opening on this side.
    Opening(Side),
    /// A reservoir's μ.
    Reservoir,
    /// The source of this component, or its flux through a wall.
    Source(usize),
    /// The law of the viscosity.
    Viscosity,
    /// Gravity, the body force or a wall's velocity.
    Force,
}

/// The linear system A·increment = rhs.
///
/// A scheme starts from [`Stage::begin_at`] or [`Stage::begin_frozen`], whose results enforce the order of what follows.
/// The same can be done by hand: set the coefficients by [`Stage::linearise`], or by [`Stage::bulk_mut`] and
/// [`Stage::freeze`]; [assemble](Stage::assemble); solve; [settle](Stage::settle); take the
/// [dissipation](Stage::dissipation) at most once; and [release](Stage::release).
#[derive(Clone)]
pub struct Stage {
    model: Model,
    sigma: f64,
    bulk: Bulk,
    frozen: Frozen,
    forces: Forces,
    /// μ and v of the state that the stage is linearised about. [`Stage::dissipation`] turns them into the solution's.
    derived: Scratch,
    rhs: State,
    openings: Openings,
    surfaces: Surfaces,
    balance: Balance,
    are_reservoirs_finite: bool,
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
            derived: Scratch::new(model),
            openings: Openings::new(model),
            surfaces: Surfaces::new(model),
            balance: Balance::new(model),
            are_reservoirs_finite: true,
            scales: vec![1.0; rhs.count()],
            rhs,
        }
    }

    /// Takes from the `initial` state what enters through the openings that have no inflow of their own.
    pub fn start_from(&mut self, initial: &State) {
        self.openings.start_from(&self.model, initial);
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
        self.frozen.forget_fronts();
        self.frozen.freeze(&self.model, states);
    }

    /// Takes the true μ and the exact Hessian at `state`, and freezes the flow's coefficients there. An h that varies is
    /// taken at the [time](Bulk::set_time) of [`Stage::bulk_mut`].
    pub fn linearise(&mut self, state: &State) -> Result<(), Fault> {
        self.bulk.evaluate(&self.model, state)?;
        self.frozen.freeze(&self.model, &[(1.0, state)]);
        if self.model.has_miscible_fronts() {
            self.frozen.follow_fronts(&self.model, state, &self.bulk);
        }
        Ok(())
    }

    /// Gives `state` the openings' velocities at `time`, as the frozen coefficients turn u into them.
    pub fn impose_velocities(&self, state: &mut State, time: f64) {
        self.model.impose_velocities_with(state, time, |_, cell| self.frozen.inverse_root().at(cell).recip());
    }

    /// Forms the right-hand side for the increment from `about`, with the sources and the openings at `time`. Where an
    /// opening gives the velocity, `about` must have it.
    pub fn assemble(&mut self, sigma: f64, base: &State, about: &State, time: f64) {
        self.sigma = sigma;
        self.frozen.scale_mobility(&self.model, time);
        self.forces.set_time(&self.model, &self.frozen, time);
        self.surfaces.relax(&self.model, sigma, [base, about], &mut self.bulk);
        self.assemble_interior(base, about);

        let Self { model, bulk, frozen, forces, openings, balance, .. } = self;
        self.are_reservoirs_finite = self.surfaces.assemble(model, frozen, about, time, &mut self.rhs);
        openings.assemble(Setting { model, bulk, frozen, about, derived: &self.derived, time }, &mut self.rhs);

        balance.start(model, |i, add| {
            model.domain().pore_means(base.density(i) - about.density(i), |_| true, &mut *add);
            forces.mean_sources(i, |pore, mean| add(pore, mean / sigma));
        });
        balance.book(model, sigma, openings.crossings(model, frozen, None).flatten());
    }

    /// Sets the right-hand side to σ(base − about) less the spatial terms at `about`, plus the forces.
    fn assemble_interior(&mut self, base: &State, about: &State) {
        let layout = self.derived.layout;
        with_operator!(self, |operator| {
            self.derived.fields.update(|scratch| {
                for i in 0..about.components() {
                    scratch.cells(layout.potential(i)).set(self.bulk.potential(i));
                }
                scratch.clear_from(layout.after_potentials());
                operator.add_derived(about, scratch);
            });
            self.rhs.update(|out| {
                out.clear();
                operator.add_terms(about, &self.derived, out);
                for field in about.layout().all() {
                    let history = (base.values(field) - about.values(field)) * self.sigma;
                    out.values(field).merge(history, |terms, history| history - terms);
                }
                self.forces.add(operator, out);
                if let Some(fronts) = self.frozen.fronts() {
                    fronts.add_upwinding(operator.geometry, about, out);
                }
            });
        });
    }

    /// What the case gave that was not finite when the stage was assembled, if anything.
    pub fn unsound(&self) -> Option<Unsound> {
        let model = &self.model;
        if let Some(side) = self.openings.unsound() {
            return Some(Unsound::Opening(side));
        }
        if !self.are_reservoirs_finite {
            return Some(Unsound::Reservoir);
        }
        if let Some(component) = (0..model.count()).find(|&i| !self.forces.creation(i).is_finite()) {
            return Some(Unsound::Source(component));
        }
        if !self.forces.are_finite(model) {
            return Some(Unsound::Force);
        }
        let has_law = model.flow && model.shear_viscosity.is_some();
        if has_law && !model.domain().max(self.frozen.shear_viscosity()).is_finite() {
            return Some(Unsound::Viscosity);
        }
        None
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
        self.apply_then(input, out, scratch, &|_| {});
        self.openings.add_terms(input, 1.0, out);
        self.surfaces.add_slip(input, 1.0, out);
    }

    /// out = rhs − A·input.
    pub fn residual(&self, input: &State, out: &mut State, scratch: &mut Scratch) {
        self.apply_then(input, out, scratch, &|out| {
            for field in input.layout().all() {
                out.values(field).merge(self.rhs.values(field), |image, rhs| rhs - image);
            }
        });
        self.openings.add_terms(input, -1.0, out);
        self.surfaces.add_slip(input, -1.0, out);
    }

    /// Whether each density's increment has no mean, but for rounding.
    pub fn keeps_masses(&self) -> bool {
        self.balance.has_no_mean_increment(&self.model, &self.scales)
    }

    /// Gives each density's increment the mean that it is known to have, which conserves mass however loose the solve.
    /// Each pore has its own, if the stage [knows it](Stage::knows_masses). The increment of a velocity that an
    /// opening gives is known too, and is set to zero.
    pub fn conserve_mass(&self, increment: &mut State) {
        self.balance.conserve(&self.model, increment);
        openings::clear_given(&self.model, increment);
    }

    /// Whether the masses of a pore are known before the stage is solved. They are unless it has a reservoir, or an
    /// opening whose pressure is given. A plain box is one pore.
    pub fn knows_masses(&self, pore: usize) -> bool {
        self.balance.is_known(&self.model, pore)
    }

    /// [`Stage::conserve_mass`] for the solution, and in every pore. `exchange` is set to what crosses the boundary.
    pub fn settle(&mut self, increment: &mut State, exchange: &mut Exchange) {
        self.conserve_mass(increment);
        let Self { model, bulk, frozen, forces, openings, balance, .. } = self;
        if !model.exchanges_mass() {
            return;
        }
        exchange.restart(|i| forces.creation(i));
        balance.book(model, self.sigma, openings.crossings(model, frozen, Some(increment)).flatten());
        balance.book_reservoirs(model, self.sigma, increment, &mut exchange.inflows);
        if let Some(mesh) = model.domain().mesh()
            && !model.openings.is_empty()
        {
            balance.settle(model, mesh, bulk, frozen, increment);
            exchange.add(model, openings.crossings(model, frozen, Some(increment)));
        }
    }

    /// The rate at which the solution dissipates energy: ∫ u*ᵀSVSu* + Σ Mᵢⱼ Gμᵢ*·Gμⱼ*, and what the walls take by slip,
    /// relaxation and exchange with a reservoir. Call it once for a stage.
    pub fn dissipation(&mut self, increment: &State) -> f64 {
        let layout = self.derived.layout;
        let inside = with_operator!(self, |operator| {
            self.derived.fields.update(|scratch| {
                for i in 0..increment.components() {
                    scratch.cells(layout.potential(i)).add_all(operator.hessian_terms(increment, i));
                }
                operator.add_derived(increment, scratch);
            });
            self.model.domain().add_up(|span| [operator.dissipation(&self.derived, span)])[0]
        });
        let at_walls = self.surfaces.dissipation(&self.model, &self.frozen, self.sigma, increment, &self.derived);
        (inside + at_walls) * self.model.grid.cell_volume()
    }

    /// Ends the stage. L is then that of h and the walls' energy alone, without their relaxation.
    pub fn release(&mut self) {
        self.surfaces.release(&self.model, &mut self.bulk);
    }

    /// Sets `out` to A·`input` without the terms of the boundary, and lets `finish` change each block while it is in the cache.
    fn apply_then(&self, input: &State, out: &mut State, scratch: &mut Scratch, finish: &(dyn Fn(&mut Block) + Sync)) {
        let layout = scratch.layout;
        with_operator!(self, |operator| {
            scratch.fields.update(|scratch| {
                for i in 0..input.components() {
                    scratch.cells(layout.potential(i)).set_sum(operator.hessian_terms(input, i));
                }
                scratch.clear_from(layout.after_potentials());
                operator.add_derived(input, scratch);
            });
            out.update(|out| {
                for field in input.layout().all() {
                    out.values(field).set(input.values(field) * self.sigma);
                }
                operator.add_terms(input, scratch, out);
                if let Some(fronts) = self.frozen.fronts() {
                    fronts.add_pressure_term(operator.geometry, input.layout(), scratch, out);
                }
                finish(out);
            });
        });
    }
}
