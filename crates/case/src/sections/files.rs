//! Initial fields from files. The run keeps each as an `.npy` array, which its own case names in place of the file.

use std::path::{Path, PathBuf};

use mixflow_grid::{Axis, Fields};
use mixflow_model::Model;
use mixflow_raster::{Raster, Request};
use mixflow_units::Dimension;
use ndarray::{ArrayD, Slice};

use super::initial::Reader;
use crate::entry::Entry;
use crate::{Result, snapshot};

/// A key that names a file.
pub(super) struct Source<'a> {
    entry: &'a Entry,
    file: PathBuf,
}

impl<'a> Source<'a> {
    pub(super) fn of(entry: &'a Entry, folder: &Path) -> Option<Self> {
        let name = entry.as_str().map(str::trim).filter(|name| mixflow_raster::is_file_name(name))?;
        Some(Self { entry, file: folder.join(name.replace('\\', "/")) })
    }

    fn blame<T>(&self, outcome: std::result::Result<T, String>) -> Result<T> {
        outcome.map_err(|cause| self.entry.error(format!("names {}, which {cause}", self.file.display())))
    }

    fn read(&self, shape: &[usize], name: &str) -> Result<Raster> {
        self.blame(mixflow_raster::read(&self.file, Request { shape, name }))
    }
}

/// A picture's black is 0, and its white is 1.
fn shares(raster: Raster) -> ArrayD<f64> {
    raster.values / raster.white.unwrap_or(1.0)
}

fn fill(fields: &mut Fields, field: usize, values: &ArrayD<f64>) {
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
            if snapshot::is_displaced(&mut archive, &model.grid) {
                let file = source.file.display();
                source.entry.warn(format!(
                    "names {file}, which is from a box of another size or origin; it is taken cell by cell"
                ));
            }
            source.blame(snapshot::density(archive, &source.file, model, component))?
        } else {
            let raster = source.read(&model.grid.shape(), &model.components[component].name)?;
            match self.document.get(&range).filter(|_| raster.white.is_some()) {
                Some(entry) => {
                    let ends = entry.each(2, "of black and white", |end| end.number(dimension))?;
                    self.document.remove(&range);
                    shares(raster).mapv(|share| (1.0 - share) * ends[0] + share * ends[1])
                }
                None => shares(raster),
            }
        };
        fill(fields, component, &values);
        self.keep(source, &values, &format!("component.{component}.initial"), &format!("component_{component}"))
    }

    pub(super) fn load_liquid(&mut self, source: &Source, fields: &mut Fields) -> Result<()> {
        let values = shares(source.read(&fields.grid().shape(), "liquid")?);
        fill(fields, 0, &values);
        self.keep(source, &values, "phases.liquid", "liquid")
    }

    /// The file has every face, as a snapshot does, so one more than there are cells.
    pub(super) fn load_velocity(&mut self, source: &Source, fields: &mut Fields, axis: Axis) -> Result<()> {
        let (name, mut faces) = (format!("velocity_{}", axis.name()), fields.grid().shape());
        faces[axis.index] += 1;
        let values = shares(source.read(&faces, &name)?);
        fill(fields, axis.index, &values.slice_axis(ndarray::Axis(axis.index), Slice::from(..-1)).to_owned());
        self.keep(source, &values, &format!("transport.initial_velocity.{}", axis.index), &name)
    }

    fn keep(&mut self, source: &Source, values: &ArrayD<f64>, path: &str, name: &str) -> Result<()> {
        let copy = format!("initial/{name}.npy");
        source.blame(self.document.set(path, copy.as_str().into()))?;
        self.attachments.push((copy, source.blame(mixflow_npy::to_bytes(values))?));
        Ok(())
    }
}
