//! `[[opening]]`, but for what enters.

use std::sync::Arc;

use mixflow_case_document::{Document, Entry, Function, Result};
use mixflow_case_geometry::{Frame, position, side};
use mixflow_case_keys::DRIVES;
use mixflow_grid::{Grid, OpenFace};
use mixflow_model::{Drive, Immiscible, Model, Opening, PartialMiscibility, Profile, brief};
use mixflow_units::{self as units, Dimension};

/// What varies in time is checked at the ends of this many equal parts of the run. A prime meets few periods.
const INTERVALS: usize = 37;
/// The share of its volume that may be pushed into a closed pore, or drawn from it, without a warning.
const HARMLESS_COMPRESSION: f64 = 1e-3;
/// The same of immiscible fluids.
const ROUNDING: f64 = 1e-12;
/// The position of t among the variables.
pub(super) const TIME: usize = 3;

/// The openings, whose pads are added to `frame`.
pub(super) fn read(
    document: &mut Document,
    frame: &mut Frame,
    is_axisymmetric: bool,
    flow: bool,
) -> Result<Vec<Opening>> {
    let mut openings = Vec::<Opening>::new();
    let sample = frame.sample;
    for index in 0..document.len("opening") {
        let entry = document.required(&format!("opening.{index}.side"))?;
        let side = side(&entry, &sample, is_axisymmetric)?;
        if sample.axis(side.axis).is_periodic() {
            return Err(entry.error(format!("is {side}, but that axis is periodic, and so has no sides")));
        }
        if openings.iter().any(|earlier| earlier.side == side) {
            return Err(entry.error(format!("is {side} a second time")));
        }
        if !flow {
            return Err(entry.error(format!("is {side}, but nothing can cross it, since transport.flow is false")));
        }
        let mut opening = Opening::new(side, drive(document, index, &sample, is_axisymmetric)?);
        let pad = document.or(&format!("opening.{index}.pad"), 0)?;
        opening.pad = usize::try_from(pad.whole(0)?).unwrap_or(usize::MAX);
        frame.pad(side, opening.pad).map_err(|error| pad.error(format!("cannot be used: {error}")))?;
        if is_axisymmetric && frame.grid.axis(0).origin < 0.0 {
            return Err(pad.error("reaches across the axis, to a negative radius"));
        }
        openings.push(opening);
    }
    Ok(openings)
}

fn drive(document: &Document, index: usize, grid: &Grid, is_axisymmetric: bool) -> Result<Drive> {
    let kind = document.one_of(&format!("opening.{index}"), &DRIVES)?;
    let entry = document.required(&format!("opening.{index}.{kind}"))?;
    let read = |entry: &Entry, dimension| function(document, entry, dimension);
    Ok(match kind {
        "velocity" => {
            Drive::Velocity(entry.each(grid.dimensions(), "axis", |item| Ok(profile(read(item, units::VELOCITY)?)))?)
        }
        "pressure" => Drive::Pressure(profile(read(&entry, units::PRESSURE)?)),
        _ => {
            let dimensions = if is_axisymmetric || grid.depth().is_some() { 3 } else { grid.dimensions() };
            let rate = read(&entry, units::FLOW_RATE[dimensions - 1])?;
            if (0..TIME).any(|axis| rate.uses(axis)) {
                return Err(entry.error("is that of the whole side, so it may depend on t alone; a velocity may vary"));
            }
            Drive::FlowRate(profile(rate))
        }
    })
}

/// A function of x, y, z and t. A parameter named t shadows the time.
pub(super) fn function(document: &Document, entry: &Entry, dimension: Dimension) -> Result<Function> {
    let is_shadowed = document.has_parameter("t");
    entry.function(Some(dimension), &["x", "y", "z", "t"][..if is_shadowed { TIME } else { TIME + 1 }], None)
}

/// A function of x, y, z and t, in the form that a model keeps.
pub(super) fn profile(function: Function) -> Profile {
    Arc::new(move |[x, y, z], time| function.value(&[x, y, z, time], 0))
}

/// The times at which what varies is checked, from the start to the end.
pub(super) fn times(document: &Document) -> Result<Vec<f64>> {
    let end = document.get("time.end").map(|end| end.non_negative(units::TIME)).transpose()?.unwrap_or(0.0);
    let intervals = if end > 0.0 { INTERVALS } else { 0 };
    Ok((0..=intervals).map(|part| end * (part as f64 / INTERVALS as f64)).collect())
}

