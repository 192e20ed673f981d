//! The report of a run: which figures it has, and in what order.

mod bodies;
mod contact;
mod cut;
mod displacement;
mod fields;
mod history;
mod measurements;
mod memory;
mod physics;
mod profile;
mod request;
mod units;
mod view;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

pub use memory::report_memory;
use mixflow_io::{FINAL, Folder, Journal, REPORT, SnapshotFile, snapshot_name};
use mixflow_measure::{ContactAngle, porosity};
use mixflow_model::{Model, significant};
use rayon::prelude::*;
pub use request::Plotted;

use self::history::History;
use crate::{Figure, Format, Page, PlotError, Result};

/// The subfolder of the pictures.
const PLOTS: &str = "plots/";

/// What a report is made from.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    /// The model.
    pub model: &'a Model,
    /// The output folder, which has the history, the snapshots and the last state.
    pub folder: &'a Path,
    /// The summary, the case, and the times of the snapshots.
    pub journal: &'a Journal,
    /// Whether the case is known to be in SI units.
    pub is_si: bool,
    /// The angle of the last state's largest drop, if it tells of a wall.
    pub contact: Option<ContactAngle>,
}

/// A heading, a paragraph and pictures.
struct Section {
    heading: String,
    text: String,
    images: Vec<Image>,
    /// If the images are one picture at several times.
    series: Option<Series>,
}

struct Series {
    /// That of the widest picture, in pixels.
    width: usize,
    /// The file of its animation, which the [`Outlet`] already has.
    animation: Option<String>,
}

/// A picture on the page, whose file the [`Outlet`] already has.
struct Image {
    file: String,
    description: String,
}

/// A section that is not drawn yet.
struct Charts {
    heading: &'static str,
    text: String,
    /// Each with the name of its file.
    figures: Vec<(String, Figure)>,
}

impl Charts {
    fn new(heading: &'static str, text: &str) -> Self {
        Self { heading, text: text.into(), figures: Vec::new() }
    }

    fn add(&mut self, name: &str, figure: impl Into<Figure>) {
        self.figures.push((name.into(), figure.into()));
    }

    fn draw(self, outlet: &mut Outlet) -> Result<Section> {
        let files: Result<Vec<_>> =
            self.figures.par_iter().map(|(_, figure)| figure.encode(Format::Png, None)).collect();
        let mut images = Vec::new();
        for ((name, _), content) in self.figures.iter().zip(files?) {
            let image = Image { file: format!("{name}.png"), description: name.replace('_', " ") };
            outlet.put(&image.file, content)?;
            images.push(image);
        }
        Ok(Section { heading: self.heading.into(), text: self.text, images, series: None })
    }
}

/// Where each picture goes as soon as it is drawn, so that a long series needs no more memory than a short one.
struct Outlet<'a> {
    /// Takes a file's name and content.
    keep: &'a mut dyn FnMut(&str, Vec<u8>) -> Result<()>,
    must_stop: &'a dyn Fn() -> bool,
}

impl Outlet<'_> {
    fn go_on(&self) -> Result<()> {
        if (self.must_stop)() { Err(PlotError::Stopped) } else { Ok(()) }
    }

    fn put(&mut self, file: &str, content: Vec<u8>) -> Result<()> {
        self.go_on().and_then(|()| (self.keep)(file, content))
    }
}

