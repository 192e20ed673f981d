//! Picks up the run in a folder. Nothing is written until everything has been checked.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use mixflow_case::{Case, Input, changed_keys};
use mixflow_energy::BulkEnergy;
use mixflow_grid::Team;
use mixflow_io::{CASE, CHECKPOINT, Checkpoint, Folder, HISTORY, History, holds_curves, read_history};
use mixflow_model::brief;
use mixflow_scheme::{Scheme, Stepper};

use crate::ranks::{LeaderOnly, agree};
use crate::schemes::{self, Started};
use crate::session::{Files, Hooks, Session};
use crate::tables::Tables;
use crate::{Error, memory, solvers};

/// The run in the folder at `path`, ready for its next step.
pub(crate) fn session<'a>(
    team: Team,
    path: &Path,
    overrides: Vec<String>,
    energy: Option<Arc<dyn BulkEnergy>>,
    hooks: Hooks<'a>,
    started: Instant,
) -> Result<Session<'a>, Error> {
    if holds_curves(path) {
        let cause = "holds curves, and no run in time; they are resumed as such, by one process";
        return Err(Error::Input(format!("{} {cause}", path.display())));
    }
    let folder = LeaderOnly::new(team, || Folder::open(path))?;
    let checkpoint = agree(team, open_checkpoint(path))?;

    // The folder's case file comes first, so that an edit to it is honoured or refused like any other change.
    let input = match &checkpoint {
        Some(checkpoint) if !path.join(CASE).exists() => Ok(Input::new(CHECKPOINT, &checkpoint.journal.case)),
        _ => Input::read(&path.join(CASE)),
    };
    let mut input = agree(team, input)?;
    input.team = team;
    input.folder = path.into();
    input.overrides = overrides;
    input.energy = energy;
    input.has_own_solver = hooks.solver.is_some();
    let mut case = input.resolve(&solvers::names())?;
    let Some(mut checkpoint) = checkpoint else {
        return Session::start(case, || Ok(folder), hooks, started);
    };

    check_changes(&checkpoint.journal.case, &case)?;
    agree(team, check_files(input, &case))?;
    memory::of_run(&case)?;
    let mut restore = |case: &Case| {
        let Started { mut stepper, solver } = schemes::start(case, hooks.solver.as_ref())?;
        agree(team, checkpoint.restore(&mut stepper))?;
        check_state(case, &stepper).map(|()| (solver, stepper))
    };
    // A format 1 checkpoint may come from a run whose typed logarithms were not continued. It goes on that way.
    let (solver, stepper) = restore(&case).or_else(|error| {
        case.model.energy = case.exact_energy.clone();
        restore(&case).map_err(|_| error)
    })?;
    let bytes = checkpoint.journal.history_bytes;
    let rows = stepper.record().step + 1;
    let files = folder.map(|folder| -> Result<Files, Error> {
        let history = History::reopen(&folder, bytes, rows)?;
        let tables = Tables::reopen(&folder, &case.measurements, &checkpoint.journal.table_bytes)?;
        Ok(Files { folder, history, tables })
    })?;
    checkpoint.journal.summary.solver = solver.into();
    Session::new(case, stepper, files, checkpoint.journal, hooks, started)
}

/// `None` for a run that was killed before its first checkpoint, which starts over.
fn open_checkpoint(path: &Path) -> Result<Option<Checkpoint>, Error> {
    let has_stepped = || read_history(&path.join(HISTORY)).is_ok_and(|rows| rows.len() > 1);
    if path.join(CHECKPOINT).exists() || has_stepped() { Ok(Some(Checkpoint::open(path)?)) } else { Ok(None) }
}

/// Refuses a `case` that differs from the `saved` one in a key that a resumed run cannot change.
fn check_changes(saved: &str, case: &Case) -> Result<(), Error> {
    let step_keys: &[&str] = match case.scheme {
        Scheme::EqCn { .. } | Scheme::FixedBdf2 { .. } => &["time.step"],
        Scheme::Bdf2 { .. } => &["time.tolerance", "time.max_step"],
        Scheme::Projection { .. } => &["time.max_step"],
    };
    let free = [
        &["title", "time.end", "time.stop_when", "output.times", "output.every", "solver.method", "solver.tolerance"],
        step_keys,
    ]
    .concat();
    let mut refused = changed_keys(saved, &case.resolved);
    refused.retain(|key| !free.contains(&key.as_str()) && !key.starts_with("output.times."));
    if refused.is_empty() {
        return Ok(());
    }
    Err(Error::Input(format!(
        "a resumed run cannot change {}, so start a new one. It can change title, time.end, time.stop_when, \
         output.times, output.every, [solver], and a fixed time.step or else time.tolerance and time.max_step",
        refused.join(", ")
    )))
}

/// The resolved case names the run's own copy of each file, so another file shows only in what was read.
fn check_files(mut input: Input, case: &Case) -> Result<(), Error> {
    if case.attachments.is_empty() || input.overrides.is_empty() {
        return Ok(());
    }
    input.overrides.clear();
    let own = input.resolve(&solvers::names())?.attachments;
    match case.attachments.iter().find(|file| !own.contains(file)) {
        Some((name, _)) => Err(Error::Input(format!("a resumed run cannot replace its {name}, so start a new one"))),
        None => Ok(()),
    }
}

/// Refuses a restored state that lies past the end, or that does not have the energy which it records.
fn check_state(case: &Case, stepper: &Stepper) -> Result<(), Error> {
    let record = stepper.record();
    let end = case.output_times.clone()?.last().copied().unwrap_or(0.0);
    if end < record.time {
        return Err(Error::Input(format!(
            "time.end is {}, but the run has already reached t = {}",
            brief(end),
            brief(record.time)
        )));
    }
    // A free energy that a program supplies cannot be stored, but another one shows in the energy.
    if stepper.has_recorded_energy() {
        return Ok(());
    }
    Err(Error::Input(
        "the checkpoint's state does not have the energy that it records: \
         the free energy is not the one that the run began with"
            .into(),
    ))
}
