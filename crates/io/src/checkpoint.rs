//! `checkpoint.npz`: the format version, the [`Journal`] as JSON, and an array for each thing that the stepper carries.

use std::io::{self, Seek, Write};

use mixflow_grid::Fields;
use mixflow_stepper::{Carrier, Stepper};
use ndarray::{Array2, aview0, aview1};
use serde::{Deserialize, Serialize};

use crate::{CHECKPOINT, Folder, Result, Summary, npz, unusable};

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
}

/// An open checkpoint.
pub struct Checkpoint {
    /// What the run knew.
    pub journal: Journal,
    archive: npz::Reader,
}

impl Checkpoint {
    /// Replaces the folder's checkpoint.
    pub fn write(folder: &mut Folder, journal: &Journal, stepper: &mut Stepper) -> Result<()> {
        folder.write(CHECKPOINT, |out| {
            npz::write(out, |archive| {
                archive.add("format_version", aview0(&FORMAT_VERSION))?;
                archive.add("journal", aview1(&serde_json::to_vec(journal)?))?;
                let mut saver = Saver { archive, outcome: Ok(()) };
                stepper.carry(&mut saver);
                saver.outcome
            })
        })
    }

    /// Opens the folder's checkpoint and reads its journal.
    pub fn open(folder: &Folder) -> Result<Self> {
        let path = folder.path(CHECKPOINT);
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
        let json: Vec<_> = archive.array("journal")?.iter().map(|&byte| byte as u8).collect();
        let journal = serde_json::from_slice(&json)
            .map_err(|error| archive.damaged("journal", &format!("is not valid ({error})")))?;
        Ok(Self { journal, archive })
    }

    /// Puts a stepper of the same case into the saved state. After an error the stepper is not to be used.
    pub fn restore(&mut self, stepper: &mut Stepper) -> Result<()> {
        let mut loader = Loader { archive: &mut self.archive, outcome: Ok(()) };
        stepper.carry(&mut loader);
        loader.outcome
    }
}

fn columns(fields: &Fields) -> usize {
    fields.domain().runs().map(|run| run.len()).sum()
}

struct Saver<'a, 'b, W: Write + Seek> {
    archive: &'a mut npz::Writer<'b, W>,
    outcome: io::Result<()>,
}

impl<W: Write + Seek> Carrier for Saver<'_, '_, W> {
    /// A row for each field, with a column for each fluid cell or the face below it. Those of the faces on an upper side
    /// that is open come last.
    fn fields(&mut self, name: &str, fields: &mut Fields) {
        let mut array = Array2::zeros((fields.count(), columns(fields)));
        for (field, mut values) in array.outer_iter_mut().enumerate() {
            let stored = fields.domain().runs().flat_map(|run| &fields.padded(field)[run]);
            values.iter_mut().zip(stored).for_each(|(value, stored)| *value = *stored);
        }
        self.outcome = std::mem::replace(&mut self.outcome, Ok(())).and_then(|()| self.archive.add(name, array.view()));
    }

    fn numbers(&mut self, name: &str, numbers: &mut [f64]) {
        self.outcome =
            std::mem::replace(&mut self.outcome, Ok(())).and_then(|()| self.archive.add(name, aview1(numbers)));
    }
}

struct Loader<'a> {
    archive: &'a mut npz::Reader,
    outcome: Result<()>,
}

impl Loader<'_> {
    fn read(&mut self, name: &str, shape: &[usize]) -> Option<Vec<f64>> {
        self.outcome.as_ref().ok()?;
        let checked = self.archive.array(name).and_then(|array| {
            if array.shape() == shape && array.iter().all(|value| value.is_finite()) {
                return Ok(array.into_iter().collect());
            }
            Err(self.archive.damaged(name, "does not fit the case, or is not finite"))
        });
        checked.map_err(|error| self.outcome = Err(error)).ok()
    }
}

impl Carrier for Loader<'_> {
    fn has(&self, name: &str) -> bool {
        self.archive.has(name)
    }

    fn fields(&mut self, name: &str, fields: &mut Fields) {
        let (columns, runs) = (columns(fields), fields.domain().runs().collect::<Vec<_>>());
        for (field, saved) in
            self.read(name, &[fields.count(), columns]).unwrap_or_default().chunks(columns).enumerate()
        {
            fields.edit(field, |values| {
                runs.iter().cloned().flatten().zip(saved).for_each(|(offset, saved)| values[offset] = *saved)
            });
        }
    }

    fn numbers(&mut self, name: &str, numbers: &mut [f64]) {
        if let Some(values) = self.read(name, &[numbers.len()]) {
            numbers.copy_from_slice(&values);
        }
    }
}

#[cfg(test)]
mod tests {
    use mixflow_grid::{Axis, Boundary, Fields, Grid};
    use mixflow_stepper::Carrier;

    use super::{Loader, Saver, npz};

    #[test]
    fn what_is_saved_is_loaded_if_it_fits_and_is_finite() {
        let grid = Grid::new(&[4, 3, 5].map(|cells| Axis::new(cells, 1.0, 0.0, Boundary::Periodic))).unwrap();
        let [mut saved, mut loaded, mut fewer] = [2, 2, 1].map(|count| Fields::in_cells(&grid, count));
        (0..2).for_each(|field| saved.fill(field, |cell, _| (100 * field + cell) as f64));
        let file = tempfile::NamedTempFile::new().unwrap();
        let written = npz::write(file.as_file(), |archive| {
            let mut saver = Saver { archive, outcome: Ok(()) };
            saver.fields("fields", &mut saved);
            saver.numbers("numbers", &mut [0.1, -2.0]);
            saver.numbers("infinite", &mut [f64::INFINITY]);
            saver.outcome
        });
        written.unwrap();

        let (mut archive, mut numbers) = (npz::Reader::open(file.path()).unwrap(), [0.0; 2]);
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
