//! Gravity, a body force and walls' velocities that depend on the place or the time.

use mixflow_grid::{Grid, Side};

use crate::{Model, MovingWall, Profile};

/// The parts of a vector that depend on x, y, z or t.
#[derive(Clone)]
pub struct VaryingVector {
    /// For each axis, the part along it, unless that is constant.
    pub parts: [Option<Profile>; 3],
    /// Whether any part depends on the place.
    pub varies_in_space: bool,
    /// Whether any part depends on the time.
    pub varies_in_time: bool,
}

impl VaryingVector {
    /// The part along an `axis`, which is zero if it does not vary.
    pub fn part(&self, axis: usize, point: [f64; 3], time: f64) -> f64 {
        self.parts[axis].as_ref().map_or(0.0, |part| part(point, time))
    }

    /// For each axis, the value of the greatest size at some `points` and `times`.
    fn strongest(&self, points: &[[f64; 3]], times: &[f64]) -> [f64; 3] {
        let mut strongest = [0.0f64; 3];
        for (axis, strongest) in strongest.iter_mut().enumerate() {
            for value in times.iter().flat_map(|&time| points.iter().map(move |&point| self.part(axis, point, time))) {
                if value.is_finite() && value.abs() > strongest.abs() {
                    *strongest = value;
                }
            }
        }
        strongest
    }
}

/// What is added to a model's constant gravity, body force and velocities of walls.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct VaryingForces {
    /// To g. Its potential is no part of the energy.
    pub gravity: Option<VaryingVector>,
    /// To f.
    pub body_force: Option<VaryingVector>,
    /// To the velocity of the wall on each of these sides, which is among [`Model::walls`].
    pub walls: Vec<(Side, VaryingVector)>,
}

impl VaryingForces {
    /// All of them, each with the side that it is confined to.
    pub fn each(&self) -> impl Iterator<Item = (Option<Side>, &VaryingVector)> {
        let in_volume = self.gravity.iter().chain(&self.body_force).map(|vector| (None, vector));
        in_volume.chain(self.walls.iter().map(|(side, vector)| (Some(*side), vector)))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.each().next().is_none()
    }
}

impl MovingWall {
    /// The side that it closes.
    pub fn side(&self) -> Side {
        Side { axis: self.axis, is_upper: self.is_upper }
    }
}

/// Some cell centres that are spread over the whole box, or their nearest points on one `side` of it.
pub fn sample_points(grid: &Grid, side: Option<Side>) -> Vec<[f64; 3]> {
    /// The most points along an axis. One less is a prime, so they seldom keep step with a pattern.
    const ALONG_AN_AXIS: usize = 8;
    let mut points = vec![[0.0; 3]];
    for axis in grid.axes() {
        let count = axis.cells.min(ALONG_AN_AXIS);
        let coordinates: Vec<_> = match side {
            Some(side) if side.axis == axis.index => vec![axis.face(if side.is_upper { axis.cells } else { 0 })],
            _ => (0..count).map(|pick| axis.centre(pick * (axis.cells - 1) / (count - 1).max(1))).collect(),
        };
        let mut spread = Vec::new();
        for mut point in points {
            for &coordinate in &coordinates {
                point[axis.index] = coordinate;
                spread.push(point);
            }
        }
        points = spread;
    }
    points
}

impl Model {
    /// The velocity along an `axis` of the wall on a `side`, at its nearest point to `point`.
    pub fn wall_velocity(&self, side: Side, axis: usize, mut point: [f64; 3], time: f64) -> f64 {
        let Some(wall) = self.walls.iter().find(|wall| wall.side() == side) else { return 0.0 };
        let Some((_, varying)) = self.varying_forces.walls.iter().find(|(own, _)| *own == side) else {
            return wall.velocity[axis];
        };
        let across = self.grid.axis(side.axis);
        point[side.axis] = across.face(if side.is_upper { across.cells } else { 0 });
        wall.velocity[axis] + varying.part(axis, point, time)
    }

    /// Whether any wall moves, anywhere or at any time.
    pub fn has_moving_wall(&self) -> bool {
        self.wall_speed() > 0.0 || !self.varying_forces.walls.is_empty()
    }

    /// Whether the free energy, a force or a wall's velocity depends on the place or the time.
    pub fn has_varying_conditions(&self) -> bool {
        self.varying_energy.is_some() || !self.varying_forces.is_empty()
    }

    /// For estimates: the same model, with each force that varies held at its strongest value among `times`.
    pub fn with_strongest_forces(&self, times: &[f64]) -> Self {
        let mut model = self.clone();
        let VaryingForces { gravity, body_force, walls } = std::mem::take(&mut model.varying_forces);
        let add = |constant: &mut [f64; 3], varying: &VaryingVector, side| {
            for (part, strongest) in constant.iter_mut().zip(varying.strongest(&sample_points(&self.grid, side), times))
            {
                *part += strongest;
            }
        };
        if let Some(gravity) = &gravity {
            add(&mut model.gravity, gravity, None);
        }
        if let Some(body_force) = &body_force {
            add(&mut model.body_force, body_force, None);
        }
        for wall in &mut model.walls {
            if let Some((side, velocity)) = walls.iter().find(|(side, _)| *side == wall.side()) {
                add(&mut wall.velocity, velocity, Some(*side));
            }
        }
        model
    }
}
