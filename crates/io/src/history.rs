//! `history.csv`.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use mixflow_model::Model;
use mixflow_scheme::{Column, Record, history_columns};

use crate::table::{CHANGED, damaged};
use crate::{Folder, HISTORY, Result, Table, unusable};

/// The open file. It grows by whole rows.
pub struct History {
    table: Table,
    row: String,
}

impl History {
    /// Starts the file, with the header of records like `record`.
    pub fn create(folder: &mut Folder, model: &Model, record: &Record) -> Result<Self> {
        let names: Vec<_> = history_columns(model, record).into_iter().map(|(name, _)| name).collect();
        Ok(Self { table: Table::create(folder, HISTORY, &names)?, row: String::new() })
    }

    /// Goes on after the first `len` bytes, which hold `rows` rows. Those past them are of steps that the resumed run
    /// takes again.
    pub fn reopen(folder: &Folder, len: u64, rows: usize) -> Result<Self> {
        let path = folder.path(HISTORY);
        let file = File::open(&path).map_err(|error| unusable(&path, format!("cannot be opened: {error}")))?;
        let mut bytes = 0;
        let mut lines = 0;
        let mut ends_with_a_line = false;
        for byte in BufReader::new(file.take(len)).bytes().map_while(std::result::Result::ok) {
            bytes += 1;
            ends_with_a_line = byte == b'\n';
            if ends_with_a_line {
                lines += 1;
            }
        }
        // The header is a line too.
        if bytes != len || lines != 1 + rows || !ends_with_a_line {
            return Err(unusable(&path, CHANGED));
        }
        Ok(Self { table: Table::reopen(folder, HISTORY, len)?, row: String::new() })
    }

    /// Adds a row, in digits that read back to the same numbers.
    pub fn push(&mut self, record: &Record) -> Result<()> {
        self.row.clear();
        for (column, value) in record.cells() {
            // Writing to a string cannot fail.
            let _ = match value {
                Some(count) if column.is_count() => write!(self.row, "{count},"),
                Some(number) => write!(self.row, "{number:?},"),
                None => write!(self.row, ","),
            };
        }
        self.row.pop();
        self.row.push('\n');
        self.table.append(self.row.as_bytes())
    }

    /// See [`Table::sync`].
    pub fn sync(&self, folder: &mut Folder) -> Result<u64> {
        self.table.sync(folder)
    }
}

/// The rows of a history file.
pub fn read_history(path: &Path) -> Result<Vec<Record>> {
    history_rows(path)?.collect()
}

/// The rows of a history file, read one at a time. The header says which column is which.
pub fn history_rows(path: &Path) -> Result<impl Iterator<Item = Result<Record>>> {
    let mut reader = csv::Reader::from_path(path).map_err(|error| damaged(path, error))?;
    let header = reader.headers().map_err(|error| damaged(path, error))?.clone();
    let columns =
        Column::of_header(header.iter()).map_err(|name| damaged(path, format!("it has no column `{name}`")))?;
    let parse = move |row: &csv::StringRecord| {
        let mut record = Record::default();
        for ((column, name), text) in columns.iter().zip(&header).zip(row) {
            if let Some(column) = column {
                column.read(name, text, &mut record)?;
            }
        }
        Some(record)
    };
    Ok(reader.into_records().map(move |row| {
        parse(&row.map_err(|error| damaged(path, error))?).ok_or_else(|| damaged(path, "a row is not all numbers"))
    }))
}
