//! `free_energy.salinity`, which the fluid `brine` needs.

use mixflow_case_document::{Document, Entry, Result};
use mixflow_fluids::{GREATEST_SALINITY, molality_of_mass_fraction};
use mixflow_model::brief;
use mixflow_units as units;

pub(super) const SALINITY: &str = "free_energy.salinity";
/// No brine has more salt than this by mass, so a greater plain number is a molality.
const GREATEST_MASS_FRACTION: f64 = 0.27;
/// The ways to write a mass fraction that are no units, with what each stands for.
const SHARES: [(&str, f64); 4] = [("wt%", 1e-2), ("wt %", 1e-2), ("%", 1e-2), ("ppm", 1e-6)];

/// In mol per kg of water.
pub(super) fn read(document: &Document) -> Result<f64> {
    let missing = "is missing, and brine needs it: \"1 mol/kg\", say, or a mass fraction such as \"3.5 %\"";
    let entry = document.get(SALINITY).ok_or_else(|| document.error(SALINITY, missing))?;
    let molality = match mass_fraction(&entry) {
        Some(share) if entry.as_str().is_none() && share > GREATEST_MASS_FRACTION => {
            entry.warn("is too great for a mass fraction, and is taken to be in mol/kg");
            share
        }
        Some(share) => molality_of_mass_fraction(share.min(0.99)),
        None => entry.number(units::MOLALITY.or(units::NONE))?,
    };
    if !(0.0..=GREATEST_SALINITY).contains(&molality) {
        return Err(entry.error(format!(
            "must be from 0 to {GREATEST_SALINITY} mol/kg, which is 26.6% by mass, but is {} mol/kg",
            brief(molality)
        )));
    }
    Ok(molality)
}

/// The value, unless it has the unit of a molality.
fn mass_fraction(entry: &Entry) -> Option<f64> {
    let text = entry.as_str().unwrap_or_default().trim();
    for (ending, factor) in SHARES {
        if let Some(number) = text.strip_suffix(ending) {
            return number.trim().parse::<f64>().ok().map(|number| number * factor);
        }
    }
    entry.number(units::NONE).ok()
}
