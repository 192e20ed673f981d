//! The named fluids of a case, as the model `real` has them at its temperature.

use mixflow_case_document::{CaseError, Document, Entry, Result};
use mixflow_dense::dot;
use mixflow_equilibrium::{Equilibrium, Thermodynamics};
use mixflow_fluids::Fluid;
use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_model::{Component, Law, Model, brief};
use mixflow_units as units;

use crate::sections::free_energy::Recipe;
use crate::sections::{components, kappa, real, salinity};

pub(super) const PRESSURE: &str = "free_energy.pressure";
/// The keys that say at which state the properties are taken.
pub(super) const CONDITIONS: [&str; 3] = ["free_energy.temperature", PRESSURE, salinity::SALINITY];
/// The source of what comes from here.
pub(super) const SOURCE: &str = "the model real";

/// A component that names a fluid.
pub(super) struct Named {
    pub(super) index: usize,
    pub(super) fluid: Fluid,
}

/// Each of so many components that names a fluid.
pub(super) fn named(document: &Document, count: usize) -> Result<Vec<Named>> {
    let mut named = Vec::new();
    for index in 0..count {
        named.extend(components::fluid(document, index)?.map(|fluid| Named { index, fluid }));
    }
    Ok(named)
}

/// Warns of each of these `keys` that an override gives, in a case that gives all that they would decide.
pub(super) fn warn_of_overrides(document: &Document, keys: &[&str], given: &str) {
    for key in keys.iter().filter(|key| document.is_overridden(key)) {
        if let Some(entry) = document.get(key) {
            entry.warn(format!("has no effect, since the case gives every {given}"));
        }
    }
}

/// States are molar densities of the named fluids alone.
pub(super) struct NamedMixture {
    pub(super) model: Model,
    pub(super) thermodynamics: Thermodynamics,
    pub(super) temperature: f64,
    pub(super) pressure: f64,
    recipe: Recipe,
    viscosity: Law,
    pressure_entry: Entry,
}

impl NamedMixture {
    /// `named` are some of `all` the components.
    pub(super) fn read(document: &mut Document, all: &[Component], named: &[Named]) -> Result<Self> {
        let are_alike = |first: &Fluid, second: &Fluid| first == second || (first.is_water() && second.is_water());
        let mut pairs = mixflow_dense::pairs(named.len());
        if let Some((i, j)) = pairs.find(|&(i, j)| i != j && are_alike(&named[i].fluid, &named[j].fluid)) {
            let name = if named[i].fluid == named[j].fluid { named[i].fluid.name() } else { "water" };
            let path = format!("component.{}.fluid", named[i].index);
            return Err(document.error(&path, &format!("is {name} a second time")));
        }
        let (temperature, None) = real::temperature(document)? else {
            let model = document.required("free_energy.model")?.text()?;
            let complaint = format!("cannot depend on t under the model {model}, whose fluids keep their properties");
            return Err(document.error(CONDITIONS[0], &complaint));
        };
        let pressure_entry = document.required(PRESSURE)?;
        let pressure = pressure_entry.positive(units::PRESSURE)?;

        // The named fluids are read once more, as a case of their own.
        let mut text = format!("[free_energy]\nmodel = 'real'\ntemperature = {temperature:e}\n");
        if named.iter().any(|own| own.fluid.is_brine()) {
            text += &format!("salinity = '{:e} mol/kg'\n", salinity::read(document)?);
        }
        for Named { index, fluid } in named {
            let name = toml::Value::from(all[*index].name.as_str());
            text += &format!("[[component]]\nname = {name}\nfluid = '{}'\n", fluid.name());
        }
        let mut own = Document::parse("the named fluids", &text, true)?;
        let (fluids, _) = components::read(&mut own)?;
        let mixture = real::read(&mut own, &fluids)?;
        let viscosity = mixture.viscosity.clone();
        let recipe = Recipe::Real(Box::new(mixture));
        let grid = Grid::new(&[Axis::new(1, 1.0, 0.0, Boundary::Wall)]).expect("one cell is a grid");
        let mut model = Model::new(grid, fluids, recipe.build(vec![0.0; named.len()]));
        model.kappa = kappa::read(&mut own, &model, &recipe, true)?;
        document.warnings.extend(own.take_warnings());
        let thermodynamics = Thermodynamics::new(&model, model.energy.clone());
        Ok(Self { model, thermodynamics, temperature, pressure, recipe, viscosity, pressure_entry })
    }

    /// An error that reads "the pressure, at that temperature, `cause`".
    pub(super) fn error(&self, cause: &str) -> CaseError {
        self.pressure_entry.error(format!("of {} Pa, at {} K, {cause}", brief(self.pressure), brief(self.temperature)))
    }

    /// The phases that equal parts of the fluids form at a `pressure`.
    pub(super) fn phases(&self, pressure: f64) -> Result<Equilibrium> {
        let feed = self.recipe.typical(&vec![1.0; self.model.count()]);
        self.thermodynamics
            .at_pressure(pressure, &feed)
            .map_err(|error| self.error(&format!("cannot be used: {error}")))
    }

    /// The densest phase of these `amounts` of the fluids.
    pub(super) fn state_of(&self, amounts: &[f64]) -> Result<Vec<f64>> {
        let found = self.thermodynamics.flash(self.pressure, &self.recipe.typical(amounts));
        Ok(found.map_err(|error| self.error(&format!("cannot be used: {error}")))?.phases.swap_remove(0).density)
    }

    /// For each fluid, the index of the phase of an `equilibrium` that is richest in it.
    pub(super) fn richest_phases(&self, equilibrium: &Equilibrium) -> Vec<usize> {
        let phases = &equilibrium.phases;
        let share =
            |phase: usize, fluid: usize| phases[phase].density[fluid] / phases[phase].density.iter().sum::<f64>();
        let richest =
            |fluid| (0..phases.len()).max_by(|&a, &b| share(a, fluid).total_cmp(&share(b, fluid))).unwrap_or(0);
        (0..self.model.count()).map(richest).collect()
    }

    /// The tension between two phases of an `equilibrium`.
    pub(super) fn tension(&self, equilibrium: &Equilibrium, [first, second]: [usize; 2]) -> Result<f64> {
        let interface = self.thermodynamics.interface_between(&equilibrium.phases[first], &equilibrium.phases[second]);
        Ok(interface.map_err(|error| self.error(&format!("gives no tension: {error}")))?.tension)
    }

    pub(super) fn mass_density(&self, state: &[f64]) -> f64 {
        let masses: Vec<_> = self.model.components.iter().map(|component| component.molar_mass).collect();
        dot(state, &masses)
    }

    pub(super) fn viscosity(&self, state: &[f64]) -> f64 {
        self.viscosity.at(state).energy
    }
}
