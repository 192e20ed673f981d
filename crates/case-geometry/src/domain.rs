//! `[domain]`.

use mixflow_case_document::{Document, Entry, Result};
use mixflow_case_keys::words::BOUNDARIES;
use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_model::brief;
use mixflow_units as units;

use crate::axes::{count, dimensions};
use crate::image_solid::ImageSolid;
use crate::{limits, voxel};

/// The sample's grid. `images`, if there are any, give its cells.
pub(crate) fn grid(document: &mut Document, images: &mut [ImageSolid]) -> Result<Grid> {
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
    Ok(grid.with_depth(depth(document, &grid)?))
}

/// `domain.depth`: the distance between the two plates that a 2D domain lies between.
fn depth(document: &Document, grid: &Grid) -> Result<Option<f64>> {
    /// The depths that are taken, in cells. Outside them, a slip of the unit is likelier than a channel.
    const CELLS: std::ops::RangeInclusive<f64> = 1e-4..=1e6;
    let Some(entry) = document.get("domain.depth") else { return Ok(None) };
    let depth = entry.positive(units::LENGTH)?;
    if grid.dimensions() != 2 {
        return Err(entry.error(format!("needs a domain of 2 axes, but this one has {}", grid.dimensions())));
    }
    if is_axisymmetric(document, grid)? {
        return Err(entry.error("cannot go with domain.axisymmetric, since a body of revolution has no plates"));
    }
    let cells = depth / grid.finest_spacing();
    if !CELLS.contains(&cells) {
        return Err(entry.error(format!("is {} cells, but must be from 1e-4 to 1e6; check its unit", brief(cells))));
    }
    let is_narrower = |axis: &Axis| axis.boundary == Boundary::Wall && axis.cells > 1 && axis.length < 0.999 * depth;
    if let Some(axis) = grid.axes().find(is_narrower) {
        entry.warn(format!(
            "is more than the box's size along {}, but the flow is averaged across the depth as if that were the \
             narrower of the two",
            axis.name()
        ));
    }
    Ok(Some(depth))
}

/// The key that sets the number of cells.
pub(crate) fn cells_key(images: &[ImageSolid]) -> String {
    images.first().map_or("domain.cells".into(), |voxels| format!("solid.{}.image", voxels.index))
}

/// The length and the number of cells of each axis, in a case without images.
fn extent(document: &Document) -> Result<(Vec<f64>, Vec<usize>)> {
    if let Some(voxel) = document.get("domain.voxel") {
        return Err(voxel.error("serves only a [[solid]] that is an `image`; give domain.size and domain.cells"));
    }
    let size = document.required("domain.size")?;
    let lengths = size.each(dimensions(&size)?, "axis", |length| length.positive(units::LENGTH))?;
    let cells = document.required("domain.cells")?.each(lengths.len(), "axis of domain.size", count)?;
    Ok((lengths, cells))
}

pub(crate) fn is_axisymmetric(document: &Document, grid: &Grid) -> Result<bool> {
    let Some(entry) = document.get("domain.axisymmetric") else { return Ok(false) };
    if !entry.flag()? {
        return Ok(false);
    }
    let radius = grid.axis(0);
    let complaint = if grid.dimensions() != 2 {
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

/// A doubt that completes "the sample …", if that has three axes, and one cell between two walls along one of them.
pub(crate) fn between_plates(grid: &Grid) -> Option<String> {
    let flat = grid.axes().find(|axis| axis.cells == 1 && axis.boundary == Boundary::Wall && grid.dimensions() == 3)?;
    let others: Vec<_> =
        grid.axes().filter(|axis| axis.index != flat.index).map(|axis| axis.cells.to_string()).collect();
    Some(format!(
        "is one cell thick along {}, and is solved between two plates that far apart; for a flow in 2D, give {} as its \
         cells (`--cells`, or domain.cells in a case)",
        flat.name(),
        others.join(",")
    ))
}
