//! What changes with time: energy, mass error, step size, surface tension, and what crosses the boundary.

use mixflow_io::{HISTORY, history_rows, mass_drift};
use mixflow_model::{Surface, significant};
use mixflow_scheme::Record;

use super::{Charts, Run, view};
use crate::{Chart, Label, Result, Style};

/// More points than this do not show in a curve.
const POINTS: usize = 4000;

/// Rows of a run's history that are evenly spread over its steps, with the first and the last.
pub(super) struct History<'a> {
    run: Run<'a>,
    pub(super) rows: Vec<Record>,
}

/// A logarithmic axis of time starts at this share of the end, since the first steps may be far shorter than any process.
pub(super) const EARLIEST: f64 = 1e-5;

/// Whether half of some ascending `times` fall into the first tenth of their span, where a linear axis would crowd them.
pub(super) fn is_crowded(times: &[f64]) -> bool {
    times.len() > 2 && times[times.len() / 2] < 0.1 * times[times.len() - 1]
}

impl<'a> History<'a> {
    /// `None` for a run without a step.
    pub(super) fn read(run: Run<'a>) -> Result<Option<Self>> {
        let mut rows = Vec::<Record>::new();
        let mut stride = 1;
        for row in history_rows(&run.folder.join(HISTORY))? {
            // The row before was kept only because it might have been the last.
            rows.pop_if(|before| before.step % stride != 0);
            if rows.len() == POINTS {
                stride *= 2;
                rows.retain(|row| row.step % stride == 0);
            }
            rows.push(row?);
        }
        Ok((rows.len() > 1).then_some(Self { run, rows }))
    }

    pub(super) fn last(&self) -> &Record {
        &self.rows[self.rows.len() - 1]
    }

    fn has_log_time(&self) -> bool {
        is_crowded(&self.rows.iter().map(|row| row.time).collect::<Vec<_>>())
    }

    /// An empty chart against the time.
    pub(super) fn chart(&self, title: &str, label: Label) -> Chart {
        Chart::new(title, self.run.label("time", "s"), label).log(self.has_log_time(), false)
    }

    /// The same with a logarithmic vertical axis, if it `is_log`.
    pub(super) fn log_chart(&self, title: &str, label: Label, is_log: bool) -> Chart {
        self.chart(title, label).log(self.has_log_time(), is_log)
    }

    /// A value `of` each row that has one, against its time.
    pub(super) fn series(&self, of: impl Fn(&Record) -> Option<f64>) -> Vec<(f64, f64)> {
        let earliest = if self.has_log_time() { EARLIEST * self.last().time } else { 0.0 };
        self.rows.iter().filter(|row| row.time >= earliest).filter_map(|row| Some((row.time, of(row)?))).collect()
    }

    /// Adds a curve for each of some `names`, whose index is given to `of`.
    pub(super) fn family(
        &self,
        mut chart: Chart,
        names: &[String],
        of: impl Fn(&Record, usize) -> Option<f64>,
    ) -> Chart {
        for (index, name) in names.iter().enumerate() {
            chart = chart.with(name, Style::Line, self.series(|row| of(row, index)));
        }
        chart
    }

