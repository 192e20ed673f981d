//! `mixflow refine`.

use clap::Args;
use mixflow_model::significant;
use mixflow_plot::{Chart, Figure, Style};

use super::console::{BAR_STEPS, Console};
use super::figure::PlotOptions;
use super::{CaseArgument, columns, joined};
use crate::{Convergence, Error, Refinement, pool};

#[derive(Args)]
pub(super) struct Refine {
    #[command(flatten)]
    case: CaseArgument,
    /// Halve the time step [default: first that, and then the spacing]
    #[arg(long)]
    time: bool,
    /// Halve the grid spacing
    #[arg(long)]
    space: bool,
    /// The number of runs of each kind. Three give one order
    #[arg(long, value_name = "N", default_value_t = 3)]
    levels: usize,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    plot: PlotOptions,
}

/// A study, and how it is shown.
struct Study<'a> {
    title: &'static str,
    parameter: &'static str,
    found: &'a Convergence,
}

impl Refine {
    pub(super) fn execute(self) -> Result<String, Error> {
        let what = crate::Refine::of_flags(self.time, self.space);
        let case = self.case.load()?;
        let bar = Console::ALONE.progress_bar();
        let found = pool::install(self.threads.unwrap_or(0) as usize, || {
            Refinement::of(&case, what, self.levels, &mut |label, share| {
                bar.set_position((share * BAR_STEPS as f64) as u64);
                bar.set_message(format!("the run {label}"));
            })
        });
        bar.finish_and_clear();
        let found = found?;
        Console::ALONE.warn(&found.warnings);

        let in_time = found.time.iter().map(|found| Study { title: "Refinement in time", parameter: "step", found });
        let in_space =
            found.space.iter().map(|found| Study { title: "Refinement in space", parameter: "cells", found });
        let studies: Vec<_> = in_time.chain(in_space).collect();
        self.plot.save(Figure::of_charts(studies.iter().map(Study::chart)))?;
        Ok(if self.json { super::as_json(&found) } else { joined(studies.iter().map(Study::table), "") })
    }
}

impl Study<'_> {
    fn table(&self) -> String {
        let fields = &self.found.fields;
        let mut header = vec![self.parameter.to_owned()];
        header.extend(fields.iter().flat_map(|field| [field.name.clone(), "order".into()]));
        let mut rows = vec![header];
        for (index, &level) in self.found.level[1..].iter().enumerate() {
            let mut row = vec![significant(level, 6)];
            for field in fields {
                let order = index.checked_sub(1).and_then(|before| field.order[before]);
                row.push(format!("{:.3e}", field.difference[index]));
                row.push(order.map(|order| format!("{order:.2}")).unwrap_or_default());
            }
            rows.push(row);
        }
        format!("{}: each run's difference from the one before, in the L² norm.\n{}", self.title, columns(&rows))
    }

    fn chart(&self) -> Chart {
        let levels = || self.found.level[1..].iter().copied();
        let mut chart = Chart::new(self.title, self.parameter, "difference").log(true, true);
        for field in &self.found.fields {
            chart = chart.with(&field.name, Style::Both, levels().zip(field.difference.iter().copied()));
        }
        let quarters = std::iter::successors(Some(0.4 * self.found.difference[0]), |before| Some(0.25 * before));
        chart.with("order 2", Style::Guide, levels().zip(quarters))
    }
}
