//! Bodies in a box, seen from a corner: the surfaces on which some fields rise through zero, within translucent solids.

use mixflow_grid::AXIS_NAMES;
use ndarray::Array3;
use plotters::prelude::DrawingBackend;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;

use crate::bitmap::{Colour, Picture, WHITE};
use crate::chart::COLOURS;
use crate::frame::ABOVE;
use crate::sheet::{Bounds, INK, Point, SMALL, Sheet};
use crate::{Result, font};

type Vector = [f64; 3];

/// The natural length of the longer side of the box's outline, the room beside it, and that below it for the legend.
const SIDE: f64 = 460.0;
const BESIDE: f64 = 40.0;
const BELOW: f64 = 78.0;
/// The legend needs at least this width.
const LEAST_WIDTH: f64 = 420.0;
/// The view is turned by this about the upright axis, and looks down by that, in radians.
const TURN: f64 = 0.6;
const TILT: f64 = 0.42;
/// A ray advances by this share of a cell.
const STRIDE: f64 = 0.8;
const EDGE: Colour = [130; 3];
/// The colour of the solids, and the share of the light that their nearest surface takes.
const ROCK: Colour = [150, 135, 115];
const ROCK_OPACITY: f64 = 0.38;

pub(crate) struct Scene {
    pub(crate) title: String,
    /// The length of the box along each axis, and the same in words.
    pub(crate) size: Vector,
    pub(crate) size_text: String,
    /// The axis that points up.
    pub(crate) upright: usize,
    /// Each body's name, and a field that is positive in it.
    pub(crate) bodies: Vec<(String, Array3<f32>)>,
    /// A field that is positive in the solids. All fields have one shape.
    pub(crate) solids: Option<Array3<f32>>,
}

/// The directions of the view.
#[derive(Clone, Copy)]
struct Camera {
    right: Vector,
    up: Vector,
    ahead: Vector,
}

/// The part of a line of sight that lies in the box, by its distances from `origin`.
#[derive(Clone, Copy)]
struct Ray {
    origin: Vector,
    ahead: Vector,
    start: f64,
    end: f64,
    /// The axes of the sides that it enters and leaves by.
    sides: [usize; 2],
}

/// Where a ray meets a surface.
struct Hit {
    distance: f64,
    /// The outward normal there.
    normal: Vector,
}

fn dot(a: Vector, b: Vector) -> f64 {
    mixflow_dense::dot(&a, &b)
}

fn along(from: Vector, direction: Vector, distance: f64) -> Vector {
    std::array::from_fn(|axis| from[axis] + distance * direction[axis])
}

impl Scene {
    fn camera(&self) -> Camera {
        let turned = |vector: Vector| std::array::from_fn(|axis| vector[(axis + 5 - self.upright) % 3]);
        let (sin, cos) = TURN.sin_cos();
        let (down, level) = TILT.sin_cos();
        Camera {
            right: turned([cos, sin, 0.0]),
            up: turned([-down * sin, down * cos, level]),
            ahead: turned([-level * sin, level * cos, -down]),
        }
    }

    /// The extent of the box in a `direction`.
    fn reach(&self, direction: Vector) -> f64 {
        dot(self.size, direction.map(f64::abs))
    }

    /// The width and the height of the box's outline.
    fn outline(&self) -> Point {
        let Camera { right, up, .. } = self.camera();
        (self.reach(right), self.reach(up))
    }

    pub(crate) fn natural_size(&self) -> Point {
        let (wide, tall) = self.outline();
        let scale = SIDE / wide.max(tall);
        ((scale * wide + 2.0 * BESIDE).max(LEAST_WIDTH), ABOVE + scale * tall + BELOW)
    }

    /// Where that outline lies in a panel of this size.
    pub(crate) fn bounds(&self, (width, height): Point) -> Bounds {
        let (wide, tall) = self.outline();
        let room = height - ABOVE - BELOW;
        let scale = ((width - 2.0 * BESIDE) / wide).min(room / tall);
        Bounds {
            left: 0.5 * (width - scale * wide),
            top: ABOVE + 0.5 * (room - scale * tall),
            width: scale * wide,
            height: scale * tall,
        }
    }

    /// What is seen within those bounds.
    pub(crate) fn paint(&self, [width, height]: [usize; 2]) -> Picture {
        let camera = self.camera();
        let (wide, tall) = self.outline();
        let middle = self.size.map(|length| 0.5 * length);
        let pixel = |index: usize| {
            let right = ((index % width) as f64 + 0.5) / width as f64 - 0.5;
            let up = 0.5 - ((index / width) as f64 + 0.5) / height as f64;
            let origin = along(along(middle, camera.right, right * wide), camera.up, up * tall);
            self.ray(origin, camera.ahead).map_or(WHITE, |ray| self.colour(camera, ray))
        };
        Picture { width, height, pixels: (0..width * height).into_par_iter().map(pixel).collect() }
    }

    /// `None` if it misses the box.
    fn ray(&self, origin: Vector, ahead: Vector) -> Option<Ray> {
        let ends = |axis: usize| [0.0, self.size[axis]].map(|side| (side - origin[axis]) / ahead[axis]);
        let entries = (0..3).map(|axis| (axis, ends(axis)[0].min(ends(axis)[1])));
        let exits = (0..3).map(|axis| (axis, ends(axis)[0].max(ends(axis)[1])));
        let (entry, start) = entries.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (exit, end) = exits.min_by(|a, b| a.1.total_cmp(&b.1))?;
        (start < end).then_some(Ray { origin, ahead, start, end, sides: [entry, exit] })
    }

