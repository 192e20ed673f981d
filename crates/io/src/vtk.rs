//! VTK's XML image and collection files. Arrays are inline in base64, so that each file is well-formed XML.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use mixflow_grid::Axis;
use mixflow_model::{Model, Snapshot};
use ndarray::ArrayViewD;

use crate::snapshot_name;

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

pub(crate) fn image(out: &mut impl Write, model: &Model, snapshot: &Snapshot) -> io::Result<()> {
    let grid = &model.grid;
    let per_axis = |of: fn(Axis) -> String, absent: String| {
        let values: Vec<_> = grid.axes().map(of).chain(std::iter::repeat(absent)).take(3).collect();
        values.join(" ")
    };
    let extent = per_axis(|axis| format!("0 {}", axis.cells), "0 0".into());
    let origin = per_axis(|axis| format!("{:?}", axis.origin), "0".into());
    let spacing = per_axis(|axis| format!("{:?}", axis.spacing()), format!("{:?}", grid.finest_spacing()));
    let first = escape(&model.components[0].name);
    let shown = if snapshot.fraction.is_some() { "fraction" } else { "density" };
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(out, r#"<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">"#)?;
    let time = r#"<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">"#;
    writeln!(out, "<FieldData>{time}{:?}</DataArray></FieldData>", snapshot.time)?;
    writeln!(out, r#"<Piece Extent="{extent}"><CellData Scalars="{shown}_{first}" Vectors="velocity">"#)?;
    let always = [("density", &snapshot.density), ("chemical_potential", &snapshot.chemical_potential)];
    for (kind, stacked) in always.into_iter().chain(snapshot.fraction.iter().map(|stacked| ("fraction", stacked))) {
        for (component, values) in model.components.iter().zip(stacked.outer_iter()) {
            array(out, &format!("{kind}_{}", component.name), &[values], 1)?;
        }
    }
    array(out, "pressure", &[snapshot.pressure.view()], 1)?;
    let velocity: Vec<_> = (0..grid.dimensions()).map(|axis| snapshot.centred_velocity(axis)).collect();
    array(out, "velocity", &velocity.iter().map(|part| part.view()).collect::<Vec<_>>(), 3)?;
    if let Some(solid) = &snapshot.solid {
        write!(out, r#"<DataArray type="UInt8" Name="solid" NumberOfComponents="1" format="binary">"#)?;
        close_array(out, &solid.t().iter().map(|&is_solid| u8::from(is_solid)).collect::<Vec<_>>())?;
    }
    writeln!(out, "</CellData></Piece></ImageData></VTKFile>")
}

/// An array of `width` values for each cell: those of `parts`, and then zeros. In VTK, x varies fastest.
fn array(out: &mut impl Write, name: &str, parts: &[ArrayViewD<f64>], width: usize) -> io::Result<()> {
    write!(out, r#"<DataArray type="Float64" Name="{}" NumberOfComponents="{width}" format="binary">"#, escape(name))?;
    let mut values = vec![[0; 8]; parts[0].len() * width];
    for (position, part) in parts.iter().enumerate() {
        values[position..]
            .iter_mut()
            .step_by(width)
            .zip(part.t())
            .for_each(|(bytes, value)| *bytes = value.to_le_bytes());
    }
    close_array(out, values.as_flattened())
}

/// The content of an array, after its length, and the end of its element.
fn close_array(out: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(&(bytes.len() as u64).to_le_bytes())?;
    encoder.write_all(bytes)?;
    writeln!(encoder.finish()?, "</DataArray>")
}

pub(crate) fn collection(out: &mut impl Write, times: &[f64]) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="Collection" version="1.0" byte_order="LittleEndian"><Collection>"#)?;
    for (index, time) in times.iter().enumerate() {
        writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, snapshot_name(index, "vti"))?;
    }
    writeln!(out, "</Collection></VTKFile>")
}
