//! The openings of partially miscible fluids, and whether a closed pore has room for what they do.

use mixflow_case_document::{Document, Entry, Result};
use mixflow_grid::{Condition, Fields};
use mixflow_model::{Drive, Miscibility, Model, PartialMiscibility, State, brief};
use mixflow_units as units;

use super::{can_hold, path};
use crate::sections::openings::{first_fault, function, profile};

/// A cell in which c(1 − c) is above this has both fluids.
const MIXED: f64 = 1e-3;
/// The scheme can follow a density between these shares of that at free_energy.pressure.
const DENSITY_RATIOS: std::ops::RangeInclusive<f64> = 0.02..=100.0;
/// A solute keeps its volume if that changes by less than this share.
const SAME_VOLUME: f64 = 1e-9;

/// Gives the openings their `saturated`, and checks that and their pressures at `times`.
pub(super) fn read(document: &Document, model: &mut Model, fluids: &PartialMiscibility, times: &[f64]) -> Result<()> {
    for index in 0..model.openings.len() {
        let (_, opening, faces) = model.open_faces().nth(index).expect("a domain with openings has a mesh");
        if let Drive::Pressure(given) = &opening.drive
            && fluids.is_active()
        {
            let pressures = times.iter().flat_map(|&time| faces.iter().map(move |face| given(face.point, time)));
            check_pressures(&document.required(&format!("opening.{index}.pressure"))?, model, fluids, pressures)?;
        }
        let Some(entry) = document.get(&format!("opening.{index}.saturated")) else { continue };
        let given = profile(function(document, &entry, units::NONE)?);
        let Some(solutes) = fluids.solutes() else {
            entry.warn("has no effect, since the fluids mix in all proportions; inflow takes their fractions");
            continue;
        };
        // Either phase may be the one that enters, so a share is refused only if neither can hold it.
        let is_sound = |share| solutes.iter().any(|solute| can_hold(solute, share));
        if let Some(fault) = first_fault(&given, &model.grid, faces, times, is_sound) {
            return Err(entry.error(format!("must be 0 or more, and leave room for the phase itself, but {fault}")));
        }
        model.openings[index].saturated = Some(given);
    }
    Ok(())
}

/// Refuses the `pressures` of an opening if the fluids' linear laws cannot reach them, and warns if they hardly can.
fn check_pressures(
    entry: &Entry,
    model: &Model,
    fluids: &PartialMiscibility,
    pressures: impl Iterator<Item = f64>,
) -> Result<()> {
    let mut extremes = [fluids.pressure; 2];
    for pressure in pressures {
        extremes = [extremes[0].min(pressure), extremes[1].max(pressure)];
    }
    for pressure in extremes {
        let ratios = fluids.compressibilities.map(|own| 1.0 + own * (pressure - fluids.pressure));
        if pressure <= 0.0 || ratios.iter().any(|ratio| !DENSITY_RATIOS.contains(ratio)) {
            return Err(entry.error(format!(
                "is absolute under this model, and reaches {}, which is too far from the {} of free_energy.pressure for \
                 the fluids' densities to follow; give one that is nearer",
                brief(pressure),
                brief(fluids.pressure)
            )));
        }
        if let Some(warning) = fluids.pressure_warning(model, &[Some(pressure); 2]) {
            entry.warn(format!("goes far: {warning}"));
        }
    }
    Ok(())
}

/// Refuses fluids whose volume changes as they mix, in a pore where neither they nor an opening can make up for that.
pub(super) fn check_room(
    document: &Document,
    model: &Model,
    fluids: &PartialMiscibility,
    initial: &State,
) -> Result<()> {
    let Some(immiscible) = &model.immiscible else { return Ok(()) };
    let changes_volume = match &fluids.miscibility {
        Miscibility::Limited(solutes) => solutes.iter().zip(&immiscible.densities).any(|(solute, density)| {
            solute.solubility > 0.0 && (solute.partial_volume * density - 1.0).abs() > SAME_VOLUME
        }),
        Miscibility::Full(blend) => blend.volume_ratios.0.iter().any(|&ratio| ratio != 1.0),
    };
    if fluids.is_compressible() || !changes_volume {
        return Ok(());
    }
    let domain = model.domain();
    let is_vented = |pore: usize| domain.mesh().is_some_and(|mesh| mesh.pores()[pore].is_vented);
    let mut is_closed = Fields::in_cells(domain, 1);
    is_closed.set_means(1, |_, pore| (!is_vented(pore)).then_some(1.0));
    let mixture = initial.density(0).map(|fraction| fraction * (1.0 - fraction));
    let has_vent = model.openings.iter().any(|opening| opening.condition() == Condition::Pressure);
    if has_vent && domain.max(is_closed.cells(0) * mixture) < MIXED {
        return Ok(());
    }
    let place = if has_vent { "a sealed pore that holds both" } else { "the closed domain" };
    let complaint = format!(
        "is 0, as is the other's, but the fluids change their volume as they mix, and {place} cannot; give a \
         compressibility, or an opening with a pressure"
    );
    Err(document.error(&path(0, "compressibility"), &complaint))
}
