//! Films of the wetting fluid, which are too thin for an image but reach every wall. Without them nothing snaps off.

use crate::clusters::CONNECTED;
use crate::energy::profile;
use crate::fluids::Fluids;
use crate::pores::{Pores, Wall, advancing_cosine};

/// A wall holds a film up to this angle, in degrees. Beyond it no square corner holds any fluid.
const GREATEST_ANGLE: f64 = 45.0;
/// No cell is given a distance from the interface below this, so a film never parts the non-wetting fluid by itself.
const DEEPEST: f32 = -1.2;

/// For each cell near a wall that holds a film, the order parameter that it has if an interface lies on that wall.
///
/// A thicker film would close throats far too early.
#[derive(Default)]
pub(crate) struct Films(Vec<(u32, f32)>);

impl Films {
    /// Those on the walls whose `cosine` is high enough.
    pub(crate) fn new(pores: &Pores, cosine: impl Fn(&Wall) -> f32) -> Self {
        let least_cosine = advancing_cosine(GREATEST_ANGLE);
        let mut distances = vec![f32::MAX; pores.cells.len()];
        for wall in pores.walls.iter().filter(|wall| wall.is_of_solid && cosine(wall) >= least_cosine) {
            let cell = wall.cell as usize;
            let own = pores.cells[cell].volume - 0.5;
            distances[cell] = distances[cell].min(own);
            for next in pores.neighbours(cell) {
                distances[next] = distances[next].min(own + 1.0);
            }
        }
        let near =
            (0..).zip(distances).filter(|&(cell, distance)| distance < 1.5 && pores.cells[cell as usize].volume > 0.0);
        Self(near.map(|(cell, distance)| (cell, profile(distance.max(DEEPEST)))).collect())
    }

    /// Puts them under the non-wetting fluid that is not trapped, and returns whether that changes any cell. A descent
    /// then takes them away again wherever they are not stable.
    pub(crate) fn offer(&self, fluids: &mut Fluids) -> bool {
        let mut is_any = false;
        for &(cell, film) in &self.0 {
            let order = &mut fluids.order[cell as usize];
            if fluids.non_wetting.labels[cell as usize] == CONNECTED && *order > film {
                *order = film;
                is_any = true;
            }
        }
        is_any
    }
}
