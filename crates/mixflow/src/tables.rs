//! The tables that a run writes beside its history: its drops, its structure factor and its tension.

use std::collections::BTreeMap;

use mixflow_io::{DROPS, FileError, Folder, STRUCTURE_FACTOR, TENSION, Table, csv_text, number_cell, text_cell};
use mixflow_model::{Model, Observed};
use mixflow_monitor::{Measurements, structure_factor};

use crate::Error;

/// The columns of a table of drops.
const DROP_COLUMNS: [&str; 10] =
    ["time", "phase", "volume", "area", "x", "y", "z", "velocity_x", "velocity_y", "velocity_z"];
const STRUCTURE_COLUMNS: [&str; 3] = ["time", "wavenumber", "structure_factor"];

/// The tables that grow at each output time, by the names of their files.
pub(crate) struct Tables(BTreeMap<&'static str, Table>);

/// What one output time adds to each of them.
pub(crate) struct Rows(Vec<(&'static str, Vec<Vec<String>>)>);

/// The file and the header of each table that is asked for.
fn wanted(measurements: &Measurements) -> Vec<(&'static str, &'static [&'static str])> {
    let mut tables = Vec::new();
    if measurements.drops {
        tables.push((DROPS, &DROP_COLUMNS[..]));
    }
    if measurements.length {
        tables.push((STRUCTURE_FACTOR, &STRUCTURE_COLUMNS[..]));
    }
    tables
}

impl Tables {
    pub(crate) fn create(folder: &mut Folder, measurements: &Measurements) -> Result<Self, FileError> {
        let mut tables = BTreeMap::new();
        for (name, header) in wanted(measurements) {
            tables.insert(name, Table::create(folder, name, header)?);
        }
        Ok(Self(tables))
    }

    /// Goes on from the `lengths` that [`Tables::sync`] gave.
    pub(crate) fn reopen(
        folder: &Folder,
        measurements: &Measurements,
        lengths: &BTreeMap<String, u64>,
    ) -> Result<Self, FileError> {
        let mut tables = BTreeMap::new();
        for (name, _) in wanted(measurements) {
            // A checkpoint without the length is damaged, and no file is long enough for it.
            tables.insert(name, Table::reopen(folder, name, lengths.get(name).copied().unwrap_or(u64::MAX))?);
        }
        Ok(Self(tables))
    }

    pub(crate) fn push(&mut self, Rows(rows): Rows) -> Result<(), FileError> {
        for (name, rows) in rows {
            if let Some(table) = self.0.get_mut(name) {
                table.push_rows(rows)?;
            }
        }
        Ok(())
    }

    /// Makes the rows so far durable, and returns the length of each file.
    pub(crate) fn sync(&self, folder: &mut Folder) -> Result<BTreeMap<String, u64>, FileError> {
        self.0.iter().map(|(&name, table)| Ok((name.into(), table.sync(folder)?))).collect()
    }
}

impl Rows {
    /// Measures a snapshot. All ranks take part, and the first gets the rows.
    pub(crate) fn measure(measurements: &Measurements, model: &Model, snapshot: &Observed) -> Self {
        let mut tables = Vec::new();
        if measurements.drops {
            let mut rows = Vec::new();
            for drop in measurements.find_drops(model, snapshot) {
                let mut row = vec![number_cell(snapshot.time), text_cell(&drop.phase)];
                row.extend(
                    [drop.volume, drop.area].into_iter().chain(drop.centre).chain(drop.velocity).map(number_cell),
                );
                rows.push(row);
            }
            tables.push((DROPS, rows));
        }
        if measurements.length {
            let factor = structure_factor(model, snapshot);
            let row = |(wavenumber, value)| [snapshot.time, wavenumber, value].map(number_cell).into();
            tables.push((STRUCTURE_FACTOR, factor.wavenumbers.into_iter().zip(factor.values).map(row).collect()));
        }
        Self(tables)
    }
}

/// Writes the times at which the tension was measured, and its values, if there are any.
pub(crate) fn write_tensions(folder: &mut Folder, tensions: &[(f64, f64)]) -> Result<(), Error> {
    if tensions.is_empty() {
        return Ok(());
    }
    let header = ["time", "tension"].map(String::from);
    let rows = tensions.iter().map(|&(time, tension)| [time, tension].map(number_cell));
    let text = csv_text([header].into_iter().chain(rows));
    Ok(folder.write(TENSION, |out| std::io::Write::write_all(out, &text?))?)
}
