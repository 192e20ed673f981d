//! The order in which a mixture is read, once its box and solids are known.

use mixflow_case_document::{Document, Result};
use mixflow_equilibrium::{Thermodynamics, are_miscible};
use mixflow_model::{Model, Surface};

use super::free_energy::Recipe;
use super::inflow::{Inflow, Span};
use super::reader::Reader;
use super::real::Real;
use super::selection::SchemeKind;
use super::states::States;
use super::{
    Filling, Vessel, feeds, inflow, kappa, laws, mobility, omissions, pair, phases, regularisation, resolution, states,
    surfaces, viscosity, wetting,
};

/// `model` has the components and the free energy of `recipe`, without regularisation.
pub(super) fn read(
    reader: &mut Reader,
    mut model: Model,
    recipe: &Recipe,
    vessel: Vessel,
    method: SchemeKind,
) -> Result<Filling> {
    let exact_energy = model.energy.clone();
    let is_molar = reader.is_molar;

    // The domain and the coefficients, as far as they do not depend on the state.
    model.shear_viscosity = viscosity::read(reader.document, &model, Some(recipe))?;
    let (tables, times) = vessel.shape(reader.document, &mut model, is_molar)?;
    model.kappa = kappa::read(reader.document, &model, recipe, is_molar)?;
    let real_without_mobility = without_mobility(reader.document, recipe)?;
    let mobilities = if real_without_mobility.is_none() {
        mobility::read(reader.document, &mut model, is_molar)?
    } else {
        Vec::new()
    };
    let memory = super::memory_of(reader.document, &model, method)?;

    // The states: the initial one, and those that enter. They decide the regularisation of the free energy.
    let start = phases::read(reader.document, &model, recipe, reader.input.is_for_phases)?;
    let phases = start.as_ref().and_then(phases::Start::placed);
    let mut initial = reader.densities(&model, recipe, start.as_ref())?;
    let mut inflows = inflow::read(reader.document, &mut model, &initial, &times, is_molar)?;
    laws::sources(reader.document, &mut model, &initial, is_molar)?;
    let cells = states::of_cells(&model, &initial);
    let mixture = Thermodynamics::new(&model, exact_energy.clone());
    let meeting = extremes_met(&model, &cells, &inflows, Span::Run);
    if model.count() > 1 && phases.is_none() && !reader.input.is_for_phases {
        // An absent component needs a regularised logarithm, and the final one is not known yet.
        let mut trial = model.clone();
        trial.energy = regularisation::provisional(recipe, &meeting);
        model.is_miscible = are_miscible(&trial, &mixture, &meeting);
    }
    if let Some(real) = real_without_mobility {
        real.choose_mobility(reader.document, &mut model, &cells, is_molar)?;
    }
    let supply = feeds::supply(reader.document, &model, &tables, &states::extremes(&cells), &times, is_molar)?;
    inflows.extend(supply.reservoirs);
    (model.energy, model.varying_energy) =
        regularisation::energy(reader.document, recipe, &model, &initial, &inflows, &supply.is_fed, is_molar)?;
    reader.check_domain(&model, &initial)?;
    for inflow in &inflows {
        inflow.check_domain(&model)?;
    }

    // What depends on the states that the run will meet.
    let first = extremes_met(&model, &cells, &inflows, Span::Start);
    let all = extremes_met(&model, &cells, &inflows, Span::Run);
    let between = states::between(&first);
    if real_without_mobility.is_none() {
        mobility::check_variable(reader.document, &mut model, &mobilities, (&initial, &cells), &between)?;
    }
    if let Some(largest) = viscosity::largest(reader.document, &model, &initial, &between)? {
        surfaces::set_viscosity(&mut model, &mut initial, largest);
    }
    let mean = model.mean_densities(&initial);
    let search =
        pair::Search { mixture: &mixture, energy: &*exact_energy, mean, cells: &cells, extremes: [&first, &all] };
    model.wetting_phases = wetting::phases(reader.document, &model, &tables, phases, &search)?;
    wetting::set_energies(reader, &mut model, &tables, &initial)?;
    // A wall that prefers one phase can bring it about, and so can a quench.
    model.is_miscible &= !model.surfaces.iter().any(Surface::has_energy) && model.varying_energy.is_none();
    if model.wetting_phases.is_some() && model.varying_energy.is_some() {
        let doubt =
            "the free energy varies, but a contact_angle holds only for the phases in the middle of the box at t = 0";
        reader.document.warnings.push(doubt.into());
    }
    surfaces::warn(reader.document, &model, &tables)?;
    omissions::warn(reader.document, &model, recipe, &supply.is_fed)?;
    reader.velocity(&model, &mut initial)?;
    if !reader.input.is_for_phases {
        let conditions = resolution::InitialConditions { initial: &initial, extremes: &first, phases, times: &times };
        reader.document.warnings.extend(resolution::warning(&model, &mixture, method, conditions));
        if let Recipe::Real(real) = recipe {
            real.warn_of_stiffness(reader.document, &model, &first);
        }
    }
    Ok(Filling { model, exact_energy, initial, inflows, memory })
}

/// The extremes among the states of the initial `cells`, and those that enter within a `span` of time.
fn extremes_met(model: &Model, cells: &States, inflows: &[Inflow], span: Span) -> States {
    let mut met = cells.clone();
    for inflow in inflows {
        met.extend(inflow.states(model, span));
    }
    states::extremes(&met)
}

/// The real fluids of `recipe`, if their mobility is still to be chosen.
fn without_mobility<'a>(document: &Document, recipe: &'a Recipe) -> Result<Option<&'a Real>> {
    match (recipe, document.get("transport.mobility"), document.get("transport.diffusivity")) {
        (Recipe::Real(real), None, _) => Ok(Some(real)),
        (Recipe::Real(_), Some(_), Some(entry)) => {
            Err(entry.error("and transport.mobility are both given; leave one out"))
        }
        (_, _, Some(entry)) => Err(entry.error("belongs to the model real; give transport.mobility")),
        _ => Ok(None),
    }
}
