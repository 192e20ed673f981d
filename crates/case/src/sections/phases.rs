//! `[phases]`: a start from a coexisting liquid and gas, with no densities typed.

use mixflow_analysis::Thermodynamics;
use mixflow_model::{Model, brief};

use super::free_energy::Recipe;
use crate::document::Document;
use crate::{Result, units};

/// b·n at the critical point of a Peng–Robinson fluid. Below T_c, a pure fluid of this density splits.
const CRITICAL_PACKING: f64 = 0.253;

/// The densities of the liquid and of the gas.
pub(super) fn read(document: &Document, model: &Model, recipe: &Recipe) -> Result<[Vec<f64>; 2]> {
    let (count, mixture) = (model.count(), Thermodynamics::new(model, model.energy.clone()));
    let composition = match document.get("phases.composition") {
        Some(entry) => entry.each(count, "component", |share| share.positive(units::NONE))?,
        None if count <= 2 => vec![1.0; count],
        None => {
            return Err(document.error(
                "phases.composition",
                "is missing; with three or more components, a pressure alone does not fix the phases",
            ));
        }
    };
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
    let densities: Vec<_> = found.phases.into_iter().map(|phase| phase.density).collect();
    densities.try_into().map_err(|phases: Vec<_>| {
        let number = if phases.len() == 1 { "one phase".into() } else { format!("{} phases", phases.len()) };
        document
            .error(path, &format!("gives {number}, not a liquid and a gas, at a pressure of {}", brief(found.pressure)))
    })
}
