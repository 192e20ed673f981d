//! What changes with time: energy, mass error, step size and surface tension.

use mixflow_io::{HISTORY, history_rows};
use mixflow_stepper::Record;

use super::{Figure, Run, Section, spread};
use crate::{Chart, Result, Style};

/// More points than this do not show in a curve.
const POINTS: usize = 4000;

pub(super) fn sections(run: Run) -> Result<Vec<Section>> {
    let (shown, mut rows) = (spread(run.journal.summary.steps + 1, POINTS), Vec::new());
    for row in history_rows(&run.folder.join(HISTORY))? {
        rows.extend(Some(row?).filter(|row| shown.binary_search(&row.step).is_ok()));
    }
    let [first, .., last] = &rows[..] else { return Ok(Vec::new()) };
    // Where half of the steps fall into the first tenth of the time, a linear axis would crowd them.
    let is_log = rows[rows.len() / 2].time < 0.1 * last.time;
    let chart = |title, label, has_log_values| Chart::new(title, "time", label).log(is_log, has_log_values);
    let series = |of: &dyn Fn(&Record) -> Option<f64>| {
        rows.iter().filter_map(|row| Some((row.time, of(row)?))).collect::<Vec<_>>()
    };

    let mut energy = chart("Energy", "energy", false);
    energy = energy.with(
        if last.modified_energy.is_some() { "true" } else { "" },
        Style::Line,
        series(&|row| Some(row.energy)),
    );
    if last.modified_energy.is_some() {
        energy = energy.with("modified", Style::Guide, series(&|row| row.modified_energy));
    }
    let masses = run.model.components.iter().enumerate().fold(
        chart("Mass error", "relative change", false),
        |chart, (i, component)| {
            let scale = run.journal.mass_scales.get(i).copied().unwrap_or(1.0);
            chart.with(
                &component.name,
                Style::Line,
                series(&|row| Some((row.masses.get(i)? - first.masses.get(i)?) / scale)),
            )
        },
    );
    let varies = rows[1..].iter().any(|row| !(0.1..10.0).contains(&(row.dt / last.dt)));
    let steps =
        chart("Step size", "step", varies).with("", Style::Line, series(&|row| (row.step > 0).then_some(row.dt)));

    let mut charts = vec![("energy", energy), ("mass_error", masses.cover([-1e-15, 1e-15])), ("step_size", steps)];
    if rows.iter().any(|row| row.kinetic_energy > 0.0) {
        let kinetic =
            chart("Kinetic energy", "energy", is_log).with("", Style::Line, series(&|row| Some(row.kinetic_energy)));
        charts.push(("kinetic_energy", kinetic));
    }
    let mut text = String::from("Every accepted step is a row of history.csv.");
    if !run.journal.tensions.is_empty() {
        charts.push((
            "surface_tension",
            chart("Surface tension", "tension", false).with("", Style::Line, run.journal.tensions.iter().copied()),
        ));
        text += " The tension is twice the gradient energy over the area of the interfaces. It is the true tension once they have relaxed.";
    }
    let figures = charts
        .iter()
        .map(|(name, chart)| Figure::new(name, &name.replace('_', " "), &chart.draw()?))
        .collect::<Result<_>>()?;
    Ok(vec![Section { heading: "History".into(), text, figures }])
}