    fn colour(&self, camera: Camera, mut ray: Ray) -> Colour {
        let light = along(along(camera.up.map(|part| 0.6 * part), camera.right, -0.36), camera.ahead, -0.71);
        let lit = |colour: Colour, hit: &Hit| {
            let dimming = 1.0 - 0.5 * hit.distance / self.reach(camera.ahead);
            let shade = (0.45 + 0.65 * dot(hit.normal, light).max(0.0)) * dimming;
            colour.map(|part| shade * (40.0 + 0.85 * f64::from(part)))
        };
        // The far sides of the box have three faint greys.
        let mut seen = [250.0 - 6.0 * ray.sides[1] as f64; 3];
        for ((_, field), colour) in self.bodies.iter().zip(COLOURS) {
            if let Some(hit) = self.hit(field, ray) {
                seen = lit(colour, &hit);
                ray.end = hit.distance;
            }
        }
        if let Some(hit) = self.solids.as_ref().and_then(|solids| self.hit(solids, ray)) {
            for (seen, rock) in seen.iter_mut().zip(lit(ROCK, &hit)) {
                *seen += ROCK_OPACITY * (rock - *seen);
            }
        }
        seen.map(|part| part as u8)
    }

    /// Where a `field` first turns positive along a `ray`.
    fn hit(&self, field: &Array3<f32>, ray: Ray) -> Option<Hit> {
        let Ray { origin, ahead, start, end, sides: [entry, _] } = ray;
        let spacings: Vector = std::array::from_fn(|axis| self.size[axis] / field.shape()[axis] as f64);
        let step = STRIDE * (0..3).map(|axis| spacings[axis] / ahead[axis].abs()).fold(f64::MAX, f64::min);
        let value = |point: Vector| sample(field, std::array::from_fn(|axis| point[axis] / spacings[axis] - 0.5));
        let count = ((end - start) / step).ceil().max(1.0);
        let step = (end - start) / count;
        let mut distances = (0..=count as u32).map(|index| start + f64::from(index) * step);
        let distance = distances.find(|&distance| value(along(origin, ahead, distance)) > 0.0)?;
        if distance == start {
            let normal = std::array::from_fn(|axis| -ahead[axis].signum() * f64::from(axis == entry));
            return Some(Hit { distance, normal });
        }
        let [before, after] = [distance - step, distance].map(|distance| value(along(origin, ahead, distance)));
        let distance = distance - step * after / (after - before);
        let point = along(origin, ahead, distance);
        let slope: Vector = std::array::from_fn(|axis| {
            let beside =
                |cells: f64| value(along(point, std::array::from_fn(|a| f64::from(a == axis)), cells * spacings[axis]));
            (beside(-0.7) - beside(0.7)) / spacings[axis]
        });
        Some(Hit { distance, normal: slope.map(|part| part / dot(slope, slope).sqrt().max(f64::MIN_POSITIVE)) })
    }

    /// Draws the edges of the box that nothing hides, the directions of the axes, and the legend.
    pub(crate) fn draw<B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<()> {
        let Camera { right, up, ahead } = self.camera();
        let (width, height) = sheet.size();
        let bounds = self.bounds((width, height));
        let corner = |bits: usize| {
            let offset = std::array::from_fn(|axis| self.size[axis] * ((bits >> axis & 1) as f64 - 0.5));
            bounds.at(0.5 + dot(offset, right) / self.reach(right), 0.5 + dot(offset, up) / self.reach(up))
        };
        let furthest: usize = (0..3).map(|axis| usize::from(ahead[axis] > 0.0) << axis).sum();
        for ends in (0..8).flat_map(|bits| (0..3).map(move |axis| [bits, bits | 1 << axis])) {
            if ends[0] != ends[1] && !ends.contains(&furthest) {
                sheet.line(&ends.map(corner), EDGE, 1.0)?;
            }
        }
        for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
            let at = |reach: f64| (34.0 + reach * right[axis], height - 32.0 - reach * up[axis]);
            sheet.line(&[at(0.0), at(24.0)], INK, 1.0)?;
            sheet.text(name, at(33.0), SMALL, HPos::Center)?;
        }
        let first = 100.0;
        let mut left = first;
        let bodies = self.bodies.iter().map(|(name, _)| name.as_str()).zip(COLOURS);
        for (name, colour) in bodies.chain(self.solids.as_ref().map(|_| ("solid", ROCK))) {
            let name = font::fit(name, SMALL, 100.0);
            sheet.dot((left + 5.0, height - 42.0), colour, 5.0)?;
            sheet.text(&name, (left + 16.0, height - 42.0), SMALL, HPos::Left)?;
            left += 30.0 + font::width(&name, SMALL);
        }
        sheet.text(&self.size_text, (first, height - 20.0), SMALL, HPos::Left)?;
        sheet.title(&self.title, Bounds { left: BESIDE, ..bounds }, 10.0)
    }
}

/// The trilinear value at a position in cells. Past the outermost centres it stays level.
fn sample(field: &Array3<f32>, position: Vector) -> f64 {
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let last = field.shape()[axis] - 1;
        let within = position[axis].clamp(0.0, last as f64);
        (within as usize, (within as usize + 1).min(last), within - (within as usize) as f64)
    });
    fn blend((low, high, share): (usize, usize, f64), at: impl Fn(usize) -> f64) -> f64 {
        (1.0 - share) * at(low) + share * at(high)
    }
    blend(x, |i| blend(y, |j| blend(z, |k| f64::from(field[(i, j, k)]))))
}
