//! An approximate inverse of a network: a W-cycle of aggregation multigrid, in single precision.
//!
//! It is linear, symmetric and positive, as MINRES needs. A network without leaks is singular, and is served too.

use crate::aggregate::coarsen;
use crate::network::{Link, Network};

/// A piecewise constant correction has too much energy, and so comes out too small. Below 2 the cycle stays positive.
const OVERCORRECTION: f32 = 1.6;

pub(crate) struct Multigrid {
    levels: Vec<Level>,
    source: Vec<f32>,
    solution: Vec<f32>,
}

struct Level {
    network: Network,
    /// The inverse of the diagonal, or 0 for a node that neither links nor leaks.
    inverses: Vec<f32>,
    /// Each node's place in the next level.
    groups: Vec<u32>,
    /// The next level's source, and its solutions from the two visits.
    coarse: [Vec<f32>; 3],
}

impl Multigrid {
    pub(crate) fn new(mut network: Network) -> Self {
        let (nodes, mut levels) = (network.len(), Vec::new());
        loop {
            let (next, groups) = coarsen(&network);
            let inverse = |node| Some(network.diagonal(node).recip()).filter(|x| x.is_finite()).unwrap_or(0.0);
            let inverses = (0..network.len()).map(inverse).collect();
            levels.push(Level { network, inverses, groups, coarse: [(); 3].map(|()| vec![0.0; next.len()]) });
            if next.len() == 0 {
                return Self { levels, source: vec![0.0; nodes], solution: vec![0.0; nodes] };
            }
            network = next;
        }
    }

    pub(crate) fn network(&self) -> &Network {
        &self.levels[0].network
    }

    /// Roughly A⁻¹ `source`.
    pub(crate) fn solve(&mut self, source: &[f64]) -> impl Iterator<Item = f64> {
        self.source.iter_mut().zip(source).for_each(|(single, &double)| *single = double as f32);
        cycle(&mut self.levels, &self.source, &mut self.solution);
        self.solution.iter().map(|&single| f64::from(single))
    }
}

/// A Gauss–Seidel sweep forwards from zero, the coarse correction, and a sweep backwards.
fn cycle(levels: &mut [Level], source: &[f32], x: &mut [f32]) {
    let Some((Level { network, inverses, groups, coarse: [residual, first, second] }, below)) =
        levels.split_first_mut()
    else {
        return;
    };
    for node in 0..x.len() {
        x[node] = inverses[node] * inflow(source[node], network.earlier(node), x);
    }
    if let Some(next) = below.first().map(|level| level.network.len()) {
        // After that sweep, the residual is what the later nodes send.
        residual.fill(0.0);
        for (node, &group) in groups.iter().enumerate() {
            if let Some(sum) = residual.get_mut(group as usize) {
                *sum += inflow(0.0, network.later(node), x);
            }
        }
        cycle(below, residual, first);
        (0..next).for_each(|node| residual[node] -= below[0].network.outflow(node, first));
        cycle(below, residual, second);
        first.iter_mut().zip(&*second).for_each(|(first, second)| *first = OVERCORRECTION * (*first + second));
        x.iter_mut().zip(&*groups).for_each(|(x, &group)| *x += first.get(group as usize).unwrap_or(&0.0));
    }
    for node in (0..x.len()).rev() {
        x[node] = inverses[node] * inflow(source[node], network.links(node), x);
    }
}

/// `source` + Σⱼ wᵢⱼ xⱼ.
#[inline]
fn inflow(source: f32, links: &[Link], x: &[f32]) -> f32 {
    links.iter().fold(source, |sum, link| sum + link.weight * x[link.to as usize])
}
