//! The terms that do not depend on the unknowns: gravity, moving walls and sources.

use mixflow_grid::{Block, Fields, Geometry, Side};
use mixflow_model::{Model, State};

use crate::operator::Operator;

#[derive(Clone, Debug)]
pub(crate) struct Forces {
    /// 2V/h² on the faces beside a wall that moves at V.
    wall_drive: Option<Fields>,
    sources: Option<State>,
}

impl Forces {
    pub(crate) fn new(model: &Model) -> Self {
        let wall_drive = (model.wall_speed() > 0.0).then(|| wall_drive(model));
        Self { wall_drive, sources: model.source.as_ref().map(|_| State::zeros(model)) }
    }

    /// Evaluates the sources at `time`.
    pub(crate) fn set_time(&mut self, model: &Model, time: f64) {
        if let (Some(sources), Some(source)) = (&mut self.sources, &model.source) {
            (0..sources.count()).for_each(|field| sources.fill(field, |_, point| source(field, point, time)));
        }
    }

    /// The mean of r for one component in one pore.
    pub(crate) fn mean_source(&self, component: usize, pore: usize) -> f64 {
        self.sources.as_ref().map_or(0.0, |sources| sources.domain().pore_mean(pore, sources.density(component)))
    }

    /// Adds r to the mass equations and f to the momentum equations.
    pub(crate) fn add(&self, operator: Operator<impl Geometry>, out: &mut Block) {
        let Operator { geometry, model, frozen, .. } = operator;
        for axis in model.flow_axes() {
            let (mut out, gravity) = (out.faces(model.count() + axis.index), model.gravity[axis.index]);
            if gravity != 0.0 {
                (0..model.count()).for_each(|i| out.add(frozen.face_carrier(i, axis) * gravity));
            }
            if let Some(drive) = &self.wall_drive {
                // The edge's four cells are two and their mirror images, so η̄ₑ is the mean on the face.
                let viscosity = geometry.mean_to_faces(frozen.shear_viscosity(), axis);
                out.add(operator.to_velocity(axis) * viscosity * drive.faces(axis.index));
            }
        }
        if let Some(sources) = &self.sources {
            (0..sources.count()).for_each(|field| out.values(field).add(sources.values(field)));
        }
    }
}

/// The ghost past a moving wall is 2V − v. The operator has the −v; the shear from the 2V is a force.
fn wall_drive(model: &Model) -> Fields {
    let grid = &model.grid;
    let mut drive = Fields::staggered(model.domain(), 0, model.flow_axes().len());
    for along in 0..drive.count() {
        drive.fill(along, |number, [radius, ..]| {
            let pull = |wall: &mixflow_model::MovingWall| {
                let (axis, side) = (grid.axis(wall.axis), Side { axis: wall.axis, is_upper: wall.is_upper });
                // A cylinder's area is that at its own radius.
                let is_cylinder = model.is_axisymmetric() && wall.axis == 0;
                let girth = if is_cylinder { 1.0 + 0.5 * side.outward() * axis.spacing() / radius } else { 1.0 };
                let is_beside = side.touches(grid, grid.cell(number));
                if is_beside { 2.0 * girth * wall.velocity[along] / axis.spacing().powi(2) } else { 0.0 }
            };
            model.walls.iter().map(pull).sum()
        });
    }
    drive
}
