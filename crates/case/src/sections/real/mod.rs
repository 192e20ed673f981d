//! `free_energy.model = "real"`. Each value that it supplies is written into the case, so a stored run keeps it.

mod coefficients;
mod fick;
mod fluid;
mod stiffness;
mod transport;

use std::sync::Arc;

use mixflow_case_document::{Document, Result};
use mixflow_dense::Matrix;
use mixflow_energy::RealFluids;
use mixflow_fluids::{Fluid, Viscosity};
use mixflow_model::{Component, Law, Model, brief};
use mixflow_units as units;

use self::coefficients::Coefficients;
use super::openings;
use super::varying::Schedule;
use crate::EnergyAtTemperature;

/// The temperatures that the model takes. Far outside them, its curves overflow.
const TEMPERATURES: std::ops::RangeInclusive<f64> = 1.0..=3000.0;

/// Over a change of more kelvins than this, a liquid's viscosity changes by a fifth or more.
const HARMLESS_CHANGE: f64 = 10.0;

/// Real fluids, at the temperature of the start.
pub(super) struct Real {
    /// Without regularisation.
    pub(super) energy: RealFluids,
    pub(super) viscosity: Law,
    fluids: Vec<Fluid>,
    temperature: f64,
    coefficients: Coefficients,
    pub(super) schedule: Option<Schedule>,
}

/// The temperature at the start, and at all times if it changes.
pub(super) fn temperature(document: &Document) -> Result<(f64, Option<Schedule>)> {
    const RULE: &str = "from 1 to 3000 K";
    if let Some(schedule) = Schedule::read(document, TEMPERATURES, RULE)? {
        return Ok((schedule.at(0.0), Some(schedule)));
    }
    let entry = document.required("free_energy.temperature")?;
    Ok((entry.number_that(units::TEMPERATURE, RULE, |kelvin| TEMPERATURES.contains(&kelvin))?, None))
}

pub(super) fn read(document: &mut Document, components: &[Component]) -> Result<Real> {
    let count = components.len();
    let (temperature, schedule) = temperature(document)?;
    let each = (0..count).map(|index| fluid::read(document, index, &components[index], temperature));
    let pure = each.collect::<Result<Vec<_>>>()?;
    let fluids: Vec<_> = pure.iter().map(|own| own.fluid.clone()).collect();
    let named: Vec<_> = components.iter().map(|component| component.name.as_str()).zip(&fluids).collect();
    document.warnings.extend(mixflow_fluids::doubts(&named, temperature));
    if let Some(schedule) = &schedule {
        warn_of_change(document, &named, schedule)?;
    }
    let mut waters = (0..count).filter(|&i| fluids[i].is_water());
    let water = waters.next();
    if let Some(second) = waters.next() {
        return Err(document.error(&format!("component.{second}.fluid"), "is water a second time"));
    }

    let is_kij_given = document.has("free_energy.kij");
    if !is_kij_given {
        let mut kij = Matrix::zeros(count);
        for (i, j) in mixflow_dense::pairs(count).filter(|(i, j)| i != j) {
            let chosen = fluids[j].kij(&fluids[i], temperature);
            kij[(i, j)] = chosen.0;
            kij[(j, i)] = chosen.0;
            document.tell(format!("kij of {} and {}", named[j].0, named[i].0), chosen);
        }
        document.or("free_energy.kij", rows(&kij))?;
    }
    let kij = document.required("free_energy.kij")?.interactions(count, units::NONE)?;
    let mut coefficients = Coefficients {
        temperature,
        alphas: pure.iter().map(|own| own.alpha).collect(),
        shifts: pure.iter().map(|own| own.shift).collect(),
        kij,
        in_water: None,
    };

    const IN_WATER: &str = "free_energy.kij_in_water";
    match (water, document.get(IN_WATER)) {
        (None, Some(entry)) => return Err(entry.error("needs a component whose fluid is water")),
        (None, None) => {}
        (Some(water), given) => {
            let mut chosen = vec![0.0; count];
            for i in 0..count {
                if i == water || given.is_some() {
                    continue;
                }
                // A kij that is given holds in both phases, unless that in water is given too.
                let own = if is_kij_given {
                    (coefficients.kij[(i, water)], "the kij that is given".into())
                } else {
                    fluids[water].kij_of_solute(&fluids[i], temperature)
                };
                chosen[i] = own.0;
                document.tell(format!("kij of {} in water", named[i].0), own);
            }
            let inside = document.or(IN_WATER, chosen)?.each(count, "component", |item| item.number(units::NONE))?;
            coefficients.in_water = Some((water, inside));
        }
    }
    let energy = coefficients.energy(&fluids);
    let viscosity = Arc::new(Viscosity::new(&energy, pure.iter().map(|own| own.viscosity).collect()));
    Ok(Real { energy, viscosity, fluids, temperature, coefficients, schedule })
}

