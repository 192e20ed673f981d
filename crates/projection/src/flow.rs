//! The fields of a run, and the step that advances them.

use mixflow_poisson::PoissonError;

use crate::forcing::Forcing;
use crate::interface::Interface;
use crate::mixing::{Drift, Expansion, Mixing};
use crate::momentum::{Acceleration, Forces, Momentum};
use crate::openings::{Crossed, Openings};
use crate::phases::{Contents, Phases, Regularisation};
use crate::pressure::{Goal, Pressure, PressureUpdate, Speeds};
use crate::space::Space;
use crate::step_size::StepSize;
use crate::viscosity::Viscosity;
use crate::walls::{Drag, WallNormals, Wetting};

/// A step's projection may leave a divergence of this share of the greatest speed over a cell's width.
const RELATIVE_DIVERGENCE: f32 = 1e-2;
/// It never leaves more than dilates a cell by this much in the step, so that fractions stay that near to 0 and 1 …
const GREATEST_DILATATION: f32 = 2.5e-4;
/// … and among two fluids it need not leave less than this, which spares the iterations that a rest would spend on noise.
const LEAST_DILATATION: f32 = 1e-5;
/// What enters and what leaves may differ by this share of either, until the next step makes up for it.
const NET_FLOW_ERROR: f64 = 1e-3;
/// A step takes back this share of each cell's dilatation.
const DILATATION_DECAY: f32 = 0.5;

pub(crate) struct Flow<const D: usize> {
    pub(crate) space: Space<D>,
    pub(crate) step_size: StepSize,
    pub(crate) phases: Phases<D>,
    pub(crate) interface: Interface<D>,
    viscosity: Viscosity<D>,
    pub(crate) momentum: Momentum<D>,
    pub(crate) pressure: Pressure<D>,
    pub(crate) openings: Openings<D>,
    pub(crate) forcing: Forcing<D>,
    /// It is there if the fluids compress or mix.
    pub(crate) mixing: Option<Mixing<D>>,
    pub(crate) speeds: Speeds,
    /// The net flow of the inlets in the last step.
    pub(crate) throughput: f64,
    /// What was measured on the current fields.
    pub(crate) contents: Contents,
    /// The energy of the interface and the walls, over the tension.
    pub(crate) surface_energy: f64,
    /// The iterations of all projections.
    pub(crate) iterations: usize,
}

/// The length of a step.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(crate) dt: f64,
    /// The length that it would have if no output time cut it short.
    pub(crate) natural: f64,
}

impl<const D: usize> Flow<D> {
    /// `phases` and `momentum` have the amounts and the velocity. [`Flow::restart`] must come before the first step.
    pub(crate) fn new(space: Space<D>, mut phases: Phases<D>, momentum: Momentum<D>) -> Self {
        let normals = WallNormals::new(&space);
        let wetting = Wetting::new(&space, normals.as_ref());
        let drag = Drag::new(&space, normals.as_ref());
        drop(normals);
        let contents = phases.advance(&space, &momentum.velocity, 0.0);
        let openings = Openings::new(&space, &phases.fraction);
        Self {
            interface: Interface::new(&space, wetting),
            viscosity: Viscosity::new(&space, drag),
            pressure: Pressure::new(&space, &openings),
            step_size: StepSize::new(&space, 0.0),
            forcing: Forcing::new(&space),
            mixing: None,
            speeds: Speeds::default(),
            throughput: 0.0,
            surface_energy: 0.0,
            iterations: 0,
            space,
            phases,
            momentum,
            openings,
            contents,
        }
    }

    /// Looks up what drives a kick from `start` to `end`, in the case's units. Returns whether it is finite.
    ///
    /// Forces are those of its middle. The fluid beside a wall follows that within the kick, so walls are those of its end.
    pub(crate) fn evaluate_forces(&mut self, start: f64, end: f64) -> bool {
        let are_forces_finite = self.forcing.evaluate(&self.space, 0.5 * (start + end));
        self.follow_gravity();
        self.viscosity.drag.evaluate_velocities(&self.space, end) && are_forces_finite
    }

    /// Limits the steps by the gravity that was last looked up.
    pub(crate) fn follow_gravity(&mut self) {
        if let Some(gravity) = self.forcing.greatest_gravity {
            self.step_size = StepSize::new(&self.space, gravity);
        }
    }

