//! The nonlinear equation of a BDF2 step, solved by Newton corrections with the flow's coefficients frozen.

use mixflow_assembly::{Assembled, Solved, Stage};
use mixflow_model::{Model, State};

use crate::engine::StageSolver;
use crate::error::Failure;
use crate::logarithms::Logarithms;

/// A step that needs more corrections than this is too long.
const MAX_CORRECTIONS: usize = 12;
/// A correction can be the last if no density changes by more than this fraction of its magnitude.
const BULK_CHANGE: f64 = 0.02;
/// At a front between miscible fluids, what the last correction leaves is an error of the pressure, of about this fraction
/// of nRT. More would pass for sound, and draw the steps down to its period.
const FRONT_CHANGE: f64 = 1e-4;

/// What the step's control asks of its solves.
#[derive(Clone, Copy)]
pub(crate) struct NewtonLimits<'a> {
    /// The greatest absolute value of each density.
    pub(crate) magnitudes: &'a [f64],
    /// The fraction of the solver's tolerance that the first solve may use.
    pub(crate) tolerance_factor: f64,
    /// A correction of this norm shows that the step is too long, and not worth another.
    pub(crate) max_correction_norm: f64,
}

/// σ(y − base) = dy/dt at `time`.
#[derive(Clone, Copy)]
pub(crate) struct Equation<'a> {
    pub(crate) sigma: f64,
    pub(crate) write_base: &'a dyn Fn(&mut State),
    pub(crate) time: f64,
}

/// Corrects `iterate` until it solves `equation`. It returns the stage of the last correction.
pub(crate) fn solve<'a>(
    mut stage: &'a mut Stage,
    solver: &mut StageSolver,
    logarithms: &mut Logarithms,
    equation: Equation,
    limits: NewtonLimits,
    iterate: &mut State,
) -> Result<Solved<'a>, Failure> {
    let mut corrections = 0;
    loop {
        stage.model().impose_velocities(iterate, equation.time);
        let assembled = assemble(stage, solver, equation, iterate)?;
        let tolerance = if corrections == 0 { limits.tolerance_factor * solver.tolerance } else { solver.tolerance };
        solver.increment.clear();
        let solved = solver.solve(assembled, tolerance)?;
        corrections += 1;

        let model = solved.model();
        let correction = &solver.increment;
        let unconverged_density = unconverged_density(model, correction, limits.magnitudes);
        let unconverged_logarithm = logarithms.unconverged(iterate, correction);
        let Some(unconverged) =
            unconverged_density.map(Unconverged::Density).or(unconverged_logarithm.map(Unconverged::Logarithm))
        else {
            // Only the plain update conserves mass, so it comes last.
            iterate.add_scaled(1.0, correction);
            model.impose_velocities(iterate, equation.time);
            return Ok(solved);
        };
        if corrections == MAX_CORRECTIONS || correction.norm(solved.scales()) > limits.max_correction_norm {
            let (field, cell) = match unconverged {
                Unconverged::Density(i) => (i, model.domain().argmax(correction.density(i).map(f64::abs)).0),
                Unconverged::Logarithm(k) => logarithms.locate(k),
            };
            return Err(Failure::Unconverged(model.field_name(field), model.fault(iterate, cell)));
        }
        logarithms.correct(correction, iterate);
        stage = solved.discard();
    }
}

/// What a correction changes too much for it to be the last, by its index.
enum Unconverged {
    Density(usize),
    Logarithm(usize),
}

/// The first density that a `correction` changes too much for it to be the last.
fn unconverged_density(model: &Model, correction: &State, magnitudes: &[f64]) -> Option<usize> {
    let allowed = if model.has_miscible_fronts() { FRONT_CHANGE } else { BULK_CHANGE };
    (0..model.count()).find(|&i| model.domain().max(correction.density(i).map(f64::abs)) > allowed * magnitudes[i])
}

/// Sets up the stage for the correction to `iterate`. It overwrites the solver's increment.
pub(crate) fn assemble<'a>(
    stage: &'a mut Stage,
    solver: &mut StageSolver,
    equation: Equation,
    iterate: &State,
) -> Result<Assembled<'a>, Failure> {
    stage.bulk_mut().set_time(equation.time);
    let linearised = stage.begin_at(iterate).map_err(|(fault, model)| Failure::at(model, equation.time, fault))?;
    // The increment is free until the stage is solved, so it holds the base.
    let base = &mut solver.increment;
    (equation.write_base)(base);
    Ok(linearised.assemble(equation.sigma, base, iterate, equation.time))
}
