//! The flat interface by square-gradient theory: the profile n(z) between two phases that minimises
//! γ = ∫ h(n) − μ·n + p + ½ n′ᵀκ n′ dz.

use mixflow_dense::{Matrix, dot};
use mixflow_energy::Point;

use super::banded::Banded;
use super::landscape::Landscape;
use crate::{AnalysisError, Result};

/// The nodes are at z = ℓ sinh ξ, for this many equal steps of ξ each way. The tension's error is below 10⁻⁴.
const HALF: usize = 300;
const REACH: f64 = 4.5;
const MAX_ITERATIONS: usize = 2000;
const FAILED: AnalysisError = AnalysisError::NotConverged("the interface's profile");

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

pub(super) fn solve(landscape: &Landscape, kappa: &Matrix, ends: [&[f64]; 2]) -> Result<FlatInterface> {
    let (kappa, [dense, light]) = (landscape.present_matrix(kappa), ends.map(|end| landscape.present(end)));
    let jump: Vec<_> = light.iter().zip(&dense).map(|(light, dense)| light - dense).collect();
    let blend = |share: f64| {
        dense.iter().zip(&light).map(|(dense, light)| dense * (1.0 - share) + light * share).collect::<Vec<_>>()
    };
    let tangent = landscape.bare(&light);
    let barrier = (1..16)
        .filter_map(|step| excess(landscape, &tangent, &blend(f64::from(step) / 16.0)))
        .map(|found| found.0)
        .fold(0.0, f64::max);
    // The half-width of a tanh profile on the straight path.
    let length = 0.5 * (kappa.form(&jump, &jump) / (2.0 * barrier)).sqrt();
    if !length.is_finite() {
        return Err(FAILED);
    }

    let stretched = (0..=2 * HALF).map(|node| ((node as f64 / HALF as f64 - 1.0) * REACH).sinh());
    let (positions, mut profile): (Vec<_>, Vec<_>) =
        stretched.map(|z| (length * z, blend(0.5 + 0.5 * z.tanh()))).unzip();
    let leader = (0..jump.len())
        .max_by(|&a, &b| (kappa[(a, a)] * jump[a].powi(2)).total_cmp(&(kappa[(b, b)] * jump[b].powi(2))))
        .unwrap_or(0);
    let (mut tension, mut width) = (0.0, 0.0);
    if length > 0.0 {
        let noise = 16.0 * f64::EPSILON * landscape.energy_size(&dense) * length * REACH.sinh();
        let functional = Functional { landscape, tangent, kappa, positions: &positions, leader, noise };
        tension = functional.minimise(&mut profile)?;
        let slope = |node: usize| {
            ((profile[node + 1][leader] - profile[node][leader]) / (positions[node + 1] - positions[node])).abs()
        };
        width = jump[leader].abs() / (0..2 * HALF).map(slope).fold(0.0, f64::max);
    }
    let profile: Vec<_> =
        positions.into_iter().zip(profile.iter().map(|densities| landscape.all(densities, 0.0))).collect();
    let peak = |i: usize| profile.iter().map(|(_, densities)| densities[i]).fold(f64::MIN, f64::max);
    Ok(FlatInterface { tension, width, peak_density: (0..ends[0].len()).map(peak).collect(), profile })
}

/// h − μ·n + p, and the point itself.
fn excess(landscape: &Landscape, tangent: &Point, densities: &[f64]) -> Option<(f64, Point)> {
    let point = landscape.at(densities)?;
    Some((point.energy - dot(densities, &tangent.chemical_potential) + tangent.pressure, point))
}

struct Functional<'a> {
    landscape: &'a Landscape<'a>,
    tangent: Point,
    kappa: Matrix,
    positions: &'a [f64],
    /// This component is held at the middle node, which keeps the interface from drifting and costs no energy.
    leader: usize,
    /// The rounding error of γ.
    noise: f64,
}

