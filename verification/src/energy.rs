//! The energy against which a gain is measured, under a scheme that has no energy law.

use std::f64::consts::TAU;

use mixflow::Snapshot;
use mixflow_model::Model;
use ndarray::{Axis, Dimension};

/// Whether something outside does work on the fluids. Gravity along an axis with walls does none, since it has a potential.
pub(crate) fn is_driven(model: &Model) -> bool {
    let falls = model.grid.axes().any(|axis| axis.is_periodic() && model.gravity[axis.index] != 0.0);
    falls
        || model.body_force != [0.0; 3]
        || model.wall_speed() > 0.0
        || model.exchanges_mass()
        || model.has_varying_conditions()
}

/// The capillary and gravitational energy of one or two immiscible fluids with the logistic profile.
///
/// The first is σ times the area, which is ∫4c(1 − c)/width. The second has no natural zero. It is that of the heavy fluid's
/// excess weight above the floor, or of the light fluid's buoyancy below the lid, whichever is less.
pub(crate) fn capillary_and_gravitational(model: &Model, snapshot: &Snapshot) -> f64 {
    let Some(fluids) = &model.immiscible else { return 0.0 };
    let is_single = model.count() == 1;
    let contrast = fluids.densities[0] - if is_single { 0.0 } else { fluids.densities[1] };
    let span: f64 = model.grid.axes().map(|axis| model.gravity[axis.index].abs() * axis.length).sum();
    let mut mixed = 0.0;
    let mut sinking = 0.0;
    let mut rising = 0.0;
    for (cell, &first) in snapshot.composition().index_axis(Axis(0), 0).indexed_iter() {
        if snapshot.solid.as_ref().is_some_and(|solid| solid[cell.slice()]) {
            continue;
        }
        let circumference = if model.is_axisymmetric() { TAU * snapshot.centres[0][cell[0]] } else { 1.0 };
        let volume = circumference * model.grid.cell_volume();
        let mut potential = 0.0;
        for axis in model.grid.axes() {
            let gravity = model.gravity[axis.index];
            let floor = if gravity < 0.0 { axis.origin } else { axis.origin + axis.length };
            potential += gravity * (floor - axis.centre(cell[axis.index]));
        }
        let heavy = if contrast > 0.0 { first } else { 1.0 - first };
        mixed += 4.0 * first * (1.0 - first) * volume;
        sinking += heavy * potential * volume;
        rising += (1.0 - heavy) * (span - potential) * volume;
    }
    if is_single {
        return contrast * sinking;
    }
    fluids.tensions.magnitude() * mixed / fluids.width + contrast.abs() * sinking.min(rising)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use mixflow::{Case, Simulation};

    #[test]
    fn a_drop_has_the_energy_of_its_surface_and_of_its_height() {
        let case = Case::from_toml(
            "domain = { size = [40, 120], cells = [40, 120], origin = [0, -10], axisymmetric = true }\n\
             component = [{ name = 'a', density = 1, shear_viscosity = 1 },\
             { name = 'b', density = 3, shear_viscosity = 1, initial = 'hypot(x, y - 30) < 24' }]\n\
             free_energy = { model = 'immiscible', tension = 5 }\ntransport = { gravity = [0, -0.01] }\ntime = { end = 0 }",
        );
        let snapshot = Simulation::new(&case).unwrap().snapshot().unwrap();
        let energy = super::capillary_and_gravitational(&case.resolve().unwrap().model, &snapshot);
        let expected = 5.0 * 4.0 * PI * 24f64.powi(2) + 2.0 * 0.01 * 40.0 * 4.0 / 3.0 * PI * 24f64.powi(3);
        assert!((energy / expected - 1.0).abs() < 0.01, "{energy} for {expected}");
    }
}
