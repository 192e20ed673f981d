//! The bulk part of `[free_energy]`.

use std::sync::Arc;

use mixflow_case_document::{Document, Result};
use mixflow_case_keys::words::MODELS;
use mixflow_case_keys::{foreign_component_keys, foreign_energy_keys};
use mixflow_dense::Matrix;
use mixflow_energy::{
    BulkEnergy, CriticalPoint, DoubleWell, FloryHuggins, LocalFloryHuggins, PengRobinson, SPACE_AND_TIME, VaryingEnergy,
};
use mixflow_fluids::GAS_CONSTANT;
use mixflow_formula::Formula;
use mixflow_grid::{AXIS_NAMES, Grid};
use mixflow_model::Component;
use mixflow_units as units;

use super::components::{self, dimension_of_coefficient, has_fractions, in_basis};
use super::real::{self, Real};
use super::varying::{Interactions, Schedule, varies_in_space};
use crate::EnergyAtTemperature;

/// A free energy but for its regularisation, which depends on the initial state.
pub(super) enum Recipe {
    Ready(Arc<dyn BulkEnergy>),
    /// A formula in the densities alone.
    Formula(Formula),
    /// One in so many components, and then in x, y, z and t.
    LocalFormula {
        formula: Formula,
        components: usize,
        middle: [f64; 3],
    },
    FloryHuggins {
        blend: LocalFloryHuggins,
        middle: [f64; 3],
    },
    /// `temperature` is that at the start.
    PengRobinson {
        fluids: Vec<CriticalPoint>,
        kij: Matrix,
        temperature: f64,
        schedule: Option<Schedule>,
        gas_constant: f64,
    },
    Real(Box<Real>),
}

impl Recipe {
    /// The free energy in the middle of the box at the start, with each component's logarithm continued below its
    /// `regularisation`.
    pub(super) fn build(&self, regularisation: Vec<f64>) -> Arc<dyn BulkEnergy> {
        match self {
            Self::Ready(energy) => energy.clone(),
            Self::Formula(formula) => Arc::new(formula.clone()),
            Self::LocalFormula { formula, components, middle } => {
                VaryingEnergy::Local(Arc::new(formula.clone())).at(*components, *middle, 0.0)
            }
            Self::FloryHuggins { blend, middle: [x, y, z] } => {
                Arc::new(FloryHuggins { regularisation, ..blend.at([*x, *y, *z, 0.0]) })
            }
            Self::PengRobinson { fluids, kij, temperature, gas_constant, .. } => {
                Arc::new(PengRobinson::new(fluids, kij, *temperature, *gas_constant, regularisation))
            }
            Self::Real(real) => {
                let mut energy = real.energy.clone();
                energy.regularisation = regularisation;
                Arc::new(energy)
            }
        }
    }

    /// The same at every place and time, if it depends on those.
    pub(super) fn build_varying(&self, regularisation: Vec<f64>) -> Option<VaryingEnergy> {
        Some(match self {
            Self::Ready(_) | Self::Formula(_) => return None,
            Self::LocalFormula { formula, .. } => VaryingEnergy::Local(Arc::new(formula.clone())),
            Self::FloryHuggins { blend, .. } if blend.chi.is_empty() => return None,
            Self::FloryHuggins { blend, .. } => {
                let mut blend = blend.clone();
                blend.constant.regularisation = regularisation;
                if blend.chi.iter().any(|(_, chi)| varies_in_space(chi)) {
                    VaryingEnergy::Local(Arc::new(blend))
                } else {
                    VaryingEnergy::Uniform(Arc::new(move |time| Arc::new(blend.at([0.0, 0.0, 0.0, time]))))
                }
            }
            Self::PengRobinson { schedule, .. } => self.following(schedule.clone()?, regularisation)?,
            Self::Real(real) => self.following(real.schedule.clone()?, regularisation)?,
        })
    }

    /// An equation of state whose temperature follows a `schedule`.
    fn following(&self, schedule: Schedule, regularisation: Vec<f64>) -> Option<VaryingEnergy> {
        let energy_at = self.at_any_temperature(regularisation)?;
        Some(VaryingEnergy::Uniform(Arc::new(move |time| energy_at(schedule.at(time)))))
    }

