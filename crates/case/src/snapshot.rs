//! A component's density in a snapshot of an earlier run.

use std::path::Path;

use mixflow_grid::Grid;
use mixflow_model::Model;
use mixflow_npy::Archive;
use ndarray::{ArrayD, Axis};

use crate::core::UNNAMED_FLUIDS;

const DENSITY: &str = "density";
/// The saved distribution of a core analysis has this array in the place of the densities.
const FRACTION: &str = "fraction";

/// The archive in `file`, if it is a snapshot: it has the densities of all components in one array.
pub(crate) fn open(file: &Path, grid: &Grid) -> Option<Archive> {
    if mixflow_raster::extension(file) != "npz" {
        return None;
    }
    let mut archive = Archive::open(file).ok()?;
    let is_stacked = stacked_shape(&mut archive)?.len() == grid.dimensions() + 1;
    (is_stacked || archive.names().iter().any(|name| name == "chemical_potential")).then_some(archive)
}

/// Whether a snapshot has the cells of `grid`.
pub(crate) fn fits(archive: &mut Archive, grid: &Grid) -> bool {
    stacked_shape(archive).is_some_and(|shape| shape.get(1..) == Some(&grid.shape()))
}

fn stacked_shape(archive: &mut Archive) -> Option<Vec<usize>> {
    archive.shape(DENSITY).or_else(|_| archive.shape(FRACTION)).ok()
}

/// The density of the component of the same name, if the snapshot still lies in its run's folder and that run had
/// one; or else of the component in the same position. An error completes "the file …".
pub(crate) fn density(
    mut archive: Archive,
    file: &Path,
    model: &Model,
    grid: &Grid,
    component: usize,
) -> Result<ArrayD<f64>, String> {
    let array = model.physics().labels().quantity;
    if array != DENSITY && !archive.names().iter().any(|name| name == array) {
        return Err("has no volume fractions, since it is not from a run of immiscible fluids".into());
    }
    if array == DENSITY && !archive.names().iter().any(|name| name == array) {
        return Err("has only volume fractions, which serve immiscible fluids".into());
    }
    let damaged = |cause| format!("is damaged: its array `{array}` {cause}");
    let shape = archive.shape(array).map_err(damaged)?;
    let (count, cells) = shape.split_first().map_or((0, &[][..]), |(count, cells)| (*count, cells));
    if cells != grid.shape() {
        return Err(format!("is from a grid of {cells:?} cells, but this one has {:?}", grid.shape()));
    }
    if count > mixflow_energy::MAX_COMPONENTS {
        return Err(damaged("has too many components".into()));
    }
    let names = component_names(file).filter(|names| names.len() == count).unwrap_or_default();
    let position = |index: usize| names.iter().position(|name| *name == model.components[index].name);
    let is_taken = (0..model.count()).any(|other| position(other) == Some(component));
    let index =
        position(component).or((count == model.count() && !is_taken).then_some(component)).ok_or_else(|| {
            let name = &model.components[component].name;
            let wanted = model.count();
            match &names[..] {
                [] => format!("has {count} components, but the case has {wanted}"),
                names => format!("has no component `{name}`; it has: {}", names.join(", ")),
            }
        })?;
    Ok(archive.array(array).map_err(damaged)?.index_axis(Axis(0), index).to_owned())
}

/// Whether the snapshot's cells lie elsewhere than the grid's.
pub(crate) fn is_displaced(archive: &mut Archive, grid: &Grid) -> bool {
    /// In cells. Rounding to single precision stays below it.
    const SAME: f64 = 1e-2;
    grid.axes().any(|axis| {
        let is_off = |(cell, centre): (usize, &f64)| (centre - axis.centre(cell)).abs() > SAME * axis.spacing();
        archive.shape(axis.name()).is_ok_and(|shape| shape == [axis.cells])
            && archive.array(axis.name()).is_ok_and(|centres| centres.iter().enumerate().any(is_off))
    })
}

/// The components of the run or the core analysis whose folder holds `file`, at its top or in a folder of its own.
fn component_names(file: &Path) -> Option<Vec<String>> {
    let parent = file.parent()?;
    let is_nested = parent.ends_with("snapshots") || parent.ends_with("distributions");
    let folder = if is_nested { parent.parent()? } else { parent };
    if !["history.csv", "drainage.csv"].iter().any(|table| folder.join(table).exists()) {
        return None;
    }
    let case = mixflow_case_document::read_text(&folder.join("case.toml")).ok()?;
    let case: toml::Table = case.parse().ok()?;
    let Some(components) = case.get("component") else { return Some(UNNAMED_FLUIDS.map(String::from).into()) };
    components.as_array()?.iter().map(|component| Some(component.get("name")?.as_str()?.into())).collect()
}
