//! `[domain]` and `[[wall]]`.

use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_model::{Model, MovingWall};

use crate::document::Document;
use crate::entry::Entry;
use crate::words::{BOUNDARIES, SIDES};
use crate::{Result, units};

pub(super) fn grid(document: &mut Document) -> Result<Grid> {
    let size = document.required("domain.size")?;
    let dimensions = size.items().len();
    if !(1..=3).contains(&dimensions) {
        return Err(size.error(format!("needs 1, 2 or 3 lengths, but has {dimensions}")));
    }
    let lengths = size.each(dimensions, "axis", |length| length.positive(units::LENGTH))?;
    let cells = document.required("domain.cells")?;
    let counts = cells.each(dimensions, "axis of domain.size", |count| count.whole(1))?;
    let origin = document.or("domain.origin", vec![0.0; dimensions])?;
    let origin = origin.each(dimensions, "axis", |coordinate| coordinate.number(units::LENGTH))?;
    let boundary = document.or("domain.boundary", "wall")?;
    let kind = |word: &Entry| Ok([Boundary::Wall, Boundary::Slip, Boundary::Periodic][word.choice(&BOUNDARIES)?]);
    let kinds =
        if boundary.is_list() { boundary.each(dimensions, "axis", kind)? } else { vec![kind(&boundary)?; dimensions] };

    let axis = |a: usize| Axis::new(usize::try_from(counts[a]).unwrap_or(usize::MAX), lengths[a], origin[a], kinds[a]);
    let grid = Grid::new(&(0..dimensions).map(axis).collect::<Vec<_>>())
        .map_err(|error| cells.error(format!("cannot be used: {error}")))?;
    if !(grid.cell_volume().is_normal() && grid.axes().all(|axis| axis.spacing().powi(4).is_normal())) {
        return Err(size.error("gives cells too small or too large for floating point; choose other units"));
    }
    Ok(grid)
}

/// A list with a quantity for each axis.
pub(super) fn vector(entry: &Entry, grid: &Grid, dimension: units::Dimension) -> Result<[f64; 3]> {
    let values = entry.each(grid.dimensions(), "axis", |value| value.number(dimension))?;
    Ok(std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(0.0)))
}

pub(super) fn walls(document: &mut Document, model: &Model) -> Result<Vec<MovingWall>> {
    let mut walls: Vec<MovingWall> = Vec::new();
    for index in 0..document.len("wall") {
        let side = document.required(&format!("wall.{index}.side"))?;
        let choice = side.choice(&SIDES[..2 * model.grid.dimensions()])?;
        let (axis, is_upper) = (model.grid.axis(choice / 2), choice % 2 == 1);
        if axis.boundary != Boundary::Wall {
            return Err(side.error(format!("is {}, but only a boundary of the kind `wall` can move", SIDES[choice])));
        }
        if walls.iter().any(|wall| (wall.axis, wall.is_upper) == (axis.index, is_upper)) {
            return Err(side.error(format!("is {} a second time", SIDES[choice])));
        }
        let entry = document.required(&format!("wall.{index}.velocity"))?;
        let velocity = vector(&entry, &model.grid, units::VELOCITY)?;
        if velocity[axis.index] != 0.0 {
            return Err(entry.error(format!("must be tangential, so its {} component must be 0", axis.name())));
        }
        walls.push(MovingWall { axis: axis.index, is_upper, velocity });
    }
    if !model.flow && !walls.is_empty() {
        document.warnings.push("a moving wall has no effect, since transport.flow is false".into());
        walls.clear();
    }
    Ok(walls)
}
