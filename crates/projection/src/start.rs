//! What the fluids do at once: at the start of a run, and when what drives them jumps.

use mixflow_model::PartialMiscibility;
use mixflow_poisson::PoissonError;

use crate::flow::{Flow, Step};
use crate::mixing::{Expansion, Mixing};
use crate::phases::Regularisation;
use crate::pressure::{Goal, PressureUpdate};

/// A start is solved in passes, since one solve in single precision may stall after four digits. These are the shares of
/// the divergence that each may leave: of the velocity, and of what is left of the acceleration.
const VELOCITY_PASSES: [f32; 2] = [1e-3, 1e-5];
const PRESSURE_PASSES: [f32; 3] = [1e-3, 1e-3, 1e-2];
/// So many steps of regularisation alone give an interface its width, to a thousandth.
const SETTLING_STEPS: usize = 30;
/// In this share of a step, viscosity has no part in Δt/ρ.
const INSTANT: f32 = 1e-3;

/// Why the fluids start afresh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Occasion {
    /// Their velocity was set from outside.
    Start,
    /// What the case gives has jumped.
    Jump,
}

impl<const D: usize> Flow<D> {
    /// Lets the regularisation alone act, at rest. A sharp edge that the case reader has blurred then has the very
    /// profile that the steps keep, and will not gain energy on its way there.
    pub(crate) fn relax_profile(&mut self, flow_rates: &mut [f64]) {
        let at_rest = self.space.lattice.fields();
        let velocity = std::mem::replace(&mut self.momentum.velocity, at_rest);
        self.move_phases(0.0);
        for _ in 0..SETTLING_STEPS {
            self.transport_with(
                Regularisation { uniform: 1.0, local: 0.0 },
                self.step_size.of_regularisation(),
                flow_rates,
            );
        }
        self.momentum.velocity = velocity;
    }

    /// Lets the fluids compress and mix from here on. They start at the pressure of reference, plus what they would have
    /// at rest by tension and gravity. The openings must be evaluated before this, and again after it.
    pub(crate) fn start_mixing(
        &mut self,
        fluids: &PartialMiscibility,
        pore_volume: f64,
        natural: f64,
    ) -> Result<(), PoissonError> {
        let at_rest = self.space.lattice.fields();
        let velocity = std::mem::replace(&mut self.momentum.velocity, at_rest);
        if !self.space.has_gravity() {
            self.openings.equalise_pressures();
        }
        self.follow_outlets(natural);
        let outcome = self.find_pressure(INSTANT * natural as f32);
        self.momentum.velocity = velocity;
        outcome?;
        if !self.openings.is_vented() {
            self.anchor_pressure(pore_volume);
        }
        let Self { space, phases, interface, openings, pressure, .. } = self;
        self.mixing = Some(Mixing::new(space, fluids, phases, interface, openings, pressure));
        Ok(())
    }

    /// The fluids take up the given flows at once, and lose the part of their velocity that would compress them. They
    /// then get the pressure of that instant, which at rest is the hydrostatic one.
    ///
    /// `natural` is about the length of the next step. Returns the acceleration, in cells per unit time squared.
    pub(crate) fn restart(
        &mut self,
        occasion: Occasion,
        natural: f64,
        flow_rates: &mut [f64],
    ) -> Result<f64, PoissonError> {
        let instant = INSTANT * natural as f32;
        self.follow_outlets(natural);
        self.find_forces(instant);
        // Fluids that are being compressed or dissolved have a divergence, which a jump leaves alone.
        let includes_old_velocity = occasion == Occasion::Start || self.mixing.is_none();
        // What is pumped into a closed domain compresses it.
        let response = if self.openings.is_vented() { 0.0 } else { INSTANT / natural as f32 };
        let expansion = Expansion { response, ..Expansion::default() };
        for relative_error in VELOCITY_PASSES {
            for increment in &mut self.momentum.increment {
                increment.slots_mut().fill(0.0);
            }
            self.openings.impose_velocities(&self.momentum.velocity, &mut self.momentum.increment);
            self.project(goal_of_pass(includes_old_velocity, relative_error, expansion))?;
            self.correct(PressureUpdate { share_of_change: 0.0, rotational_share: 0.0 });
        }
        self.transport(Step { dt: 0.0, natural }, flow_rates);

        self.find_pressure(instant)?;
        self.find_forces(instant);
        if let Some(mixing) = &mut self.mixing {
            mixing.restart(natural);
        }
        Ok(f64::from(self.momentum.greatest_increment(&self.space) / instant))
    }

    fn follow_outlets(&mut self, natural: f64) {
        self.derive();
        let Self { space, phases, interface, momentum, openings, .. } = self;
        openings.update_outlet_jumps(space, phases, interface, &momentum.velocity, natural as f32);
    }

    /// Finds the pressure under which the acceleration of an `instant` has no divergence but that of compression.
    fn find_pressure(&mut self, instant: f32) -> Result<(), PoissonError> {
        let expansion = Expansion { rate: instant.recip(), response: instant.recip(), of_dissolution: 0.0 };
        for relative_error in PRESSURE_PASSES {
            self.find_forces(instant);
            self.project(goal_of_pass(false, relative_error, expansion))?;
            self.pressure.take_up(&self.space);
        }
        Ok(())
    }
}

fn goal_of_pass(includes_old_velocity: bool, relative_error: f32, expansion: Expansion) -> Goal {
    Goal {
        includes_old_velocity,
        dilatation_decay_rate: 0.0,
        relative_error,
        error_range: [0.0, f32::INFINITY],
        net_error: f64::INFINITY,
        expansion,
    }
}
