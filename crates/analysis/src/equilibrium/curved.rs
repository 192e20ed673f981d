//! The flat interface where the path between the phases must be found: the functional is minimised on a grid.

use mixflow_dense::{Matrix, dot};

use super::banded::Banded;
use super::domain::Wall;
use super::flat::Profile;
use super::landscape::{Landscape, blend};
use super::span::add_multiple;
use super::tangent::Tangent;

/// The nodes are at z = ℓ sinh ξ, for this many equal steps of ξ each way. The tension's error is below 10⁻⁴.
const HALF: usize = 300;
const REACH: f64 = 4.5;
const MAX_ITERATIONS: usize = 2000;
/// A repulsion −τ ln w keeps the nodes off the walls. τ falls tenfold at a time between these powers of ten of the
/// energy barrier, and the last no longer shows in the tension.
const REPULSIONS: std::ops::RangeInclusive<i32> = 3..=9;
/// A step leaves a node at least this share of each slack.
const KEPT: f64 = 0.1;
/// A trace that changes by this share in a step is not at rest, although the tension does not show it.
const SETTLED: f64 = 0.1;

/// The tension, width and profile between two `ends`, which differ by `jump`.
pub(super) fn solve(
    landscape: &Landscape,
    tangent: &Tangent,
    kappa: &Matrix,
    [dense, light]: [&[f64]; 2],
    jump: &[f64],
) -> Option<(f64, f64, Profile)> {
    let line = (1..16).map(|step| blend(dense, light, f64::from(step) / 16.0));
    let barrier =
        line.filter_map(|state| Some(tangent.excess(&state, landscape.at(&state)?.energy))).fold(0.0, f64::max);
    // The half-width of a tanh profile on the straight path.
    let length = Some(0.5 * (kappa.form(jump, jump) / (2.0 * barrier)).sqrt()).filter(|length| length.is_finite())?;
    let stretched = (0..=2 * HALF).map(|node| ((node as f64 / HALF as f64 - 1.0) * REACH).sinh());
    // Between the ends, the start keeps as far from the walls as the first repulsion will hold it.
    let share = |z: f64| 0.5 + 0.4999 * z.tanh();
    let (positions, mut profile): (Vec<_>, Vec<_>) =
        stretched.map(|z| (length * z, blend(dense, light, share(z)))).unzip();
    (profile[0], profile[2 * HALF]) = (dense.to_vec(), light.to_vec());
    let leader = (0..jump.len())
        .max_by(|&a, &b| (kappa[(a, a)] * jump[a].powi(2)).total_cmp(&(kappa[(b, b)] * jump[b].powi(2))))?;

    let noise = 16.0 * f64::EPSILON * tangent.size * length * REACH.sinh();
    let mut functional =
        Functional { landscape, tangent, kappa, positions: &positions, leader, noise, repulsions: Vec::new() };
    let mut damping = 1e-3;
    for power in REPULSIONS {
        let strength = 0.1f64.powi(power);
        // A density that is scarce in both phases is repelled in proportion, so that its peak is its own. But the
        // first round supplies enough of it to seed a film, which a descent from a trace would not find.
        let abundance = |wall: &Wall| {
            if wall.is_exact() && power > *REPULSIONS.start() {
                wall.slack(dense).max(wall.slack(light)) / landscape.density
            } else {
                1.0
            }
        };
        functional.repulsions = landscape.walls.iter().map(|(wall, _)| strength * barrier * abundance(wall)).collect();
        functional.minimise(&mut profile, &mut damping, 0.1 * strength * barrier * length)?;
    }
    functional.repulsions.fill(0.0);
    let slope = |node: usize| {
        ((profile[node + 1][leader] - profile[node][leader]) / (positions[node + 1] - positions[node])).abs()
    };
    let width = jump[leader].abs() / (0..2 * HALF).map(slope).fold(0.0, f64::max);
    Some((functional.expand(&profile)?.0, width, positions.into_iter().zip(profile).collect()))
}