impl Functional<'_> {
    /// Newton's method, damped by a multiple of the diagonal until the step is a descent (Levenberg–Marquardt).
    fn minimise(&self, profile: &mut Vec<Vec<f64>>) -> Result<f64> {
        let (mut tension, mut gradient, mut hessian) = self.expand(profile).ok_or(FAILED)?;
        let mut damping = 1e-3;
        for _ in 0..MAX_ITERATIONS {
            let mut damped = hessian.clone();
            (0..gradient.len()).for_each(|row| *damped.entry(row, row) += damping * hessian.entry(row, row).abs());
            let trial = damped.solve(gradient.clone()).and_then(|step| {
                let moved = self.moved(profile, &step);
                Some((
                    dot(&step, &gradient),
                    self.expand(&moved).filter(|there| there.0 <= tension + self.noise)?,
                    moved,
                ))
            });
            let Some((decrement, there, moved)) = trial else {
                damping = (damping * 5.0).max(1e-14);
                continue;
            };
            ((tension, gradient, hessian), *profile) = (there, moved);
            if damping < 1e-11 && decrement < 1e-10 * tension {
                return Ok(tension);
            }
            damping /= 4.0;
        }
        Err(FAILED)
    }

    /// The profile less `step`. A positive density falls in its logarithm, so that a trace cannot overshoot zero.
    fn moved(&self, profile: &[Vec<f64>], step: &[f64]) -> Vec<Vec<f64>> {
        let one = |(&density, &fall): (&f64, &f64)| match fall / density {
            // A small fall stays linear, since a confined total density does not bear the second-order difference.
            share if share > 0.5 && self.landscape.is_positive() => 0.5 * density * (1.0 - 2.0 * share).max(-4.0).exp(),
            _ => density - fall,
        };
        profile
            .iter()
            .zip(step.chunks(self.kappa.size()))
            .map(|(node, step)| node.iter().zip(step).map(one).collect())
            .collect()
    }

    /// γ, its gradient and its Hessian. Values that are held have a zero gradient and are cut off from the rest.
    fn expand(&self, profile: &[Vec<f64>]) -> Option<(f64, Vec<f64>, Banded)> {
        let (count, last) = (self.kappa.size(), profile.len() - 1);
        let (mut tension, mut gradient) = (0.0, vec![0.0; profile.len() * count]);
        let mut hessian = Banded::zeros(gradient.len(), 2 * count - 1);
        let is_held =
            |unknown: usize| unknown < count || unknown >= last * count || unknown == HALF * count + self.leader;
        let mut couple = |row: usize, column: usize, value: f64| {
            if column <= row && !is_held(row) && !is_held(column) {
                *hessian.entry(row, column) += value;
            }
        };
        let pairs = || (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
        for node in 0..last {
            let (here, next, spacing) =
                (node * count, (node + 1) * count, self.positions[node + 1] - self.positions[node]);
            let rise: Vec<_> = profile[node + 1].iter().zip(&profile[node]).map(|(next, here)| next - here).collect();
            tension += 0.5 * self.kappa.form(&rise, &rise) / spacing;
            for (i, j) in pairs() {
                let spring = self.kappa[(i, j)] / spacing;
                gradient[next + i] += spring * rise[j];
                gradient[here + i] -= spring * rise[j];
                [(here, here, spring), (next, next, spring), (next, here, -spring)]
                    .into_iter()
                    .for_each(|(a, b, value)| couple(a + i, b + j, value));
            }
            let weight = 0.5 * (self.positions[node + 1] - self.positions[node.saturating_sub(1)]);
            let (excess, point) = excess(self.landscape, &self.tangent, &profile[node])?;
            tension += weight * excess;
            (0..count).for_each(|i| {
                gradient[here + i] += weight * (point.chemical_potential[i] - self.tangent.chemical_potential[i])
            });
            pairs().for_each(|(i, j)| couple(here + i, here + j, weight * point.hessian[(i, j)]));
        }
        for unknown in (0..gradient.len()).filter(|&unknown| is_held(unknown)) {
            (gradient[unknown], *hessian.entry(unknown, unknown)) = (0.0, 1.0);
        }
        Some((tension, gradient, hessian))
    }
}