/// The first place and time at which `profile` is not sound, in words.
pub(super) fn first_fault(
    profile: &Profile,
    grid: &Grid,
    faces: &[OpenFace],
    times: &[f64],
    is_sound: impl Fn(f64) -> bool,
) -> Option<String> {
    let mut samples = times.iter().flat_map(|&time| faces.iter().map(move |face| (face.point, time)));
    let (point, time) = samples.find(|&(point, time)| !is_sound(profile(point, time)))?;
    Some(format!("is {} at {}, t = {}", brief(profile(point, time)), position(grid, point), brief(time)))
}

/// Refuses values that are not finite, and warns of openings that cannot do what they seem to.
pub(super) fn check(document: &mut Document, model: &Model, times: &[f64]) -> Result<()> {
    for (index, (mesh, Opening { side, drive, .. }, faces)) in model.open_faces().enumerate() {
        let (key, profiles) = match drive {
            Drive::Velocity(profiles) => ("velocity", &profiles[..]),
            Drive::FlowRate(profile) => ("flow_rate", std::slice::from_ref(profile)),
            Drive::Pressure(profile) => ("pressure", std::slice::from_ref(profile)),
        };
        let entry = document.required(&format!("opening.{index}.{key}"))?;
        if let Some(fault) = profiles.iter().find_map(|of| first_fault(of, &model.grid, faces, times, f64::is_finite)) {
            return Err(entry.error(format!("must be finite, but {fault}")));
        }
        let mut is_reached = vec![false; mesh.pores().len()];
        let others = model.open_faces().filter(|(_, other, _)| other.side != *side);
        for face in others.flat_map(|(.., faces)| faces) {
            is_reached[face.pore] = true;
        }
        if model.openings.len() > 1 && !faces.iter().any(|face| is_reached[face.pore]) {
            let effect = if key == "pressure" { "drives no flow through the sample" } else { "feeds no pore" };
            entry.warn(format!("{effect}, since no path leads from {side} to another opening"));
        } else if faces.is_empty() {
            entry.warn(format!("has no effect, since solids cover the side {side}"));
        }
    }
    let mixing = model.immiscible.as_ref().and_then(Immiscible::mixing);
    match compression(model, times) {
        _ if mixing.is_some_and(PartialMiscibility::is_compressible) => Ok(()),
        Some(excess) if model.immiscible.is_some() => {
            Err(document.error("opening", &format!("cannot be used with fluids that do not compress: {excess}")))
        }
        excess => {
            document.warnings.extend(excess);
            Ok(())
        }
    }
}

/// A warning, if given velocities fill or drain a pore that has no opening with a given pressure.
fn compression(model: &Model, times: &[f64]) -> Option<String> {
    let pores = model.domain().mesh()?.pores();
    let mut entered = vec![0.0; pores.len()];
    let mut worst = 0.0f64;
    let mut crossed = vec![0.0; pores.len()];
    for interval in times.windows(2) {
        let time = 0.5 * (interval[0] + interval[1]);
        let duration = interval[1] - interval[0];
        for (_, opening, faces) in model.open_faces() {
            let side = opening.side;
            let area: f64 = faces.iter().map(|face| face.area).sum();
            for face in faces {
                let rate = match &opening.drive {
                    Drive::Velocity(given) => {
                        -side.outward() * given[side.axis](face.point, time) * model.face_area(side)
                    }
                    Drive::FlowRate(rate) => rate([0.0; 3], time) / area,
                    Drive::Pressure(_) => 0.0,
                };
                entered[face.pore] += rate * face.area * duration;
                crossed[face.pore] += (rate * face.area * duration).abs();
            }
        }
        for (index, pore) in pores.iter().enumerate() {
            // Rates that balance still differ by their rounding, which adds up over many pore volumes.
            let is_balanced = entered[index].abs() <= ROUNDING * crossed[index];
            let share = entered[index] / (pore.volume * model.grid.cell_volume());
            if !pore.is_vented && !is_balanced && share.abs() > worst.abs() {
                worst = share;
            }
        }
    }
    let (effect, change) = if worst > 0.0 { ("fill", "add") } else { ("drain", "take") };
    let allowed = if model.immiscible.is_some() { ROUNDING } else { HARMLESS_COMPRESSION };
    (worst.abs() > allowed).then(|| {
        format!(
            "the given velocities {effect} the domain: they {change} {} times the fluid's volume, and no opening with a \
             `pressure` makes up for it",
            brief(worst.abs())
        )
    })
}
