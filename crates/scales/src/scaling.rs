//! How far a slow run of partially miscible fluids can raise their viscosity and inertia.
//!
//! Dissolution takes seconds to hours, and the step of a capillary wave is microseconds. The interface only has to stay near
//! its shape of rest, so its waves may be slowed until viscosity and inertia begin to count against the tension.

use mixflow_grid::Condition;
use mixflow_measure::is_stratified;
use mixflow_model::{Drive, Immiscible, Model, PartialMiscibility, Scaling, State, brief};

use crate::capillarity::Drives;
use crate::driving::{gravity, greatest_finite};
use crate::physics;

/// A run is left alone if its true fluids need fewer steps than this.
const PRACTICAL_STEPS: f64 = 1e5;
/// The raised viscosity and inertia keep the capillary, Weber and Reynolds numbers under these.
const CAPILLARY_NUMBER: f64 = 1e-3;
const WEBER_NUMBER: f64 = 1e-2;
const REYNOLDS_NUMBER: f64 = 1.0;
/// The solutes' weight is raised with the viscosity, and keeps its Bond number under this.
const BOND_NUMBER: f64 = 0.1;
/// A smaller factor of the inertia would not halve the number of steps.
const LEAST_GAIN: f64 = 4.0;

/// The factors that make a run practical, from its `initial` state to the last of some `times`.
pub fn practical_scaling(model: &Model, initial: &State, times: &[f64]) -> Scaling {
    let model = model.with_strongest_forces(times);
    physics::estimates(&model).practical_scaling(&model, initial, times)
}

/// Whether the flow stays the same under a raised viscosity. Under gravity, what drives a flow cannot be raised with it.
pub fn can_raise_viscosity(model: &Model) -> bool {
    let vents = model.openings.iter().filter(|opening| opening.condition() == Condition::Pressure).count();
    let falls = model.grid.axes().any(|axis| axis.is_periodic() && model.gravity[axis.index] != 0.0);
    let is_pushed = model.body_force != [0.0; 3] || model.varying_forces.body_force.is_some();
    !model.has_gravity() || !(vents > 1 || falls || is_pushed)
}

/// What a user must know of a run of `model`, if its viscosity or its inertia is raised.
pub fn scaling_notice(model: &Model) -> Option<String> {
    let scaling = physics::estimates(model).scaling();
    let [inertia, viscosity] = [scaling.inertia, scaling.viscosity].map(brief);
    if scaling == Scaling::NONE {
        None
    } else if scaling.viscosity == 1.0 {
        Some(format!(
            "to lengthen the time step of this slow run, the fluids' inertia is raised by a factor of {inertia}; \
             time.inertia_factor = 1 turns this off"
        ))
    } else {
        Some(format!(
            "to lengthen the time step of this slow run, the viscosity is raised by a factor of {viscosity} and the inertia \
             by {inertia}, which acts as a lower tension. Laplace pressures are true, but viscous pressure drops are \
             {viscosity} times too great. time.viscosity_factor = 1 turns this off"
        ))
    }
}

