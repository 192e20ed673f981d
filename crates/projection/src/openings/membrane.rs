//! A porous plate: an opening with a given pressure, which only one fluid can cross.
//!
//! That fluid wets it, and the given pressure is that fluid's own. Each face closes as the other fluid reaches it.

use mixflow_lattice::Field;

use super::outlet::smooth_step;
use super::{Face, Openings, Port};

/// A face is closed where the fraction of the fluid that may cross is below the first, and open above the second.
const CLOSING: [f32; 2] = [0.85, 0.98];

/// The first fluid's fraction in the `fluid` that may cross.
pub(super) fn pure_fraction(fluid: usize) -> f32 {
    f32::from(fluid == 0)
}

/// The common pressure at a `fraction`, less that of the `fluid` that may cross. `jump` is the first fluid's pressure less
/// the second's, without the `plate_pressure`.
pub(super) fn excess(fluid: usize, fraction: f32, jump: f32, plate_pressure: f32) -> f32 {
    jump * (smooth_step(fraction) - pure_fraction(fluid)) - plate_pressure * pure_fraction(fluid)
}

impl<const D: usize> Openings<D> {
    /// Finds how far each face of a plate is open, beside fluids of this `fraction`.
    pub(crate) fn update_membranes(&mut self, fraction: &Field) {
        for port in &mut self.ports {
            let Some(fluid) = port.opening.membrane else { continue };
            for face in &mut port.faces {
                let share = 1.0 - (fraction.slots()[face.inside] - pure_fraction(fluid)).abs();
                face.openness = smooth_step(((share - CLOSING[0]) / (CLOSING[1] - CLOSING[0])).clamp(0.0, 1.0));
            }
        }
    }

    /// Each face of each plate.
    pub(super) fn membrane_faces(&self) -> impl Iterator<Item = (&Port, &Face)> {
        let plates = self.ports.iter().filter(|port| port.opening.membrane.is_some());
        plates.flat_map(|port| port.faces.iter().map(move |face| (port, face)))
    }
}
