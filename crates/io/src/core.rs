//! The files of a core analysis that hold arrays: the fluids' distributions, and the checkpoint.

use std::io::{self, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use mixflow_grid::Solids;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::folder::SUMMARY;
use crate::vtk::{escape, image_header};
use crate::{CHECKPOINT, Folder, Result, npz, unusable};

/// The format of the checkpoint that is written.
const FORMAT_VERSION: i64 = 1;
const VERSION_ARRAY: &str = "curves_format_version";

/// Whether a `folder` is that of a core analysis, and not of a run in time.
pub fn holds_curves(folder: &Path) -> bool {
    let summary = std::fs::read(folder.join(SUMMARY)).unwrap_or_default();
    serde_json::from_slice::<serde_json::Value>(&summary).is_ok_and(|summary| summary["analysis"] == "curves")
}

/// Two fluids that fill the pores, each cell with one of them.
pub struct Distribution<'a> {
    /// The box and its solids.
    pub solids: &'a Solids,
    /// The fluids' names.
    pub names: &'a [String; 2],
    /// Whether each cell holds the second, by its number. It says nothing of solid ones.
    pub is_second: &'a [bool],
    /// Some numbers that go with it, each with its name.
    pub numbers: &'a [(&'a str, f64)],
}

impl Distribution<'_> {
    /// Whether a cell holds the fluid of an index, or for `None` is solid.
    fn holds(&self, fluid: Option<usize>, number: usize) -> u8 {
        let is_fluid = self.solids.is_fluid(number);
        let is_held = match fluid {
            None => !is_fluid,
            Some(index) => is_fluid && self.is_second[number] == (index == 1),
        };
        u8::from(is_held)
    }

    /// The content of an `.npz` file, with the names and shapes of a run's snapshot.
    pub fn to_npz(&self) -> io::Result<Vec<u8>> {
        let grid = self.solids.grid();
        let mask = |fluid| (0..grid.cell_count()).map(|number| self.holds(fluid, number)).collect::<Vec<_>>();
        let mut out = io::Cursor::new(Vec::new());
        npz::write(&mut out, |archive| {
            let fractions = archive.start_compressed("fraction", "|u1", &[vec![2], grid.shape()].concat())?;
            for fluid in 0..2 {
                fractions.write_all(&mask(Some(fluid)))?;
            }
            archive.start_compressed("solid", "|b1", &grid.shape())?.write_all(&mask(None))?;
            for axis in grid.axes() {
                let centres: Vec<_> = (0..axis.cells).map(|cell| axis.centre(cell)).collect();
                archive.add(axis.name(), &[axis.cells], &centres)?;
            }
            self.numbers.iter().try_for_each(|&(name, value)| archive.add(name, &[], &[value]))
        })?;
        Ok(out.into_inner())
    }

    /// The content of a `.vti` file, likewise.
    pub fn to_vti(&self) -> io::Result<Vec<u8>> {
        let grid = self.solids.grid();
        let mut out = Vec::new();
        let extent = image_header(&mut out, grid, r#" compressor="vtkZLibDataCompressor""#)?;
        write!(out, "<FieldData>")?;
        for (name, value) in self.numbers {
            write!(
                out,
                r#"<DataArray type="Float64" Name="{name}" NumberOfTuples="1" format="ascii">{value:?}</DataArray>"#
            )?;
        }
        writeln!(out, "</FieldData>")?;
        let fractions = self.names.each_ref().map(|name| format!("fraction_{}", escape(name)));
        writeln!(out, r#"<Piece Extent="{extent}"><CellData Scalars="{}">"#, fractions[0])?;
        let mut shape = [1; 3];
        shape[..grid.dimensions()].copy_from_slice(&grid.shape());
        for (name, fluid) in [(fractions[0].as_str(), Some(0)), (&fractions[1], Some(1)), ("solid", None)] {
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
            let mut layer = vec![0; shape[0] * shape[1]];
            for z in 0..shape[2] {
                for (y, row) in layer.chunks_mut(shape[0]).enumerate() {
                    for (x, value) in row.iter_mut().enumerate() {
                        *value = self.holds(fluid, grid.number([x, y, z]));
                    }
                }
                encoder.write_all(&layer)?;
            }
            let block = encoder.finish()?;
            // There is one block. Its size is given as that of each and as that of the last, and then as it is packed.
            let sizes = [1, grid.cell_count(), grid.cell_count(), block.len()].map(|size| (size as u64).to_le_bytes());
            let [sizes, block] = [sizes.as_flattened(), &block].map(|bytes| BASE64_STANDARD.encode(bytes));
            writeln!(out, r#"<DataArray type="UInt8" Name="{name}" format="binary">{sizes}{block}</DataArray>"#)?;
        }
        writeln!(out, "</CellData></Piece></ImageData></VTKFile>")?;
        Ok(out)
    }
}

/// The checkpoint of a core analysis.
pub struct CoreCheckpoint<J> {
    /// What is kept as JSON.
    pub journal: J,
    /// The order parameter of each cell of pore.
    pub order: Vec<f32>,
    /// The cells whose fluid has changed.
    pub changes: Vec<u32>,
}

impl<J: Serialize + DeserializeOwned> CoreCheckpoint<J> {
    /// Replaces that of a `folder`.
    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        let order: Vec<_> = self.order.iter().map(|value| value.to_le_bytes()).collect();
        let changes: Vec<_> = self.changes.iter().map(|value| value.to_le_bytes()).collect();
        folder.write(CHECKPOINT, |out| {
            npz::write(out, |archive| {
                let journal = serde_json::to_vec(&self.journal)?;
                archive.start(VERSION_ARRAY, "<i8", &[])?.write_all(&FORMAT_VERSION.to_le_bytes())?;
                archive.start("journal", "|u1", &[journal.len()])?.write_all(&journal)?;
                archive.start("order", "<f4", &[order.len()])?.write_all(order.as_flattened())?;
                archive.start("changes", "<u4", &[changes.len()])?.write_all(changes.as_flattened())
            })
        })
    }

    /// That of a `folder`, unless it has none.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(CHECKPOINT);
        if !path.exists() {
            return Ok(None);
        }
        let mut archive = npz::Reader::open(&path)?;
        let version = archive.number(VERSION_ARRAY)?;
        if version != FORMAT_VERSION as f64 {
            let cause =
                format!("has the format version {version}, and this mixflow reads {FORMAT_VERSION}; upgrade it");
            return Err(unusable(&path, cause));
        }
        Ok(Some(Self {
            journal: archive.json("journal")?,
            order: archive.array("order")?.iter().map(|&value| value as f32).collect(),
            changes: archive.array("changes")?.iter().map(|&value| value as u32).collect(),
        }))
    }
}
