//! `[time]` and `[solver]`.

use mixflow_case_document::{Document, Entry, Result};
use mixflow_energy::Order;
use mixflow_model::{Bulk, Fault, Model, State, brief};
use mixflow_scheme::Scheme;
use mixflow_units as units;

use super::inflow::{self, Inflow};
use super::selection::SchemeKind;
use super::{openings, wetting};

const OWN_STEP: &str = "has no effect, since the projection scheme finds its own step; time.max_step limits that";

/// The keys of the scheme that is not chosen are checked and then left unused, so that `--set time.scheme` can switch.
pub(super) fn scheme(
    document: &mut Document,
    method: SchemeKind,
    model: &Model,
    initial: &State,
    inflows: &[Inflow],
) -> Result<Scheme> {
    let duration = |path| document.get(path).map(|entry| entry.positive(units::TIME)).transpose();
    let step = duration("time.step")?;
    let max_step = duration("time.max_step")?.unwrap_or(f64::INFINITY);
    document.or("time.scheme", method.name())?;
    if let Some(shift) = document.get("free_energy.shift") {
        shift.number(units::PRESSURE)?;
    }
    if method == SchemeKind::Bdf2 {
        document.or("time.adaptive", true)?;
        // In a quench, small waves decay and then grow again, and the error of each step grows with them.
        let share = if model.varying_energy.is_some() { 0.1 } else { 1.0 };
        document.or("time.tolerance", share * Scheme::DEFAULT_TOLERANCE)?;
    }
    let is_adaptive = document.get("time.adaptive").map(|entry| entry.flag()).transpose()?;
    let tolerance = document.get("time.tolerance").map(|entry| fraction(&entry, 1e-12)).transpose()?;
    let fixed_step =
        step.ok_or_else(|| document.error("time.step", "is missing, and a scheme with a fixed step needs it"));
    match method {
        SchemeKind::Projection => {
            for entry in ["time.step", "time.tolerance"].into_iter().filter_map(|path| document.get(path)) {
                entry.warn(OWN_STEP);
            }
            Ok(Scheme::Projection { max_step })
        }
        SchemeKind::Bdf2 => match (is_adaptive, tolerance) {
            (Some(true), Some(tolerance)) => Ok(Scheme::Bdf2 { first_step: step, tolerance, max_step }),
            _ => Ok(Scheme::FixedBdf2 { step: fixed_step? }),
        },
        SchemeKind::EqCn => Ok(Scheme::EqCn { step: fixed_step?, shift: shift(document, model, initial, inflows)? }),
    }
}

/// The constant that keeps h + shift positive under `eq-cn`: the case's own, or one that serves all states of the run.
fn shift(document: &mut Document, model: &Model, initial: &State, inflows: &[Inflow]) -> Result<f64> {
    let path = "free_energy.shift";
    let outside = |fault: Fault| document.error(path, &format!("cannot be found: h has no value {fault}"));
    let measure = |model: &Model, state: &State| {
        let least = model.domain().extent(Bulk::at(model, state, Order::Value)?.energy()).min;
        Ok((least, mixflow_eq::automatic_shift(model, state)?))
    };
    let (mut least, mut automatic) = measure(model, initial).map_err(outside)?;
    for inflow in inflows {
        let (line, states) = inflow.as_line(model);
        let (own_least, own_shift) = measure(&line, &states).map_err(outside)?;
        // A run need not pass through the blends, so they bind only the automatic shift.
        let (line, blends) = inflow.blends(model, &model.mean_densities(initial));
        let of_blends = measure(&line, &blends).map_or(own_shift, |(_, shift)| shift);
        least = least.min(own_least);
        automatic = automatic.max(own_shift).max(of_blends);
    }
    if model.varying_energy.is_some() {
        // The start is held to the h of each later time too. The run need not meet those, so they bind no given shift.
        for time in openings::times(document)? {
            automatic =
                mixflow_eq::automatic_shift_at(model, initial, time).map_or(automatic, |own| automatic.max(own));
        }
    }
    // A phase that the run starts without may form at a wall, and the wall's energy with it.
    if let Some(fluids) = &model.immiscible {
        // Their interfaces may all be still to come.
        automatic =
            automatic.max(fluids.energy().at(&vec![0.0; model.count()]).hessian[(0, 0)]) + wetting::depth(model);
    } else if let Some(phases) = &model.wetting_phases {
        let masses = model.components.iter().map(|component| component.molar_mass).cycle();
        let densities: Vec<_> = phases.densities.iter().flatten().zip(masses).map(|(n, mass)| n * mass).collect();
        let (line, states) = inflow::line(model, &densities);
        automatic = measure(&line, &states).map_or(automatic, |(_, own)| automatic.max(own)) + wetting::depth(model);
    }
    let rule = format!("above {}, to keep h + shift positive (or left out, to be automatic)", brief(-least));
    document.or(path, automatic)?.number_that(units::PRESSURE, &rule, |shift| least + shift > 0.0)
}

/// The solver's name and its tolerance.
pub(super) fn solver(
    document: &mut Document,
    model: &Model,
    scheme: Scheme,
    solvers: &[&'static str],
) -> Result<(&'static str, f64)> {
    /// What a looser solve leaves stirs immiscible fluids at rest, and costs more steps than it saves iterations.
    const IMMISCIBLE: f64 = 1e-2;
    if !scheme.needs_solver() {
        // What the case gives is checked, but no default is filled in.
        if let Some(entry) = document.get("solver.method") {
            entry.choice(solvers)?;
        }
        if let Some(entry) = document.get("solver.tolerance") {
            fraction(&entry, f64::MIN_POSITIVE)?;
        }
        for entry in ["solver.method", "solver.tolerance"].into_iter().filter_map(|key| document.get(key)) {
            entry.warn("has no effect, since the projection scheme has its own pressure solver");
        }
        return Ok(("auto", scheme.solver_tolerance()));
    }
    let tolerance = scheme.solver_tolerance().min(if model.immiscible.is_some() { IMMISCIBLE } else { 1.0 });
    let method = solvers[document.or("solver.method", "auto")?.choice(solvers)?];
    Ok((method, fraction(&document.or("solver.tolerance", tolerance)?, f64::MIN_POSITIVE)?))
}

/// A number from `least` up to, but not including, 1.
fn fraction(entry: &Entry, least: f64) -> Result<f64> {
    let lower = if least > f64::MIN_POSITIVE { format!("at least {least:e}") } else { "above 0".into() };
    entry.number_that(units::NONE, &format!("{lower} and below 1"), |value| (least..1.0).contains(&value))
}
