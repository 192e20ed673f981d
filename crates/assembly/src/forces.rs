//! The terms that do not depend on the unknowns: gravity, a body force, moving walls and sources.

use mixflow_energy::Order;
use mixflow_grid::{Block, Fields, Geometry, on_geometry};
use mixflow_model::{Component, Feed, Model, MovingWall, State, VaryingVector};

use crate::Frozen;
use crate::operator::Operator;
use crate::physics::stage_physics;

#[derive(Clone, Debug)]
pub(crate) struct Forces {
    /// 2V/h² on the faces beside a wall that moves at V.
    wall_drive: Option<Fields>,
    /// The parts of gravity and of the body force that vary, if any do.
    varying: Option<VaryingForce>,
    /// The sources of a manufactured solution.
    sources: Option<State>,
    /// The mass that each component's own source and the walls' given fluxes add, per unit volume and time.
    created: Option<Fields>,
}

#[derive(Clone, Debug)]
struct VaryingForce {
    /// Their term in the equation for u, on the faces of each axis.
    term: Fields,
    /// Room for the values of one of the two.
    given: Fields,
}

impl VaryingForce {
    fn set_time(&mut self, model: &Model, frozen: &Frozen, time: f64) {
        let Self { term, given } = self;
        let evaluate = |vector: &VaryingVector, given: &mut Fields| {
            for axis in 0..given.count() {
                given.fill(axis, |_, point| vector.part(axis, point, time));
            }
        };
        term.clear();
        if let Some(gravity) = &model.varying_forces.gravity {
            evaluate(gravity, given);
            term.update(|block| {
                for axis in model.flow_axes() {
                    let mut out = block.faces(axis.index);
                    stage_physics(model).add_weight(model, frozen.flow(), axis, 1.0, &mut out);
                    out.merge(given.faces(axis.index), |unit_weight, gravity| unit_weight * gravity);
                }
            });
        }
        if let Some(body_force) = &model.varying_forces.body_force {
            evaluate(body_force, given);
            term.update(|block| {
                for axis in model.flow_axes() {
                    on_geometry!(model.domain(), |geometry| block
                        .faces(axis.index)
                        .add(geometry.mean_to_faces(frozen.inverse_root(), axis) * given.faces(axis.index)));
                }
            });
        }
    }
}

impl Forces {
    pub(crate) fn new(model: &Model) -> Self {
        let on_faces = || Fields::staggered(model.domain(), 0, model.flow_axes().len());
        let mut wall_drive = model.has_moving_wall().then(on_faces);
        if let Some(drive) = &mut wall_drive {
            set_wall_drive(model, 0.0, drive);
        }
        let varies = model.varying_forces.gravity.is_some() || model.varying_forces.body_force.is_some();
        let varying = varies.then(|| VaryingForce { term: on_faces(), given: on_faces() });
        let has_flux = model.surfaces.iter().any(|surface| matches!(surface.feed, Some(Feed::Flux(_))));
        let creates = has_flux || model.components.iter().any(|component| component.source.is_some());
        let created = creates.then(|| Fields::in_cells(model.domain(), model.count()));
        Self { wall_drive, varying, sources: model.source.as_ref().map(|_| State::zeros(model)), created }
    }

    /// Evaluates what varies at `time`, and at the `frozen` densities.
    pub(crate) fn set_time(&mut self, model: &Model, frozen: &Frozen, time: f64) {
        if let Some(varying) = &mut self.varying {
            varying.set_time(model, frozen, time);
        }
        if let Some(drive) = &mut self.wall_drive
            && model.varying_forces.walls.iter().any(|(_, velocity)| velocity.varies_in_time)
        {
            set_wall_drive(model, time, drive);
        }
        if let (Some(sources), Some(source)) = (&mut self.sources, &model.source) {
            for field in sources.layout().all() {
                sources.fill(field, |_, point| source(field, point, time));
            }
        }
        let Some(created) = &mut self.created else { return };
        created.update(|block| {
            for i in 0..model.count() {
                write_source(model, frozen.densities(), i, time, block);
            }
        });
        created.scatter(|add| {
            for surface in &model.surfaces {
                let Some(Feed::Flux(fluxes)) = &surface.feed else { continue };
                for patch in surface.patches() {
                    for (i, flux) in fluxes.iter().enumerate() {
                        add(i, patch.offset, patch.density * flux(patch.point, time));
                    }
                }
            }
        });
    }

