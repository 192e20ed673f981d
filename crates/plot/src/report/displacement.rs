//! The saturations of immiscible fluids against the pore volumes injected, and the recovery of those that are displaced.

use mixflow_model::significant;
use mixflow_scheme::Record;

use super::history::{History, entered};
use super::physics::depiction;
use super::{Charts, Run, view};
use crate::{Chart, Style};

/// A fluid is injected alone while it is more than this share of what the inlets give.
const ALONE: f64 = 0.9;
/// A smaller fall of a saturation is no displacement.
const FALLEN: f64 = 2e-4;

/// The last stretch of a run in which one fluid is injected alone.
#[derive(Debug, PartialEq)]
struct Flood {
    fluid: usize,
    /// The row that it starts from.
    start: usize,
}

/// `None` unless two or three immiscible fluids have had something injected.
pub(super) fn charts(run: Run, history: &History) -> Option<Charts> {
    let rows = &history.rows;
    let volumes = history.last().pore_volumes.filter(|&volumes| volumes > 0.0 && rows[0].saturations.len() > 1)?;
    let names = view::names(run.model);
    let chart = |title, label| Chart::new(title, "pore volumes injected", label).cover([0.0, 1.0]);
    let curve = |rows: &[Record], fluid: usize| -> Vec<(f64, f64)> {
        rows.iter().filter_map(|row| Some((row.pore_volumes?, *row.saturations.get(fluid)?))).collect()
    };
    let mut charts =
        Charts::new("Displacement", &format!("{} pore volumes have been injected.", significant(volumes, 4)));

    if let Some(flood) = last_flood(rows, depiction(run.model).fluid_densities()) {
        let mut recovery = chart("Recovery", "share recovered");
        let mut is_any_displaced = false;
        for (fluid, name) in names.iter().enumerate() {
            let mut points = curve(&rows[flood.start..], fluid);
            // A phase that swells or shrinks says nothing of how much of its component is left.
            let is_by_mass = history.last().dissolved.iter().any(|&mass| mass > 0.0);
            if is_by_mass {
                let rows = &rows[flood.start..];
                let share =
                    |row: &Record| Some((row.pore_volumes?, row.masses.get(fluid)? / rows[0].masses.get(fluid)?));
                points = rows.iter().filter_map(share).filter(|point| point.1.is_finite()).collect();
            }
            let [(_, initial), .., (_, left)] = points[..] else { continue };
            if fluid == flood.fluid || initial - left < FALLEN {
                // An empty series keeps each fluid's colour the same in both charts.
                recovery = recovery.with("", Style::Line, []);
                continue;
            }
            is_any_displaced = true;
            recovery =
                recovery.with(name, Style::Line, points.iter().map(|&(volumes, now)| (volumes, 1.0 - now / initial)));
            let [share, initial, left] =
                [100.0 * (1.0 - left / initial), initial, left].map(|value| significant(value, 3));
            if is_by_mass {
                charts.text += &format!(" Of the mass of {name}, {share}% has left.");
            } else {
                charts.text += &format!(
                    " The saturation of {name} has fallen from {initial} to {left}, so {share}% of it is recovered."
                );
            }
        }
        if is_any_displaced {
            charts.add("recovery", recovery);
        }
    }
    let mut saturations = chart("Saturation", "share of the pores");
    for (fluid, name) in names.iter().enumerate() {
        saturations = saturations.with(name, Style::Line, curve(rows, fluid));
    }
    charts.add("saturation", saturations);
    Some(charts)
}

/// The flood that a run of fluids with these `densities` ends in. There is none if several enter together, as at a junction.
fn last_flood(rows: &[Record], densities: &[f64]) -> Option<Flood> {
    let mut flood = None::<Flood>;
    for (start, pair) in rows.windows(2).enumerate().rev() {
        let volume = |fluid: usize| Some((entered(&pair[1], fluid)? - entered(&pair[0], fluid)?) / densities[fluid]);
        let volumes: Vec<_> = (0..densities.len()).map(volume).collect::<Option<_>>()?;
        if pair[1].pore_volumes <= pair[0].pore_volumes {
            continue;
        }
        // An eddy at an outlet brings some fluid back, so the measure is what the inlets give.
        let inlets = |row: &Record| row.flow_rates.iter().map(|rate| rate.max(0.0)).sum::<f64>();
        let injected = inlets(&pair[0]).min(inlets(&pair[1])) * (pair[1].time - pair[0].time);
        let greatest = || (0..volumes.len()).max_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
        let fluid = flood.as_ref().map(|flood| flood.fluid).or_else(greatest)?;
        if volumes[fluid] <= ALONE * injected {
            break;
        }
        flood = Some(Flood { fluid, start });
    }
    flood
}

#[cfg(test)]
mod tests {
    use super::{Flood, Record, last_flood};

    /// The rows of a run whose inlets have given a unit volume in each step, while these volumes of water and of oil entered.
    fn rows(volumes: &[[f64; 2]]) -> Vec<Record> {
        let row = |(step, &[water, oil]): (u32, &[f64; 2])| {
            let mut row = Record::default();
            row.time = step.into();
            row.flow_rates = vec![1.0, -1.0];
            row.inflows = vec![1000.0 * water, 10.0 * oil];
            row.pore_volumes = Some(water + oil);
            row
        };
        (0..).zip(volumes).map(row).collect()
    }

    #[test]
    fn recovery_counts_from_where_the_last_fluid_began_to_enter_alone() {
        let flood = |volumes: &[[f64; 2]]| last_flood(&rows(volumes), &[1000.0, 10.0]);
        let drained_and_flooded = [[0.0, 0.0], [0.0, 1.0], [0.0, 2.0], [1.0, 2.0], [2.0, 2.0], [2.0, 2.0]];
        assert_eq!(flood(&drained_and_flooded), Some(Flood { fluid: 0, start: 2 }));
        assert_eq!(flood(&drained_and_flooded[..3]), Some(Flood { fluid: 1, start: 0 }));
        assert_eq!(flood(&[[0.0, 0.0], [0.3, 0.7], [0.6, 1.4]]), None);
        let with_an_eddy = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.4], [3.0, 0.6]];
        assert_eq!(flood(&with_an_eddy), Some(Flood { fluid: 0, start: 0 }));
    }
}
