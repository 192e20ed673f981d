//! `[domain]`.

use mixflow_grid::{Axis, Boundary, Grid, Side};
use mixflow_model::brief;

use super::images::Voxels;
use super::voxel;
use crate::document::Document;
use crate::entry::Entry;
use crate::words::{BOUNDARIES, SIDES};
use crate::{Result, limits, units};

/// The sample's grid. `images`, if there are any, give its cells.
pub(super) fn grid(document: &mut Document, images: &mut [Voxels]) -> Result<Grid> {
    let (lengths, counts) = if images.is_empty() { extent(document)? } else { voxel::extent(document, images)? };
    let dimensions = lengths.len();
    let origin = document.or("domain.origin", vec![0.0; dimensions])?;
    let origin = origin.each(dimensions, "axis", |coordinate| coordinate.number(units::LENGTH))?;
    let boundary = document.or("domain.boundary", "wall")?;
    let kind = |word: &Entry| Ok([Boundary::Wall, Boundary::Slip, Boundary::Periodic][word.choice(&BOUNDARIES)?]);
    let kinds =
        if boundary.is_list() { boundary.each(dimensions, "axis", kind)? } else { vec![kind(&boundary)?; dimensions] };

    let axis = |a: usize| Axis::new(counts[a], lengths[a], origin[a], kinds[a]);
    let grid = Grid::new(&(0..dimensions).map(axis).collect::<Vec<_>>())
        .map_err(|error| document.error(&cells_key(images), &format!("cannot be used: {error}")))?;
    if !limits::fits_floating_point(&grid) {
        let size = document.get("domain.voxel").map_or_else(|| document.required("domain.size"), Ok)?;
        return Err(size.error("gives cells too small or too large for floating point; choose other units"));
    }
    Ok(grid)
}

/// The key that sets the number of cells.
pub(super) fn cells_key(images: &[Voxels]) -> String {
    images.first().map_or("domain.cells".into(), |voxels| format!("solid.{}.image", voxels.index))
}

fn extent(document: &Document) -> Result<(Vec<f64>, Vec<usize>)> {
    if let Some(voxel) = document.get("domain.voxel") {
        return Err(voxel.error("serves only a [[solid]] that is an `image`; give domain.size and domain.cells"));
    }
    let size = document.required("domain.size")?;
    let lengths = size.each(dimensions(&size)?, "axis", |length| length.positive(units::LENGTH))?;
    let cells = document.required("domain.cells")?.each(lengths.len(), "axis of domain.size", count)?;
    Ok((lengths, cells))
}

/// The number of axes that a list has a value for.
pub(super) fn dimensions(list: &Entry) -> Result<usize> {
    match list.items().len() {
        dimensions @ 1..=3 => Ok(dimensions),
        other => Err(list.error(format!("needs 1, 2 or 3 lengths, but has {other}"))),
    }
}

/// A number of cells for each axis.
pub(super) fn counts(list: &Entry) -> Result<Vec<usize>> {
    list.each(dimensions(list)?, "axis", count)
}

fn count(entry: &Entry) -> Result<usize> {
    Ok(usize::try_from(entry.whole(1)?).unwrap_or(usize::MAX))
}

pub(super) fn is_axisymmetric(document: &Document, grid: &Grid) -> Result<bool> {
    let Some(entry) = document.get("domain.axisymmetric") else { return Ok(false) };
    let radius = grid.axis(0);
    let complaint = if !entry.flag()? {
        return Ok(false);
    } else if grid.dimensions() != 2 {
        format!("needs 2 axes, the radius x and the axis y, but the domain has {}", grid.dimensions())
    } else if radius.origin < 0.0 {
        format!("makes x the radius, which cannot be negative, but domain.origin has x = {}", brief(radius.origin))
    } else if radius.is_periodic() {
        "makes x the radius, which cannot be periodic; give domain.boundary a word for each axis".into()
    } else {
        return Ok(true);
    };
    Err(entry.error(complaint))
}

/// A side of the box. The axis of a body of revolution is none.
pub(super) fn side(entry: &Entry, grid: &Grid, is_axisymmetric: bool) -> Result<Side> {
    let choice = entry.choice(&SIDES[..2 * grid.dimensions()])?;
    if is_axisymmetric && choice == 0 && grid.axis(0).origin == 0.0 {
        return Err(entry.error("is x-, but that is the axis of an axisymmetric domain, where the radius is 0"));
    }
    Ok(Side { axis: choice / 2, is_upper: choice % 2 == 1 })
}

/// A point, as a message words it.
pub(super) fn position(grid: &Grid, point: [f64; 3]) -> String {
    grid.axes().map(|axis| format!("{} = {}", axis.name(), brief(point[axis.index]))).collect::<Vec<_>>().join(", ")
}

/// A list with a quantity for each axis.
pub(super) fn vector(entry: &Entry, grid: &Grid, dimension: units::Dimension) -> Result<[f64; 3]> {
    let values = entry.each(grid.dimensions(), "axis", |value| value.number(dimension))?;
    Ok(std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(0.0)))
}
