//! `[phases]`: a start from a coexisting liquid and gas, or from two liquids and a gas, with no densities typed.

use std::f64::consts::TAU;

use mixflow_case_document::{Document, Function, Result};
use mixflow_equilibrium::{Equilibrium, FlatInterface, Thermodynamics};
use mixflow_grid::{AXIS_NAMES, Fields, Geometry, on_geometry};
use mixflow_model::{Model, brief};
use mixflow_units as units;

use super::free_energy::Recipe;

/// The keys that say where each phase is, but the lightest.
pub(super) const PLACES: [&str; 2] = ["liquid", "second_liquid"];

/// Two or three phases that coexist.
pub(super) struct Phases {
    pub(super) equilibrium: Equilibrium,
    /// The flat interface between the densest and the lightest, if it was found.
    pub(super) interface: Option<FlatInterface>,
}

/// What `[phases]` fills the domain with.
pub(super) enum Start {
    /// The case says where each phase is.
    Placed(Phases),
    /// These densities, which only an analysis starts from.
    Mean(Vec<f64>),
}

impl Start {
    pub(super) fn placed(&self) -> Option<&Phases> {
        match self {
            Self::Placed(phases) => Some(phases),
            Self::Mean(_) => None,
        }
    }
}

/// A state of the proportions that `phases.composition` gives, if those are numbers.
pub(super) fn feed(document: &Document, model: &Model, recipe: &Recipe) -> Option<Vec<f64>> {
    let entry = document.get("phases.composition")?;
    let shares = entry.each(model.count(), "component", |share| share.non_negative(units::NONE)).ok()?;
    shares.iter().any(|&share| share > 0.0).then(|| recipe.typical(&shares))
}

/// The phases that coexist, unless the case has no `[phases]` or starts from one phase.
pub(super) fn read(document: &Document, model: &Model, recipe: &Recipe, is_for_phases: bool) -> Result<Option<Start>> {
    if PLACES.iter().any(|key| document.has(&format!("phases.{key}"))) {
        return coexisting(document, model, recipe, is_for_phases).map(Some);
    }
    if let Some(entry) = document.get("phases.composition") {
        entry.each(model.count(), "component", |_| Ok(()))?;
    }
    // An analysis may bring its own pressure. Until then, the mixture is uniform.
    let Some(feed) = feed(document, model, recipe) else { return Ok(None) };
    if !is_for_phases {
        return Ok(None);
    }
    let mixture = Thermodynamics::new(model, model.energy.clone());
    let mean = match document.get("phases.pressure") {
        Some(entry) => {
            // Where the pressure varies in space, the analysis takes the mean of the state that a run starts from.
            let pressure = entry.function(Some(units::PRESSURE), &AXIS_NAMES, None)?;
            let Function::Constant(pressure) = pressure else { return Ok(None) };
            let found = mixture.flash(pressure, &feed);
            mean_of(&found.map_err(|error| entry.error(format!("cannot be used: {error}")))?)
        }
        None => feed,
    };
    Ok(Some(Start::Mean(mean)))
}

fn mean_of(equilibrium: &Equilibrium) -> Vec<f64> {
    let phases = &equilibrium.phases;
    (0..phases[0].density.len()).map(|i| phases.iter().map(|own| own.volume_fraction * own.density[i]).sum()).collect()
}

/// Where the case `is_for_phases` alone, a composition may split in any way.
fn coexisting(document: &Document, model: &Model, recipe: &Recipe, is_for_phases: bool) -> Result<Start> {
    let count = model.count();
    let mixture = Thermodynamics::new(model, model.energy.clone());
    let composition = match document.get("phases.composition") {
        Some(entry) => entry.each(count, "component", |share| share.non_negative(units::NONE))?,
        None if count <= 2 => vec![1.0; count],
        None => {
            return Err(document.error(
                "phases.composition",
                "is missing; with three or more components, a pressure alone does not fix the phases",
            ));
        }
    };
    if composition.iter().all(|&share| share == 0.0) {
        return Err(document.error("phases.composition", "must have a share that is not zero"));
    }
    let typical = recipe.typical(&composition);

    let (path, found) = if count == 1 {
        if document.has("phases.pressure") {
            return Err(document
                .error("phases.pressure", "must be left out: one component's phases coexist at one pressure only"));
        }
        ("phases", mixture.split(&typical))
    } else {
        let pressure = document.required("phases.pressure")?.number(units::PRESSURE)?;
        ("phases.pressure", mixture.at_pressure(pressure, &typical))
    };
    let found = found.map_err(|error| document.error(path, &format!("cannot be used: {error}")))?;
    let wanted = if document.has("phases.second_liquid") { 3 } else { 2 };
    if found.phases.len() != wanted && is_for_phases && count > 2 {
        return Ok(Start::Mean(mean_of(&found)));
    } else if found.phases.len() != wanted {
        let number =
            if found.phases.len() == 1 { "one phase".into() } else { format!("{} phases", found.phases.len()) };
        let (expected, advice) = match (wanted, found.phases.len()) {
            (2, 3) => ("a liquid", "; say where the middle one is by phases.second_liquid"),
            (2, _) => ("a liquid", ""),
            _ => ("two liquids", ""),
        };
        let complaint =
            format!("gives {number}, not {expected} and a gas, at a pressure of {}{advice}", brief(found.pressure));
        return Err(document.error(path, &complaint));
    }
    let interface = mixture.interface_between(&found.phases[0], &found.phases[wanted - 1]).ok();
    Ok(Start::Placed(Phases { equilibrium: found, interface }))
}

/// Diffuses a step from 0 to 1 until its steepest slope is 1/`width`. Beside a thin gas, the capillary force of a
/// sharp one would empty a cell.
pub(super) fn soften(shares: &mut Fields, width: f64) {
    /// The passes grow as the square of the width in cells.
    const MAX_CELLS: f64 = 256.0;
    let grid = *shares.grid();
    // A step that has diffused to a variance s² has the slope 1/s√(2π).
    let variance = width.min(MAX_CELLS * grid.finest_spacing()).powi(2) / TAU;
    // Each pass is an explicit step of diffusion, no longer than is stable.
    let stable = 0.25 / grid.axes().map(|axis| axis.spacing().powi(-2)).sum::<f64>();
    let passes = (0.5 * variance / stable).ceil();
    let mut next = shares.clone();
    for _ in 0..passes as usize {
        let share = shares.cells(0);
        on_geometry!(shares.domain(), |geometry| {
            next.update(|block| block.cells(0).set(share + geometry.laplacian(share) * (0.5 * variance / passes)));
        });
        std::mem::swap(shares, &mut next);
    }
}