    /// The free energy against the temperature, if it is an equation of state.
    pub(super) fn at_any_temperature(&self, regularisation: Vec<f64>) -> Option<EnergyAtTemperature> {
        match self {
            &Self::PengRobinson { ref fluids, ref kij, gas_constant, .. } => {
                let fluids = fluids.clone();
                let kij = kij.clone();
                Some(Arc::new(move |temperature| {
                    Arc::new(PengRobinson::new(&fluids, &kij, temperature, gas_constant, regularisation.clone()))
                }))
            }
            Self::Real(real) => Some(real.at_any_temperature(regularisation)),
            _ => None,
        }
    }

    /// The least volume of a mole of each component, under an equation of state.
    pub(super) fn covolumes(&self) -> Option<Vec<f64>> {
        match self {
            Self::PengRobinson { fluids, gas_constant, .. } => {
                Some(fluids.iter().map(|fluid| fluid.covolume(*gas_constant)).collect())
            }
            Self::Real(real) => {
                Some(real.energy.covolumes.iter().zip(&real.energy.shifts).map(|(b, c)| b - c).collect())
            }
            _ => None,
        }
    }

    /// A state with this `composition` from which a search for phases can start.
    pub(super) fn typical(&self, composition: &[f64]) -> Vec<f64> {
        /// b·n at the critical point of a Peng–Robinson fluid. Below T_c, a pure fluid of this density splits.
        const CRITICAL_PACKING: f64 = 0.253;
        let size = match self.covolumes() {
            Some(covolumes) => mixflow_dense::dot(&covolumes, composition) / CRITICAL_PACKING,
            None => composition.iter().sum(),
        };
        composition.iter().map(|share| share / size).collect()
    }
}

/// Makes `real` the model of a case that names a fluid for each component, and no model.
pub(super) fn default_model(document: &mut Document) -> Result<()> {
    let count = document.len("component");
    if count > 0 && (0..count).all(|index| document.has(&format!("component.{index}.fluid"))) {
        document.or("free_energy.model", "real")?;
    }
    Ok(())
}

/// The case's free energy, or a program's `custom` one. Immiscible fluids have none: their tensions set theirs.
pub(super) fn read(
    document: &mut Document,
    grid: &Grid,
    components: &[Component],
    is_molar: bool,
    custom: Option<Arc<dyn BulkEnergy>>,
) -> Result<Option<Recipe>> {
    let count = components.len();
    if let Some(energy) = custom {
        if has_fractions(document) {
            let entry = document.required("free_energy.model")?;
            return Err(entry.error(format!("is {}, whose free energy cannot be replaced", entry.text()?)));
        }
        for (path, _) in foreign_keys("custom", count) {
            document.remove(&path);
        }
        document.remove("free_energy.model");
        document.or("free_energy.model", "custom")?;
        if energy.floors().is_some_and(|floors| floors.len() != count) {
            return Err(
                document.error("component", "must be given once for each regularisation of the supplied free energy")
            );
        }
        return Ok(Some(Recipe::Ready(energy)));
    }
    let entry = document.required("free_energy.model")?;
    let model = MODELS[entry.choice(&MODELS)?];
    if let Some((path, owner)) = foreign_keys(model, count).into_iter().find(|(path, _)| document.has(path)) {
        return Err(document.error(&path, &format!("belongs to the model {owner}, but the model is {model}")));
    }
    let recipe = match model {
        "immiscible" | "partially-miscible" => return Ok(None),
        "double-well" => Recipe::Ready(Arc::new(DoubleWell)),
        "flory-huggins" => flory_huggins(document, grid, count, is_molar)?,
        "peng-robinson" => peng_robinson(document, count)?,
        "real" => Recipe::Real(Box::new(real::read(document, components)?)),
        "expression" => expression(document, grid, components)?,
        _ => return Err(entry.error("is custom, so only the program that has this free energy can run the case")),
    };
    Ok(Some(recipe))
}

