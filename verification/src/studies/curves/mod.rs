//! Capillary pressure curves. Unless a case has units, a voxel is the unit of length and the tension is 1.

pub(super) mod plate;
pub mod rock;
pub(super) mod tubes;

use anyhow::Result;
use mixflow::{Branch, Case, Curves};
use ndarray::Array3;

/// The case of an `image` that is true in its solids, without relative permeabilities.
fn case_of(image: Array3<bool>) -> Case {
    Case::from_toml("domain.voxel = 1\ncurves.points = 0").array("solid.0.image", image)
}

/// The curves of `case` at one contact angle in both branches.
fn at_angle(case: &Case, degrees: f64) -> Result<Curves> {
    Ok(mixflow::curves(&case.clone().set("curves.contact_angle", degrees).set("curves.advancing_angle", degrees))?)
}

/// The pressure of the first step of a `branch` for which `holds` is true. Without one it is NaN.
fn first_pressure(branch: &Branch, holds: impl Fn(usize) -> bool) -> f64 {
    (0..branch.saturation.len()).find(|&step| holds(step)).map_or(f64::NAN, |step| branch.capillary_pressure[step])
}

/// The saturation in drainage under a `pressure`: that of the last step up to there.
fn drained_to(curves: &Curves, pressure: f64) -> f64 {
    let steps = curves.drainage.capillary_pressure.partition_point(|&own| own <= pressure);
    curves.drainage.saturation[steps.max(1) - 1]
}