struct Functional<'a> {
    landscape: &'a Landscape<'a>,
    tangent: &'a Tangent,
    kappa: &'a Matrix,
    positions: &'a [f64],
    /// This component is held at the middle node, which keeps the interface from drifting and costs no energy.
    leader: usize,
    /// The rounding error of γ.
    noise: f64,
    /// The τ of each wall.
    repulsions: Vec<f64>,
}

impl Functional<'_> {
    /// Newton's method, damped by a multiple of the diagonal until the step is a descent (Levenberg–Marquardt).
    /// It ends when less than `tolerance` is left to gain, and no trace is still on the move.
    fn minimise(&self, profile: &mut Vec<Vec<f64>>, damping: &mut f64, tolerance: f64) -> Option<()> {
        let (mut tension, mut gradient, mut hessian) = self.expand(profile)?;
        for _ in 0..MAX_ITERATIONS {
            let mut damped = hessian.clone();
            (0..gradient.len()).for_each(|row| *damped.entry(row, row) += *damping * hessian.entry(row, row).abs());
            let trial = damped.solve(gradient.clone()).and_then(|step| {
                let moved = self.moved(profile, &step);
                Some((
                    dot(&step, &gradient),
                    self.expand(&moved).filter(|there| there.0 <= tension + self.noise)?,
                    moved,
                ))
            });
            let Some((decrement, there, moved)) = trial else {
                *damping = (*damping * 5.0).max(1e-14);
                continue;
            };
            let has_settled = self.landscape.walls.iter().all(|(wall, _)| {
                moved
                    .iter()
                    .zip(&*profile)
                    .all(|(next, node)| (wall.slack(next) / wall.slack(node) - 1.0).abs() < SETTLED)
            });
            ((tension, gradient, hessian), *profile) = (there, moved);
            if *damping < 1e-11 && decrement < tolerance && has_settled {
                return Some(());
            }
            *damping /= 4.0;
        }
        None
    }

    /// The profile less `step`, of which each node takes as much as keeps it off the walls.
    fn moved(&self, profile: &[Vec<f64>], step: &[f64]) -> Vec<Vec<f64>> {
        let one = |(node, step): (&Vec<f64>, &[f64])| {
            let falls = self.landscape.walls.iter().map(|(wall, _)| dot(&wall.normal, step) / wall.slack(node));
            let mut node = node.clone();
            add_multiple(&mut node, -(1.0 - KEPT) / falls.fold(1.0 - KEPT, f64::max), step);
            node
        };
        profile.iter().zip(step.chunks(self.kappa.size())).map(one).collect()
    }

    /// The repelled energy of a state above the tangent plane, and its derivatives.
    fn excess(&self, state: &[f64]) -> Option<(f64, Vec<f64>, Matrix)> {
        let point = self.landscape.at(state)?;
        let (mut excess, mut slope, mut curvature) =
            (self.tangent.excess(state, point.energy), point.chemical_potential, point.hessian);
        add_multiple(&mut slope, -1.0, &self.tangent.potential);
        for ((wall, _), repulsion) in self.landscape.walls.iter().zip(&self.repulsions) {
            let (slack, normal) = (wall.slack(state), &wall.normal);
            excess -= repulsion * (slack / self.landscape.density).ln();
            add_multiple(&mut slope, -repulsion / slack, normal);
            curvature = Matrix::from_fn(state.len(), |i, j| {
                curvature[(i, j)] + repulsion / slack / slack * normal[i] * normal[j]
            });
        }
        Some((excess, slope, curvature))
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
            let (excess, slope, curvature) = self.excess(&profile[node])?;
            tension += weight * excess;
            add_multiple(&mut gradient[here..next], weight, &slope);
            pairs().for_each(|(i, j)| couple(here + i, here + j, weight * curvature[(i, j)]));
        }
        for unknown in (0..gradient.len()).filter(|&unknown| is_held(unknown)) {
            (gradient[unknown], *hessian.entry(unknown, unknown)) = (0.0, 1.0);
        }
        Some((tension, gradient, hessian))
    }
}