impl<'a> Run<'a> {
    /// The snapshot of this index, or after them all the last state.
    fn open(self, index: usize) -> Result<SnapshotFile<'a>> {
        let name = if index < self.journal.snapshot_times.len() { snapshot_name(index, "npz") } else { FINAL.into() };
        Ok(SnapshotFile::open(&self.folder.join(name), self.model)?)
    }

    fn last(self) -> Result<SnapshotFile<'a>> {
        self.open(usize::MAX)
    }

    /// Draws everything into `folder`, in place of an earlier report. Once `must_stop`, it ends in [`PlotError::Stopped`].
    pub fn write_report(self, folder: &mut Folder, must_stop: &dyn Fn() -> bool) -> Result<()> {
        let mut written = BTreeSet::new();
        let plots = folder.path(PLOTS);
        let keep = &mut |file: &str, content| {
            let name = format!("{PLOTS}{file}");
            folder.write_unsynced(&name, content)?;
            written.insert(name);
            Ok(())
        };
        let sections = self.draw(&mut Outlet { keep, must_stop })?;
        folder.remove_own(|name| name.starts_with(PLOTS) && !written.contains(name))?;
        Ok(folder.write(REPORT, |out| self.write_page(&sections, |file| std::fs::read(plots.join(file)), out))?)
    }

    fn draw(self, outlet: &mut Outlet) -> Result<Vec<Section>> {
        let mut sections = Vec::from_iter(bodies::section(self, outlet)?);
        sections.extend(fields::sections(self, outlet)?);
        for charts in self.charts()? {
            sections.push(charts.draw(outlet)?);
        }
        Ok(sections)
    }

    /// The sections that are no series in time.
    fn charts(self) -> Result<Vec<Charts>> {
        let history = History::read(self)?;
        let mut all = Vec::from_iter(contact::charts(self)?);
        if let Some(history) = &history {
            all.extend(displacement::charts(self, history));
            all.extend(history.dissolution());
        }
        all.extend(measurements::charts(self, history.as_ref())?);
        if let Some(history) = &history {
            all.push(history.overview());
            all.extend(history.exchange());
        }
        all.extend(profile::charts(self)?);
        Ok(all)
    }

    /// `fetch` gives back the content of a picture's file.
    fn write_page(
        self,
        sections: &[Section],
        fetch: impl Fn(&str) -> io::Result<Vec<u8>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let summary = &self.journal.summary;
        let mut page = Page::new(if summary.title.is_empty() { "mixflow run" } else { &summary.title });
        summary.error.iter().for_each(|error| page.warning(&format!("The run failed: {error}.")));
        summary.warnings.iter().for_each(|warning| page.warning(&format!("Warning: {warning}.")));
        summary
            .stopped_by
            .iter()
            .for_each(|condition| page.paragraph(&format!("The run ended as soon as {condition}.")));
        page.table(&self.totals());
        view::key(self.model).iter().for_each(|key| page.paragraph(key));
        for Section { heading, text, images, series } in sections {
            series.iter().for_each(|series| page.open_series(series.width));
            page.heading(heading);
            page.paragraph(text);
            series.iter().for_each(|_| page.open_frames());
            for image in images {
                page.image(&image.description, &fetch(&image.file)?);
                page.drain(out)?;
            }
            if let Some(Series { animation, .. }) = series {
                let file = animation.as_deref().map(&fetch).transpose()?;
                page.close_series(file.as_deref().map(|file| (heading.as_str(), file)));
            }
        }
        page.add_player();
        page.heading("Case");
        page.listing(&self.journal.case);
        out.write_all(page.finish().as_bytes())
    }

    fn totals(self) -> Vec<Vec<String>> {
        let summary = &self.journal.summary;
        let cells: Vec<_> = self.model.grid.shape().iter().map(usize::to_string).collect();
        let porosity = self.model.solids.as_ref().map(|_| ("Porosity", significant(porosity(self.model), 4)));
        let domain = [("Time reached", self.quantity(summary.time, 8, "s")), ("Cells", cells.join(" × "))];
        let angle = summary.contact_angle.map(|degrees| ("Contact angle", format!("{degrees:.1}°")));
        let work = [
            ("Steps", format!("{} ({} rejected)", summary.steps, summary.rejected_steps)),
            ("Iterations", format!("{} ({})", summary.iterations, summary.solver)),
            ("Energy", self.quantity(summary.energy, 8, &self.extensive("J"))),
            ("Mass drift", significant(summary.mass_drift, 2)),
            ("Stepping time", format!("{:.2} s", summary.stepping_seconds)),
            ("mixflow", summary.version.clone()),
        ];
        let columns = domain.into_iter().chain(porosity).chain(angle).chain(work);
        let (header, values) = columns.map(|(name, value)| (name.to_owned(), value)).unzip();
        vec![header, values]
    }
}

/// Up to `most` of the indices below `count`, evenly spread, with the first and the last.
fn spread(count: usize, most: usize) -> Vec<usize> {
    if count <= most { (0..count).collect() } else { (0..most).map(|pick| pick * (count - 1) / (most - 1)).collect() }
}
