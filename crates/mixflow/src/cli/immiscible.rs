//! What `mixflow check` says of immiscible fluids.

use mixflow_measure::cells_as_text;
use mixflow_model::{Immiscible, InterfaceProfile, Model, PartialMiscibility, Scaling, State, brief, significant};
use mixflow_scales::{Capillarity, Scales};

use super::joined;

/// The rows of a single fluid, which has no interface.
pub(super) fn single_rows(model: &Model, fluids: &Immiscible, scales: &Scales) -> Vec<(&'static str, String)> {
    let mut rows = vec![
        ("fluid", model.components[0].name.clone()),
        ("density", brief(fluids.densities[0])),
        ("viscosity", brief(model.fluid_viscosity(0))),
    ];
    rows.extend(scales.capillarity.iter().flat_map(flow_rows));
    let reynolds = match scales.reynolds {
        Some(f64::INFINITY) => "unbounded: the fluid is inviscid".into(),
        number => significant(number.unwrap_or(0.0), 3),
    };
    rows.push(("Reynolds number", reynolds));
    rows
}

/// The rows of two or three fluids.
pub(super) fn rows(
    model: &Model,
    fluids: &Immiscible,
    initial: &State,
    scales: &Scales,
) -> Vec<(&'static str, String)> {
    let name = |i: usize| &model.components[i].name;
    let each = |of: &dyn Fn(usize) -> f64| joined((0..model.count()).map(|i| brief(of(i))), ", ");
    let pairs = fluids.tensions.nonzeros().filter(|(i, j, _)| i < j);
    let tensions = pairs.map(|(i, j, tension)| format!("{} between {} and {}", brief(tension), name(i), name(j)));
    let sample = model.sample();
    let cells = scales.cells_per_interface.map(|cells| cells_as_text(cells, 3));
    let viscosities = match model.shear_viscosity {
        Some(_) if fluids.has_interfaces() => "by transport.shear_viscosity".into(),
        _ => each(&|i| model.fluid_viscosity(i)),
    };
    let mut rows = vec![
        ("fluids", joined((0..model.count()).map(name), ", ")),
        ("saturations", each(&|i| (model.saturation(fluids, initial, i, &sample) * 1e9).round() / 1e9)),
        ("densities", each(&|i| fluids.densities[i])),
        ("viscosities", viscosities),
    ];
    if !fluids.has_interfaces() {
        rows.push(("tension", "none: the fluids mix in all proportions".into()));
        rows.extend(scales.capillarity.iter().flat_map(flow_rows));
        return rows;
    }
    rows.extend([
        ("tension", joined(tensions, ", ")),
        ("interface width", format!("{} ({})", brief(fluids.width), cells.unwrap_or("the grid has one cell".into()))),
    ]);
    if let Some(depth) = model.grid.depth() {
        let degrees =
            (-0.5 * fluids.plate_pressure * depth / fluids.tensions[(0, 1)]).clamp(-1.0, 1.0).acos().to_degrees();
        rows.push(("angle on the plates", format!("{}°, through {}", significant(degrees, 4), name(0))));
    }
    if fluids.profile == InterfaceProfile::CahnHilliard {
        let mobility = if fluids.is_paced { "automatic: it follows the speed of the interfaces" } else { "as given" };
        rows.push(("mobility", mobility.into()));
    }
    let Some(capillarity) = &scales.capillarity else { return rows };
    let Capillarity { capillary_number, bond_number, .. } = *capillarity;
    let reynolds = match scales.reynolds {
        Some(f64::INFINITY) => "unbounded: the densest fluid is inviscid".into(),
        number => format!("{}, of the densest fluid", significant(number.unwrap_or(0.0), 3)),
    };
    rows.extend(flow_rows(capillarity));
    rows.extend([
        ("capillary number", format!("{}, of the most viscous fluid", significant(capillary_number, 3))),
        ("Bond number", significant(bond_number, 3)),
        ("Reynolds number", reynolds),
    ]);
    rows
}

/// The rows that partially miscible `fluids` add.
pub(super) fn mixing_rows(fluids: &PartialMiscibility, scales: &Scales) -> Vec<(&'static str, String)> {
    let list = |values: [f64; 2]| joined(values.map(brief), ", ");
    let mut rows = vec![("compressibilities", list(fluids.compressibilities))];
    if let Some(solutes) = fluids.solutes() {
        let solubilities = list(solutes.each_ref().map(|solute| solute.solubility));
        rows.push(("solubilities", format!("{solubilities}: the mass of each per unit volume of the other's phase")));
    }
    let diffusivities = fluids.diffusivities();
    if let Some(least) = diffusivities.into_iter().flatten().reduce(f64::min) {
        rows.push(("diffusivities", joined(diffusivities.map(|own| own.map_or("none".into(), brief)), ", ")));
        if let Some(Capillarity { length, .. }) = &scales.capillarity
            && least > 0.0
        {
            rows.push(("diffusion time", format!("L²/D = {}", significant(length.powi(2) / least, 3))));
        }
    }
    match scales.peclet {
        Some(f64::INFINITY) => rows.push(("Péclet number", "unbounded: nothing diffuses".into())),
        Some(number) => rows.push(("Péclet number", format!("{}, of the slower solute", significant(number, 3)))),
        None => {}
    }
    let Scaling { inertia, viscosity } = fluids.scaling;
    if fluids.scaling != Scaling::NONE {
        let text = format!("viscosity × {} and inertia × {}, for a longer step", brief(viscosity), brief(inertia));
        rows.push(("scaling", text));
    }
    rows
}

/// The width of the throats, and the speed and the length that the dimensionless numbers go by.
fn flow_rows(capillarity: &Capillarity) -> Vec<(&'static str, String)> {
    let Capillarity { speed, length, throat, .. } = *capillarity;
    let mut rows = Vec::new();
    if let Some(width) = throat {
        rows.push(("throats", format!("about {} wide", cells_as_text(width, 2))));
    }
    rows.push(("speed and length", format!("U = {}, L = {}", significant(speed, 3), significant(length, 3))));
    rows
}
