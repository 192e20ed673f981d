//! The flat interface by square-gradient theory: the profile n(z) between two phases that minimises
//! γ = ∫ h(n) − μ·n + p + ½ n′ᵀκ n′ dz.

use mixflow_dense::Matrix;

use super::landscape::{Landscape, blend};
use super::tangent::Tangent;
use super::{curved, straight};
use crate::{AnalysisError, Result};

/// Distances from the middle, each with the state there.
pub(super) type Profile = Vec<(f64, Vec<f64>)>;

/// A flat interface at equilibrium.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlatInterface {
    /// γ.
    pub tension: f64,
    /// The spread over the largest gradient, of the density that holds the most gradient energy.
    pub width: f64,
    /// The greatest value of each density, in either phase or between them.
    pub peak_density: Vec<f64>,
    /// The distance from the middle and the densities there, from the dense phase to the light one.
    pub profile: Vec<(f64, Vec<f64>)>,
}

pub(super) fn solve(landscape: &Landscape, kappa: &Matrix, phases: [&[f64]; 2]) -> Result<FlatInterface> {
    let (face, kappa) = (&landscape.face, landscape.face.form(kappa));
    let [dense, light] = phases.map(|phase| face.coordinates(phase));
    let [dense, light] = [above_floors(landscape, &dense, &light), above_floors(landscape, &light, &dense)];
    let (ends, jump) = ([&dense[..], &light[..]], light.iter().zip(&dense).map(|(a, b)| a - b).collect::<Vec<_>>());
    let (tangent, stiffness) = (Tangent::through(landscape, &ends), kappa.form(&jump, &jump));
    let found = if stiffness <= 0.0 {
        Some((0.0, 0.0, ends.map(|end| (0.0, end.to_vec())).into()))
    } else if landscape.freedom() == 1 {
        straight::solve(landscape, &tangent, stiffness, ends)
    } else {
        curved::solve(landscape, &tangent, &kappa, ends, &jump)
    };
    let (tension, width, mut profile) = found.ok_or(AnalysisError::NotConverged("the interface's profile"))?;
    profile.iter_mut().for_each(|(_, state)| *state = face.densities(state));
    let last = profile.len() - 1;
    (profile[0].1, profile[last].1) = (phases[0].to_vec(), phases[1].to_vec());
    let peak = |i: usize| profile.iter().map(|(_, densities)| densities[i]).fold(f64::MIN, f64::max);
    Ok(FlatInterface { tension, width, peak_density: (0..phases[0].len()).map(peak).collect(), profile })
}

/// `phase`, moved just far enough towards the `other` that no trace is below its floor.
fn above_floors(landscape: &Landscape, phase: &[f64], other: &[f64]) -> Vec<f64> {
    let below = landscape.walls.iter().filter(|(wall, floor)| wall.slack(phase) < *floor);
    blend(phase, other, below.map(|(wall, floor)| floor / wall.slack(other)).fold(0.0, f64::max))
}
