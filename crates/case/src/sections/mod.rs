//! A module for each section of the file, and the order in which they are read.

mod components;
mod domain;
pub(crate) mod ending;
mod feeds;
mod files;
mod frame;
mod free_energy;
pub(crate) mod images;
mod inflow;
mod initial;
mod kappa;
mod laws;
mod mobility;
mod omissions;
mod openings;
mod pack;
mod pair;
mod phases;
mod pure;
mod regularisation;
mod run;
mod sample;
mod solids;
mod states;
mod surfaces;
mod transport;
mod viscosity;
pub(crate) mod voxel;
mod walls;
mod wetting;

use mixflow_analysis::Thermodynamics;
use mixflow_grid::Solids;
use mixflow_model::Model;

use self::sample::Sample;
use crate::document::Document;
use crate::{Case, Geometry, Input, Result, memory, memory_shortage};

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
    model.shear_viscosity = viscosity::read(document, &model, &recipe)?;
    let walls = walls::read(document, &model, &openings, is_axisymmetric)?;
    let tables = surfaces::read(document, &mut model, &walls, is_molar)?;
    if let Some(solids) = solids {
        model.shape(solids, is_axisymmetric, openings);
        memory = memory::of_mesh(&grid, model.domain().stored_len(), count, velocities);
    } else if !model.surfaces.is_empty() {
        model.shape(Solids::none(&grid), false, Vec::new());
    }
    let is_timed = !model.openings.is_empty() || model.surfaces.iter().any(|surface| surface.feed.is_some());
    let times = if is_timed { openings::times(document)? } else { Vec::new() };
    openings::check(document, &model, &times)?;
    model.kappa = kappa::read(document, &model, &recipe, is_molar)?;
    let mobilities = mobility::read(document, &mut model, is_molar)?;
    model.gravity = transport::gravity(document, &model)?;
    model.walls = walls::moving(document, &model, &walls)?;
    let has_sources = (0..count).any(|index| document.get(&format!("component.{index}.source")).is_some());
    let more = memory::of_laws_and_walls(&model, has_sources);
    memory += more;
    if let Some(shortage) = memory_shortage(memory).filter(|_| more > 0.0) {
        return Err(document.error("domain", &shortage));
    }

    let phases = document.get("phases").map(|_| phases::read(document, &model, &recipe)).transpose()?;
    let mut reader =
        initial::Reader { document, folder: &input.folder, frame, seed, is_molar, attachments: Vec::new() };
    let mut initial = reader.densities(&model, phases.as_ref())?;
    let mut inflows = inflow::read(reader.document, &mut model, &initial, &times, is_molar)?;
    laws::sources(reader.document, &mut model, &initial, is_molar)?;
    let cells = states::of_cells(&model, &initial);
    let supply = feeds::supply(reader.document, &model, &tables, &states::extremes(&cells), &times, is_molar)?;
    inflows.extend(supply.reservoirs);
    model.energy =
        regularisation::energy(reader.document, &recipe, &model, &initial, &inflows, &supply.is_fed, is_molar)?;
    reader.check_domain(&model, &initial)?;
    inflows.iter().try_for_each(|inflow| inflow.check_domain(&model))?;

    let [first, all] = [true, false].map(|is_start| {
        let entering = inflows.iter().flat_map(|inflow| inflow.states(&model, is_start));
        states::extremes(&cells.iter().cloned().chain(entering).collect::<Vec<_>>())
    });
    let between = states::between(&first);
    mobility::settle(reader.document, &mut model, &mobilities, (&initial, &cells), &between)?;
    if let Some(largest) = viscosity::largest(reader.document, &model, &initial, &between)? {
        surfaces::set_viscosity(&mut model, &mut initial, largest);
    }
    let (mixture, mean) = (Thermodynamics::new(&model, exact_energy.clone()), model.mean_densities(&initial));
    let search =
        pair::Search { mixture: &mixture, energy: &*exact_energy, mean, cells: &cells, extremes: [&first, &all] };
    model.wetting_phases = wetting::phases(reader.document, &model, &tables, phases.as_ref(), &search)?;
    wetting::set_energies(reader.document, &mut model, &tables, &initial)?;
    surfaces::warn(reader.document, &model, &tables)?;
    omissions::warn(reader.document, &model, &recipe, &supply.is_fed)?;
    reader.velocity(&model, &mut initial)?;
    let attachments = [reader.attachments, copies].concat();

    let scheme = run::scheme(document, &model, &initial, &inflows)?;
    let (solver, solver_tolerance) = run::solver(document, scheme, solvers)?;
    Ok(Case {
        ending: ending::read(document, &model, scheme)?,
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
    surfaces::warn_of_slip(document);
    // The solids take a byte for each cell.
    let solids = sample.solids(document, |_| sample.frame.grid.cell_count() as f64)?;
    let (is_axisymmetric, is_si) = (sample.is_axisymmetric, voxel::is_si(document));
    Ok(Geometry { solids, is_axisymmetric, is_si, warnings: document.take_warnings() })
}
