//! Images of tubes that follow no axis of the grid, against closed forms.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use anyhow::Result;
use mixflow::Case;
use mixflow_model::significant;
use ndarray::Array3;

use super::{at_angle, case_of, drained_to, first_pressure};
use crate::{Findings, Options, Table};

/// The tubes run along this direction, and the next two lie across it.
const ALONG: [f64; 3] = [0.864, 0.432, 0.259];
const ACROSS: [[f64; 3]; 2] = [[0.447, -0.894, 0.0], [0.232, 0.116, -0.966]];

/// The image of a tube of some `length` that reaches no further than `reach` from its axis. `is_pore` is given the
/// distance along it from its middle, and the two coordinates across it.
fn tube(length: f64, reach: f64, is_pore: impl Fn(f64, [f64; 2]) -> bool) -> Case {
    let extent = |axis: usize| length * ALONG[axis] + if axis == 0 { 0.0 } else { 2.4 * reach + 6.0 };
    let shape = [0, 1, 2].map(|axis| extent(axis) as usize);
    case_of(Array3::from_shape_fn(shape, |cell| {
        let cell: [usize; 3] = cell.into();
        // The axis passes through no cell's centre or corner.
        let point = [0, 1, 2].map(|axis| cell[axis] as f64 + 0.3 + 0.11 * axis as f64 - 0.5 * shape[axis] as f64);
        let along = |direction: [f64; 3]| mixflow_dense::dot(&point, &direction);
        !is_pore(along(ALONG), ACROSS.map(along))
    }))
}

/// The distance from the axis of a regular polygon with so many `sides`, measured as its inscribed radius is.
fn polygon_radius(sides: u32, [u, v]: [f64; 2]) -> f64 {
    let normal = |side: u32| (TAU * f64::from(side) / f64::from(sides) + 0.2).sin_cos();
    (0..sides).map(normal).map(|(sin, cos)| u * cos + v * sin).fold(f64::MIN, f64::max)
}

/// The first pressure at which drainage leaves a `case` with less than this `saturation`.
fn entry(case: &Case, degrees: f64, saturation: f64) -> Result<f64> {
    let drainage = at_angle(case, degrees)?.drainage;
    Ok(first_pressure(&drainage, |step| drainage.saturation[step] < saturation))
}

/// Measured and exact pressures, in a table.
struct Comparison(Table);

impl Comparison {
    fn new(name: &str) -> Self {
        Self(Table::new(name, ["radius", "angle", "measured", "exact"]))
    }

    /// The pairs that `compare` gives for each of some `radii` and `angles`.
    fn run(
        &mut self,
        radii: &[f64],
        angles: &[f64],
        compare: impl Fn(f64, f64) -> Result<[f64; 2]>,
    ) -> Result<Vec<(f64, f64)>> {
        let mut pairs = Vec::new();
        for &radius in radii {
            for &angle in angles {
                let [measured, exact] = compare(radius, angle)?;
                self.0.rows.push([radius, angle, measured, exact].map(|value| significant(value, 4)).into());
                pairs.push((measured, exact));
            }
        }
        Ok(pairs)
    }
}

/// Young and Laplace's entry pressure of a round tube, 2σ cos θ/r.
pub(in crate::studies) fn round(_: &Options) -> Result<Findings> {
    let compare = |radius: f64, degrees: f64| {
        let case = tube(20.0 + 6.0 * radius, radius, |_, [u, v]| u.hypot(v) < radius);
        Ok([entry(&case, degrees, 0.5)?, 2.0 * degrees.to_radians().cos() / radius])
    };
    let radii = [3.0, 5.0, 8.0];
    let mut comparison = Comparison::new("curves-round-tubes");
    let mut findings = Findings::default();
    findings.all_relative("entry pressure at 0° to 30°", comparison.run(&radii, &[0.0, 15.0, 30.0], compare)?, 0.07);
    findings.all_relative("entry pressure at 60°", comparison.run(&radii, &[60.0], compare)?, 0.11);
    findings.tables.push(comparison.0);
    Ok(findings)
}

/// Purcell's throat, the hole of a torus (J. Pet. Technol. 2, 1950). Its ring is twice as thick as its hole is wide.
pub(in crate::studies) fn toroidal(_: &Options) -> Result<Findings> {
    let compare = |radius: f64, degrees: f64| {
        let wall = |along: f64| 3.0 * radius - (4.0 * radius * radius - along * along).max(0.0).sqrt();
        let case = tube(16.0 + 10.0 * radius, 3.0 * radius, |along, [u, v]| u.hypot(v) < wall(along));
        // The meniscus is held on the ring at the angle β from its narrowest place.
        let held = |beta: f64| 2.0 * (degrees.to_radians() - beta).cos() / (radius * (3.0 - 2.0 * beta.cos()));
        let exact = (0..900).map(|tenths| held(f64::from(tenths).to_radians() / 10.0)).fold(0.0, f64::max);
        Ok([entry(&case, degrees, 0.3)?, exact])
    };
    let mut comparison = Comparison::new("curves-toroidal-throats");
    let mut findings = Findings::default();
    findings.all_relative("entry pressure", comparison.run(&[2.0, 3.0, 5.0], &[0.0, 30.0, 60.0], compare)?, 0.06);
    findings.tables.push(comparison.0);
    Ok(findings)
}

