//! Initial fields from files. The run keeps each as an `.npy` array, which its own case names in place of the file.

use std::path::PathBuf;

use mixflow_grid::{Axis, Fields, Grid};
use mixflow_model::Model;
use mixflow_raster::{Raster, Request, Values};
use mixflow_units::Dimension;
use ndarray::ArrayD;

use super::frame::Frame;
use super::initial::Reader;
use crate::entry::Entry;
use crate::{Input, Result, snapshot};

/// A key that names a file.
pub(super) struct Source<'a> {
    entry: &'a Entry,
    file: PathBuf,
    array: Option<&'a dyn Values>,
}

impl<'a> Source<'a> {
    pub(super) fn of(entry: &'a Entry, input: &'a Input) -> Option<Self> {
        let name = entry.as_str().map(str::trim).filter(|name| mixflow_raster::is_file_name(name))?;
        let (file, array) = input.locate(name);
        Some(Self { entry, file, array })
    }

    fn blame<T>(&self, outcome: std::result::Result<T, String>) -> Result<T> {
        outcome.map_err(|cause| self.entry.error(format!("names {}, which {cause}", self.file.display())))
    }

    /// The values on the whole grid or on the sample, in cells or on the faces of an axis.
    fn read(&self, frame: &Frame, faces: Option<Axis>, name: &str) -> Result<Raster> {
        let on = |grid: &Grid| {
            let mut shape = grid.shape();
            faces.iter().for_each(|axis| shape[axis.index] += 1);
            let request = Request { shape: &shape, name };
            self.array.map_or_else(|| mixflow_raster::read(&self.file, request), |array| Raster::of(array, request))
        };
        self.blame(match on(&frame.sample) {
            Err(cause) if frame.is_padded() => on(&frame.grid).map_err(|_| cause),
            outcome => outcome,
        })
    }
}

/// A picture's black is 0, and its white is 1.
fn shares(raster: Raster) -> ArrayD<f64> {
    raster.values / raster.white.unwrap_or(1.0)
}

/// Sets a field in cells from values on the whole grid or on the sample.
fn fill(fields: &mut Fields, field: usize, values: &ArrayD<f64>, frame: &Frame, model: &Model) {
    let extended = (values.shape() != frame.grid.shape()).then(|| frame.extend_fluid(values, model));
    let values = extended.as_ref().unwrap_or(values);
    let values: Vec<_> = values.iter().copied().collect();
    fields.fill(field, |cell, _| values[cell]);
}

impl Reader<'_> {
    pub(super) fn load_density(
        &mut self,
        source: &Source,
        model: &Model,
        dimension: Dimension,
        fields: &mut Fields,
        component: usize,
    ) -> Result<()> {
        let range = format!("component.{component}.initial_range");
        let values = if let Some(mut archive) = snapshot::open(&source.file, &model.grid) {
            let grid = if snapshot::fits(&mut archive, &self.frame.sample) { self.frame.sample } else { model.grid };
            if snapshot::is_displaced(&mut archive, &grid) {
                let file = source.file.display();
                source.entry.warn(format!(
                    "names {file}, which is from a box of another size or origin; it is taken cell by cell"
                ));
            }
            source.blame(snapshot::density(archive, &source.file, model, &grid, component))?
        } else {
            let raster = source.read(&self.frame, None, &model.components[component].name)?;
            match self.document.get(&range).filter(|_| raster.white.is_some()) {
                Some(entry) => {
                    let ends = entry.each(2, "of black and white", |end| end.number(dimension))?;
                    self.document.remove(&range);
                    shares(raster).mapv(|share| (1.0 - share) * ends[0] + share * ends[1])
                }
                None => shares(raster),
            }
        };
        fill(fields, component, &values, &self.frame, model);
        self.keep(source, &values, &format!("component.{component}.initial"), &format!("component_{component}"))
    }

    pub(super) fn load_liquid(&mut self, source: &Source, key: &str, model: &Model, fields: &mut Fields) -> Result<()> {
        let values = shares(source.read(&self.frame, None, key)?);
        fill(fields, 0, &values, &self.frame, model);
        self.keep(source, &values, &format!("phases.{key}"), key)
    }

    /// The file has every face, as a snapshot does, so one more than there are cells.
    pub(super) fn load_velocity(&mut self, source: &Source, fields: &mut Fields, axis: Axis) -> Result<()> {
        let (name, grid) = (format!("velocity_{}", axis.name()), self.frame.grid);
        let values = shares(source.read(&self.frame, Some(axis), &name)?);
        let is_whole = values.len() == grid.cell_count() / axis.cells * (axis.cells + 1);
        let extended = (!is_whole).then(|| self.frame.extend(&values));
        let whole = extended.as_ref().unwrap_or(&values);
        fields.fill_faces(axis, whole);
        self.keep(source, &values, &format!("transport.initial_velocity.{}", axis.index), &name)
    }

    fn keep(&mut self, source: &Source, values: &ArrayD<f64>, path: &str, name: &str) -> Result<()> {
        let copy = format!("initial/{name}.npy");
        source.blame(self.document.set(path, copy.as_str().into()))?;
        self.attachments.push((copy, mixflow_npy::to_bytes(values)));
        Ok(())
    }
}
