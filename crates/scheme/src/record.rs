//! One row of a run's history.

use mixflow_model::Model;

use crate::CheckpointVisitor;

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
    /// The rate at which viscosity and diffusion took energy. The initial state has none, nor has a case with a moving
    /// wall or with an opening whose velocity is given.
    pub dissipation: Option<f64>,
    /// The integral of each density as the case gives it.
    pub masses: Vec<f64>,
    /// The solver's iterations since the record before.
    pub iterations: usize,
    /// Where mass can cross the boundary: how much of each component has entered, less what has left. A mass less its
    /// inflow is constant.
    pub inflows: Vec<f64>,
    /// With openings: how much of each component has left through them.
    pub outflows: Vec<f64>,
    /// With openings: the volume that has entered, over that of the pores.
    pub pore_volumes: Option<f64>,
    /// For each opening, the volumetric flow rate into the domain.
    pub flow_rates: Vec<f64>,
    /// For each opening, the mean pressure.
    pub pressures: Vec<f64>,
    /// Of immiscible fluids: each one's share of the volume of the pores.
    pub saturations: Vec<f64>,
    /// Of immiscible fluids: each one's Darcy flux in the sample, along one axis after another.
    ///
    /// This list and the next two are empty in a run that was begun by a version which did not have them.
    pub fluxes: Vec<f64>,
    /// Of immiscible fluids: the mean pressure in each, unless it is absent.
    pub mean_pressures: Vec<Option<f64>>,
    /// For one opening after another: how much of each component has left through it.
    pub side_outflows: Vec<f64>,
    /// Of partially miscible fluids: the part of each component's mass that is in the other's phase.
    pub dissolved: Vec<f64>,
    /// What the case's probes and its `output.measure` ask for: the name of each column, and its value if it has one.
    pub measurements: Vec<(String, Option<f64>)>,
}

impl Record {
    /// All zero, with room for what is measured on `model`.
    pub fn new(model: &Model) -> Self {
        let openings = model.openings.len();
        let of_components = |is_kept: bool| if is_kept { vec![0.0; model.count()] } else { Vec::new() };
        Self {
            masses: vec![0.0; model.count()],
            inflows: of_components(model.exchanges_mass()),
            outflows: of_components(openings > 0),
            pore_volumes: (openings > 0).then_some(0.0),
            flow_rates: vec![0.0; openings],
            pressures: vec![0.0; openings],
            saturations: vec![0.0; model.physics().fraction_count()],
            fluxes: vec![0.0; model.physics().fraction_count() * model.grid.dimensions()],
            mean_pressures: vec![None; model.physics().fraction_count()],
            side_outflows: vec![0.0; openings * model.count()],
            dissolved: vec![0.0; model.physics().solute_count()],
            ..Self::default()
        }
    }

    /// The inflows, the outflows and the pore volumes.
    pub(crate) fn totals(&mut self) -> impl Iterator<Item = &mut f64> {
        self.inflows.iter_mut().chain(&mut self.outflows).chain(&mut self.pore_volumes)
    }

    /// Saves or restores every value but the measurements, which follow from the state.
    pub fn visit_checkpoint(&mut self, visitor: &mut dyn CheckpointVisitor) {
        visitor.count("step", &mut self.step);
        visitor.number("time", &mut self.time);
        visitor.number("dt", &mut self.dt);
        visitor.number("energy", &mut self.energy);
        visitor.number("kinetic_energy", &mut self.kinetic_energy);
        visitor.optional("modified_energy", &mut self.modified_energy);
        visitor.optional("dissipation", &mut self.dissipation);
        visitor.numbers("masses", &mut self.masses);
        visitor.count("step_iterations", &mut self.iterations);
        visitor.if_any("inflows", &mut self.inflows);
        visitor.if_any("outflows", &mut self.outflows);
        visitor.if_any("pore_volumes", self.pore_volumes.as_mut_slice());
        visitor.if_any("flow_rates", &mut self.flow_rates);
        visitor.if_any("pressures", &mut self.pressures);
        visitor.if_any("saturations", &mut self.saturations);
        visitor.if_any("dissolved", &mut self.dissolved);
        // A history keeps the columns that it was begun with.
        for (name, list) in [("fluxes", &mut self.fluxes), ("side_outflows", &mut self.side_outflows)] {
            if visitor.restores() && !visitor.has(name) {
                list.clear();
            }
            visitor.if_any(name, list);
        }
        if self.fluxes.is_empty() {
            self.mean_pressures.clear();
        }
        for (fluid, pressure) in self.mean_pressures.iter_mut().enumerate() {
            visitor.optional(&format!("mean_pressure_{fluid}"), pressure);
        }
    }
}
