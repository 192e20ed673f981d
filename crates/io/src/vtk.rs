//! VTK's XML image and collection files. Arrays are inline in base64, so that each file is well-formed XML.

use std::io::{self, Write};
use std::ops::Range;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use mixflow_grid::{Axis, Fastest, Fields, Grid, Place};
use mixflow_model::{Model, Observed};

use crate::folder::snapshot_name;
use crate::mask::write_mask;
use crate::npz::write_doubles;

/// Text that stays text inside an element or a quoted attribute of XML or HTML.
pub fn escape(text: &str) -> String {
    let one = |next: char| match next {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        '\'' => "&#39;".into(),
        // XML has no way to write these.
        _ if next.is_control() || ('\u{fffe}'..='\u{ffff}').contains(&next) => " ".into(),
        _ => String::from(next),
    };
    text.chars().map(one).collect()
}

/// Opens a `.vti` file with some further `attributes`, and returns the extent of its `grid`.
pub(crate) fn image_header(out: &mut impl Write, grid: &Grid, attributes: &str) -> io::Result<String> {
    let per_axis = |of: fn(Axis) -> String, absent: String| {
        let values: Vec<_> = grid.axes().map(of).chain(std::iter::repeat(absent)).take(3).collect();
        values.join(" ")
    };
    let extent = per_axis(|axis| format!("0 {}", axis.cells), "0 0".into());
    let origin = per_axis(|axis| format!("{:?}", axis.origin), "0".into());
    let spacing = per_axis(|axis| format!("{:?}", axis.spacing()), format!("{:?}", grid.finest_spacing()));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64"{attributes}>"#
    )?;
    writeln!(out, r#"<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">"#)?;
    Ok(extent)
}

/// Writes a snapshot as a `.vti` file. All ranks take part.
pub(crate) fn image(out: &mut impl Write, model: &Model, observed: &Observed) -> io::Result<()> {
    let grid = &model.grid;
    let first = escape(&model.components[0].name);
    let shown = if observed.fraction().is_some() { "fraction" } else { "density" };
    let extent = image_header(out, grid, "")?;
    let time = r#"<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">"#;
    writeln!(out, "<FieldData>{time}{:?}</DataArray></FieldData>", observed.time)?;
    writeln!(out, r#"<Piece Extent="{extent}"><CellData Scalars="{shown}_{first}" Vectors="velocity">"#)?;
    let always = [("density", observed.density()), ("chemical_potential", observed.chemical_potential())];
    for (kind, fields) in always.into_iter().chain(observed.fraction().map(|fields| ("fraction", fields))) {
        for (component, field) in model.components.iter().zip(fields) {
            array(out, &format!("{kind}_{}", component.name), &observed.cells, field..field + 1, 1)?;
        }
    }
    if let Some(dissolved) = &observed.dissolved {
        for (field, component) in model.components.iter().enumerate() {
            array(out, &format!("dissolved_{}", component.name), dissolved, field..field + 1, 1)?;
        }
    }
    array(out, "pressure", &observed.cells, observed.pressure()..observed.pressure() + 1, 1)?;
    let centred = observed.centred_velocity();
    array(out, "velocity", &centred, 0..centred.count(), 3)?;
    if let Some(solids) = &model.solids
        && grid.team().leads()
    {
        write!(out, r#"<DataArray type="UInt8" Name="solid" NumberOfComponents="1" format="binary">"#)?;
        close_array(out, grid.cell_count(), |out| write_mask(out, solids, Fastest::First))?;
    }
    writeln!(out, "</CellData></Piece></ImageData></VTKFile>")
}

/// An array of `width` values for each cell: those of some `fields`, and then zeros.
fn array(out: &mut impl Write, name: &str, source: &Fields, fields: Range<usize>, width: usize) -> io::Result<()> {
    write!(out, r#"<DataArray type="Float64" Name="{}" NumberOfComponents="{width}" format="binary">"#, escape(name))?;
    close_array(out, source.grid().cell_count() * width * size_of::<f64>(), |out| {
        for piece in source.grid().pieces(Place::Cell, Fastest::First) {
            let mut values = Vec::new();
            for (position, field) in fields.clone().enumerate() {
                let part = source.gather(field, &piece, Fastest::First);
                values.resize(part.len() * width, 0.0);
                for (cell, value) in values.chunks_exact_mut(width).zip(part) {
                    cell[position] = value;
                }
            }
            write_doubles(out, &values)?;
        }
        Ok(())
    })
}

/// The `content` of an array, after its length in `bytes`, and the end of its element.
fn close_array(
    out: &mut impl Write,
    bytes: usize,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(&(bytes as u64).to_le_bytes())?;
    content(&mut encoder)?;
    writeln!(encoder.finish()?, "</DataArray>")
}

/// Writes the `.pvd` file that lists the snapshots of these `times`.
pub(crate) fn collection(out: &mut impl Write, times: &[f64]) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="Collection" version="1.0" byte_order="LittleEndian"><Collection>"#)?;
    for (index, time) in times.iter().enumerate() {
        writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, snapshot_name(index, "vti"))?;
    }
    writeln!(out, "</Collection></VTKFile>")
}
