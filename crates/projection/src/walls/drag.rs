//! The shear of the walls, as a drag on the faces beside them.
//!
//! [`Walls`](mixflow_grid::Walls) gives the distance θ of each wall and its slip. This adds what only this scheme has: a slip
//! that follows the viscosity, and the part of 1/θ that its stresses already hold.

use mixflow_grid::{FluidFace, Side};
use mixflow_lattice::Field;
use mixflow_model::Slip;

use super::normals::WallNormals;
use crate::metric::RADIAL;
use crate::space::Space;

pub(crate) struct Drag<const D: usize> {
    /// For each face, the force per unit volume, viscosity and velocity.
    pub(crate) coefficient: [Field; D],
    /// The faces beside a wall that moves or has a friction.
    special: Vec<SpecialFace>,
}

struct SpecialFace {
    axis: usize,
    /// The slots of the cells below and above. The second is the face's too.
    cells: [usize; 2],
    /// Its centre, in the case's coordinates.
    point: [f64; 3],
    /// The part of its coefficient that no wall beside it gives.
    without_walls: f64,
    links: Vec<Link>,
}

/// What one wall does to a face.
#[derive(Clone, Copy)]
struct Link {
    /// The area between them, over the face's volume and a cell's width.
    weight: f64,
    /// θ with any slip length, but without that of a friction.
    distance: f64,
    /// What a friction adds to θ, per unit viscosity.
    slip_per_viscosity: f64,
    /// The part of 1/θ that the stress on an edge or in a cell already has.
    in_stress: f64,
    /// The wall's side, if it moves.
    moving: Option<Side>,
    /// Its velocity along the face's axis.
    velocity: f64,
}

impl Link {
    fn conductance(self, viscosity: f64) -> f64 {
        self.weight / (self.distance + self.slip_per_viscosity * viscosity)
    }

    fn drag(self, viscosity: f64) -> f64 {
        self.conductance(viscosity) - self.weight * self.in_stress
    }
}

impl<const D: usize> Drag<D> {
    pub(crate) fn new(space: &Space<D>, normals: Option<&WallNormals>) -> Self {
        let model = space.model();
        let lattice = &space.lattice;
        let faces = Faces { space, normals };
        let mut coefficient = lattice.fields::<D>();
        lattice.fill(coefficient.each_mut(), |site| {
            std::array::from_fn(|axis| {
                let of_walls: f64 = faces.links(site, axis).map(|link| link.drag(0.0)).sum();
                (of_walls + faces.without_walls(site, axis)) as f32
            })
        });

        let mut special = Vec::new();
        let has_friction = model.surfaces.iter().any(|surface| matches!(surface.slip, Some(Slip::Friction(..))));
        if has_friction || !model.walls.is_empty() {
            for (site, axis) in lattice.cells().flat_map(|site| (0..D).map(move |axis| (site, axis))) {
                if faces.links(site, axis).any(|link| link.moving.is_some() || link.slip_per_viscosity > 0.0) {
                    let cells = [-1, 0].map(|steps| space.slot_beside(site, axis, steps));
                    let links = faces.links(site, axis).collect();
                    let along = space.frame.axis(axis);
                    let mut point = model.grid.centre(space.frame.nearest_cell(site));
                    point[along.index] = along.origin + space.frame.index(axis, site[axis]) * along.spacing();
                    special.push(SpecialFace {
                        axis,
                        cells,
                        point,
                        without_walls: faces.without_walls(site, axis),
                        links,
                    });
                }
            }
        }
        let mut drag = Self { coefficient, special };
        drag.set_velocities(space, 0.0);
        drag
    }

    /// Looks up the walls' velocities at a `time`, in the case's units, if they vary. Returns whether they are finite.
    pub(crate) fn evaluate_velocities(&mut self, space: &Space<D>, time: f64) -> bool {
        if space.model().varying_forces.walls.is_empty() {
            return true;
        }
        self.set_velocities(space, time);
        let mut links = self.special.iter().flat_map(|face| &face.links);
        !space.lattice.team().any(links.any(|link| !link.velocity.is_finite()))
    }

    fn set_velocities(&mut self, space: &Space<D>, time: f64) {
        for face in &mut self.special {
            let axis = space.frame.axis(face.axis).index;
            for link in &mut face.links {
                let Some(side) = link.moving else { continue };
                link.velocity = space.model().wall_velocity(side, axis, face.point, time) / space.units.velocity();
            }
        }
    }

