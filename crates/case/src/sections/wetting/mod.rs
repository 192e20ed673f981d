//! The walls' free energy: `contact_angle` and `energy`.

mod three_fluids;

use std::sync::Arc;

use mixflow_case_document::{Document, Entry, Function, Result};
use mixflow_case_geometry::position;
use mixflow_case_keys::ENERGIES;
use mixflow_energy::Order;
use mixflow_grid::AXIS_NAMES;
use mixflow_model::{AngleField, Bulk, Model, State, Wetting, WettingPhases, brief};
use mixflow_units as units;

use super::laws;
use super::pair::Search;
use super::phases::Phases;
use super::reader::Reader;
use super::states::in_words;

/// The phases of the case's angles, if it has any. Those of `[phases]` are `given`.
pub(super) fn phases(
    document: &Document,
    model: &Model,
    paths: &[String],
    given: Option<&Phases>,
    search: &Search,
) -> Result<Option<WettingPhases>> {
    let Some(entry) = paths.iter().find_map(|path| document.get(&format!("{path}.contact_angle"))) else {
        return Ok(None);
    };
    if !entry.as_str().is_some_and(mixflow_raster::is_file_name) {
        angle(&entry)?;
    }
    let refuse = |need: &str| entry.error(format!("needs {need}; a wall's `energy` may be typed in its place"));
    if model.kappa.magnitude() == 0.0 {
        return Err(refuse("an interface with a tension, but free_energy.kappa is 0"));
    }
    let found = match given {
        Some(phases) => phases.equilibrium.clone(),
        None => search.run().map_err(|cause| match cause {
            Some(cause) => refuse(&format!("two phases, but this free energy gives none: {cause}")),
            None => refuse("two phases, but this free energy has only one at and around the case's states"),
        })?,
    };
    let [first, second] = &found.phases[..] else {
        return Err(refuse(&format!("just two phases, but this mixture splits into {}", found.phases.len())));
    };
    let interface = match given.and_then(|phases| phases.interface.clone()) {
        Some(known) => Some(known),
        None => search.mixture.interface(&found).map_err(|error| refuse(&format!("a tension, but {error}")))?,
    };
    let tension = interface.map_or(0.0, |interface| interface.tension);
    if !(tension > 0.0 && tension.is_finite()) {
        return Err(refuse("a tension, but free_energy.kappa is 0 for what the phases differ in"));
    }

    let [rich, poor] = if first.density >= second.density { [first, second] } else { [second, first] };
    let share = |state: &[f64]| state[0] / state.iter().sum::<f64>();
    if model.energy.floors().is_some() && share(&rich.density) < share(&poor.density) {
        entry.warn(format!(
            "is measured through the phase with {}, which has the greater density of {}, though the smaller share",
            in_words(model, &rich.density),
            model.components[0].name
        ));
    }
    Ok(Some(WettingPhases { tension, densities: [rich.density.clone(), poor.density.clone()] }))
}

/// An angle in degrees, with or without their sign.
pub(super) fn angle(entry: &Entry) -> Result<Function> {
    match entry.as_str().and_then(units::split) {
        Some((degrees, unit)) if ["°", "deg", "degree", "degrees"].contains(&unit.as_str()) => {
            Ok(Function::Constant(degrees))
        }
        _ => entry.function(Some(units::NONE), &AXIS_NAMES, None),
    }
}

/// Gives each surface its energy. The free energy must have a value in all of `initial`.
pub(super) fn set_energies(reader: &mut Reader, model: &mut Model, paths: &[String], initial: &State) -> Result<()> {
    let fields = reader.angle_fields(model.solids.as_ref(), paths)?;
    let document = &*reader.document;
    for (index, (path, field)) in paths.iter().zip(fields).enumerate() {
        match document.at_most_one(path, &ENERGIES)? {
            Some(("contact_angle", entry)) => match model.wetting_phases.clone() {
                Some(phases) => set_angle(&entry, field, &phases, model, index)?,
                None => three_fluids::wet(&entry, model, index)?,
            },
            Some((_, entry)) => {
                let law = laws::of_state(model, laws::law(laws::read(&entry, model, units::SURFACE_ENERGY)?));
                model.surfaces[index].set_energy(law, |_| 1.0);
                if let Err(fault) = Bulk::at(model, initial, Order::Hessian) {
                    return Err(entry.error(format!("or one of its derivatives has no value at the start {fault}")));
                }
            }
            None => {}
        }
    }
    Ok(())
}

/// Gives the surface at `index` the energy under which two `phases` meet it at the angle of `entry`, or of the `field`
/// that was read from its file.
fn set_angle(
    entry: &Entry,
    field: Option<AngleField>,
    phases: &WettingPhases,
    model: &mut Model,
    index: usize,
) -> Result<()> {
    let tension = phases.tension;
    let [rich, poor] = &phases.densities;
    let (angle, varies): (AngleField, bool) = match field {
        Some(field) => (field, true),
        None => {
            let function = angle(entry)?;
            let varies = (0..AXIS_NAMES.len()).any(|axis| function.uses(axis));
            (Arc::new(move |point| function.value(&point, 0)), varies)
        }
    };
    let domain = model.domain();
    let patches = model.surfaces[index].patches();
    let mut angles = patches.iter().map(|at| (at.point, angle(at.point)));
    let complaint = angles.find(|(_, value)| !(0.0..=180.0).contains(value)).map(|(point, value)| {
        let place = if varies { format!(" at {}", position(&model.grid, point)) } else { String::new() };
        format!("must be from 0 to 180 degrees, but is {}{place}", brief(value))
    });
    if let Some(complaint) = domain.team().first_complaint(complaint) {
        return Err(entry.error(complaint));
    }
    let greatest =
        |sign: f64| domain.greatest(patches.iter().map(|at| sign * angle(at.point)).fold(f64::MIN, f64::max));
    let least = -greatest(-1.0);
    let most = greatest(1.0);
    // A surface that touches no fluid has no range.
    model.surfaces[index].contact_angles = (least <= most).then_some([least, most]);
    let law = match &model.immiscible {
        Some(fluids) => fluids.wall_energy([1.0, 0.0, 0.0]),
        None => Arc::new(Wetting::new(poor, rich, &model.molar_kappa())),
    };
    // This is −σ cos θ, and exactly zero at a right angle.
    model.surfaces[index].set_energy(law, |at| tension * (angle(at) - 90.0).to_radians().sin());
    if model.immiscible.is_some() {
        // The range was checked at the patches, but a scheme may ask between them.
        let degrees = move |at: [f64; 3]| angle(at).clamp(0.0, 180.0);
        model.surfaces[index].contact_angle = Some(Arc::new(degrees));
    }
    Ok(())
}

/// The most by which the angles can lower h in a cell, when the phase beside it changes.
pub(super) fn depth(model: &Model) -> f64 {
    let of_phases = model.wetting_phases.as_ref().map(|phases| phases.tension);
    let tension = model.immiscible.as_ref().map(|fluids| fluids.tensions.magnitude()).or(of_phases).unwrap_or(0.0);
    let mut patches: Vec<_> =
        model.surfaces.iter().filter(|surface| surface.has_energy()).flat_map(|surface| surface.patches()).collect();
    patches.sort_by_key(|patch| patch.offset);
    let cells = patches.chunk_by(|a, b| a.offset == b.offset);
    let area_densities = cells.map(|cell| cell.iter().map(|patch| patch.density).sum());
    tension * model.domain().greatest(area_densities.fold(0.0, f64::max))
}
