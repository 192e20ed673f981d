//! `mixflow run` and `mixflow resume`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::ProgressBar;
use mixflow_grid::Team;
use mixflow_model::{brief, significant};

use super::console::{BAR_STEPS, Console, INTERRUPTED};
use super::curves::{self, Form};
use super::{CaseArgument, Outcome, Overrides, aligned, signals};
use crate::ranks::agree;
use crate::{CoreAnalysis, Error, Event, Run, Status, Summary};

#[derive(Args)]
pub(super) struct Start {
    #[command(flatten)]
    case: CaseArgument,
    /// The output folder [default: out/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace an earlier run in that folder
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Resume {
    /// The output folder of the run
    dir: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
struct Options {
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
}

impl Start {
    pub(super) fn execute(self, team: Team) -> Result<Outcome, Error> {
        let case = agree(team, self.case.load())?;
        let folder = self.out.unwrap_or_else(|| Path::new("out").join(case.name()));
        self.options.execute(Run::new(case, &folder).force(self.force), &folder, team)
    }
}

impl Resume {
    pub(super) fn execute(self, team: Team) -> Result<Outcome, Error> {
        if mixflow_io::holds_curves(&self.dir) && !team.is_shared() {
            let analysis = CoreAnalysis::resume(&self.dir).threads(self.options.threads.unwrap_or(0) as usize);
            let analysis = self.overrides.set.iter().fold(analysis, |analysis, (key, value)| analysis.set(key, value));
            return curves::complete(analysis, &self.dir, if self.options.quiet { Form::Nothing } else { Form::Text });
        }
        let run = self.overrides.set.iter().fold(Run::resume(&self.dir), |run, (key, value)| run.set(key, value));
        self.options.execute(run, &self.dir, team)
    }
}

impl Options {
    fn execute(self, run: Run<'static>, folder: &Path, team: Team) -> Result<Outcome, Error> {
        let console = Console::of(team);
        if let Err(error) = signals::catch(team.is_shared()) {
            console.tell("warning", &format!("an interruption may not write a checkpoint: {error}"));
        }
        let bar = if self.quiet { ProgressBar::hidden() } else { console.progress_bar() };
        let run = run
            .threads(self.threads.unwrap_or(0) as usize)
            .stop_when(&signals::MUST_STOP)
            .observe(progress(console, bar.clone()));
        let outcome = run.execute_on(team);
        bar.finish_and_clear();
        let (summary, traffic) = outcome?;
        if summary.status == Status::Interrupted {
            console.tell(
                "interrupted",
                &format!("at t = {}; go on with `mixflow resume {}`", brief(summary.time), as_argument(folder)),
            );
            return Ok(Outcome { text: String::new(), status: INTERRUPTED });
        }
        let ranks = traffic.describe(team);
        Ok(if self.quiet { String::new() } else { closing(&summary, folder, ranks) }.into())
    }
}

/// A path as it must be typed in a shell.
pub(super) fn as_argument(path: &Path) -> String {
    let text = path.display().to_string();
    let text = if text.starts_with('-') { format!("./{text}") } else { text };
    shlex::try_quote(&text).map_or_else(|_| text.clone(), String::from)
}

/// An observer that moves `bar` and prints warnings above it.
fn progress(console: Console, bar: ProgressBar) -> impl FnMut(Event) + Send {
    const REFRESH: Duration = Duration::from_millis(100);
    let mut drawn = Instant::now();
    move |event| match event {
        Event::Step { record, end, .. } if drawn.elapsed() > REFRESH && !bar.is_hidden() => {
            drawn = Instant::now();
            bar.set_position((record.time / end * BAR_STEPS as f64) as u64);
            let energy = significant(record.energy, 7);
            bar.set_message(format!(
                "t = {}  step {}  dt = {}  energy {energy}",
                brief(record.time),
                record.step,
                brief(record.dt)
            ));
        }
        Event::Warning(warning) => bar.suspend(|| console.tell("warning", warning)),
        _ => {}
    }
}

fn closing(summary: &Summary, folder: &Path, ranks: Option<String>) -> String {
    let Summary { steps, rejected_steps, iterations, solver, .. } = summary;
    let mut rows = vec![
        ("energy", significant(summary.energy, 10)),
        ("mass drift", significant(summary.mass_drift, 2)),
        ("solver", format!("{solver}, {iterations} iterations")),
        ("wall time", format!("{:.2} s, of which {:.2} s stepping", summary.seconds, summary.stepping_seconds)),
        ("warnings", summary.warnings.len().to_string()),
        ("report", folder.join(mixflow_io::REPORT).display().to_string()),
    ];
    if let Some(text) = ranks {
        rows.insert(3, ("ranks", text));
    }
    let reason = summary.stopped_by.as_ref().map(|condition| format!(", where {condition}")).unwrap_or_default();
    format!(
        "Reached t = {} in {steps} steps ({rejected_steps} rejected){reason}.\n{}",
        significant(summary.time, 12),
        aligned(&rows)
    )
}