    /// Gives the walls that have a friction the slip of the current `viscosity`.
    pub(crate) fn follow(&mut self, viscosity: &Field) {
        for face in &self.special {
            let viscosity = face.viscosity(viscosity);
            let drag = face.without_walls + face.links.iter().map(|link| link.drag(viscosity)).sum::<f64>();
            self.coefficient[face.axis].slots_mut()[face.cells[1]] = drag as f32;
        }
    }

    /// Adds the pull of the walls that move to the `increment` of the velocity, which is a force times Δt/ρ.
    pub(crate) fn add_moving_wall_force(
        &self,
        viscosity: &Field,
        dt_over_density: &[Field; D],
        increment: &mut [Field; D],
    ) {
        for face in &self.special {
            let viscosity = face.viscosity(viscosity);
            let force =
                viscosity * face.links.iter().map(|link| link.conductance(viscosity) * link.velocity).sum::<f64>();
            let slot = face.cells[1];
            increment[face.axis].slots_mut()[slot] += dt_over_density[face.axis].slots()[slot] * force as f32;
        }
    }
}

impl SpecialFace {
    fn viscosity(&self, viscosity: &Field) -> f64 {
        self.cells.iter().map(|&cell| 0.5 * f64::from(viscosity.slots()[cell])).sum()
    }
}

/// Finds the walls around faces. A face goes by its axis and by the site above it.
#[derive(Clone, Copy)]
struct Faces<'a, const D: usize> {
    space: &'a Space<D>,
    normals: Option<&'a WallNormals>,
}

impl<const D: usize> Faces<'_, D> {
    /// The drag of a Hele-Shaw cell's plates, 12ηv/depth². Or that on a ring which widens, and is stretched around its
    /// axis: 2ηv/r².
    fn without_walls(self, site: [usize; 3], axis: usize) -> f64 {
        let model = self.space.model();
        if axis == RADIAL && model.is_axisymmetric() {
            return 2.0 * f64::from(self.space.metric.ring_at(site).inverse_face_volume(axis)).powi(2);
        }
        model.grid.plate_drag() * self.space.units.length.powi(2)
    }

    /// A closed face has none.
    fn links(self, site: [usize; 3], axis: usize) -> impl Iterator<Item = Link> {
        let frame = &self.space.frame;
        let below = frame.shape.step(site, axis, -1).filter(|&below| frame.is_wet(below) && frame.is_wet(site));
        let directions = (0..D).flat_map(|along| [(along, false), (along, true)]);
        directions.filter_map(move |(along, is_up)| self.link([below?, site], axis, along, is_up))
    }

    /// The link from the face between two `sites` to the wall that closes the next face `along` an axis, if one does.
    fn link(self, sites: [[usize; 3]; 2], axis: usize, along: usize, is_up: bool) -> Option<Link> {
        let Space { frame, metric, units, .. } = self.space;
        let model = &frame.model;
        let steps = if is_up { 1 } else { -1 };
        let wet_beyond = sites.into_iter().filter(|&site| self.space.is_wet_beside(site, along, steps)).count();
        if wet_beyond == 2 {
            return None;
        }
        let cells = sites.map(|site| frame.nearest_cell(site));
        let direction = frame.axis(along);
        let side = Side { axis: direction.index, is_upper: is_up };
        let is_at_side = direction.step(cells[usize::from(is_up)], is_up).is_none();
        if is_at_side && (along == axis || wet_beyond == 1) {
            return None;
        }
        let face = FluidFace { axis: frame.axis(axis), index: frame.index(axis, sites[1][axis]) as usize, cells };
        let facing = |cell| self.normals.map_or(1.0, |normals| normals.around(cell).facing(side));
        let wall = frame.walls().next_to(&face, side, facing);
        if wall.distance.is_infinite() {
            return None;
        }

        let surface = model.surfaces.iter().find(|surface| Some(surface.site) == wall.site);
        let (slip, slip_per_viscosity) = match surface.and_then(|surface| surface.slip) {
            Some(Slip::Friction(friction, _)) if friction > 0.0 => {
                (0.0, friction.recip() / wall.facing / direction.spacing())
            }
            _ => (wall.slip, 0.0),
        };
        let ratio = metric.ring_at(sites[1]).sides(axis, along)[usize::from(is_up)];
        let moves = is_at_side && model.walls.iter().any(|wall| wall.side() == side);
        Some(Link {
            weight: f64::from(ratio * metric.inverse_spacing[along].powi(2)),
            distance: wall.distance + slip,
            slip_per_viscosity: slip_per_viscosity * units.viscosity(),
            in_stress: f64::from(wet_beyond == 1),
            moving: moves.then_some(side),
            velocity: 0.0,
        })
    }
}
