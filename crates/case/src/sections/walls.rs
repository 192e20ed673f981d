//! `[[wall]]`: the sides that each one names, and their velocity.

use mixflow_case_document::{Document, Result};
use mixflow_case_geometry::side;
use mixflow_case_keys::WALL;
use mixflow_case_keys::words::{self, ALL};
use mixflow_grid::{Boundary, Grid, Side};
use mixflow_model::{Model, MovingWall, Opening};
use mixflow_units as units;

use super::varying::Vector;

/// One side of the box, and the table that describes it.
pub(super) struct Wall {
    pub(super) path: String,
    pub(super) side: Side,
    /// Whether the table names this side, and not just `all`.
    pub(super) is_named: bool,
}

/// The sides in the order of their tables, but those of `all` last.
pub(super) fn read(document: &Document, grid: &Grid, openings: &[Opening], is_axisymmetric: bool) -> Result<Vec<Wall>> {
    let mut walls = Vec::<Wall>::new();
    let mut rest = None;
    let is_open = |side| openings.iter().any(|opening| opening.side == side);
    for path in (0..document.len("wall")).map(|index| format!("wall.{index}")) {
        let entry = document.required(&format!("{path}.side"))?;
        let has = |key: &str| document.has(&format!("{path}.{key}"));
        if entry.items().is_empty() {
            return Err(entry.error("must name a side, but the list is empty"));
        }
        for item in entry.items() {
            if item.as_str().is_some_and(|word| words::plain(word) == ALL) {
                if rest.replace(path.clone()).is_some() {
                    return Err(entry.error("is all a second time"));
                }
                continue;
            }
            let side = side(&item, grid, is_axisymmetric)?;
            let complaint = if is_open(side) {
                ", but an [[opening]] replaces the wall on that side"
            } else if has("velocity") && grid.axis(side.axis).boundary != Boundary::Wall {
                ", but only a boundary of the kind `wall` can move"
            } else if grid.axis(side.axis).is_periodic() {
                ", but that axis is periodic, and so has no sides"
            } else if walls.iter().any(|wall| wall.side == side) {
                " a second time"
            } else {
                walls.push(Wall { path: path.clone(), side, is_named: true });
                continue;
            };
            return Err(entry.error(format!("is {side}{complaint}")));
        }
        if !WALL.iter().any(|key| key.name != "side" && has(key.name)) {
            entry.warn("has no effect, since that [[wall]] has no other key");
        }
    }
    if let Some(path) = rest {
        let is_axis = |side: Side| is_axisymmetric && side.index() == 0 && grid.axis(0).origin == 0.0;
        let is_wall = |&side: &Side| !(is_open(side) || is_axis(side));
        let left: Vec<_> =
            grid.sides().filter(is_wall).filter(|&side| walls.iter().all(|wall| wall.side != side)).collect();
        if left.is_empty() {
            document.required(&format!("{path}.side"))?.warn("is all, but no side is left that is a wall");
        }
        walls.extend(left.into_iter().map(|side| Wall { path: path.clone(), side, is_named: false }));
    }
    Ok(walls)
}

/// Gives the model those of the `walls` that have a velocity.
pub(super) fn read_velocities(document: &mut Document, model: &mut Model, walls: &[Wall]) -> Result<()> {
    for Wall { path, side, .. } in walls {
        let Some(entry) = document.get(&format!("{path}.velocity")) else { continue };
        let axis = model.grid.axis(side.axis);
        let velocity = Vector::read(document, &entry, units::VELOCITY, &model.grid, Some(*side))?;
        if axis.boundary != Boundary::Wall {
            return Err(entry.error(format!("would move {side}, but only a boundary of the kind `wall` can move")));
        }
        if velocity.has_part(axis.index) {
            return Err(entry.error(format!("must be tangential, so its {} component must be 0", axis.name())));
        }
        model.walls.push(MovingWall { axis: axis.index, is_upper: side.is_upper, velocity: velocity.constant });
        model.varying_forces.walls.extend(velocity.varying.map(|varying| (*side, varying)));
    }
    if !model.flow && !model.walls.is_empty() {
        document.warnings.push("a moving wall has no effect, since transport.flow is false".into());
        model.walls.clear();
        model.varying_forces.walls.clear();
    }
    Ok(())
}
