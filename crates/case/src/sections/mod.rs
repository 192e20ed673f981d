//! A module for each section of the file, and the order in which they are read.
//!
//! [`read`] begins with what all cases share: the box, the components and the openings. Then `mixture` or `immiscible`
//! reads the fluids and their start, and `run` the settings of the time scheme.

mod components;
pub(crate) mod curves;
pub(crate) mod ending;
mod feeds;
mod files;
mod free_energy;
mod immiscible;
mod inflow;
mod initial;
mod kappa;
mod laws;
mod mixture;
mod mobility;
mod omissions;
mod openings;
mod output;
mod pair;
mod phases;
mod plates;
mod pure;
mod reader;
mod real;
mod regularisation;
mod resolution;
mod run;
mod salinity;
mod selection;
mod single_phase;
mod states;
mod surfaces;
mod transport;
mod varying;
mod vessel;
mod viscosity;
mod voxel_fields;
mod walls;
mod wetting;

use std::sync::Arc;

use mixflow_case_document::{Document, Result};
use mixflow_case_geometry::{GeometrySpec, image, is_si};
use mixflow_energy::BulkEnergy;
use mixflow_memory::memory_shortage;
use mixflow_model::{Model, State};

use self::reader::Reader;
use self::selection::{SchemeKind, Selection};
use self::vessel::Vessel;
use crate::memory::Workspace;
use crate::{Case, Geometry, Input, memory};

/// A domain with what fills it.
struct Filling {
    model: Model,
    exact_energy: Arc<dyn BulkEnergy>,
    initial: State,
    inflows: Vec<inflow::Inflow>,
    /// See [`Case::memory`].
    memory: f64,
}

pub(crate) fn read(document: &mut Document, input: &Input, solvers: &[&'static str]) -> Result<Case> {
    let title = document.or("title", "")?.text()?;
    if input.energy.is_none() {
        free_energy::default_model(document)?;
    }
    let has_domain = !input.is_for_phases || document.has("domain") || document.len("solid") > 0;
    if !has_domain {
        document.or("domain.size", 1.0)?;
        document.or("domain.cells", 1)?;
    }
    let mut geometry = GeometrySpec::read(document, input.files())?;
    let (components, is_molar) = components::read(document)?;
    let flow = document.or("transport.flow", true)?.flag()?;
    let openings = openings::read(document, &mut geometry.frame, geometry.is_axisymmetric, flow)?;
    let GeometrySpec { frame, is_axisymmetric, seed, .. } = geometry;
    let grid = frame.grid;
    let count = components.len();
    let velocities = if flow { grid.dimensions() } else { 0 };
    let mut selection = Selection::read(document, input, count)?;
    let workspace = workspace(selection.method, count, velocities);
    plates::check_model(document)?;
    let solids = if is_axisymmetric || grid.depth().is_some() || !openings.is_empty() || document.len("solid") > 0 {
        Some(geometry.solids(document, |fluid| memory::of_mesh(&grid, fluid / input.team.size(), workspace))?)
    } else {
        geometry.check_memory(document, memory::of_box(&grid, workspace))?;
        None
    };
    let cut = geometry.cut();
    let copies = geometry.keep_images(document)?;

    let vessel = Vessel { solids, is_axisymmetric, openings };
    let recipe = free_energy::read(document, &grid, &components, is_molar, input.energy.clone())?;
    immiscible::refuse_keys_of_partial_miscibility(document)?;
    if input.is_for_phases
        && let Some(recipe) = &recipe
    {
        initial::default_to_typical(document, recipe, count)?;
    }
    let mut reader = Reader { document, input, frame, cut, seed, is_molar, attachments: Vec::new() };
    let Filling { model, exact_energy, initial, inflows, memory } = match &recipe {
        Some(recipe) => {
            let mut model = Model::new(grid, components, recipe.build(vec![0.0; count]));
            model.flow = flow;
            mixture::read(&mut reader, model, recipe, vessel, selection.method)?
        }
        None => immiscible::read(&mut reader, components, vessel, &mut selection)?,
    };
    let attachments = reader.attachments.into_iter().chain(copies).collect();
    let ranks = input.team.size();
    if model.domain().team().size() < ranks {
        let cells = image::times(&grid.shape());
        document.warnings.push(format!(
            "{cells} cells cannot be split among {ranks} ranks, so each does all the work; \
             take a number that is a product of smaller ones"
        ));
    }

    let scheme = run::scheme(document, selection.method, &model, &initial, &inflows)?;
    let (solver, solver_tolerance) = run::solver(document, &model, scheme, solvers)?;
    let measurements = output::measurements(document, &model)?;
    Ok(Case {
        ending: ending::read(document, &model, scheme, &measurements)?,
        output_times: output::times(document)?,
        measurements,
        resolved: document.to_text(),
        warnings: document.take_warnings(),
        choices: std::mem::take(&mut document.choices),
        has_domain,
        energy_at_temperature: recipe.as_ref().and_then(|recipe| recipe.at_any_temperature(vec![0.0; count])),
        feed: recipe.and_then(|recipe| phases::feed(document, &model, &recipe)),
        lacks_pressure: document.has("phases") && count > 1 && !document.has("phases.pressure"),
        is_si: is_si(document),
        title,
        model,
        exact_energy,
        initial,
        scheme,
        scheme_reason: selection.reason,
        solver,
        solver_tolerance,
        memory,
        attachments,
    })
}

fn workspace(method: SchemeKind, components: usize, velocities: usize) -> Workspace {
    match method {
        SchemeKind::Bdf2 | SchemeKind::EqCn => Workspace::Stage { components, velocities },
        SchemeKind::Projection => Workspace::Projection,
    }
}

/// See [`Case::memory`]. The box or mesh alone is known to fit, under the scheme that the keys alone suggested.
fn memory_of(document: &Document, model: &Model, method: SchemeKind) -> Result<f64> {
    let count = model.count();
    let workspace = workspace(method, count, model.flow_axes().len());
    let has_sources = (0..count).any(|index| document.has(&format!("component.{index}.source")));
    let more = memory::of_laws_and_walls(model, workspace, has_sources);
    let memory = more
        + match model.domain().mesh() {
            Some(_) => memory::of_mesh(&model.grid, model.domain().stored_len(), workspace),
            None => memory::of_box(&model.grid, workspace),
        };
    match memory_shortage(model.grid.team(), memory) {
        Some(shortage) if more > 0.0 => Err(document.error("domain", &shortage)),
        _ => Ok(memory),
    }
}

pub(crate) fn geometry(document: &mut Document, input: &Input) -> Result<Geometry> {
    let geometry = GeometrySpec::read(document, input.files())?;
    surfaces::warn_of_slip(document);
    geometry.into_geometry(document)
}