    /// The kick: finds the new velocity and pressure. Returns the viscous dissipation. After an error, the
    /// velocity and the pressure are as they were.
    pub(crate) fn accelerate(&mut self, step: Step) -> Result<f64, PoissonError> {
        let dt = step.dt as f32;
        let natural = step.natural as f32;
        self.openings.update_outlet_jumps(&self.space, &self.phases, &self.interface, &self.momentum.velocity, natural);
        let Acceleration { dissipation, viscous_rate } = self.find_forces(dt);
        let substeps = Viscosity::<D>::substeps(viscous_rate);
        let Self { space, phases, viscosity, openings, momentum, .. } = self;
        if substeps > 1 {
            space.lattice.refresh(&mut momentum.increment);
            viscosity.integrate(space, phases, openings, substeps, &momentum.dt_over_density, &mut momentum.increment);
        }
        openings.impose_velocities(&momentum.velocity, &mut momentum.increment);

        let is_noisy = space.fluids.tension > 0.0 || self.mixing.is_some();
        let least = if is_noisy { LEAST_DILATATION } else { 0.0 };
        // A step that is cut very short needs a large δp to remove what the last one left. That is no true pressure.
        let share_of_change = (2.0 * dt / step.natural.min(self.step_limit()) as f32).min(1.0);
        let goal = Goal {
            includes_old_velocity: true,
            dilatation_decay_rate: DILATATION_DECAY / natural,
            relative_error: RELATIVE_DIVERGENCE,
            error_range: [least / natural, GREATEST_DILATATION / natural],
            net_error: if self.throughput > 0.0 { NET_FLOW_ERROR * self.throughput } else { f64::INFINITY },
            expansion: Expansion {
                rate: share_of_change / dt,
                response: share_of_change / dt,
                // The dilatation already has what dissolution has made, and gives up a part of it by itself.
                of_dissolution: share_of_change * (dt.recip() - DILATATION_DECAY / natural),
            },
        };
        self.project(goal)?;
        let mut rotational_share = if substeps > 1 { share_of_change } else { 0.0 };
        if let Some(mixing) = &self.mixing {
            // That part of the pressure compresses a gas explicitly, which is stable only in steps longer than ηβ.
            rotational_share *= dt / (dt + 4.0 * mixing.relaxation_time(&self.space));
        }
        self.correct(PressureUpdate { share_of_change, rotational_share });
        Ok(dissipation)
    }

    /// The longest step that compression allows.
    pub(crate) fn step_limit(&self) -> f64 {
        self.mixing.as_ref().map_or(f64::INFINITY, Mixing::step_limit)
    }

    /// Lets the components diffuse and dissolve for a time `dt`, if they can. Returns what passes the openings.
    pub(crate) fn exchange(&mut self, dt: f64) -> Result<Option<Crossed>, PoissonError> {
        let Self { space, phases, interface, openings, pressure, mixing: Some(mixing), .. } = self else {
            return Ok(None);
        };
        mixing.exchange(space, phases, interface, openings, pressure, dt).map(Some)
    }

    /// Gives fluids that compress the volumes of the kick's pressure.
    pub(crate) fn compress(&mut self, step: Step, pore_volume: f64) {
        let Some(mixing) = &mut self.mixing else { return };
        mixing.compress(&self.space, &mut self.phases, &self.pressure.field, &self.contents, [step.dt, step.natural]);
        // An interface that dissolution moves needs as short a step as one that a flow moves.
        self.speeds.fastest = self.speeds.fastest.max(mixing.interface_speed);
        self.speeds.crossing_rate = self.speeds.crossing_rate.max(mixing.interface_speed);
        if !mixing.is_elastic() && !self.openings.is_vented() {
            self.anchor_pressure(pore_volume);
        }
    }

    /// The drift: moves the fluids with the velocity for a time `dt`, which may be zero. It writes the
    /// net flow of each opening to `flow_rates`.
    pub(crate) fn transport(&mut self, step: Step, flow_rates: &mut [f64]) -> Crossed {
        let interface_speed = self.mixing.as_ref().map_or(0.0, |mixing| mixing.interface_speed);
        let regularisation =
            self.step_size.regularisation(self.speeds, interface_speed, step.dt.max(0.5 * step.natural));
        self.transport_with(regularisation, step.dt, flow_rates)
    }

