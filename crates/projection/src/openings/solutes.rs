//! What is dissolved in the fluids at an opening.
//!
//! The flow carries it in and out. At a [reservoir](mixflow_model::Opening::is_reservoir) it also diffuses across.

use mixflow_lattice::Field;
use mixflow_poisson::Coefficients;

use super::{Crossed, Face, Openings, Port};
use crate::space::Space;

/// What the case lets in at one face.
#[derive(Clone, Copy)]
pub(crate) struct Entering {
    /// The slot of the cell inside.
    pub(crate) inside: usize,
    /// The first fluid's fraction.
    pub(crate) fraction: f32,
    /// Each component's concentration in the other's phase, as a share of its solubility.
    pub(crate) saturations: [f32; 2],
}

/// What a reservoir holds at one face.
#[derive(Clone, Copy)]
pub(crate) struct Reservoir {
    /// The share of the face on which it has the solute's host.
    pub(crate) share: f32,
    pub(crate) concentration: f32,
}

impl Face {
    fn entering(&self) -> Entering {
        Entering { inside: self.inside, fraction: self.entering, saturations: self.saturations }
    }
}

impl<const D: usize> Openings<D> {
    /// Whether a side of each axis is a reservoir.
    pub(crate) fn reservoir_axes(&self) -> [bool; 3] {
        [0, 1, 2].map(|axis| self.ports.iter().any(|port| port.axis == axis && port.opening.is_reservoir()))
    }

    /// Gives the ghosts of some `values` what is `entering`, which is also told the value inside. Where the flow leaves
    /// or only turns back, they get that.
    pub(crate) fn set_ghosts_for_advection(
        &self,
        velocity: &[Field; D],
        values: &mut Field,
        entering: impl Fn(Entering, f32) -> f32,
    ) {
        let values = values.slots_mut();
        for port in &self.ports {
            let takes_back = port.takes_back(self.ports.len()) && port.opening.saturated.is_none();
            for face in &port.faces {
                let inside = values[face.inside];
                let is_leaving = velocity[port.axis].slots()[face.own] * port.outward > 0.0;
                values[face.ghost] = if is_leaving || takes_back { inside } else { entering(face.entering(), inside) };
            }
        }
    }

    /// Gives a `concentration` the ghosts under which it has each reservoir's value there, and no slope at other openings.
    pub(crate) fn set_ghosts_for_diffusion(
        &self,
        concentration: &mut Field,
        reservoir: impl Fn(Entering) -> Reservoir,
    ) {
        let values = concentration.slots_mut();
        for port in &self.ports {
            for face in &port.faces {
                values[face.ghost] = values[face.inside];
                if port.opening.is_reservoir() {
                    let held = reservoir(face.entering());
                    values[face.ghost] += 2.0 * held.share * (held.concentration - values[face.inside]);
                }
            }
        }
    }

    /// Closes the open faces of an implicit step of diffusion, and lets the cells at a reservoir leak instead.
    pub(crate) fn impose_reservoirs(
        &self,
        conductance: &[Field; D],
        coefficients: &mut Coefficients<D>,
        reservoir: impl Fn(Entering) -> Reservoir,
    ) {
        for port in &self.ports {
            for face in &port.faces {
                coefficients.conductance[port.axis].slots_mut()[face.own] = 0.0;
                if port.opening.is_reservoir() {
                    coefficients.leak.slots_mut()[face.inside] +=
                        2.0 * reservoir(face.entering()).share * conductance[port.axis].slots()[face.own];
                }
            }
        }
    }

    /// Adds what some `fluxes` take through the openings to `crossed`. A unit of them has these `weights` of the components.
    pub(crate) fn book_advection(
        &self,
        space: &Space<D>,
        velocity: &[Field; D],
        fluxes: &[Field; D],
        weights: [f64; 2],
        crossed: &mut Crossed,
    ) {
        for (index, port) in self.ports.iter().enumerate() {
            let inwards = -f64::from(port.outward) * f64::from(space.metric.inverse_spacing[port.axis]);
            let inflow = |face: &Face| inwards * f64::from(fluxes[port.axis].slots()[face.own]);
            let is_leaving = |face: &Face| velocity[port.axis].slots()[face.own] * port.outward > 0.0;
            crossed.add(index, weights, port.flows(space, inflow, is_leaving));
        }
    }

    /// The same of what diffuses, at a `concentration` that has its ghosts.
    pub(crate) fn book_diffusion(
        &self,
        space: &Space<D>,
        conductance: &[Field; D],
        concentration: &Field,
        weights: [f64; 2],
        crossed: &mut Crossed,
    ) {
        let values = concentration.slots();
        for (index, port) in self.ports.iter().enumerate().filter(|(_, port)| port.opening.is_reservoir()) {
            let conductance = conductance[port.axis].slots();
            let inflow = |face: &Face| f64::from(conductance[face.own] * (values[face.ghost] - values[face.inside]));
            crossed.add(index, weights, port.flows(space, inflow, |face| inflow(face) < 0.0));
        }
    }
}

impl Port {
    /// The net `inflow` of all faces, and the outflow of those where it `is_leaving`.
    fn flows<const D: usize>(
        &self,
        space: &Space<D>,
        inflow: impl Fn(&Face) -> f64,
        is_leaving: impl Fn(&Face) -> bool,
    ) -> [f64; 2] {
        let outflow = |face: &Face| if is_leaving(face) { -inflow(face) } else { 0.0 };
        space.lattice.team().add_up([self.tally(&inflow), self.tally(outflow)])
    }
}

impl Crossed {
    /// Adds a net inflow and an outflow at the opening of this `index`, of something that has these `weights` of the components.
    fn add(&mut self, index: usize, weights: [f64; 2], [inflow, outflow]: [f64; 2]) {
        for (entry, weight) in [weights[0], weights[0] + weights[1]].into_iter().enumerate() {
            self.inflow[entry] += weight * inflow;
            self.outflow[entry] += weight * outflow;
            self.side_outflows[index][entry] += weight * outflow;
        }
    }
}
