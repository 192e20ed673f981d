//! A CSV file that grows by whole rows during a run, and that a resumed run goes on with.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::commit::Staged;
use crate::folder::cut;
use crate::{Folder, Result, cannot_write, unusable};

/// What is said of a file that a run cannot go on with.
pub(crate) const CHANGED: &str = "has changed since the checkpoint was written, so the run cannot go on from it";

/// The open file.
pub struct Table {
    path: PathBuf,
    file: File,
    len: u64,
}

impl Table {
    /// Starts the file of this `name` with its `header`.
    pub fn create(folder: &mut Folder, name: &str, header: &[impl AsRef<[u8]>]) -> Result<Self> {
        let text = csv_text([header]).map_err(cannot_write(&folder.path(name)))?;
        folder.write_bytes(name, &text)?;
        Self::reopen(folder, name, text.len() as u64)
    }

    /// Goes on after the first `len` bytes. Those past them are of times that the resumed run comes to again.
    pub fn reopen(folder: &Folder, name: &str, len: u64) -> Result<Self> {
        let path = folder.path(name);
        let file = File::options().write(true).open(&path);
        let file = file.map_err(|error| unusable(&path, format!("cannot be opened: {error}")))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() < len) {
            return Err(unusable(&path, CHANGED));
        }
        cut(&file, len).map_err(cannot_write(&path))?;
        Ok(Self { path, file, len })
    }

    /// Adds some rows, each a list of cells.
    pub fn push_rows(&mut self, rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
        self.append(&csv_text(rows).map_err(cannot_write(&self.path))?)
    }

    /// Adds the text of whole rows.
    pub(crate) fn append(&mut self, text: &[u8]) -> Result<()> {
        if let Err(error) = self.file.write_all(text) {
            // A full disk may have taken a part, which is taken back.
            let _ = cut(&self.file, self.len);
            return Err(cannot_write(&self.path)(error));
        }
        self.len += text.len() as u64;
        Ok(())
    }

    /// Makes the rows so far durable, as its `folder` does a file, and returns their length in bytes.
    pub fn sync(&self, folder: &mut Folder) -> Result<u64> {
        folder.keep(Staged::in_place(&self.file, &self.path)?)?;
        Ok(self.len)
    }
}

/// Some rows as CSV.
pub fn csv_text<R>(rows: impl IntoIterator<Item = R>) -> io::Result<Vec<u8>>
where
    R: IntoIterator<Item: AsRef<[u8]>>,
{
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row)?;
    }
    writer.into_inner().map_err(|error| error.into_error())
}

/// The cell of a number, in digits that read back to it.
pub fn number_cell(number: f64) -> String {
    format!("{number:?}")
}

/// The cell of a user's text. An apostrophe keeps a spreadsheet from taking it for a formula.
pub fn text_cell(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.into() }
}

/// The names of a CSV file's columns.
pub fn column_names(path: &Path) -> Result<Vec<String>> {
    let header = csv::Reader::from_path(path).and_then(|mut reader| reader.headers().cloned());
    Ok(header.map_err(|error| damaged(path, error))?.iter().map(String::from).collect())
}

/// Each row's numbers in the columns of some `names`. A cell that holds no number gives a NaN.
pub fn read_columns<const N: usize>(path: &Path, names: [&str; N]) -> Result<Vec<[f64; N]>> {
    let header = column_names(path)?;
    let mut places = [0; N];
    for (place, name) in places.iter_mut().zip(names) {
        let missing = || damaged(path, format!("it has no column `{name}`"));
        *place = header.iter().position(|known| known == name).ok_or_else(missing)?;
    }
    let mut rows = Vec::new();
    for row in csv::Reader::from_path(path).map_err(|error| damaged(path, error))?.into_records() {
        let row = row.map_err(|error| damaged(path, error))?;
        rows.push(places.map(|place| row[place].parse().unwrap_or(f64::NAN)));
    }
    Ok(rows)
}

pub(crate) fn damaged(path: &Path, cause: impl std::fmt::Display) -> crate::FileError {
    unusable(path, format!("cannot be read: {cause}"))
}