    pub(crate) fn transport_with(
        &mut self,
        regularisation: Regularisation,
        dt: f64,
        flow_rates: &mut [f64],
    ) -> Crossed {
        let Self { space, phases, interface, openings, momentum, mixing, .. } = self;
        let drift = Drift { velocity: &momentum.velocity, dt };
        phases.find_fluxes(space, interface, &momentum.velocity, regularisation, dt as f32);
        if let Some(mixing) = mixing {
            mixing.correct_fluxes(space, phases, interface, drift);
        }
        let mut crossed = openings.cross(space, &momentum.velocity, phases, flow_rates);
        space.lattice.refresh(phases.flux.iter_mut().chain(&mut phases.mass_flux));
        if let Some(mixing) = mixing {
            mixing.carry(space, phases, interface, openings, drift, &mut crossed);
        }
        self.throughput = crossed.injected;
        let dilatation = self.contents.dilatation;
        self.move_phases(dt);
        if dt > 0.0 && self.mixing.is_none() {
            // What dilates the cells is on its way out, and the books of immiscible fluids count it as gone.
            crossed.inflow[1] -= (self.contents.dilatation - dilatation) / dt;
        }
        crossed
    }

    /// Derives all that follows from the amounts and the velocity, which were set from outside.
    pub(crate) fn derive(&mut self) {
        self.openings.mirror_velocity(&mut self.momentum.velocity);
        self.space.lattice.refresh_far(&mut self.momentum.velocity);
        self.openings.mirror(&mut self.phases.mass_flux);
        self.space.lattice.refresh(&mut self.phases.mass_flux);
        self.move_phases(0.0);
    }

    /// Writes Δt/ρ and the explicit increment, with its ghosts.
    pub(crate) fn find_forces(&mut self, dt: f32) -> Acceleration {
        let Self { space, phases, interface, viscosity, momentum, pressure, openings, forcing, mixing, .. } = self;
        openings.update_membranes(&phases.fraction);
        openings.set_pressure_ghosts(space, phases, interface, forcing, &momentum.velocity, &mut pressure.field);
        space.lattice.refresh([&mut pressure.field, &mut interface.curvature]);
        let properties = mixing.as_ref().map(|mixing| &mixing.properties);
        let speed = self.speeds.fastest;
        let forces = Forces { phases, viscosity, interface, pressure: &pressure.field, forcing, properties, speed };
        let acceleration = momentum.accelerate(space, forces, dt);
        viscosity.drag.add_moving_wall_force(&phases.viscosity, &momentum.dt_over_density, &mut momentum.increment);
        openings.hold_velocities(&mut momentum.dt_over_density, &mut momentum.increment);
        openings.mirror(&mut momentum.increment);
        acceleration
    }

    pub(crate) fn project(&mut self, goal: Goal) -> Result<(), PoissonError> {
        self.space.lattice.refresh(&mut self.momentum.increment);
        let Self { space, phases, openings, momentum, mixing, .. } = self;
        self.iterations += self.pressure.solve(space, phases, openings, momentum, mixing.as_mut(), goal)?;
        Ok(())
    }

    pub(crate) fn correct(&mut self, update: PressureUpdate) {
        self.speeds = self.pressure.correct(&self.space, &self.phases, &mut self.momentum, update);
        self.openings.mirror_velocity(&mut self.momentum.velocity);
        self.space.lattice.refresh_far(&mut self.momentum.velocity);
    }

    pub(crate) fn move_phases(&mut self, dt: f64) {
        self.contents = self.phases.advance(&self.space, &self.momentum.velocity, dt);
        if self.space.fluids.tension > 0.0 {
            self.measure_interface();
        } else if self.mixing.is_some() {
            // An outlet takes the slope of a front from these.
            self.space.lattice.refresh([&mut self.phases.distance]);
        }
        let mut viscosity_factor = None;
        if let Some(mixing) = &mut self.mixing {
            mixing.derive(&self.space, &self.phases);
            viscosity_factor = mixing.properties.viscosity_factor();
        }
        self.viscosity.follow(&self.space, &mut self.phases, viscosity_factor);
    }

    fn measure_interface(&mut self) {
        let mirror_share = self.openings.mirror_share(&self.space.fluids, self.throughput);
        self.space.mirror(&mut self.phases.distance);
        self.openings.continue_distance(mirror_share, &mut self.phases.distance);
        self.openings.wet_inlets(&self.space, &mut self.phases.distance);
        self.space.lattice.refresh_far([&mut self.phases.distance]);
        self.surface_energy = self.interface.measure(&self.space, &self.phases.fraction, &self.phases.distance);
        self.openings.continue_curvature(mirror_share, &mut self.interface);
    }
}
