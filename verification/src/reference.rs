//! The files in `reference/`.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Error, Result};
use ndarray::ArrayD;

/// The path of a reference file.
pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "reference", name].iter().collect()
}

/// One row of a table.
pub struct Row(HashMap<String, String>);

impl Row {
    /// A cell's text.
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    /// A cell's number. Without one it is NaN, which fails every check.
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or(f64::NAN)
    }
}

/// The rows of a CSV file.
pub fn table(name: &str) -> Result<Vec<Row>> {
    let mut reader = csv::Reader::from_path(path(name)).with_context(|| format!("cannot read {name}"))?;
    Ok(reader.deserialize().map(|row| row.map(Row)).collect::<Result<_, _>>()?)
}

/// One array of an `.npz` file.
pub fn array(file: &std::path::Path, name: &str) -> Result<ArrayD<f64>> {
    let mut bytes = Vec::new();
    zip::ZipArchive::new(std::fs::File::open(file)?)?.by_name(&format!("{name}.npy"))?.read_to_end(&mut bytes)?;
    mixflow_npy::parse(&bytes).map_err(Error::msg)
}