/// The paths of the keys that belong to a model other than `model`, each with that model.
fn foreign_keys(model: &str, count: usize) -> Vec<(String, &'static str)> {
    let mut paths = Vec::new();
    for key in foreign_energy_keys(model) {
        paths.push((format!("free_energy.{}", key.name), key.owner));
    }
    for key in foreign_component_keys(model) {
        paths.extend((0..count).map(|index| (format!("component.{index}.{}", key.name), key.owner)));
    }
    paths
}

fn flory_huggins(document: &mut Document, grid: &Grid, count: usize, is_molar: bool) -> Result<Recipe> {
    let specific = in_basis(units::SPECIFIC_ENERGY, is_molar);
    let energy = dimension_of_coefficient(document, is_molar, specific, units::PRESSURE);
    let chain_length = |index| document.or(&format!("component.{index}.chain_length"), 1.0)?.positive(units::NONE);
    let chain_lengths = (0..count).map(chain_length).collect::<Result<_>>()?;
    let chi = Interactions::read(document, &document.required("free_energy.chi")?, count, grid)?;
    let constant = FloryHuggins {
        chain_lengths,
        chi: chi.constant,
        thermal_energy: document.or("free_energy.thermal_energy", 1.0)?.positive(energy)?,
        regularisation: Vec::new(),
    };
    Ok(Recipe::FloryHuggins { blend: LocalFloryHuggins { constant, chi: chi.varying }, middle: grid.middle() })
}

fn peng_robinson(document: &mut Document, count: usize) -> Result<Recipe> {
    let mut fluids = Vec::new();
    for index in 0..count {
        let built_in = components::fluid(document, index)?.map(|fluid| fluid.critical);
        let mut constant = |key: &str, of: fn(CriticalPoint) -> f64| {
            let path = format!("component.{index}.{key}");
            match built_in {
                Some(critical) => document.or(&path, of(critical)),
                None => {
                    document.get(&path).ok_or_else(|| document.error(&path, "is missing; give it, or name a `fluid`"))
                }
            }
        };
        fluids.push(CriticalPoint {
            temperature: constant("critical_temperature", |fluid| fluid.temperature)?.positive(units::TEMPERATURE)?,
            pressure: constant("critical_pressure", |fluid| fluid.pressure)?.positive(units::PRESSURE)?,
            acentric_factor: constant("acentric_factor", |fluid| fluid.acentric_factor)?.number(units::NONE)?,
        });
    }
    let schedule = Schedule::read(document, f64::MIN_POSITIVE..=f64::MAX, "positive")?;
    Ok(Recipe::PengRobinson {
        fluids,
        temperature: match &schedule {
            Some(schedule) => schedule.at(0.0),
            None => document.required("free_energy.temperature")?.positive(units::TEMPERATURE)?,
        },
        schedule,
        gas_constant: document.or("free_energy.gas_constant", GAS_CONSTANT)?.positive(units::GAS_CONSTANT)?,
        kij: document.or("free_energy.kij", 0.0)?.interactions(count, units::NONE)?,
    })
}

/// A component's name shadows x, y, z and t, and a parameter's t.
fn expression(document: &Document, grid: &Grid, components: &[Component]) -> Result<Recipe> {
    let names: Vec<_> = components.iter().map(|component| component.name.as_str()).collect();
    if let Some(name) = document.parameter_names().find(|name| names.contains(name)) {
        return Err(document.error(&format!("parameters.{name}"), "has the name of a component; choose another"));
    }
    let time = if document.has_parameter("t") { &[][..] } else { &["t"] };
    let formula =
        document.required("free_energy.expression")?.formula(&[&names, &AXIS_NAMES[..], time].concat(), None)?;
    if uses_place_or_time(&formula, names.len()) {
        return Ok(Recipe::LocalFormula { formula, components: names.len(), middle: grid.middle() });
    }
    Ok(Recipe::Formula(formula))
}

/// Whether a formula in so many `components` uses the x, y, z or t that follow them.
pub(super) fn uses_place_or_time(formula: &Formula, components: usize) -> bool {
    (components..components + SPACE_AND_TIME).any(|variable| formula.uses(variable))
}