    /// Whether the forces and the walls' velocities that vary are finite.
    pub(crate) fn are_finite(&self, model: &Model) -> bool {
        if model.varying_forces.is_empty() {
            return true;
        }
        let is_finite =
            |fields: &Fields| (0..fields.count()).all(|axis| model.domain().sum(fields.faces(axis)).is_finite());
        self.varying.iter().map(|varying| &varying.term).chain(&self.wall_drive).all(is_finite)
    }

    /// Shows `add` each part of the mean of r for one component, with its pore.
    pub(crate) fn mean_sources(&self, component: usize, mut add: impl FnMut(usize, f64)) {
        for sources in [self.sources.as_deref(), self.created.as_ref()].into_iter().flatten() {
            sources.domain().pore_means(sources.cells(component), |_| true, &mut add);
        }
    }

    /// The mass of a component that its source and the walls' given fluxes add per unit time.
    pub(crate) fn creation(&self, component: usize) -> f64 {
        self.created.as_ref().map_or(0.0, |created| created.domain().integral(created.cells(component)))
    }

    /// Adds r to the mass equations and f to the momentum equations.
    pub(crate) fn add(&self, operator: Operator<impl Geometry>, out: &mut Block) {
        let Operator { geometry, model, frozen, .. } = operator;
        let layout = model.layout();
        for axis in model.flow_axes() {
            let mut out = out.faces(layout.velocity(axis.index));
            if model.gravity[axis.index] != 0.0 {
                stage_physics(model).add_weight(model, frozen.flow(), axis, model.gravity[axis.index], &mut out);
            }
            if let Some(varying) = &self.varying {
                out.add(varying.term.faces(axis.index));
            }
            let body_force = model.body_force[axis.index];
            if body_force != 0.0 {
                out.add(operator.to_velocity(axis) * body_force);
            }
            if let Some(drive) = &self.wall_drive {
                // The edge's four cells are two and their mirror images, so η̄ₑ is the mean on the face.
                let viscosity = geometry.mean_to_faces(frozen.shear_viscosity(), axis);
                out.add(operator.to_velocity(axis) * viscosity * drive.faces(axis.index));
            }
        }
        if let Some(created) = &self.created {
            for i in 0..model.count() {
                out.cells(i).add(created.cells(i));
                // What is created moves with the fluid, so u = √ρ v grows with √ρ.
                for axis in model.flow_axes() {
                    let growth = created.cells(i) * frozen.inverse_root().map(|s| 0.5 * s * s);
                    let gain = geometry.mean_to_faces(growth, axis) * frozen.weighted_velocity(axis);
                    out.faces(layout.velocity(axis.index)).add(gain);
                }
            }
        }
        if let Some(sources) = &self.sources {
            for field in layout.all() {
                out.values(field).add(sources.values(field));
            }
        }
    }
}

/// Sets a block of one component's field to its source, by mass.
fn write_source(model: &Model, densities: &Fields, component: usize, time: f64, block: &mut Block) {
    let span = block.span();
    let out = block.slice(component);
    let Component { source, molar_mass, .. } = &model.components[component];
    out.fill(0.0);
    let Some(source) = source else { return };
    model.evaluate_law_in_span((source, Order::Value), time, densities, span, &mut |first, rates| {
        for (out, rate) in out[first..].iter_mut().zip(rates) {
            *out = rate * molar_mass;
        }
    });
}

/// The ghost past a moving wall is 2V − v. The operator has the −v; the shear from the 2V is a force.
fn set_wall_drive(model: &Model, time: f64, drive: &mut Fields) {
    let grid = &model.grid;
    for along in 0..drive.count() {
        drive.fill(along, |number, point| {
            let pull = |wall: &MovingWall| {
                let side = wall.side();
                if !side.touches(grid, grid.cell(number)) {
                    return 0.0;
                }
                let axis = grid.axis(wall.axis);
                // A cylinder's area is that at its own radius.
                let is_cylinder = model.is_axisymmetric() && wall.axis == 0;
                let area_ratio = if is_cylinder { 1.0 + 0.5 * side.outward() * axis.spacing() / point[0] } else { 1.0 };
                2.0 * area_ratio * model.wall_velocity(side, along, point, time) / axis.spacing().powi(2)
            };
            model.walls.iter().map(pull).sum()
        });
    }
}
