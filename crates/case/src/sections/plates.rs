//! The plates of a domain that has a `depth`: which fluids they serve, and `domain.depth_contact_angle`.

use mixflow_case_document::{Document, Result};
use mixflow_grid::AXIS_NAMES;
use mixflow_model::{Model, brief};

use super::components::has_fractions;
use super::wetting;

const ANGLE: &str = "domain.depth_contact_angle";

/// Refuses a depth for a mixture, and an angle without a depth.
pub(super) fn check_model(document: &Document) -> Result<()> {
    if document.has("domain.depth") && !has_fractions(document) {
        let complaint = "serves only free_energy.model = \"immiscible\" or \"partially-miscible\"; give a mixture a third axis in its place";
        return Err(document.error("domain.depth", complaint));
    }
    if document.has(ANGLE) && !document.has("domain.depth") {
        return Err(document.error(ANGLE, "needs domain.depth"));
    }
    Ok(())
}

/// −2σ cos θ/depth, for two fluids of this `tension`. The model's walls must have their angles.
pub(super) fn pressure(document: &mut Document, model: &Model, tension: f64) -> Result<f64> {
    let Some(depth) = model.grid.depth() else { return Ok(0.0) };
    if model.count() != 2 {
        return match document.get(ANGLE) {
            Some(entry) => Err(entry.error(format!("serves two fluids, not {}", model.count()))),
            None => Ok(0.0),
        };
    }
    let default = if document.has(ANGLE) { 90.0 } else { angle_of_walls(document, model) };
    let entry = document.or(ANGLE, default)?;
    let angle = wetting::angle(&entry)?;
    if (0..AXIS_NAMES.len()).any(|axis| angle.uses(axis)) {
        return Err(entry.error("must be the same everywhere"));
    }
    let degrees = angle.value(&[], 0);
    if !(0.0..=180.0).contains(&degrees) {
        return Err(entry.error(format!("must be from 0 to 180 degrees, but is {}", brief(degrees))));
    }
    // The sine is exactly zero at a right angle.
    Ok(2.0 * tension * (degrees - 90.0).to_radians().sin() / depth)
}

/// A chip is mostly of one material, so the plates take the angle of the walls and solids, if those have just one.
fn angle_of_walls(document: &mut Document, model: &Model) -> f64 {
    let angles: Vec<f64> = model.surfaces.iter().filter_map(|surface| surface.contact_angles).flatten().collect();
    match angles[..] {
        [] => 90.0,
        [first, ..] if angles.iter().all(|&angle| angle == first) => first,
        _ => {
            document.warnings.push(format!("{ANGLE} is taken as 90°, since the walls have several angles; give it"));
            90.0
        }
    }
}
