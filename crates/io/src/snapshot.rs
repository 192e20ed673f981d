//! The fields at one time, as `.npz`, and the series of them.

use std::path::Path;

use mixflow_grid::AXIS_NAMES;
use mixflow_model::{Model, Snapshot};

use crate::folder::SERIES;
use crate::{Folder, Result, npz, vtk};

/// The name, within the folder, of a snapshot's file with the given extension.
pub fn snapshot_name(index: usize, extension: &str) -> String {
    format!("snapshots/snapshot_{index:06}.{extension}")
}

/// Writes a snapshot for NumPy and for ParaView.
pub fn write_snapshot(folder: &mut Folder, index: usize, model: &Model, snapshot: &Snapshot) -> Result<()> {
    write_npz(folder, &snapshot_name(index, "npz"), snapshot)?;
    folder.write(&snapshot_name(index, "vti"), |out| vtk::image(out, model, snapshot))
}

/// Writes the ParaView collection of the snapshots that were taken at `times`.
pub fn write_series(folder: &mut Folder, times: &[f64]) -> Result<()> {
    folder.write(SERIES, |out| vtk::collection(out, times))
}

/// Writes a snapshot for NumPy.
pub fn write_npz(folder: &mut Folder, name: &str, snapshot: &Snapshot) -> Result<()> {
    folder.write(name, |out| {
        npz::write(out, |archive| {
            archive.add("density", snapshot.density.view())?;
            archive.add("chemical_potential", snapshot.chemical_potential.view())?;
            archive.add("pressure", snapshot.pressure.view())?;
            for ((axis, velocity), centres) in AXIS_NAMES.iter().zip(&snapshot.velocity).zip(&snapshot.centres) {
                archive.add(&format!("velocity_{axis}"), velocity.view())?;
                archive.add(axis, centres.view())?;
            }
            if let Some(fraction) = &snapshot.fraction {
                archive.add("fraction", fraction.view())?;
            }
            if let Some(solid) = &snapshot.solid {
                archive.add("solid", solid.view())?;
            }
            archive.add("time", ndarray::aview0(&snapshot.time))
        })
    })
}

/// Reads what [`write_npz`] wrote for `model`.
pub fn read_snapshot(path: &Path, model: &Model) -> Result<Snapshot> {
    let (mut archive, mut snapshot, cells) = (npz::Reader::open(path)?, Snapshot::default(), model.grid.shape());
    snapshot.time = archive.number("time")?;
    let mut shaped = |name: &str, shape: &[usize]| match archive.array(name)? {
        array if array.shape() == shape => Ok(array),
        _ => Err(archive.damaged(name, "does not have the grid's shape")),
    };
    let stacked = [&[model.count()], &cells[..]].concat();
    if model.solids.is_some() {
        snapshot.solid = Some(shaped("solid", &cells)?.mapv(|flag| flag != 0.0));
    }
    snapshot.fraction = model.immiscible.as_ref().map(|_| shaped("fraction", &stacked)).transpose()?;
    snapshot.density = shaped("density", &stacked)?;
    snapshot.chemical_potential = shaped("chemical_potential", &stacked)?;
    snapshot.pressure = shaped("pressure", &cells)?;
    for axis in model.grid.axes() {
        let mut faces = cells.clone();
        faces[axis.index] += 1;
        snapshot.velocity.push(shaped(&format!("velocity_{}", axis.name()), &faces)?);
        snapshot.centres.push(shaped(axis.name(), &[axis.cells])?.into_iter().collect());
    }
    Ok(snapshot)
}
