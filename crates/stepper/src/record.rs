//! One row of a run's history.

use crate::Carrier;

/// What was measured at the end of a step.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The number of accepted steps so far.
    pub step: usize,
    /// The time.
    pub time: f64,
    /// The length of the step; zero for the initial state.
    pub dt: f64,
    /// The true total energy.
    pub energy: f64,
    /// ½∫ρ|v|².
    pub kinetic_energy: f64,
    /// Under `eq-cn`, the energy with q² − A in place of h.
    pub modified_energy: Option<f64>,
    /// The rate at which viscosity and diffusion took energy. The initial state has none, nor has a case with a moving wall.
    pub dissipation: Option<f64>,
    /// The integral of each density as the case gives it.
    pub masses: Vec<f64>,
    /// The solver's iterations since the record before.
    pub iterations: usize,
}

impl Record {
    pub(crate) fn carry(&mut self, carrier: &mut dyn Carrier) {
        carrier.count("step", &mut self.step);
        carrier.number("time", &mut self.time);
        carrier.number("dt", &mut self.dt);
        carrier.number("energy", &mut self.energy);
        carrier.number("kinetic_energy", &mut self.kinetic_energy);
        carrier.optional("modified_energy", &mut self.modified_energy);
        carrier.optional("dissipation", &mut self.dissipation);
        carrier.numbers("masses", &mut self.masses);
        carrier.count("step_iterations", &mut self.iterations);
    }
}
