//! `mixflow permeability`.

use std::path::PathBuf;

use clap::Args;
use mixflow::{Case, Error, pool};
use mixflow_case::{Geometry, memory_shortage};
use mixflow_grid::{AXIS_NAMES, Outline};
use mixflow_model::{brief, significant};
use mixflow_permeability::{Porosity, Sample, flow_axes};

use super::{BAR_STEPS, Overrides, aligned, joined, progress_bar, tell};

/// In m²: 1 cm/s of a fluid of 1 cP, under 1 atm/cm.
const DARCY: f64 = 1e-7 / 101_325.0;
/// The solve leaves the fifth digit in doubt.
const DIGITS: usize = 4;

#[derive(Args)]
pub(super) struct Permeability {
    /// A case file, the name of an embedded case, or an image in which 0 is pore
    #[arg(value_name = "CASE|IMAGE")]
    source: PathBuf,
    /// An axis to solve along; may be repeated [default: all]
    #[arg(long, value_name = "x|y|z", value_parser = axis, value_delimiter = ',')]
    axis: Vec<usize>,
    /// The edge of an image's voxel, as in 2.5 or "5.345 um" [default: the header's, or 1]
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    voxel: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
}

fn axis(name: &str) -> Result<usize, &'static str> {
    AXIS_NAMES.iter().position(|known| name.eq_ignore_ascii_case(known)).ok_or("an axis is x, y or z")
}

impl Permeability {
    pub(super) fn execute(self) -> Result<String, Error> {
        pool::install(self.threads.unwrap_or(0) as usize, || {
            let Geometry { solids, is_axisymmetric, is_si, warnings, .. } = self.geometry()?;
            warnings.iter().for_each(|warning| tell("warning", warning));
            let mut outline = Outline::new(solids);
            outline.is_axisymmetric = is_axisymmetric;
            let axes = if self.axis.is_empty() { flow_axes(&outline) } else { self.axis.clone() };
            let (porosity, permeability) = solve(&outline, &axes)?;
            Ok(if self.json {
                as_json(porosity, &permeability, is_si)
            } else {
                as_text(&outline, porosity, &permeability, is_si)
            })
        })
    }

    fn geometry(&self) -> Result<Geometry, Error> {
        if !Geometry::is_image(&self.source) {
            let case = Case::find(&self.source)?;
            let case = self.voxel.iter().fold(case, |case, voxel| case.set("domain.voxel", voxel));
            self.overrides.apply(case).geometry()
        } else if self.overrides.set.is_empty() {
            Ok(Geometry::of_image(&self.source, self.voxel.as_deref())?)
        } else {
            Err(Error::Input("--set changes a case, and this is an image; name it as a case's [[solid]] image".into()))
        }
    }
}

/// The porosity, and the permeability along each axis that is among `axes`. All are checked before any is solved.
fn solve(outline: &Outline, axes: &[usize]) -> Result<(Porosity, Vec<Option<f64>>), Error> {
    let fit = |bytes| match memory_shortage(bytes) {
        Some(shortage) => Err(Error::Input(format!("the flow {shortage}; use fewer cells, or `crop` an image"))),
        None => Ok(()),
    };
    fit(Sample::tracing_memory(outline))?;
    let sample = Sample::new(outline)?;
    for &axis in axes {
        sample.check(axis)?;
        fit(sample.memory(axis))?;
    }
    let chosen: Vec<_> = (0..AXIS_NAMES.len()).filter(|axis| axes.contains(axis)).collect();
    let (mut permeability, bar) = (vec![None; outline.solids.grid().dimensions()], progress_bar());
    let solved = chosen.iter().enumerate().try_for_each(|(done, &axis)| {
        bar.set_message(format!("along {}", AXIS_NAMES[axis]));
        let show = |share: f64| {
            let position = (done as f64 + share) / chosen.len() as f64 * BAR_STEPS as f64;
            bar.set_position(bar.position().max(position as u64));
        };
        sample.flow(axis, show).map(|flow| permeability[axis] = Some(flow.permeability))
    });
    bar.finish_and_clear();
    solved?;
    Ok((sample.porosity(axes), permeability))
}

fn as_json(porosity: Porosity, permeability: &[Option<f64>], is_si: bool) -> String {
    let mut json = serde_json::json!({
        "porosity": porosity.total,
        "connected_porosity": porosity.connected,
        "permeability": permeability,
    });
    if is_si {
        json["permeability_darcy"] = permeability.iter().map(|area| area.map(|area| area / DARCY)).collect();
    }
    format!("{json:#}\n")
}

fn as_text(outline: &Outline, porosity: Porosity, permeability: &[Option<f64>], is_si: bool) -> String {
    let grid = outline.solids.grid();
    let spacings = joined(grid.axes().map(|axis| brief(axis.spacing())), " × ");
    let mut rows = vec![
        ("porosity".to_owned(), significant(porosity.total, DIGITS)),
        ("connected porosity".to_owned(), significant(porosity.connected, DIGITS)),
    ];
    for (axis, area) in grid.axes().filter_map(|axis| Some((axis, permeability[axis.index]?))) {
        let value = match area {
            0.0 => format!("0: no path leads {} the box", if axis.is_periodic() { "round" } else { "across" }),
            _ if is_si => format!("{} m² = {} darcy", significant(area, DIGITS), significant(area / DARCY, DIGITS)),
            _ => significant(area, DIGITS),
        };
        rows.push((format!("permeability along {}", axis.name()), value));
    }
    let unit = if is_si { " m" } else { ", in a unit whose square is that of the permeability" };
    format!("The sample has {} cells, each {spacings}{unit}.\n{}", joined(grid.shape(), " × "), aligned(&rows))
}
