//! The densities, viscosities and tensions of named fluids, which are those of their phases under the model `real`.

use mixflow_case_document::{Document, Result};
use mixflow_dense::dot;
use mixflow_equilibrium::Thermodynamics;
use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_model::{Component, Model, brief};
use mixflow_units as units;

use crate::sections::free_energy::Recipe;
use crate::sections::{components, kappa, real};

const TENSION: &str = "free_energy.tension";
const PRESSURE: &str = "free_energy.pressure";
/// The keys that say at which state the properties are taken.
const CONDITIONS: [&str; 2] = ["free_energy.temperature", PRESSURE];

/// Writes into the case what it leaves out of its named fluids. Each is saturated with the others.
pub(in crate::sections) fn supply(document: &mut Document, all: &[Component]) -> Result<()> {
    let path = |index: usize, key: &str| format!("component.{index}.{key}");
    let mut named = Vec::new();
    for index in 0..all.len() {
        named.extend(components::fluid(document, index)?.map(|fluid| (index, fluid.name())));
    }
    if named.is_empty() {
        for entry in CONDITIONS.into_iter().filter_map(|key| document.get(key)) {
            entry.warn("has no effect, since no component names a fluid");
        }
    }
    let has_tension = all.len() == 1 || named.len() < all.len() || document.has(TENSION);
    let is_complete =
        |&(index, _): &(usize, _)| ["density", "shear_viscosity"].iter().all(|key| document.has(&path(index, key)));
    if has_tension && named.iter().all(is_complete) {
        for key in CONDITIONS {
            if !named.is_empty()
                && document.is_overridden(key)
                && let Some(entry) = document.get(key)
            {
                entry.warn("has no effect, since the case gives every density, viscosity and tension");
            }
        }
        return Ok(());
    }

    if let Some((i, _)) = mixflow_dense::pairs(named.len()).find(|&(i, j)| i != j && named[i].1 == named[j].1) {
        return Err(document.error(&path(named[i].0, "fluid"), &format!("is {} a second time", named[i].1)));
    }
    let (temperature, None) = real::temperature(document)? else {
        let complaint = "cannot depend on t under the model immiscible, whose fluids keep their properties";
        return Err(document.error(CONDITIONS[0], complaint));
    };
    let entry = document.required(PRESSURE)?;
    let pressure = entry.positive(units::PRESSURE)?;
    let fail = |cause: String| entry.error(format!("of {} Pa, at {} K, {cause}", brief(pressure), brief(temperature)));

    // The named fluids are read once more, as a case of their own under the model `real`.
    let each = named.iter().map(|&(index, fluid)| {
        format!("[[component]]\nname = {}\nfluid = '{fluid}'\n", toml::Value::from(all[index].name.as_str()))
    });
    let text =
        format!("free_energy = {{ model = 'real', temperature = {temperature:e} }}\n{}", each.collect::<String>());
    let mut own = Document::parse("the named fluids", &text, true)?;
    let (fluids, _) = components::read(&mut own)?;
    let mixture = real::read(&mut own, &fluids)?;
    let viscosity = mixture.viscosity.clone();
    let recipe = Recipe::Real(Box::new(mixture));
    let grid = Grid::new(&[Axis::new(1, 1.0, 0.0, Boundary::Wall)]).expect("one cell is a grid");
    let mut model = Model::new(grid, fluids, recipe.build(vec![0.0; named.len()]));
    model.kappa = kappa::read(&mut own, &model, &recipe, true)?;
    document.warnings.extend(own.take_warnings());

    let mixture = Thermodynamics::new(&model, model.energy.clone());
    let feed = recipe.typical(&vec![1.0; named.len()]);
    let found = mixture.at_pressure(pressure, &feed).map_err(|error| fail(format!("cannot be used: {error}")))?;
    let share = |phase: usize, fluid: usize| {
        found.phases[phase].density[fluid] / found.phases[phase].density.iter().sum::<f64>()
    };
    let richest =
        |fluid| (0..found.phases.len()).max_by(|&a, &b| share(a, fluid).total_cmp(&share(b, fluid))).unwrap_or(0);
    let phases: Vec<_> = (0..named.len()).map(richest).collect();
    if let Some((i, j)) = mixflow_dense::pairs(named.len()).find(|&(i, j)| i != j && phases[i] == phases[j]) {
        let [first, second] = [j, i].map(|k| &model.components[k].name);
        return Err(fail(format!("lets {first} and {second} mix into one phase, so they are not immiscible")));
    }

    let masses: Vec<_> = model.components.iter().map(|component| component.molar_mass).collect();
    let source = || "the model real".to_owned();
    for (&(index, _), &phase) in named.iter().zip(&phases) {
        let state = &found.phases[phase].density;
        document.choose(&path(index, "density"), (dot(state, &masses), source()))?;
        document.choose(&path(index, "shear_viscosity"), (viscosity.at(state).energy, source()))?;
    }
    if !has_tension {
        let mut tensions = vec![vec![0.0; all.len()]; all.len()];
        for (i, j) in mixflow_dense::pairs(all.len()).filter(|(i, j)| i != j) {
            let interface = mixture.interface_between(&found.phases[phases[i]], &found.phases[phases[j]]);
            let tension = interface.map_err(|error| fail(format!("gives no tension: {error}")))?.tension;
            tensions[i][j] = tension;
            tensions[j][i] = tension;
            document.tell(format!("tension of {} and {}", all[j].name, all[i].name), (tension, source()));
        }
        document.or(TENSION, tensions)?;
    }
    Ok(())
}
