//! The loop of a run: step, record, and write what is due.

use std::time::{Duration, Instant};

use mixflow_case::Case;
use mixflow_grid::Team;
use mixflow_io::{
    CASE, Checkpoint, FINAL, Folder, History, Journal, mass_drift, write_npz, write_series, write_snapshot,
};
use mixflow_measure::{MIN_CELLS, cells_as_text, contact_angle, steepest_interface};
use mixflow_model::{Observed, significant};
use mixflow_plot::{PlotError, Run};
use mixflow_scales::Scales;
use mixflow_scheme::Stepper;

use crate::ranks::LeaderOnly;
use crate::schemes::{self, Started};
use crate::solvers::Custom;
use crate::tables::{Rows, Tables, write_tensions};
use crate::traffic::StepTraffic;
use crate::{Error, Event, Status, Summary, memory};

/// What the caller gives a run, beside its case.
pub(crate) struct Hooks<'a> {
    pub(crate) observer: Box<dyn FnMut(Event) + Send + 'a>,
    pub(crate) must_stop: Box<dyn Fn() -> bool + Send + 'a>,
    /// Whether to end as if the end time had come.
    pub(crate) must_finish: Box<dyn Fn() -> bool + Send + 'a>,
    pub(crate) solver: Option<Custom<'a>>,
    /// The wall time between checkpoints.
    pub(crate) interval: Duration,
}

/// The open files of a run.
pub(crate) struct Files {
    pub(crate) folder: Folder,
    pub(crate) history: History,
    pub(crate) tables: Tables,
}

/// A run under way. Every rank has one, and all call its methods in the same order.
pub(crate) struct Session<'a> {
    case: Case,
    output_times: Vec<f64>,
    scales: Scales,
    stepper: Stepper,
    files: LeaderOnly<Files>,
    journal: Journal,
    hooks: Hooks<'a>,
    traffic: StepTraffic,
    /// The wall time up to here is in the summary.
    accounted: Instant,
}

impl<'a> Session<'a> {
    /// Begins a run. The folder is asked for last, so that a case that cannot start leaves an earlier run alone.
    pub(crate) fn start(
        case: Case,
        folder: impl FnOnce() -> Result<LeaderOnly<Folder>, Error>,
        hooks: Hooks<'a>,
        started: Instant,
    ) -> Result<Self, Error> {
        case.output_times.clone()?;
        memory::of_run(&case)?;
        let Started { stepper, solver } = schemes::start(&case, hooks.solver.as_ref())?;
        let files = folder()?.map(|mut folder| -> Result<Files, Error> {
            for (name, bytes) in &case.attachments {
                folder.write_bytes(name, bytes)?;
            }
            folder.write_bytes(CASE, &case.resolved)?;
            let mut history = History::create(&mut folder, &case.model, stepper.record())?;
            history.push(stepper.record())?;
            let tables = Tables::create(&mut folder, &case.measurements)?;
            Ok(Files { folder, history, tables })
        })?;
        let mut journal = Journal {
            case: case.resolved.clone(),
            initial_masses: stepper.record().masses.clone(),
            mass_scales: case.model.physics().amount_scales(&case.model, &case.initial),
            ..Journal::default()
        };
        journal.summary.solver = solver.into();
        Self::new(case, stepper, files, journal, hooks, started)
    }

    /// Goes on from wherever `stepper` is.
    pub(crate) fn new(
        mut case: Case,
        stepper: Stepper,
        mut files: LeaderOnly<Files>,
        mut journal: Journal,
        hooks: Hooks<'a>,
        started: Instant,
    ) -> Result<Self, Error> {
        if journal.case != case.resolved {
            files.with(|files| files.folder.write_bytes(CASE, &case.resolved))?;
            journal.case.clone_from(&case.resolved);
        }
        let summary = &mut journal.summary;
        summary.status = Status::Running;
        summary.error = None;
        summary.stopped_by = None;
        summary.title = case.title.clone();
        summary.version = env!("CARGO_PKG_VERSION").into();

        let output_times = case.output_times.clone()?;
        let scales = Scales::until(&case.model, &case.initial, output_times.last().copied().unwrap_or(0.0));
        case.attachments.clear();
        case.initial.release();
        Ok(Self {
            case,
            output_times,
            scales,
            stepper,
            files,
            journal,
            hooks,
            traffic: StepTraffic::default(),
            accounted: started,
        })
    }

