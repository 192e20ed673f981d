//! `mixflow permeability`.

use clap::Args;
use mixflow_grid::{AXIS_NAMES, Grid, Team};
use mixflow_model::{brief, significant};

use super::console::{BAR_STEPS, Console};
use super::sample::{Sample, SampleArgument};
use super::{aligned, joined};
use crate::analyses::permeability::DARCY;
use crate::{Error, pool};

/// The solve leaves the fifth digit in doubt.
const DIGITS: usize = 4;

#[derive(Args)]
pub(super) struct Permeability {
    #[command(flatten)]
    sample: SampleArgument,
    /// An axis to solve along; may be repeated [default: all]
    #[arg(long, value_name = "x|y|z", value_parser = axis, value_delimiter = ',')]
    axis: Vec<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
}

fn axis(name: &str) -> Result<usize, &'static str> {
    AXIS_NAMES.iter().position(|known| name.eq_ignore_ascii_case(known)).ok_or("an axis is x, y or z")
}

impl Permeability {
    pub(super) fn execute(self, team: Team) -> Result<String, Error> {
        let console = Console::of(team);
        pool::install_on(team, self.threads.unwrap_or(0) as usize, || {
            let geometry = match self.sample.load(team)? {
                Sample::Case(case) => case.geometry()?,
                Sample::Image(geometry) => geometry,
            };
            console.warn(&geometry.warnings);
            let grid = *geometry.solids.grid();
            let bar = console.progress_bar();
            let reading = geometry.unchosen_values.as_ref().map(|values| {
                format!(
                    "Of the image's values {values}, all but 0 are taken as solid; --labels 0 swaps solid and pore.\n"
                )
            });
            let found = crate::Permeability::of(geometry, &self.axis, |axis, share| {
                bar.set_message(format!("along {}", AXIS_NAMES[axis]));
                bar.set_position(bar.position().max((share * BAR_STEPS as f64) as u64));
            });
            bar.finish_and_clear();
            Ok(if self.json { super::as_json(&found?) } else { as_text(&grid, &found?) + &reading.unwrap_or_default() })
        })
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
