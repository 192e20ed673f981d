//! `history.csv`.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::path::{Path, PathBuf};

use mixflow_model::Model;
use mixflow_stepper::Record;

use crate::{Folder, HISTORY, Result, cannot_write, unusable};

/// The open file. It grows by whole rows.
pub struct History {
    path: PathBuf,
    file: File,
    len: u64,
    row: String,
}

impl History {
    /// Starts the file with its header.
    pub fn create(folder: &mut Folder, model: &Model) -> Result<Self> {
        let leading =
            ["step", "time", "dt", "energy", "kinetic_energy", "modified_energy", "dissipation"].map(String::from);
        let masses = model.components.iter().map(|component| format!("mass_{}", component.name));
        let mut header = csv::Writer::from_writer(Vec::new());
        let written =
            header.write_record(leading.into_iter().chain(masses).chain(["iterations".into()])).map_err(Into::into);
        let header = written.and_then(|()| header.into_inner().map_err(|error| error.into_error()));
        let header = header.map_err(cannot_write(&folder.path(HISTORY)))?;
        folder.write_bytes(HISTORY, &header)?;
        Self::reopen(folder, header.len() as u64, 0)
    }

    /// Goes on after the first `len` bytes, which hold `rows` rows. Those past them are of steps that the resumed run
    /// takes again.
    pub fn reopen(folder: &Folder, len: u64, rows: usize) -> Result<Self> {
        let path = folder.path(HISTORY);
        let file = File::options()
            .read(true)
            .append(true)
            .open(&path)
            .map_err(|error| unusable(&path, format!("cannot be opened: {error}")))?;
        let kept = BufReader::new((&file).take(len)).bytes().map_while(std::result::Result::ok);
        let found =
            kept.fold((0, 0, 0), |(bytes, lines, _), byte| (bytes + 1, lines + usize::from(byte == b'\n'), byte));
        if found != (len, 1 + rows, b'\n') {
            return Err(unusable(
                &path,
                "has changed since the checkpoint was written, so the run cannot go on from it",
            ));
        }
        file.set_len(len).map_err(cannot_write(&path))?;
        Ok(Self { path, file, len, row: String::new() })
    }

    /// Adds a row, in digits that read back to the same numbers.
    pub fn push(&mut self, record: &Record) -> Result<()> {
        let always = [record.time, record.dt, record.energy, record.kinetic_energy].map(Some);
        let numbers = always
            .into_iter()
            .chain([record.modified_energy, record.dissipation])
            .chain(record.masses.iter().copied().map(Some));
        self.row.clear();
        // Writing to a string cannot fail.
        let _ = write!(self.row, "{}", record.step);
        for number in numbers {
            self.row.push(',');
            let _ = number.map(|number| write!(self.row, "{number:?}"));
        }
        let _ = writeln!(self.row, ",{}", record.iterations);
        // A full disk may take part of a row, which is then taken back.
        let written = self.file.write_all(self.row.as_bytes()).inspect_err(|_| drop(self.file.set_len(self.len)));
        written.map(|()| self.len += self.row.len() as u64).map_err(cannot_write(&self.path))
    }

    /// Makes the rows so far durable, and returns their length in bytes.
    pub fn sync(&self) -> Result<u64> {
        self.file.sync_data().map(|()| self.len).map_err(cannot_write(&self.path))
    }
}

/// The rows of a history file.
pub fn read_history(path: &Path) -> Result<Vec<Record>> {
    history_rows(path)?.collect()
}

/// The rows of a history file, read one at a time.
pub fn history_rows(path: &Path) -> Result<impl Iterator<Item = Result<Record>>> {
    let damaged = move |cause: &dyn std::fmt::Display| unusable(path, format!("cannot be read: {cause}"));
    let parse = |row: &csv::StringRecord| {
        let optional = |column: usize| row.get(column)?.parse::<f64>().ok();
        let mut record = Record::default();
        (record.step, record.iterations) = (row.get(0)?.parse().ok()?, row.iter().next_back()?.parse().ok()?);
        (record.time, record.dt, record.energy, record.kinetic_energy) =
            (optional(1)?, optional(2)?, optional(3)?, optional(4)?);
        (record.modified_energy, record.dissipation) = (optional(5), optional(6));
        record.masses = (7..row.len() - 1).map(optional).collect::<Option<_>>()?;
        Some(record)
    };
    let rows = csv::Reader::from_path(path).map_err(|error| damaged(&error))?.into_records();
    Ok(rows.map(move |row| {
        parse(&row.map_err(|error| damaged(&error))?).ok_or_else(|| damaged(&"a row is not all numbers"))
    }))
}
