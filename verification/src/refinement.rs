//! Errors at successive levels of refinement, as tables and charts.

use anyhow::{Context, Result};
use mixflow::{Case, Refine};
use mixflow_model::significant;
use mixflow_plot::{Chart, Style};

use crate::{Findings, Options, Table};

/// Errors at successive levels of refinement.
#[derive(Clone, Debug)]
pub struct Convergence {
    /// What is refined: `step` or `cells`.
    pub parameter: &'static str,
    /// The name of each quantity.
    pub names: Vec<String>,
    /// The parameter, and each quantity's error.
    pub levels: Vec<(f64, Vec<f64>)>,
}

impl Convergence {
    fn of(parameter: &'static str, found: mixflow::Convergence) -> Self {
        let errors = |row: usize| found.fields.iter().map(|field| field.difference[row]).collect();
        let levels = found.level[1..].iter().enumerate().map(|(row, &level)| (level, errors(row))).collect();
        Self { parameter, names: found.fields.iter().map(|field| field.name.clone()).collect(), levels }
    }

    /// The order of a quantity between a level and the one before it.
    pub fn order(&self, level: usize, quantity: usize) -> Option<f64> {
        let (coarse, coarse_errors) = &self.levels[level.checked_sub(1)?];
        let (fine, fine_errors) = &self.levels[level];
        Some((coarse_errors[quantity] / fine_errors[quantity]).ln() / (fine / coarse).ln().abs())
    }

    /// Each quantity's order between the last two levels.
    pub(crate) fn last_orders(&self) -> impl Iterator<Item = f64> {
        (0..self.names.len()).map(|quantity| self.order(self.levels.len() - 1, quantity).unwrap_or(f64::NAN))
    }

    /// The errors to `digits` significant digits, with their orders.
    pub fn table(&self, name: &str, digits: usize) -> Table {
        let columns = self.names.iter().flat_map(|name| [format!("error_{name}"), format!("order_{name}")]);
        let mut table = Table::new(name, std::iter::once(self.parameter.into()).chain(columns));
        for (level, (parameter, errors)) in self.levels.iter().enumerate() {
            let order = |quantity| {
                self.order(level, quantity)
                    .filter(|order| order.is_finite())
                    .map(|order| format!("{order:.*}", digits.min(3) - 1))
            };
            let cells = errors.iter().enumerate().flat_map(|(quantity, error)| {
                [format!("{error:.*e}", digits - 1), order(quantity).unwrap_or_default()]
            });
            table.rows.push(std::iter::once(significant(*parameter, 6)).chain(cells).collect());
        }
        table
    }

    /// The errors on logarithmic axes, above a line of second order.
    pub fn chart(&self, title: &str) -> Chart {
        let power = if self.parameter == "cells" { -2 } else { 2 };
        let (first, errors) = &self.levels[0];
        let start = 0.4 * errors.iter().copied().filter(|&error| error > 0.0).fold(f64::INFINITY, f64::min);
        let guide = self.levels.iter().map(|(parameter, _)| (*parameter, start * (parameter / first).powi(power)));
        let mut chart = Chart::new(title, self.parameter, "error").log(true, true);
        for (quantity, name) in self.names.iter().enumerate() {
            let points = self.levels.iter().map(|(parameter, errors)| (*parameter, errors[quantity]));
            chart = chart.with(name, Style::Both, points);
        }
        chart.with("order 2", Style::Guide, guide)
    }

    /// The table and the plot.
    pub fn findings(&self, name: &str, title: &str) -> Findings {
        Findings {
            pictures: Vec::new(),
            checks: Vec::new(),
            tables: vec![self.table(name, 6)],
            charts: vec![(name.into(), self.chart(title))],
        }
    }
}

/// What `mixflow refine --time` finds in so many `runs`, under the solver of `options`.
pub fn in_time(case: &Case, runs: usize, options: &Options) -> Result<Convergence> {
    let found = mixflow::refine(&options.apply(case), Refine::Time, runs)?;
    Ok(Convergence::of("step", found.time.context("no refinement in time")?))
}

/// The same in space.
pub fn in_space(case: &Case, runs: usize, options: &Options) -> Result<Convergence> {
    let found = mixflow::refine(&options.apply(case), Refine::Space, runs)?;
    Ok(Convergence::of("cells", found.space.context("no refinement in space")?))
}
