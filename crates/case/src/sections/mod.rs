//! A module for each section of the file, and the order in which they are read.

mod components;
mod domain;
mod files;
mod frame;
mod free_energy;
mod inflow;
mod initial;
mod kappa;
mod omissions;
mod openings;
mod phases;
mod pure;
mod regularisation;
mod run;
mod solids;
mod transport;

use std::rc::Rc;

use mixflow_grid::{AXIS_NAMES, Grid};
use mixflow_model::Model;

use self::frame::Frame;
use crate::document::Document;
use crate::{Case, Input, Result, limits, memory};

pub(crate) fn read(mut document: Document, input: &Input, solvers: &[&'static str]) -> Result<Case> {
    let document = &mut document;
    let title = document.or("title", "")?.text()?;
    let seed = document.or("seed", 0)?.whole(0)?;
    parameters(document)?;
    let mut frame = Frame::bare(domain::grid(document)?);
    let is_axisymmetric = domain::is_axisymmetric(document, &frame.sample)?;
    let (components, is_molar) = components::read(document)?;
    let flow = document.or("transport.flow", true)?.flag()?;
    let openings = openings::read(document, &mut frame, is_axisymmetric, flow)?;
    let (grid, count) = (frame.grid, components.len());
    let velocities = if flow { grid.dimensions() } else { 0 };
    let is_plain = !is_axisymmetric && openings.is_empty() && document.len("solid") == 0;
    // Nothing large is allocated before it is known to fit, and only the solids tell how many cells are fluid.
    let mut memory = memory::of_box(&grid, count, velocities);
    let solids = if is_plain {
        fit(document, memory)?;
        None
    } else {
        fit_mesh(document, &grid, memory::of_mesh(&grid, 0, count, velocities))?;
        let solids = solids::read(document, frame)?;
        fit(document, memory::of_mesh(&grid, solids.fluid_count(), count, velocities))?;
        Some(solids)
    };

    let recipe = free_energy::read(document, &components, is_molar, input.energy.clone())?;
    let exact_energy = recipe.build(vec![0.0; components.len()]);
    let mut model = Model::new(grid, components, exact_energy.clone());
    model.flow = flow;
    if let Some(solids) = solids {
        model.shape(solids, is_axisymmetric, openings);
        memory = memory::of_mesh(&grid, model.domain().stored_len(), count, velocities);
    }
    let times = if model.openings.is_empty() { Vec::new() } else { openings::times(document)? };
    openings::check(document, &model, &times)?;
    model.kappa = kappa::read(document, &model, &recipe, is_molar)?;
    transport::read(document, &mut model, is_molar)?;
    model.walls = domain::walls(document, &model)?;
    omissions::warn(document, &model, &recipe)?;

    let phases = document.get("phases").map(|_| phases::read(document, &model, &recipe)).transpose()?;
    let mut reader =
        initial::Reader { document, folder: &input.folder, frame, seed, is_molar, attachments: Vec::new() };
    let mut initial = reader.densities(&model, phases)?;
    let inflows = inflow::read(reader.document, &mut model, &initial, &times, is_molar)?;
    model.energy = regularisation::energy(reader.document, &recipe, &model, &initial, &inflows, is_molar)?;
    reader.check_domain(&model, &initial)?;
    inflows.iter().try_for_each(|inflow| inflow.check_domain(&model))?;
    reader.velocity(&model, &mut initial)?;
    let attachments = reader.attachments;

    let scheme = run::scheme(document, &model, &initial, &inflows)?;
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

/// Refuses a grid whose cells a mesh cannot number, or that needs more bytes than there are.
fn fit_mesh(document: &Document, grid: &Grid, needed: f64) -> Result<()> {
    if grid.cell_count() > limits::MESH_CELLS {
        let (count, limit) = (grid.cell_count(), limits::MESH_CELLS);
        let complaint = format!("gives {count} cells, but with solids, openings or axisymmetry the limit is {limit}");
        return Err(document.error("domain.cells", &complaint));
    }
    fit(document, needed)
}

/// Refuses a case that needs more bytes than there are.
fn fit(document: &Document, needed: f64) -> Result<()> {
    memory::memory_shortage(needed).map_or(Ok(()), |shortage| Err(document.error("domain.cells", &shortage)))
}
