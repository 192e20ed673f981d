//! `checkpoint.npz`: the format version, the [`Journal`] as JSON, and an array for each thing that the stepper carries.

use std::collections::BTreeMap;
use std::io::{self, Seek, Write};
use std::path::Path;

use mixflow_grid::Fields;
use mixflow_scheme::{CheckpointVisitor, Stepper};
use serde::{Deserialize, Serialize};

use crate::latch::write_together;
use crate::{CHECKPOINT, Folder, Result, Summary, TENSION, npz, read_columns, snapshot_name, unusable};

/// The format that is written. Every earlier one stays readable.
const FORMAT_VERSION: i64 = 1;

/// What a run knows beyond its stepper.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Journal {
    /// The resolved case.
    pub case: String,
    /// The totals so far.
    pub summary: Summary,
    /// The length of the history file.
    pub history_bytes: u64,
    /// That of each other table that grows during the run, by its name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub table_bytes: BTreeMap<String, u64>,
    /// The time of each snapshot that was written.
    pub snapshot_times: Vec<f64>,
    /// Each component's mass at the start.
    pub initial_masses: Vec<f64>,
    /// What each component's mass drift is relative to: the integral of its absolute density at the start.
    pub mass_scales: Vec<f64>,
    /// A time and the surface tension then, for some of the steps.
    pub tensions: Vec<(f64, f64)>,
    /// Whether the scheme's own warning has been given.
    pub has_scheme_warning: bool,
    /// The fewest cells across an interface in any snapshot after the start, and the time of that snapshot.
    pub thinnest_interface: Option<(f64, f64)>,
    /// Whether the run began with a sharp step, and has had no resolved snapshot since. Only its latest one then counts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_step_relaxing: bool,
}

impl Journal {
    /// That of the run in a `folder`, for a reader of its results. Without a checkpoint, it has only what other files say:
    /// the tensions, and the number of snapshots, whose times are then left at zero.
    pub fn of_folder(folder: &Path) -> Self {
        if let Ok(checkpoint) = Checkpoint::open(folder) {
            return checkpoint.journal;
        }
        let snapshots = (0..).take_while(|&index| folder.join(snapshot_name(index, "npz")).exists()).count();
        let tensions = read_columns(&folder.join(TENSION), ["time", "tension"]).unwrap_or_default();
        let tensions = tensions.into_iter().map(Into::into).collect();
        Self { snapshot_times: vec![0.0; snapshots], tensions, ..Self::default() }
    }
}

/// An open checkpoint.
pub struct Checkpoint {
    /// What the run knew.
    pub journal: Journal,
    archive: npz::Reader,
}

impl Checkpoint {
    /// Replaces the checkpoint. All ranks take part, and the first has the `folder`.
    pub fn write(folder: Option<&mut Folder>, journal: &Journal, stepper: &mut Stepper) -> Result<()> {
        write_together(folder, CHECKPOINT, |out| {
            npz::write(out, |archive| {
                let journal = serde_json::to_vec(journal)?;
                archive.start("format_version", "<i8", &[])?.write_all(&FORMAT_VERSION.to_le_bytes())?;
                archive.start("journal", "|u1", &[journal.len()])?.write_all(&journal)?;
                let mut saver = Saver { archive, outcome: Ok(()) };
                stepper.visit_checkpoint(&mut saver);
                saver.outcome
            })
        })
    }

    /// Opens a folder's checkpoint and reads its journal.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(CHECKPOINT);
        let mut archive = npz::Reader::open(&path)?;
        if !archive.has("format_version") {
            return Err(unusable(&path, "is damaged, or is not a mixflow checkpoint: it has no format version"));
        }
        let version = archive.number("format_version")?;
        if version > FORMAT_VERSION as f64 {
            return Err(unusable(
                &path,
                format!(
                    "has the newer format version {version}, and this mixflow reads up to {FORMAT_VERSION}; upgrade it"
                ),
            ));
        } else if version != FORMAT_VERSION as f64 {
            return Err(archive.damaged("format_version", "names no format"));
        }
        Ok(Self { journal: archive.json("journal")?, archive })
    }

    /// Puts a stepper of the same case into the saved state. After an error on any rank it is not to be used.
    pub fn restore(&mut self, stepper: &mut Stepper) -> Result<()> {
        let mut loader = Loader { archive: &mut self.archive, outcome: Ok(()) };
        stepper.visit_checkpoint(&mut loader);
        loader.outcome
    }
}

struct Saver<'a, W: Write + Seek> {
    archive: &'a mut npz::Writer<W>,
    outcome: io::Result<()>,
}

impl<W: Write + Seek> Saver<'_, W> {
    fn write(&mut self, write: impl FnOnce(&mut npz::Writer<W>) -> io::Result<()>) {
        if self.outcome.is_ok() {
            self.outcome = write(self.archive);
        }
    }
}

