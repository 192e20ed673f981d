//! A module for each section of the file, and the order in which they are read.

mod components;
mod domain;
mod files;
mod free_energy;
mod initial;
mod kappa;
mod omissions;
mod phases;
mod regularisation;
mod run;
mod transport;

use std::rc::Rc;

use mixflow_grid::{AXIS_NAMES, Grid};
use mixflow_model::Model;

use crate::document::Document;
use crate::{Case, Input, Result, memory};

pub(crate) fn read(mut document: Document, input: &Input, solvers: &[&'static str]) -> Result<Case> {
    let document = &mut document;
    let title = document.or("title", "")?.text()?;
    let seed = document.or("seed", 0)?.whole(0)?;
    parameters(document)?;
    let grid = domain::grid(document)?;
    let (components, is_molar) = components::read(document)?;
    let flow = document.or("transport.flow", true)?.flag()?;
    let memory = check_memory(document, &grid, components.len(), flow)?;

    let recipe = free_energy::read(document, &components, is_molar, input.energy.clone())?;
    let exact_energy = recipe.build(vec![0.0; components.len()]);
    let mut model = Model::new(grid, components, exact_energy.clone());
    model.flow = flow;
    model.kappa = kappa::read(document, &model, &recipe, is_molar)?;
    transport::read(document, &mut model, is_molar)?;
    model.walls = domain::walls(document, &model)?;
    omissions::warn(document, &model, &recipe)?;

    let phases = document.get("phases").map(|_| phases::read(document, &model, &recipe)).transpose()?;
    let mut reader = initial::Reader { document, folder: &input.folder, seed, is_molar, attachments: Vec::new() };
    let mut initial = reader.densities(&model, phases)?;
    model.energy = regularisation::energy(reader.document, &recipe, &model, &initial, is_molar)?;
    reader.check_domain(&model, &initial)?;
    reader.velocity(&model, &mut initial)?;
    let attachments = reader.attachments;

    let scheme = run::scheme(document, &model, &initial)?;
    let (solver, solver_tolerance) = run::solver(document, scheme, solvers)?;
    Ok(Case {
        output_times: run::output_times(document, input)?,
        resolved: document.to_text(),
        warnings: document.take_warnings(),
        title,
        model,
        exact_energy,
        initial,
        scheme,
        solver,
        solver_tolerance,
        memory,
        attachments,
    })
}

/// Each parameter may use those before it.
fn parameters(document: &mut Document) -> Result<()> {
    for name in document.keys("parameters") {
        let path = format!("parameters.{name}");
        let is_word = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && name.chars().all(|next| next.is_alphanumeric() || next == '_');
        if !is_word {
            return Err(document.error(&path, "must be named by a letter and then letters, digits or `_`"));
        }
        if mixflow_formula::is_reserved(&name) || AXIS_NAMES.contains(&name.as_str()) {
            return Err(document.error(&path, "has a name that expressions already use; choose another"));
        }
        let value = document.required(&path)?.number(None)?;
        Rc::make_mut(&mut document.parameters).push((name, value));
    }
    Ok(())
}

/// Refuses a case that cannot fit, before any field is allocated.
fn check_memory(document: &Document, grid: &Grid, components: usize, flow: bool) -> Result<f64> {
    let needed = memory::of_fields(grid, components, if flow { grid.dimensions() } else { 0 });
    memory::memory_shortage(needed).map_or(Ok(needed), |shortage| Err(document.error("domain.cells", &shortage)))
}