pub(crate) fn of(model: &Model, fluids: &Immiscible, initial: &State, times: &[f64]) -> Scaling {
    let end = times.last().copied().unwrap_or(0.0);
    let Some(mixing) = fluids.mixing() else { return Scaling::NONE };
    if end <= 0.0 {
        return Scaling::NONE;
    }
    let drives = Drives::of(model, fluids, initial, times);
    let Drives { length, density, viscosity, .. } = drives;
    let tension = fluids.tensions.magnitude();
    let spacing = model.grid.finest_spacing();
    let kinematic = [0, 1].map(|fluid| model.fluid_viscosity(fluid) / fluids.densities[fluid]);
    let step = if fluids.has_interfaces() {
        (density * spacing.powi(3) / tension).sqrt()
    } else {
        spacing * spacing / kinematic[0].max(kinematic[1])
    };
    if end < PRACTICAL_STEPS * step {
        return Scaling::NONE;
    }

    // Drops stay in their pores unless they are heavy enough to be pulled through, and layers stay where they are.
    let contrast = (fluids.densities[0] - fluids.densities[1]).abs();
    let is_trapped = model.solids.is_some() && contrast * gravity(model) * length * length < tension;
    let is_stable = fluids.has_interfaces() && (is_trapped || is_stratified(model, initial));
    let buoyant = if is_stable || model.grid.dimensions() == 1 { 0.0 } else { drives.buoyant };
    let rate = (1.0 / end).max(compression_rate(model, mixing, times));
    let of_solutes = speed_of_solutes(model, fluids, initial, length);
    let speed = greatest_finite([drives.imposed, drives.through_openings, buoyant, of_solutes, rate * length]);

    let solute_weight = weight_of_solutes(model, fluids);
    let mut viscosity_factor = 1.0;
    let mut inertia_bound = f64::INFINITY;
    if fluids.has_interfaces() {
        inertia_bound = WEBER_NUMBER * tension / (density * speed * speed * length);
        if can_raise_viscosity(model) {
            let by_weight = BOND_NUMBER * tension / (solute_weight * length * length);
            viscosity_factor =
                rounded((CAPILLARY_NUMBER * tension / (viscosity * speed)).min(by_weight).min(inertia_bound));
        }
    }

    // Momentum must still spread faster than anything moves or diffuses.
    let width = model.grid.longest_side().min(4.0 * drives.hydraulic_radius);
    let diffusivity = mixing.diffusivities().into_iter().flatten().reduce(f64::min).unwrap_or(0.0);
    let convection = solute_weight * width * width / (32.0 * viscosity);
    let reynolds = (speed.max(convection) * width).max(diffusivity) * density / viscosity;
    let inertia = rounded((viscosity_factor * REYNOLDS_NUMBER / reynolds).min(inertia_bound).max(viscosity_factor));
    if inertia < LEAST_GAIN || viscosity == 0.0 {
        Scaling::NONE
    } else {
        Scaling { inertia, viscosity: viscosity_factor }
    }
}

/// A `factor` from 1 to 10¹⁵, rounded down to two digits.
fn rounded(factor: f64) -> f64 {
    let factor = if factor.is_nan() { 1.0 } else { factor.clamp(1.0, 1e15) };
    let unit = 10f64.powi(factor.log10() as i32 - 1).max(1.0);
    (factor / unit).floor() * unit
}

/// The greatest share of its volume by which a pressure that changes compresses a fluid per unit time.
fn compression_rate(model: &Model, mixing: &PartialMiscibility, times: &[f64]) -> f64 {
    let instant = 1e-9 * times.last().copied().unwrap_or(0.0);
    let mut rates = Vec::new();
    for (_, opening, faces) in model.open_faces() {
        let (Drive::Pressure(given), Some(face)) = (&opening.drive, faces.first()) else { continue };
        // A jump is likely to be at a round time, and is no rate.
        let later = times.iter().map(|time| time + 1e3 * instant);
        rates.extend(later.map(|time| (given(face.point, time + instant) - given(face.point, time)).abs() / instant));
    }
    greatest_finite(rates) * mixing.compressibilities[0].max(mixing.compressibilities[1])
}

/// The speed of the interface, and of the Stefan flow from it, when a solute diffuses over this `length`. A host that is a
/// closed drop is soon saturated, and does not count.
fn speed_of_solutes(model: &Model, fluids: &Immiscible, initial: &State, length: f64) -> f64 {
    let mut speeds = Vec::new();
    for (own, solute) in fluids.solutes().into_iter().flatten().enumerate() {
        let host = 1 - own;
        let is_most = model.domain().integral(fluids.fraction(initial, host)) > 0.5 * model.domain().volume();
        if is_most || fluids.covering.contains(&Some(host)) {
            let flux = solute.diffusivity * solute.solubility / length;
            // A flow within a thin fluid counts by its stress.
            let thinness = (model.fluid_viscosity(host) / model.fluid_viscosity(own)).min(1.0);
            speeds.extend([flux / fluids.densities[own], flux * solute.partial_volume.abs() * thinness]);
        }
    }
    greatest_finite(speeds)
}

/// The most that a solute adds to the weight of a unit volume of its host, or takes from it. On a line that drives no flow.
fn weight_of_solutes(model: &Model, fluids: &Immiscible) -> f64 {
    let mut added = Vec::new();
    for (own, solute) in fluids.solutes().into_iter().flatten().enumerate() {
        added.push((solute.solubility * (1.0 - fluids.densities[1 - own] * solute.partial_volume)).abs());
    }
    if model.grid.dimensions() == 1 { 0.0 } else { greatest_finite(added) * gravity(model) }
}