    /// Runs until the end, a failure or an interruption, and leaves the folder in order.
    pub(crate) fn complete(mut self) -> Result<(Summary, StepTraffic), Error> {
        for warning in [self.case.warnings.clone(), self.scales.warnings()].concat() {
            self.warn(warning);
        }
        let outcome = self.step_to_end();
        match &outcome {
            Ok(status) => self.journal.summary.status = *status,
            Err(error) => self.record_failure(error),
        }
        // After a failed write the history may lack the last step, so the last checkpoint is the one to keep.
        let closed = if matches!(outcome, Err(Error::Output(_))) { Ok(()) } else { self.close() };
        if let Err(error) = &closed {
            self.record_failure(error);
        }
        let summarised = self.write_summary();
        outcome?;
        closed?;
        summarised?;
        Ok((self.journal.summary, self.traffic))
    }

    fn record_failure(&mut self, error: &Error) {
        self.journal.summary.status = Status::Failed;
        self.journal.summary.error = Some(error.to_string());
    }

    fn team(&self) -> Team {
        self.case.model.grid.team()
    }

    fn step_to_end(&mut self) -> Result<Status, Error> {
        let end = self.output_times.last().copied().unwrap_or(0.0);
        (self.hooks.observer)(Event::Step { record: self.stepper.record(), end });
        self.write_summary()?;
        let start = self.stepper.record().time;
        let last_written = self.journal.snapshot_times.last().copied();
        let is_due = |&time: &f64| time >= start && last_written.is_none_or(|written| time > written);
        for until in self.output_times.clone().into_iter().filter(is_due) {
            let mut saved = Instant::now();
            while !self.meets_ending() && self.stepper.record().time < until {
                if self.team().any((self.hooks.must_stop)()) {
                    return Ok(Status::Interrupted);
                }
                if self.team().any(saved.elapsed() >= self.hooks.interval) {
                    self.write_checkpoint()?;
                    saved = Instant::now();
                }
                self.step(until, end)?;
            }
            self.write_output()?;
            if self.meets_ending() {
                break;
            }
        }
        self.files.with(|files| files.folder.wait())?;
        if (self.hooks.must_finish)() {
            self.journal.summary.stopped_by = Some("the caller".into());
        } else if self.meets_ending() {
            self.journal.summary.stopped_by = self.case.ending.as_ref().map(|ending| ending.text().into());
        }
        Ok(Status::Done)
    }

    /// Writes a snapshot, unless there is one of this time, and a checkpoint.
    ///
    /// They go to the disk as a batch, while the run steps on. Only the first checkpoint is waited for: without one, the
    /// history of those steps could not be resumed.
    fn write_output(&mut self) -> Result<(), Error> {
        if self.stepper.record().step > 0 {
            self.files.with(|files| -> Result<(), Error> {
                files.folder.begin_batch();
                Ok(())
            })?;
        }
        let is_new = self.journal.snapshot_times.last() != Some(&self.stepper.record().time);
        let mut written = if is_new { self.take_snapshot() } else { Ok(()) };
        if written.is_ok() {
            written = self.write_checkpoint();
        }
        self.files.with(|files| files.folder.end_batch(written.is_ok()))?;
        written
    }

    fn meets_ending(&mut self) -> bool {
        (self.hooks.must_finish)()
            || self.case.ending.as_mut().is_some_and(|ending| ending.holds(self.stepper.record()))
    }

    fn step(&mut self, until: f64, end: f64) -> Result<(), Error> {
        let began = Instant::now();
        let team = self.team();
        let summary = &mut self.journal.summary;
        summary.contact_angle = None;
        let outcome = self.traffic.count_step(team, &mut self.stepper, until);
        summary.stepping_seconds += began.elapsed().as_secs_f64();
        outcome?;
        let record = self.stepper.record();
        self.files.with(|files| files.history.push(record))?;
        for (i, (initial, scale)) in self.journal.initial_masses.iter().zip(&self.journal.mass_scales).enumerate() {
            let drift = mass_drift(record, i, *initial, *scale).map_or(0.0, f64::abs);
            summary.mass_drift = summary.mass_drift.max(drift);
        }
        (self.hooks.observer)(Event::Step { record, end });
        // Openings keep up gradients, which are no interfaces in fluids that mix.
        let has_tension = !self.case.model.exchanges_mass() || self.scales.interface_width.is_some();
        // Every step at first, and then 32 to each doubling of their number.
        if has_tension && record.step.is_multiple_of(record.step.next_power_of_two().div_ceil(64)) {
            let model = &self.case.model;
            if let Some(tension) = crate::physics::support(model).measure_tension(model, self.stepper.state()) {
                self.journal.tensions.push((record.time, tension));
            }
        }
        if !self.journal.has_scheme_warning
            && let Some(warning) = self.stepper.warning(end)
        {
            self.journal.has_scheme_warning = true;
            self.warn(warning);
        }
        Ok(())
    }

    fn snapshot(&mut self) -> Result<Observed, Error> {
        self.stepper.release_memory();
        Ok(self.stepper.observe()?)
    }

