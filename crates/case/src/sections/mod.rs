//! A module for each section of the file, and the order in which they are read.

mod components;
mod domain;
mod files;
mod frame;
mod free_energy;
pub(crate) mod images;
mod inflow;
mod initial;
mod kappa;
mod omissions;
mod openings;
mod pack;
mod phases;
mod pure;
mod regularisation;
mod run;
mod sample;
mod solids;
mod transport;
pub(crate) mod voxel;

use mixflow_model::Model;

use self::sample::Sample;
use crate::document::Document;
use crate::{Case, Geometry, Input, Result, memory};

pub(crate) fn read(document: &mut Document, input: &Input, solvers: &[&'static str]) -> Result<Case> {
    let title = document.or("title", "")?.text()?;
    let mut sample = Sample::read(document, input)?;
    let (components, is_molar) = components::read(document)?;
    let flow = document.or("transport.flow", true)?.flag()?;
    let openings = openings::read(document, &mut sample.frame, sample.is_axisymmetric, flow)?;
    let Sample { frame, is_axisymmetric, seed, .. } = sample;
    let (grid, count) = (frame.grid, components.len());
    let velocities = if flow { grid.dimensions() } else { 0 };
    let mut memory = memory::of_box(&grid, count, velocities);
    let solids = if is_axisymmetric || !openings.is_empty() || document.len("solid") > 0 {
        Some(sample.solids(document, |fluid| memory::of_mesh(&grid, fluid, count, velocities))?)
    } else {
        sample.fit(document, memory)?;
        None
    };
    let copies = sample.keep_images(document)?;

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
    let attachments = [reader.attachments, copies].concat();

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

pub(crate) fn geometry(document: &mut Document, input: &Input) -> Result<Geometry> {
    let sample = Sample::read(document, input)?;
    // The solids take a byte for each cell.
    let solids = sample.solids(document, |_| sample.frame.grid.cell_count() as f64)?;
    let (is_axisymmetric, is_si) = (sample.is_axisymmetric, voxel::is_si(document));
    Ok(Geometry { solids, is_axisymmetric, is_si, warnings: document.take_warnings() })
}