/// Warns of the fluids at the temperature furthest from the first, and of what does not follow the temperature.
fn warn_of_change(document: &mut Document, named: &[(&str, &Fluid)], schedule: &Schedule) -> Result<()> {
    let first = schedule.at(0.0);
    let temperatures = openings::times(document)?.into_iter().map(|time| schedule.at(time));
    let furthest = temperatures.max_by(|a, b| (a - first).abs().total_cmp(&(b - first).abs())).unwrap_or(first);
    for doubt in mixflow_fluids::doubts(named, furthest) {
        if !document.warnings.contains(&doubt) {
            document.warnings.push(doubt);
        }
    }
    let has_mobility = named.len() == 1 || document.has("transport.mobility") || document.has("transport.diffusivity");
    let has_viscosity = (0..named.len()).all(|index| document.has(&format!("component.{index}.shear_viscosity")));
    let are_all_given = document.has("free_energy.kappa") && has_viscosity && has_mobility;
    if (furthest - first).abs() > HARMLESS_CHANGE && !are_all_given {
        document.warnings.push(format!(
            "the free energy follows the temperature to {} K, but kappa, the viscosity and the mobility keep their \
             dependence on the densities at {} K",
            brief(furthest),
            brief(first)
        ));
    }
    Ok(())
}

fn rows(matrix: &Matrix) -> Vec<Vec<f64>> {
    (0..matrix.size()).map(|row| matrix.row(row).to_vec()).collect()
}

impl Real {
    /// The free energy against the temperature.
    pub(super) fn at_any_temperature(&self, regularisation: Vec<f64>) -> EnergyAtTemperature {
        let fluids = self.fluids.clone();
        let coefficients = self.coefficients.clone();
        Arc::new(move |temperature| {
            let mut energy = coefficients.at(&fluids, temperature).energy(&fluids);
            energy.regularisation.clone_from(&regularisation);
            Arc::new(energy)
        })
    }

    /// Writes κ into a case that has none. A β that it gives is then in that, and is taken out.
    pub(super) fn choose_kappa(&self, document: &mut Document, model: &Model) -> Result<()> {
        if document.has("free_energy.kappa") {
            return Ok(());
        }
        let mut own = Vec::new();
        for (fluid, component) in self.fluids.iter().zip(&model.components) {
            let missing = || {
                document.error(
                    "free_energy.kappa",
                    &format!("is missing, and {} has no liquid to take it from", component.name),
                )
            };
            let chosen = fluid.kappa(self.temperature).filter(|kappa| kappa.0.is_normal()).ok_or_else(missing)?;
            own.push(chosen.0);
            document.tell(format!("{} kappa", component.name), chosen);
        }
        let kappa = match document.get("free_energy.kappa_beta") {
            Some(entry) => {
                let beta = entry.interactions(own.len(), units::NONE)?;
                if beta.nonzeros().any(|entry| !(0.0..=1.0).contains(&entry.2)) {
                    return Err(entry.error("must be between 0 and 1"));
                }
                Matrix::from_fn(own.len(), |i, j| (own[i] * own[j]).sqrt() * (1.0 - beta[(i, j)]))
            }
            None => {
                let kappa = mixflow_fluids::kappa_matrix(&self.fluids, &own);
                for (i, j) in mixflow_dense::pairs(own.len()).filter(|(i, j)| i != j) {
                    let beta = brief(1.0 - kappa[(i, j)] / (own[i] * own[j]).sqrt()).parse().unwrap_or(0.0);
                    let source = if self.fluids.iter().any(Fluid::is_water) {
                        "from the tensions of water with carbon dioxide and methane"
                    } else {
                        "nearly the geometric mean"
                    };
                    let first = &model.components[j].name;
                    let second = &model.components[i].name;
                    document.tell(format!("kappa beta of {first} and {second}"), (beta, source.into()));
                }
                kappa
            }
        };
        document.remove("free_energy.kappa_beta");
        document.or("free_energy.kappa", rows(&kappa)).map(drop)
    }
}