    fn take_snapshot(&mut self) -> Result<(), Error> {
        let snapshot = self.snapshot()?;
        let index = self.journal.snapshot_times.len();
        self.files.with_all_ranks(|files| write_snapshot(folder(files), index, &self.case.model, &snapshot))?;
        let rows = Rows::measure(&self.case.measurements, &self.case.model, &snapshot);
        self.files.with(|files| files.tables.push(rows))?;
        self.journal.snapshot_times.push(snapshot.time);
        // Immiscible fluids have the width that they are given.
        if snapshot.fraction().is_none() {
            self.note_thinnest_interface(snapshot.time);
        }
        self.files.with(|files| write_series(&mut files.folder, &self.journal.snapshot_times))
    }

    /// A start from a sharp step is the user's choice, and does not count while it relaxes.
    fn note_thinnest_interface(&mut self, time: f64) {
        let Some(cells) = steepest_interface(&self.case.model, self.stepper.state()) else { return };
        let journal = &mut self.journal;
        let is_thinnest = journal.thinnest_interface.is_none_or(|(thinnest, _)| cells.total_cmp(&thinnest).is_lt());
        if time > 0.0 && (is_thinnest || journal.is_step_relaxing) {
            journal.thinnest_interface = Some((cells, time));
        }
        journal.is_step_relaxing = (time == 0.0 || journal.is_step_relaxing) && cells < MIN_CELLS;
    }

    /// Writes a checkpoint, after all that it refers to.
    fn write_checkpoint(&mut self) -> Result<(), Error> {
        self.journal.history_bytes = self.files.with(|files| files.history.sync(&mut files.folder))?;
        self.journal.table_bytes = self.files.with(|files| files.tables.sync(&mut files.folder))?;
        self.write_summary()?;
        self.files.with_all_ranks(|files| Checkpoint::write(folder(files), &self.journal, &mut self.stepper))
    }

    /// Writes what a run ends with: a checkpoint if it is not done, and unless it was interrupted its last state and report.
    fn close(&mut self) -> Result<(), Error> {
        if self.journal.summary.status != Status::Done {
            self.write_checkpoint()?;
        }
        if self.journal.summary.status == Status::Interrupted {
            return Ok(());
        }
        self.stepper.release_memory();
        let contact =
            contact_angle(&self.case.model, self.stepper.state()).filter(|angle| angle.is_telling(&self.case.model));
        self.journal.summary.contact_angle = contact.map(|angle| angle.degrees);
        let last = self.snapshot()?;
        self.files.with_all_ranks(|files| write_npz(folder(files), FINAL, &self.case.model, &last))?;
        drop(last);
        self.files.with(|files| write_tensions(&mut files.folder, &self.journal.tensions))?;
        let was_foreseen = self.scales.cells_per_interface.is_some_and(|cells| cells < MIN_CELLS);
        if let Some((cells, time)) = self.journal.thinnest_interface
            && cells < MIN_CELLS
            && !was_foreseen
        {
            let cells = cells_as_text(cells, 2);
            let time = significant(time, 4);
            self.warn(format!(
                "the run's steepest interface was {cells} wide, at t = {time}, and is resolved from {MIN_CELLS}; \
                 raise domain.cells"
            ));
        }
        let is_stopped = self.files.with(|Files { folder, .. }| {
            let run = Run {
                model: &self.case.model,
                folder: &folder.path(""),
                journal: &self.journal,
                is_si: self.case.is_si,
                contact,
            };
            match run.write_report(folder, &self.hooks.must_stop) {
                Err(PlotError::Stopped) => Ok(true),
                drawn => drawn.map(|()| false),
            }
        })?;
        // The checkpoint is at the end, so that resuming takes no step and draws the report.
        if self.team().any(is_stopped) && self.journal.summary.status == Status::Done {
            self.journal.summary.status = Status::Interrupted;
        }
        Ok(())
    }

    fn write_summary(&mut self) -> Result<(), Error> {
        let summary = &mut self.journal.summary;
        let record = self.stepper.record();
        summary.time = record.time;
        summary.energy = record.energy;
        summary.steps = record.step;
        summary.rejected_steps = self.stepper.rejected_steps();
        summary.iterations = self.stepper.iterations();
        summary.seconds += std::mem::replace(&mut self.accounted, Instant::now()).elapsed().as_secs_f64();
        self.files.with(|files| files.folder.write_summary(summary))
    }

    fn warn(&mut self, warning: String) {
        (self.hooks.observer)(Event::Warning(&warning));
        if !self.journal.summary.warnings.contains(&warning) {
            self.journal.summary.warnings.push(warning);
        }
    }
}

fn folder(files: Option<&mut Files>) -> Option<&mut Folder> {
    files.map(|files| &mut files.folder)
}
