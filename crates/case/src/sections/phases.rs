//! `[phases]`: a start from a coexisting liquid and gas, with no densities typed.

use std::f64::consts::TAU;

use mixflow_analysis::{Equilibrium, FlatInterface, Thermodynamics};
use mixflow_grid::{Fields, Geometry, on_geometry};
use mixflow_model::{Model, brief};

use super::free_energy::Recipe;
use crate::document::Document;
use crate::{Result, units};

/// b·n at the critical point of a Peng–Robinson fluid. Below T_c, a pure fluid of this density splits.
const CRITICAL_PACKING: f64 = 0.253;

/// Two phases that coexist.
pub(super) struct Phases {
    /// The densities of the liquid and of the gas.
    pub(super) densities: [Vec<f64>; 2],
    pub(super) equilibrium: Equilibrium,
    /// The flat interface between them, if it was found.
    pub(super) interface: Option<FlatInterface>,
}

pub(super) fn read(document: &Document, model: &Model, recipe: &Recipe) -> Result<Phases> {
    let (count, mixture) = (model.count(), Thermodynamics::new(model, model.energy.clone()));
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
    // The searches need a state of the right order of magnitude.
    let size = match recipe {
        Recipe::PengRobinson { fluids, gas_constant, .. } => {
            fluids.iter().zip(&composition).map(|(fluid, share)| share * fluid.covolume(*gas_constant)).sum::<f64>()
                / CRITICAL_PACKING
        }
        _ => composition.iter().sum(),
    };
    let typical: Vec<_> = composition.iter().map(|share| share / size).collect();

    let (path, found) = if count == 1 {
        if document.get("phases.pressure").is_some() {
            return Err(document
                .error("phases.pressure", "must be left out: one component's phases coexist at one pressure only"));
        }
        ("phases", mixture.split(&typical))
    } else {
        let pressure = document.required("phases.pressure")?.number(units::PRESSURE)?;
        (
            "phases.pressure",
            if count == 2 { mixture.binary_at(pressure, &typical) } else { mixture.flash(pressure, &typical) },
        )
    };
    let found = found.map_err(|error| document.error(path, &format!("cannot be used: {error}")))?;
    let (interface, pressure) = (mixture.interface(&found).ok().flatten(), found.pressure);
    let densities: Vec<_> = found.phases.iter().map(|phase| phase.density.clone()).collect();
    densities.try_into().map(|densities| Phases { densities, equilibrium: found, interface }).map_err(
        |phases: Vec<_>| {
            let number = if phases.len() == 1 { "one phase".into() } else { format!("{} phases", phases.len()) };
            document
                .error(path, &format!("gives {number}, not a liquid and a gas, at a pressure of {}", brief(pressure)))
        },
    )
}

/// Diffuses a step from 0 to 1 until its steepest slope is 1/`width`. Beside a thin gas, the capillary force of a
/// sharp one would empty a cell.
pub(super) fn soften(shares: &mut Fields, width: f64) {
    /// The passes grow as the square of the width in cells.
    const MAX_CELLS: f64 = 256.0;
    let grid = *shares.grid();
    // A step that has diffused to a variance s² has the slope 1/s√(2π).
    let variance = width.min(MAX_CELLS * grid.finest_spacing()).powi(2) / TAU;
    let stable = 0.25 / grid.axes().map(|axis| axis.spacing().powi(-2)).sum::<f64>();
    let (passes, mut next) = ((0.5 * variance / stable).ceil(), shares.clone());
    for _ in 0..passes as usize {
        let share = shares.cells(0);
        on_geometry!(shares.domain(), |geometry| {
            next.update(|block| block.cells(0).set(share + geometry.laplacian(share) * (0.5 * variance / passes)));
        });
        std::mem::swap(shares, &mut next);
    }
}
