//! A run into a folder, and the figures of one.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mixflow::{Error, Event, Plot, Run};
use mixflow_case::parse_time;
use pyo3::prelude::*;

use crate::cases::Source;
use crate::worker::{pooled, watched};

/// Without a callback, a run waits for the GIL no more often than this.
const REFRESH: Duration = Duration::from_millis(250);

enum News {
    /// A row of the history, and the end time.
    Step(Vec<Option<f64>>, f64),
    Warning(String),
}

/// The attributes of the package's `Settings`.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    pub(crate) folder: PathBuf,
    pub(crate) force: bool,
    pub(crate) threads: usize,
    pub(crate) changes: Vec<(String, String)>,
    every_step: bool,
}

/// Runs `case`, or without one resumes. `watcher.step` ends the run by returning true.
#[pyfunction]
pub(crate) fn run(py: Python, case: Option<Source>, settings: Settings, watcher: Bound<PyAny>) -> PyResult<()> {
    let must_finish = &AtomicBool::new(false);
    let Settings { folder, force, threads, changes, every_step } = settings;
    watched(
        py,
        |line| {
            let run = case.map_or_else(|| Run::resume(&folder), |case| Run::new(case.into_case(), &folder));
            let run = changes.iter().fold(run, |run, (key, value)| run.set(key, value));
            let mut told = Instant::now();
            let run = run.force(force).threads(threads).stop_when(line.must_stop).finish_when(must_finish);
            let run = run.observe(move |event| match event {
                Event::Step { record, end, .. } if every_step || told.elapsed() > REFRESH => {
                    line.tell(News::Step(record.cells().map(|(_, value)| value).collect(), end));
                    told = Instant::now();
                }
                Event::Warning(warning) => line.tell(News::Warning(warning.into())),
                _ => {}
            });
            run.execute().map(drop)
        },
        |news| match news {
            News::Step(row, end) => {
                must_finish.fetch_or(watcher.call_method1("step", (row, end))?.is_truthy()?, Ordering::Relaxed);
                Ok(())
            }
            News::Warning(warning) => watcher.call_method1("warn", (warning,)).map(drop),
        },
    )
}

#[pyfunction]
pub(crate) fn plot(
    py: Python,
    folder: PathBuf,
    name: &str,
    file: PathBuf,
    time: Option<&str>,
    size: Option<(u32, u32)>,
) -> PyResult<()> {
    pooled(py, 0, |_| {
        let mut plot = Plot::new(folder, name);
        if let Some(time) = time {
            plot = plot.time(parse_time(time).map_err(|cause| Error::Input(format!("time: {cause}")))?);
        }
        if let Some((width, height)) = size {
            plot = plot.size(width, height);
        }
        plot.save(file).map(drop)
    })
}
