//! The units in which the scheme computes. They keep its numbers near 1, whatever the case's units are.
//!
//! They also apply a run's [`Scaling`]: a unit of inertia or of viscosity stands for more than the true one.

use mixflow_model::{Immiscible, Model, Scaling};

/// The scheme's units, each in those of the case.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    /// The width of a cell, along the axis where it is least.
    pub(crate) length: f64,
    /// The greatest density.
    pub(crate) density: f64,
    /// √(ρh³/σ). Fluids without a tension have ρh²/η.
    pub(crate) time: f64,
    pub(crate) scaling: Scaling,
    /// What drives a flow against viscosity is raised with it, so that the flow is the true one. Under gravity that
    /// cannot be told from the hydrostatic pressure, and is left alone.
    drive_factor: f64,
}

impl Units {
    pub(crate) fn new(model: &Model, fluids: &Immiscible) -> Self {
        let scaling = fluids.scaling();
        let length = model.grid.finest_spacing();
        let density = fluids.densities.iter().copied().fold(0.0, f64::max);
        let inertia = density * scaling.inertia;
        let capillary = (inertia * length.powi(3) / fluids.tensions.magnitude()).sqrt();
        let viscous = inertia * length * length / (viscosity_at(model, 1.0) * scaling.viscosity);
        // A single inviscid fluid has no time of its own.
        let time = [capillary, viscous].into_iter().find(|time| time.is_finite()).unwrap_or(1.0);
        let drive_factor = if model.has_gravity() { 1.0 } else { scaling.viscosity };
        Self { length, density, time, scaling, drive_factor }
    }

    pub(crate) fn velocity(self) -> f64 {
        self.length / self.time
    }

    /// That of an energy per unit volume too.
    pub(crate) fn pressure(self) -> f64 {
        self.density * self.scaling.inertia * self.velocity().powi(2)
    }

    /// That of a difference between the pressures that are given at the openings.
    pub(crate) fn driving_pressure(self) -> f64 {
        self.pressure() / self.drive_factor
    }

    pub(crate) fn body_force(self) -> f64 {
        self.driving_pressure() / self.length
    }

    pub(crate) fn gravity(self) -> f64 {
        self.scaling.inertia * self.velocity() / self.time
    }

    pub(crate) fn viscosity(self) -> f64 {
        self.pressure() * self.time / self.scaling.viscosity
    }

    pub(crate) fn diffusivity(self) -> f64 {
        self.length * self.velocity()
    }
}

/// The viscosity, in the case's units, where the first fluid has this `fraction`.
pub(crate) fn viscosity_at(model: &Model, fraction: f64) -> f64 {
    let components = &model.components;
    match &model.shear_viscosity {
        Some(law) => law.at(&[fraction, 0.0][2 - components.len()..]).energy.max(0.0),
        None => {
            fraction * components[0].shear_viscosity
                + (1.0 - fraction) * components[components.len() - 1].shear_viscosity
        }
    }
}
