//! One component of the model `real`: a named fluid, or one's own.

use mixflow_case_document::{Document, Result};
use mixflow_energy::CriticalPoint;
use mixflow_fluids::{Fluid, ViscosityCurve};
use mixflow_model::{Component, brief};
use mixflow_units as units;

use crate::sections::components;

/// The molar masses and the densities of the cuts whose constants can be estimated.
const CUT_MASSES: std::ops::RangeInclusive<f64> = 0.05..=0.5;
/// The correlation was fitted to these, and is only extended to the others.
const FITTED_CUT_MASSES: std::ops::RangeInclusive<f64> = 0.07..=0.3;
const CUT_DENSITIES: std::ops::RangeInclusive<f64> = 550.0..=1100.0;

/// What the mixture takes from one component.
pub(super) struct Pure {
    pub(super) fluid: Fluid,
    /// Peng–Robinson's α, at the case's temperature.
    pub(super) alpha: f64,
    /// The volume shift.
    pub(super) shift: f64,
    pub(super) viscosity: ViscosityCurve,
}

pub(super) fn read(document: &mut Document, index: usize, component: &Component, temperature: f64) -> Result<Pure> {
    let path = |key: &str| format!("component.{index}.{key}");
    let fluid = identify(document, index, component.molar_mass)?;
    let alpha = document.choose(&path("alpha"), fluid.alpha(temperature))?.non_negative(units::NONE)?;
    // Only a stored run has a curve.
    if document.has(&path("viscosity_curve")) && (alpha / fluid.alpha(temperature).0 - 1.0).abs() > 1e-4 {
        document.required(&path("alpha"))?.warn(
            "is that of another temperature or fluid; \
             delete the values that a run has stored, and they are chosen anew",
        );
    }
    let shift = match document.get(&path("volume_shift")) {
        Some(entry) => entry,
        None => {
            let missing =
                || document.error(&path("volume_shift"), "is missing, and these constants give no liquid to match");
            let chosen = fluid.volume_shift(temperature).ok_or_else(missing)?;
            document.choose(&path("volume_shift"), chosen)?
        }
    };
    let rule = format!("below the covolume, {}", brief(fluid.covolume()));
    let shift = shift.number_that(units::MOLAR_VOLUME, &rule, |shift| shift < fluid.covolume())?;

    let viscosity = if document.has(&path("shear_viscosity")) {
        // A stored run has the curve, and may be given a viscosity in its place.
        document.remove(&path("viscosity_curve"));
        let constant = document.required(&path("shear_viscosity"))?.positive(units::VISCOSITY)?;
        // This curve has the same value at every density.
        [constant, 0.0, f64::MAX, 0.0, 0.0, 0.0, 0.0]
    } else {
        let (curve, source) = fluid.viscosity(temperature);
        if !document.has(&path("viscosity_curve")) {
            document.tell(format!("{} viscosity as a thin gas", component.name), (curve[0], source));
        }
        let entry = document.or(&path("viscosity_curve"), curve.to_vec())?;
        let given = entry.each(curve.len(), "coefficient", |item| item.number(None))?;
        if given[0] <= 0.0 || given[2] <= 0.0 {
            return Err(entry.error("must have a positive first and third coefficient"));
        }
        std::array::from_fn(|term| given[term])
    };
    Ok(Pure { alpha, fluid, shift, viscosity })
}

/// The fluid that a component names or describes, with any constants that it gives.
fn identify(document: &mut Document, index: usize, molar_mass: f64) -> Result<Fluid> {
    const KEYS: [&str; 3] = ["critical_temperature", "critical_pressure", "acentric_factor"];
    let path = |key: &str| format!("component.{index}.{key}");
    let named = components::fluid(document, index)?;
    let entry = document.get(&path("density"));
    let density = entry.as_ref().map(|entry| entry.positive(units::DENSITY[0])).transpose()?;
    let lacking = KEYS.into_iter().find(|key| !document.has(&path(key)));
    let known = match (&named, density, lacking) {
        (Some(fluid), ..) => Some((fluid.critical, "the library chemicals")),
        (None, _, None) => None,
        (None, Some(density), _) if CUT_MASSES.contains(&molar_mass) && CUT_DENSITIES.contains(&density) => {
            if let Some(entry) = &entry
                && !FITTED_CUT_MASSES.contains(&molar_mass)
            {
                entry.warn(
                    "gives constants that hold only from 70 to 300 g/mol. Outside that a viscosity can be off by orders \
                     of magnitude, so give shear_viscosity, and the critical constants if you have them",
                );
            }
            Some((Fluid::constants_of_cut(molar_mass, density), "Riazi and Daubert, with Edmister"))
        }
        (None, Some(density), Some(key)) => {
            let complaint = format!(
                "is missing, and can be estimated only from 50 to 500 g/mol and from 550 to 1100 kg/m^3; \
                 this has {} g/mol and {} kg/m^3",
                brief(1e3 * molar_mass),
                brief(density)
            );
            return Err(document.error(&path(key), &complaint));
        }
        (None, None, Some(key)) => {
            return Err(document.error(&path(key), "is missing; give it, a `density`, or a `fluid`"));
        }
    };
    let mut constant = |key: usize, of: fn(CriticalPoint) -> f64| match known {
        Some((critical, source)) => document.choose(&path(KEYS[key]), (of(critical), source.into())),
        None => document.required(&path(KEYS[key])),
    };
    let critical = CriticalPoint {
        temperature: constant(0, |own| own.temperature)?.positive(units::TEMPERATURE)?,
        pressure: constant(1, |own| own.pressure)?.positive(units::PRESSURE)?,
        acentric_factor: constant(2, |own| own.acentric_factor)?.number_that(
            units::NONE,
            "from -0.5 to 2.5",
            |omega| (-0.5..=2.5).contains(&omega),
        )?,
    };
    let fluid = named
        .map_or_else(|| Fluid::like_an_alkane(critical, molar_mass), |own| own.corresponding(critical, molar_mass));
    match entry.zip(density) {
        Some((entry, density)) => fluid
            .with_density(density)
            .ok_or_else(|| entry.error("is that of the liquid at 60 °F, but this fluid has none")),
        None => Ok(fluid),
    }
}
