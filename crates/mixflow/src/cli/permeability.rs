//! `mixflow permeability`.

use std::path::PathBuf;

use crate::analyses::permeability::DARCY;
use crate::{Case, Error, pool};
use clap::Args;
use mixflow_case::Geometry;
use mixflow_grid::{AXIS_NAMES, Grid};
use mixflow_model::{brief, significant};

use super::{BAR_STEPS, Overrides, aligned, joined, progress_bar, tell};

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
            let geometry = self.geometry()?;
            geometry.warnings.iter().for_each(|warning| tell("warning", warning));
            let (grid, bar) = (*geometry.solids.grid(), progress_bar());
            let found = crate::Permeability::of(geometry, &self.axis, |axis, share| {
                bar.set_message(format!("along {}", AXIS_NAMES[axis]));
                bar.set_position(bar.position().max((share * BAR_STEPS as f64) as u64));
            });
            bar.finish_and_clear();
            Ok(if self.json { super::as_json(&found?) } else { as_text(&grid, &found?) })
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

fn as_text(grid: &Grid, found: &crate::Permeability) -> String {
    let is_si = found.permeability_darcy.is_some();
    let spacings = joined(grid.axes().map(|axis| brief(axis.spacing())), " × ");
    let mut rows = vec![
        ("porosity".to_owned(), significant(found.porosity, DIGITS)),
        ("connected porosity".to_owned(), significant(found.connected_porosity, DIGITS)),
    ];
    for (axis, area) in grid.axes().filter_map(|axis| Some((axis, found.permeability[axis.index]?))) {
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
