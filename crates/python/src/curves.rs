//! A core analysis.

use std::path::PathBuf;

use mixflow::{Case, CoreAnalysis, Error};
use pyo3::prelude::*;
use serde_json::json;

use crate::analyses::{Answer, CaseOrImage};
use crate::run::Settings;
use crate::worker::watched;

/// That of a `sample`, or without one the rest of that in a folder. It writes to the folder only if it `has_folder`.
/// `show` gets a line for each step of its progress.
#[pyfunction]
pub(crate) fn curves(
    py: Python,
    sample: Option<CaseOrImage>,
    settings: Settings,
    has_folder: bool,
    show: Bound<PyAny>,
) -> Answer {
    let Settings { folder, force, threads, changes, .. } = settings;
    let found = watched(
        py,
        |line| {
            let analysis = mixflow::pool::install(threads, || analysis(sample, folder, has_folder))?;
            let analysis = changes.iter().fold(analysis, |analysis, (key, value)| analysis.set(key, value));
            let analysis = analysis.force(force).threads(threads).stop_when(line.must_stop);
            let found = analysis.observe(|progress| line.tell(progress.to_string())).execute()?;
            // It stops only for an exception of the caller's, which is raised in the place of this error.
            found.ok_or_else(|| Error::Failed("the analysis was stopped".into()))
        },
        |text| show.call1((text,)).map(drop),
    )?;
    Ok((json!(found).to_string(), found.warnings))
}

fn analysis<'a>(sample: Option<CaseOrImage>, folder: PathBuf, has_folder: bool) -> Result<CoreAnalysis<'a>, Error> {
    let (case, warnings) = match sample {
        None => return Ok(CoreAnalysis::resume(folder)),
        Some(CaseOrImage::Case(case)) => (case.into_case(), Vec::new()),
        Some(CaseOrImage::Image(image)) => {
            let geometry = image.read()?;
            (Case::of_image(&geometry), geometry.warnings)
        }
    };
    let analysis = if has_folder { CoreAnalysis::new(case, folder) } else { CoreAnalysis::in_memory(case) };
    Ok(analysis.with_warnings(warnings))
}
