//! `mixflow check`.

use clap::Args;
use mixflow_grid::{OpenFace, Outline};
use mixflow_measure::{Access, cells_as_text, porosity};
use mixflow_model::{Drive, Model, Opening, brief, significant};
use mixflow_monitor::Measurements;
use mixflow_permeability::Porosity;
use mixflow_scales::Scales;

use super::physics::description;
use super::walls::{first_and_last, wall_rows};
use super::{CaseArgument, Console, aligned, joined};
use crate::Error;

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    case: CaseArgument,
}

impl Check {
    pub(super) fn execute(self) -> Result<String, Error> {
        let case = self.case.load()?;
        if case.input.is_for_curves_alone() {
            return super::curves::check(&case.input.core()?);
        }
        let case = case.resolve()?;
        Console::ALONE.warn(&case.warnings);
        let model = &case.model;
        let times = case.output_times.clone()?;
        let end = times[times.len() - 1];
        let scales = Scales::until(model, &case.initial, end);
        let memory = crate::memory::of_run(&case)?;
        Console::ALONE.warn(&scales.warnings());

        let shape = joined(model.grid.shape(), " × ");
        let spacings = joined(model.grid.axes().map(|axis| brief(axis.spacing())), " × ");
        let turned = if model.is_axisymmetric() { ", turned about the y axis" } else { "" };
        let sooner = case.ending.as_ref().map(|ending| format!("; or as soon as {}", ending.text()));
        let fluid = description(model).rows(model, &case.initial, &scales);
        let mut run = vec![
            ("end time", format!("{}, with {} snapshots{}", brief(end), times.len(), sooner.unwrap_or_default())),
            ("scheme", format!("{}, since {}", case.scheme.name(), case.scheme_reason)),
        ];
        run.extend(measured(&case.measurements).map(|text| ("measures", text)));
        if case.scheme.needs_solver() {
            run.push(("solver", case.solver.into()));
        }
        run.push(("memory", format!("about {}", mixflow_memory::bytes_as_text(memory))));
        let named = |(name, value): (&str, String)| (name.to_owned(), value);
        let mut rows = vec![named(("cells", format!("{shape}, each {spacings}{turned}")))];
        rows.extend(model.grid.depth().map(|depth| named(("depth", brief(depth)))));
        rows.extend(pore_rows(model).into_iter().flatten().map(named));
        for (_, opening, faces) in model.open_faces() {
            rows.push((format!("opening {}", opening.side), describe(model, opening, faces, end)));
        }
        rows.extend(wall_rows(model, end));
        rows.extend(drive_rows(model, end));
        rows.extend(fluid.into_iter().chain(run).map(named));
        let chosen: Vec<_> = case
            .choices
            .iter()
            .map(|own| (&own.label, format!("{:<12}  {}", significant(own.value, 6), own.source)))
            .collect();
        let heading =
            if chosen.is_empty() { "" } else { "These values were chosen, in SI. A run's case.toml keeps them.\n" };
        Ok(format!("The case is valid.\n{}{heading}{}", aligned(&rows), aligned(&chosen)))
    }
}

/// A row for each moving wall, for gravity and for a body force, in a run up to some `end`; and one for a varying h.
fn drive_rows(model: &Model, end: f64) -> Vec<(String, String)> {
    /// A force that varies is sampled at this many times.
    const SAMPLES: u32 = 97;
    let times: Vec<_> = (0..=SAMPLES).map(|sample| end * f64::from(sample) / f64::from(SAMPLES)).collect();
    let strongest = model.with_strongest_forces(&times);
    let varying = &model.varying_forces;
    let mut vectors = Vec::new();
    for wall in &strongest.walls {
        let varies = varying.walls.iter().any(|(side, _)| *side == wall.side());
        vectors.push((format!("velocity of {}", wall.side()), wall.velocity, varies));
    }
    vectors.push(("gravity".into(), strongest.gravity, varying.gravity.is_some()));
    vectors.push(("body force".into(), strongest.body_force, varying.body_force.is_some()));
    let mut rows = Vec::new();
    for (name, vector, varies) in vectors {
        let parts = joined(vector.into_iter().take(model.grid.dimensions()).map(brief), ", ");
        if varies {
            rows.push((name, format!("varies, and reaches about {parts}")));
        } else if vector != [0.0; 3] {
            rows.push((name, parts));
        }
    }
    if model.varying_energy.is_some() {
        rows.push(("free energy".into(), "varies; the estimates are for the middle of the box at t = 0".into()));
    }
    rows
}

/// What a run measures on request, if anything.
fn measured(measurements: &Measurements) -> Option<String> {
    let Measurements { drops, length, topology, probes, .. } = measurements;
    let kinds = [(drops, "drops"), (length, "the domain length"), (topology, "the topology")];
    let mut parts: Vec<_> =
        kinds.into_iter().filter(|(is_wanted, _)| **is_wanted).map(|(_, name)| name.into()).collect();
    parts.extend(probes.iter().map(|probe| format!("the probe {}", probe.name())));
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// The porosity and how the pores are joined, if there are solids.
fn pore_rows(model: &Model) -> Option<[(&'static str, String); 3]> {
    let solids = model.solids.as_ref()?;
    let percent = |share: f64| significant(100.0 * share, 4);
    let (connected, sealed) = if let Some(Access { share, sealed, has_path, .. }) = Access::of(model) {
        let blocked = if has_path || model.openings.len() < 2 { "" } else { ", and no path leads from one to another" };
        (format!("{}% of the pore volume is joined to an opening{blocked}", percent(share)), sealed)
    } else {
        let mut outline = Outline::new((**solids).clone());
        outline.is_axisymmetric = model.is_axisymmetric();
        let Porosity { total, connected, .. } = Porosity::of(&outline, &[]);
        (
            format!("{}% of the pore volume leads across the box", percent(connected / total)),
            Porosity::sealed_pores(&outline),
        )
    };
    let padded = if model.openings.iter().any(|opening| opening.pad > 0) { ", without the pads" } else { "" };
    Some([
        ("porosity", format!("{}{padded}", significant(porosity(model), 4))),
        ("connected", connected),
        ("pores", format!("{}, with {sealed} sealed", model.domain().pore_count())),
    ])
}

/// What drives an opening, as a mean over its `faces` at the start and at the `end`; its area; and its pad.
fn describe(model: &Model, opening: &Opening, faces: &[OpenFace], end: f64) -> String {
    if faces.is_empty() {
        return "closed: no pore there can take a flow".into();
    }
    let side = opening.side;
    let area = faces.iter().map(|face| face.area).sum::<f64>();
    let (name, given, sign) = match &opening.drive {
        Drive::Velocity(given) => ("mean velocity inwards", &given[side.axis], -side.outward()),
        Drive::FlowRate(given) => ("flow rate", given, 1.0),
        Drive::Pressure(given) => ("pressure", given, 1.0),
    };
    let value = first_and_last([0.0, end].map(|time| {
        let sum: f64 = faces.iter().map(|face| face.area * given(face.point, time)).sum();
        significant(sign * sum / area + 0.0, 6)
    }));
    let pad = if opening.pad > 0 {
        format!(", with a pad of {}", cells_as_text(opening.pad as f64, 6))
    } else {
        String::new()
    };
    let plate = opening.membrane.map(|fluid| format!(", through a plate for {} alone", model.components[fluid].name));
    format!("{name} {value}, over an area of {}{pad}{}", brief(area * model.face_area(side)), plate.unwrap_or_default())
}
