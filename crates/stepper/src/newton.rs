//! The nonlinear equation of a BDF2 step, solved by Newton corrections with the flow's coefficients frozen.

use mixflow_grid::{Cell, Expr, Stencil};
use mixflow_model::{Model, State};

use crate::Shared;
use crate::error::Failure;

/// A step that needs more corrections than this is too long.
const MAX_CORRECTIONS: usize = 12;
/// A correction is the last if no density changes by more than this fraction of its magnitude …
const BULK_CHANGE: f64 = 0.02;
/// … nor, under a logarithm, by more than this fraction of its local value.
const TRACE_CHANGE: f64 = 0.1;

/// What the step's control asks of its solves.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// The fraction of the solver's tolerance that the first solve may use.
    pub(crate) slack: f64,
    /// A correction of this norm shows that the step is too long, and not worth another.
    pub(crate) hopeless: f64,
}

/// Corrects `iterate` until it solves σ(y − `base`) = dy/dt at `time`. The stage is left holding the last correction.
pub(crate) fn solve(
    shared: &mut Shared,
    sigma: f64,
    base: &State,
    time: f64,
    magnitudes: &[f64],
    demand: Demand,
    iterate: &mut State,
) -> Result<(), Failure> {
    let mut corrections = 0;
    loop {
        linearise(shared, sigma, base, time, iterate)?;
        shared.increment.clear();
        shared.solve(if corrections == 0 { demand.slack } else { 1.0 })?;
        corrections += 1;

        let (model, correction) = (shared.model(), &shared.increment);
        let excess = |i: usize| excess(model, iterate, correction, i, magnitudes[i]);
        match (0..model.count()).find(|&i| model.grid.max(excess(i)) > 1.0) {
            // Only the plain update conserves mass, so it comes last.
            None => {
                iterate.add_scaled(1.0, correction);
                return Ok(());
            }
            Some(i) if corrections == MAX_CORRECTIONS || correction.norm(shared.stage.scales()) > demand.hopeless => {
                return Err(Failure::Unsettled(
                    model.field_name(i),
                    model.fault(iterate, model.grid.argmax(excess(i)).0),
                ));
            }
            Some(_) => correct_in_logarithm(model, correction, iterate),
        }
    }
}

/// Sets up the stage for the correction to `iterate`.
pub(crate) fn linearise(
    shared: &mut Shared,
    sigma: f64,
    base: &State,
    time: f64,
    iterate: &State,
) -> Result<(), Failure> {
    shared.stage.linearise(iterate).map_err(Failure::Domain)?;
    shared.stage.assemble(sigma, base, iterate, time);
    Ok(())
}

/// ε of a component as a mass density, if the free energy has its logarithm.
pub(crate) fn floor(model: &Model, component: usize) -> Option<f64> {
    Some(model.energy.floors()?[component] * model.components[component].molar_mass)
}

/// A correction to a density, over the largest that can be the last.
fn excess<'a>(
    model: &Model,
    iterate: &'a State,
    correction: &'a State,
    i: usize,
    magnitude: f64,
) -> Expr<Cell, impl Stencil + 'a> {
    let floor = floor(model, i).unwrap_or(f64::INFINITY);
    let allowed = move |density: f64| (TRACE_CHANGE * density.max(floor)).min(BULK_CHANGE * magnitude);
    correction.density(i).zip(iterate.density(i), move |change, density| change.abs() / allowed(density))
}

/// Applies a fall of a density above ε as ρ·exp(δ/ρ), but not past ε. That is Newton's method in ln ρ, which cannot
/// overshoot zero.
fn correct_in_logarithm(model: &Model, correction: &State, iterate: &mut State) {
    iterate.update(|block| {
        for field in 0..block.count() {
            let floor = (field < model.count()).then(|| floor(model, field)).flatten().unwrap_or(f64::INFINITY);
            block.values(field).merge(correction.values(field), |value, change| {
                if change < 0.0 && value > floor { (value * (change / value).exp()).max(floor) } else { value + change }
            });
        }
    });
}