impl<W: Write + Seek> CheckpointVisitor for Saver<'_, W> {
    fn restores(&self) -> bool {
        false
    }

    /// A row for each field, as [`Fields::save`] gives it.
    fn fields(&mut self, name: &str, fields: &mut Fields) {
        self.write(|archive| {
            let out = archive.start(name, npz::DOUBLE, &shape(fields))?;
            let mut outcome = Ok(());
            for field in 0..fields.count() {
                fields.save(field, |piece| {
                    if outcome.is_ok() {
                        outcome = npz::write_doubles(out, piece);
                    }
                });
            }
            outcome
        });
    }

    fn numbers(&mut self, name: &str, numbers: &mut [f64]) {
        self.write(|archive| archive.add(name, &[numbers.len()], numbers));
    }
}

fn shape(fields: &Fields) -> [usize; 2] {
    [fields.count(), fields.domain().column_count()]
}

struct Loader<'a> {
    archive: &'a mut npz::Reader,
    outcome: Result<()>,
}

impl Loader<'_> {
    /// Calls `load` with a function that fills a slice with the next values of an array.
    ///
    /// Ranks exchange values inside `load`, so it is called exactly once whatever happens. After an error, and on a rank
    /// that does not read, the function leaves the slice as it is.
    fn read(&mut self, name: &str, shape: &[usize], reads: bool, load: impl FnOnce(&mut dyn FnMut(&mut [f64]))) {
        const MISFIT: &str = "does not fit the case, or is not finite";
        let mut load = Some(load);
        if reads && self.outcome.is_ok() {
            self.outcome = self.archive.with_shape(name, (shape, MISFIT), |archive| {
                let mut stream = archive.stream(name)?;
                let mut outcome = Ok(());
                let mut is_finite = true;
                let mut give = |values: &mut [f64]| {
                    if outcome.is_ok() {
                        outcome = stream.read(values);
                    }
                    is_finite &= values.iter().all(|value| value.is_finite());
                };
                if let Some(load) = load.take() {
                    load(&mut give);
                }
                outcome?;
                stream.finish()?;
                if is_finite { Ok(()) } else { Err(MISFIT.into()) }
            });
        }
        if let Some(load) = load {
            load(&mut |_| {});
        }
    }
}

impl CheckpointVisitor for Loader<'_> {
    fn restores(&self) -> bool {
        true
    }

    fn has(&self, name: &str) -> bool {
        self.archive.has(name)
    }

    fn fields(&mut self, name: &str, fields: &mut Fields) {
        let shape = shape(fields);
        let leads = fields.domain().team().leads();
        self.read(name, &shape, leads, |give| {
            for field in 0..shape[0] {
                fields.load(field, &mut *give);
            }
        });
    }

    fn numbers(&mut self, name: &str, numbers: &mut [f64]) {
        self.read(name, &[numbers.len()], true, |give| give(numbers));
    }
}

#[cfg(test)]
mod tests {
    use mixflow_grid::{Axis, Boundary, Fields, Grid};
    use mixflow_scheme::CheckpointVisitor;

    use super::{Loader, Saver, npz};

    #[test]
    fn what_is_saved_is_loaded_if_it_fits_and_is_finite() {
        let grid = Grid::new(&[4, 3, 5].map(|cells| Axis::new(cells, 1.0, 0.0, Boundary::Periodic))).unwrap();
        let [mut saved, mut loaded, mut fewer] = [2, 2, 1].map(|count| Fields::in_cells(&grid, count));
        for field in 0..2 {
            saved.fill(field, |cell, _| (100 * field + cell) as f64);
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        let written = npz::write(file.as_file(), |archive| {
            let mut saver = Saver { archive, outcome: Ok(()) };
            saver.fields("fields", &mut saved);
            saver.numbers("numbers", &mut [0.1, -2.0]);
            saver.numbers("infinite", &mut [f64::INFINITY]);
            saver.outcome
        });
        written.unwrap();

        let mut archive = npz::Reader::open(file.path()).unwrap();
        let mut numbers = [0.0; 2];
        let mut loads = |load: &mut dyn FnMut(&mut Loader)| {
            let mut loader = Loader { archive: &mut archive, outcome: Ok(()) };
            load(&mut loader);
            loader.outcome.is_ok()
        };
        assert!(loads(&mut |loader| loader.fields("fields", &mut loaded)));
        assert!(loads(&mut |loader| loader.numbers("numbers", &mut numbers)));
        assert!(numbers == [0.1, -2.0] && (0..2).all(|field| loaded.to_array(field) == saved.to_array(field)));
        assert!(!loads(&mut |loader| loader.fields("fields", &mut fewer)));
        assert!(!loads(&mut |loader| loader.numbers("infinite", &mut [0.0])));
    }
}
