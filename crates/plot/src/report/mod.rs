//! The report of a run: which figures it has, and in what order.

mod fields;
mod history;
mod interface;

use std::path::Path;

use mixflow_io::Journal;
use mixflow_model::{Model, Snapshot, significant};
use rayon::prelude::*;

use crate::{Page, Picture, Result};

/// What a report is made from.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    /// The model.
    pub model: &'a Model,
    /// The output folder, which has the history and the snapshots.
    pub folder: &'a Path,
    /// The summary, the case, and the times of the snapshots.
    pub journal: &'a Journal,
    /// The last state.
    pub last: &'a Snapshot,
}

/// A page and its pictures.
#[non_exhaustive]
pub struct Report {
    /// The HTML.
    pub page: String,
    /// Each picture's file name and content. No name has any of the user's text in it.
    pub files: Vec<(String, Vec<u8>)>,
}

/// A heading, a paragraph and pictures.
struct Section {
    heading: String,
    text: String,
    figures: Vec<Figure>,
}

struct Figure {
    file: String,
    description: String,
    content: Vec<u8>,
    /// A long series is on the page only in part.
    is_on_page: bool,
}

impl Figure {
    fn new(name: &str, description: &str, picture: &Picture) -> Result<Self> {
        Ok(Self {
            file: format!("{name}.png"),
            description: description.into(),
            content: picture.png()?,
            is_on_page: true,
        })
    }
}

impl Run<'_> {
    /// Draws everything.
    pub fn report(self) -> Result<Report> {
        let summary = &self.journal.summary;
        let mut page = Page::new(if summary.title.is_empty() { "mixflow run" } else { &summary.title });
        summary.error.iter().for_each(|error| page.warning(&format!("The run failed: {error}.")));
        summary.warnings.iter().for_each(|warning| page.warning(&format!("Warning: {warning}.")));
        page.table(&self.totals());

        let parts = [fields::sections, history::sections, interface::sections];
        let sections = parts.par_iter().map(|part| part(self)).collect::<Result<Vec<_>>>()?;
        let mut files = Vec::new();
        for Section { heading, text, figures } in sections.into_iter().flatten() {
            page.heading(&heading);
            page.paragraph(&text);
            figures
                .iter()
                .filter(|figure| figure.is_on_page)
                .for_each(|figure| page.image(&figure.description, &figure.content));
            files.extend(figures.into_iter().map(|figure| (figure.file, figure.content)));
        }
        page.heading("Case");
        page.listing(&self.journal.case);
        Ok(Report { page: page.finish(), files })
    }

    fn totals(self) -> Vec<Vec<String>> {
        let summary = &self.journal.summary;
        let cells: Vec<_> = self.model.grid.shape().iter().map(usize::to_string).collect();
        let (header, values) = [
            ("Time reached", significant(summary.time, 8)),
            ("Cells", cells.join(" × ")),
            ("Steps", format!("{} ({} rejected)", summary.steps, summary.rejected_steps)),
            ("Iterations", format!("{} ({})", summary.iterations, summary.solver)),
            ("Energy", significant(summary.energy, 8)),
            ("Mass drift", significant(summary.mass_drift, 2)),
            ("Stepping time", format!("{:.2} s", summary.stepping_seconds)),
            ("mixflow", summary.version.clone()),
        ]
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .unzip();
        vec![header, values]
    }
}

/// Up to `most` of the indices below `count`, evenly spread, with the first and the last.
fn spread(count: usize, most: usize) -> Vec<usize> {
    if count <= most { (0..count).collect() } else { (0..most).map(|pick| pick * (count - 1) / (most - 1)).collect() }
}
