//! What is written can be read again, by this crate or by the formats' own rules, and nothing else is harmed.

mod checkpoint;
mod folder;
mod history;
mod snapshots;

use std::sync::Arc;

use mixflow_energy::DoubleWell;
use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_io::Folder;
use mixflow_model::{Component, Model};
use tempfile::TempDir;

/// Each axis's cells, length and origin.
const AXES: [(usize, f64, f64); 3] = [(4, 2.0, -1.0), (3, 0.75, 0.25), (2, 3.0, 5.0)];

fn model(dimensions: usize) -> Model {
    let axes = AXES.map(|(cells, length, origin)| Axis::new(cells, length, origin, Boundary::Wall));
    let components = ["a", "b"].map(Component::new).into();
    Model::new(Grid::new(&axes[..dimensions]).unwrap(), components, Arc::new(DoubleWell))
}

fn folder() -> (TempDir, Folder) {
    let place = tempfile::tempdir().unwrap();
    let folder = Folder::create(place.path(), false).unwrap();
    (place, folder)
}

fn text(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, mixflow_io::FileError>, cause: &str) {
    let said = outcome.err().expect("it must be refused").to_string();
    assert!(said.contains(cause), "{said}");
}