/// The entry pressure of tubes with corners, by Mayer and Stowe, and Princen.
pub(in crate::studies) fn angular(_: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    for (sides, name) in [(4, "square"), (3, "triangular")] {
        let compare = |radius: f64, degrees: f64| {
            let case = tube(24.0 + 8.0 * radius, 2.0 * radius, |_, across| polygon_radius(sides, across) < radius);
            let angle = degrees.to_radians();
            let half_corner = FRAC_PI_2 - PI / f64::from(sides);
            // What the corners keep, over the tube's section, if their menisci have the inscribed radius.
            let in_a_corner =
                angle.cos() * (angle + half_corner).cos() / half_corner.sin() - (FRAC_PI_2 - angle - half_corner);
            let kept = in_a_corner * half_corner.tan();
            Ok([entry(&case, degrees, 0.5)?, (angle.cos() + (angle.cos().powi(2) - kept).sqrt()) / radius])
        };
        let mut comparison = Comparison::new(&format!("curves-{name}-tubes"));
        findings.all_relative(
            format!("{name} tube, entry pressure"),
            comparison.run(&[3.0, 5.0], &[0.0, 30.0], compare)?,
            0.05,
        );
        findings.tables.push(comparison.0);
    }
    Ok(findings)
}

/// A square tube leads to a wide chamber. At 0° its corners' fluid meets at σ/r, and traps what is in the chamber.
pub(in crate::studies) fn snap_off(_: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut pressures = Vec::new();
    let mut volumes = Vec::new();
    for radius in [3.0, 5.0] {
        let is_pore = |along: f64, [u, v]: [f64; 2]| {
            polygon_radius(4, [u, v]) < radius || u.hypot(v).hypot(along - 8.0 * radius) < 3.5 * radius
        };
        let imbibition = at_angle(&tube(24.0 * radius, 3.5 * radius, is_pore), 0.0)?.imbibition;
        let trapped = &imbibition.trapped_saturation;
        pressures.push((first_pressure(&imbibition, |step| trapped[step] > 0.1), 1.0 / radius));
        let mut later = trapped.iter().copied().skip_while(|&own| own <= 0.1);
        let first = later.next().unwrap_or(f64::NAN);
        volumes.extend(later.map(|own| (own, first)));
    }
    findings.all_relative("pressure of snap-off", pressures, 0.2);
    findings.all_relative("trapped volume, at each later pressure", volumes, 0.01);
    Ok(findings)
}

/// Parallel tubes fill one after another. Each holds fluid as r², and conducts it as r⁴.
pub(in crate::studies) fn bundle(_: &Options) -> Result<Findings> {
    /// The radius of each tube, and the place of its axis along y.
    const TUBES: [[f64; 2]; 4] = [[10.0, 13.3], [7.5, 34.6], [5.5, 51.2], [4.0, 64.7]];
    const ANGLE: f64 = 20.0;
    let is_pore = |y: f64, z: f64| TUBES.iter().any(|[radius, centre]| (y - centre).hypot(z - 13.4) < *radius);
    let image = Array3::from_shape_fn([48, 72, 27], |(_, y, z)| !is_pore(y as f64 + 0.5, z as f64 + 0.5));
    let curves = at_angle(&case_of(image).set("curves.points", 8), ANGLE)?;
    // The share of the sum of a power of the radii that lies in the tubes after the first few.
    let share = |drained: usize, power: i32| {
        let sum = |tubes: &[[f64; 2]]| tubes.iter().map(|tube| tube[0].powi(power)).sum::<f64>();
        sum(&TUBES[drained..]) / sum(&TUBES)
    };

    let mut findings = Findings::default();
    let entries = TUBES.map(|[radius, _]| 2.0 * ANGLE.to_radians().cos() / radius);
    let around = |drained: usize| {
        [(0.9, drained), (1.12, drained + 1)]
            .map(|(factor, count)| (drained_to(&curves, factor * entries[drained]), share(count, 2)))
    };
    findings.all_near("saturations around each entry pressure", (0..TUBES.len()).flat_map(around), 0.02);
    let mut flows = Vec::new();
    for branch in [&curves.drainage, &curves.imbibition] {
        for (step, &saturation) in branch.saturation.iter().enumerate() {
            let miss = |drained: &usize| (share(*drained, 2) - saturation).abs();
            let wetting = share((0..=TUBES.len()).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(0), 4);
            flows.extend(branch.relative_permeability_wetting[step].map(|own| (own, wetting)));
            flows.extend(branch.relative_permeability_nonwetting[step].map(|own| (own, 1.0 - wetting)));
        }
    }
    findings.at_least("relative permeabilities that are solved", flows.len() as f64, 20.0);
    findings.all_near("relative permeabilities", flows, 0.02);
    findings.near("residual saturation", curves.residual_saturation, 0.0, 0.01);
    Ok(findings)
}
