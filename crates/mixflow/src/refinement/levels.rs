//! The cases that a refinement runs.

use mixflow_model::significant;
use mixflow_scheme::Scheme;

use super::Progress;
use crate::{Case, Error};

/// An adaptive case is refined from no fewer equal steps than this.
const FEWEST_STEPS: usize = 32;

/// One run of a refinement.
pub(super) struct Level {
    /// Its step, or its number of cells along x.
    pub(super) parameter: f64,
    /// What follows "the run" in a message.
    pub(super) label: String,
    pub(super) case: Case,
}

/// `case` at its own fixed step, and at halvings of it.
///
/// A case that chooses its steps is first run as it is. `bdf2` then starts from as many equal steps. The projection scheme
/// has no fixed step, and starts from a `time.max_step` of half its mean one.
pub(super) fn in_time(
    case: &Case,
    resolved: &mixflow_case::Case,
    count: usize,
    progress: Progress,
) -> Result<Vec<Level>, Error> {
    let case = case.clone().set("time.scheme", resolved.scheme.name());
    let end = resolved.output_times.clone()?.last().copied().unwrap_or(0.0);
    let mut own_steps = || {
        let level = Level { parameter: 0.0, label: "with its own steps".into(), case: case.clone() };
        level.run(progress).map(|(_, steps)| steps)
    };
    let (key, first, case) = match resolved.scheme {
        Scheme::EqCn { step, .. } | Scheme::FixedBdf2 { step } => ("time.step", step, case),
        Scheme::Bdf2 { .. } => {
            ("time.step", end / own_steps()?.max(FEWEST_STEPS) as f64, case.set("time.adaptive", false))
        }
        Scheme::Projection { .. } => ("time.max_step", 0.5 * end / own_steps()?.max(1) as f64, case),
    };
    let level = |halvings: usize| {
        let step = first / f64::from(1 << halvings);
        let label = format!("with steps of {}", significant(step, 4));
        Level { parameter: step, label, case: case.clone().set(key, format!("{step:e}")) }
    };
    Ok((0..count).map(level).collect())
}

/// `case` on its own grid, and on doublings of it. An image's voxels are split, and a pad keeps its length.
pub(super) fn in_space(case: &Case, resolved: &mixflow_case::Case, count: usize) -> Vec<Level> {
    // Every level must have the first one's scheme and automatic constants, or they would solve different equations.
    let mut case = case.clone().set("time.scheme", resolved.scheme.name());
    if let Scheme::EqCn { shift, .. } = resolved.scheme {
        case = case.set("free_energy.shift", format!("{shift:e}"));
    }
    if let Some(floors) = resolved.model.energy.floors() {
        case = case.set("free_energy.regularisation", format!("{floors:?}"));
    }
    let model = &resolved.model;
    let mut sample = model.grid.shape();
    for opening in &model.openings {
        sample[opening.side.axis] -= opening.pad;
    }
    let counts = counts_of_cells(&resolved.resolved);
    let level = |doublings: usize| {
        let cells: Vec<_> = sample.iter().map(|cells| cells << doublings).collect();
        let mut case = case.clone().set("domain.cells", format!("{cells:?}"));
        for (key, count) in &counts {
            case = case.set(key, count << doublings);
        }
        let shape: Vec<_> = cells.iter().map(usize::to_string).collect();
        Level { parameter: cells[0] as f64, label: format!("on {} cells", shape.join(" × ")), case }
    };
    (0..count).map(level).collect()
}

/// The keys of a `resolved` case that count cells, beside `domain.cells`, each with its value.
fn counts_of_cells(resolved: &str) -> Vec<(String, i64)> {
    let keys: toml::Table = resolved.parse().unwrap_or_default();
    let mut counts = Vec::new();
    for (list, key) in [("solid", "refine"), ("opening", "pad")] {
        let tables = keys.get(list).and_then(toml::Value::as_array).into_iter().flatten();
        for (index, table) in tables.enumerate() {
            let value = table.get(key).and_then(|value| value.as_integer().or(value.as_float().map(|own| own as i64)));
            counts.extend(value.map(|value| (format!("{list}.{index}.{key}"), value)));
        }
    }
    counts
}
