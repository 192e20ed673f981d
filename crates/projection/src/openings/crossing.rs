//! What the flow carries through the openings.

use mixflow_lattice::Field;

use super::membrane::pure_fraction;
use super::{Face, Openings};
use crate::phases::Phases;
use crate::space::Space;

/// The volumes that cross all openings per unit time. Each pair has the first fluid's, and then that of both.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Crossed {
    /// What enters, less what leaves.
    pub(crate) inflow: [f64; 2],
    pub(crate) outflow: [f64; 2],
    /// The same for each opening.
    pub(crate) side_outflows: [[f64; 2]; 6],
    /// The net flow of the openings that take in more than they let out.
    pub(crate) injected: f64,
}

impl<const D: usize> Openings<D> {
    /// Sets the fluxes through the open faces, and writes the net flow of each opening to `flow_rates`.
    pub(crate) fn cross(
        &mut self,
        space: &Space<D>,
        velocity: &[Field; D],
        phases: &mut Phases<D>,
        flow_rates: &mut [f64],
    ) -> Crossed {
        let [first_density, second_density] = space.fluids.densities;
        let openings = self.ports.len();
        let mut crossed = Crossed::default();
        for (index, (port, flow_rate)) in self.ports.iter_mut().zip(flow_rates).enumerate() {
            let takes_back = port.takes_back(openings);
            let speeds = velocity[port.axis].slots();
            for face in &port.faces {
                let speed = speeds[face.own];
                let fraction = if let Some(fluid) = port.opening.membrane {
                    pure_fraction(fluid)
                } else if speed * port.outward > 0.0 {
                    leaving_fraction(face, phases, space.fluids.thickness)
                } else if takes_back {
                    phases.fraction.slots()[face.inside]
                } else {
                    face.entering
                };
                let flux = speed * fraction * face.area;
                let mass_flux = second_density * speed * face.area + (first_density - second_density) * flux;
                phases.flux[port.axis].slots_mut()[face.own] = flux;
                phases.mass_flux[port.axis].slots_mut()[face.own] = mass_flux;
            }

            // These are the very numbers that the cells inside gain, so the books balance to rounding.
            let inwards = -f64::from(port.outward) * f64::from(space.metric.inverse_spacing[port.axis]);
            let fluxes = phases.flux[port.axis].slots();
            let of_first = |face: &Face| inwards * f64::from(fluxes[face.own]);
            let of_both = |face: &Face| inwards * f64::from(speeds[face.own] * face.area);
            let leaving = |face: &Face| f64::from(speeds[face.own] * port.outward > 0.0);
            let [first, both, first_out, both_out] = space.lattice.team().add_up([
                port.tally(of_first),
                port.tally(of_both),
                port.tally(|face| -leaving(face) * of_first(face)),
                port.tally(|face| -leaving(face) * of_both(face)),
            ]);
            let gross = both + 2.0 * both_out;
            port.intake = if gross > 0.0 { both / gross } else { 0.0 };
            let is_pumped = !port.is_vent() && both > 0.0 && both_out == 0.0;
            port.wetting = match port.opening.membrane {
                Some(fluid) => sign_of_pure_fluid(pure_fraction(fluid).into()),
                None if is_pumped => sign_of_pure_fluid(first / both),
                None => 0.0,
            };
            crossed.side_outflows[index] = [first_out, both_out];
            *flow_rate = both * space.metric.cell_volume / space.units.time;
            crossed.inflow = [crossed.inflow[0] + first, crossed.inflow[1] + both];
            crossed.outflow = [crossed.outflow[0] + first_out, crossed.outflow[1] + both_out];
            crossed.injected += both.max(0.0);
        }
        self.mirror(&mut phases.mass_flux);
        crossed
    }
}

/// 1 where a `fraction` is that of the first fluid alone, −1 for the second, and 0 for both.
fn sign_of_pure_fluid(fraction: f64) -> f64 {
    const IMPURITY: f64 = 1e-3;
    f64::from(fraction > 1.0 - IMPURITY) - f64::from(fraction < IMPURITY)
}

/// The fraction on an open face, from the profile of the two cells before it.
fn leaving_fraction<const D: usize>(face: &Face, phases: &Phases<D>, thickness: f32) -> f32 {
    /// The steepest rise of ψ/ε from one cell to the next that is believed.
    const STEEPEST: f32 = 4.0 / 3.0;
    let fraction = phases.fraction.slots()[face.inside];
    if fraction <= 0.0 || fraction >= 1.0 {
        return fraction;
    }
    let distance = phases.distance.slots();
    let rise = ((distance[face.inside] - distance[face.deeper]) / thickness).clamp(-STEEPEST, STEEPEST);
    let odds = (0.5 * rise).exp();
    fraction * odds / (fraction * odds + (1.0 - fraction))
}