    /// The charts that every run has.
    pub(super) fn overview(&self) -> Charts {
        let Self { run, rows } = self;
        let last = self.last();
        let joules = || run.label("energy", &run.extensive("J"));
        let mut charts = Charts::new("History", "Every accepted step is a row of history.csv.");

        let name = if last.modified_energy.is_some() { "true" } else { "" };
        let mut energy = self.chart("Energy", joules()).with(name, Style::Line, self.series(|row| Some(row.energy)));
        if last.modified_energy.is_some() {
            energy = energy.with("modified", Style::Guide, self.series(|row| row.modified_energy));
        }
        charts.add("energy", energy);

        let title = if last.inflows.is_empty() { "Mass error" } else { "Mass less inflow" };
        let errors = self.family(self.chart(title, "relative change".into()), &view::names(run.model), |row, i| {
            let initial = *rows[0].masses.get(i)?;
            mass_drift(row, i, initial, run.journal.mass_scales.get(i).copied().unwrap_or(initial.abs()))
        });
        charts.add("mass_error", errors.cover([-1e-15, 1e-15]));

        let varies = rows[1..].iter().any(|row| !(0.1..10.0).contains(&(row.dt / last.dt)));
        let steps = self.series(|row| (row.step > 0).then_some(row.dt));
        let chart = self.log_chart("Step size", run.label("step", "s"), varies);
        charts.add("step_size", chart.cover([0.0]).with("", Style::Line, steps));

        if rows.iter().any(|row| row.kinetic_energy > 0.0) {
            let chart = self.log_chart("Kinetic energy", joules(), self.has_log_time());
            charts.add("kinetic_energy", chart.with("", Style::Line, self.series(|row| Some(row.kinetic_energy))));
        }
        if !run.journal.tensions.is_empty() {
            let chart = self.chart("Surface tension", run.label("tension", "N/m"));
            charts.add("surface_tension", chart.with("", Style::Line, run.journal.tensions.iter().copied()));
            charts.text += " The tension, which tension.csv has, is twice the gradient energy over the area of the interfaces. \
                            It is the true tension once they have relaxed.";
            if run.model.surfaces.iter().any(Surface::has_energy) {
                charts.text += " The layers on the walls are left out.";
            }
        }
        charts
    }

    /// The charts of fluids that dissolve in each other, if these do.
    pub(super) fn dissolution(&self) -> Option<Charts> {
        let run = self.run;
        if self.rows.iter().all(|row| row.dissolved.iter().all(|&mass| mass == 0.0)) {
            return None;
        }
        let names = view::names(run.model);
        let mut charts = Charts::new("Dissolution", "What is dissolved of a component is in the other one's phase.");
        let masses = self.chart("What is dissolved", run.label("mass", &run.extensive("kg")));
        charts.add("dissolved", self.family(masses, &names, |row, i| row.dissolved.get(i).copied()));
        let volumes = self.chart("Volume of each phase", "share of the pores".into()).cover([0.0, 1.0]);
        charts.add("phase_volumes", self.family(volumes, &names, |row, i| row.saturations.get(i).copied()));
        Some(charts)
    }

    /// The charts of what enters and leaves, if anything can.
    pub(super) fn exchange(&self) -> Option<Charts> {
        let Run { model, .. } = self.run;
        let run = self.run;
        if self.last().inflows.is_empty() {
            return None;
        }
        let names = view::names(model);
        let amounts = |title: &str| self.chart(title, run.label("amount", &run.extensive(run.amount())));
        let mut charts = Charts::new("Inflow and outflow", "");
        if let Some(volumes) = self.last().pore_volumes {
            let sides: Vec<_> = model.openings.iter().map(|opening| opening.side.to_string()).collect();
            let rates = self.chart("Flow rates", run.label("volumetric flow rate, inwards", run.flow_rate()));
            charts.add("flow_rates", self.family(rates, &sides, |row, k| row.flow_rates.get(k).copied()));
            let pressures = self.chart("Pressures", run.label("mean pressure", "Pa"));
            charts.add("pressures", self.family(pressures, &sides, |row, k| row.pressures.get(k).copied()));
            charts.add("outflow", self.family(amounts("What has left"), &names, |row, i| row.outflows.get(i).copied()));
            charts.text =
                format!("The volume that has entered is {} times that of the pores. ", significant(volumes, 4));
        }
        let is_fed = model.surfaces.iter().any(|surface| surface.feed.is_some())
            || model.components.iter().any(|component| component.source.is_some());
        let title = if is_fed { "What has been added" } else { "What has entered" };
        charts.add("inflow", self.family(amounts(title), &names, entered));
        charts.add("masses", self.family(amounts("What is inside"), &names, |row, i| row.masses.get(i).copied()));
        charts.text += "The history's inflow is what has entered less what has left.";
        if is_fed {
            charts.text += " Reservoirs, fluxes and sources count with what they have added less what they have taken.";
        }
        Some(charts)
    }
}

/// How much of a component has entered, whether it has left again or not.
pub(super) fn entered(row: &Record, component: usize) -> Option<f64> {
    Some(row.inflows.get(component)? + row.outflows.get(component).unwrap_or(&0.0))
}
