//! The tests that cross crates. They share one binary, which is linked once.

mod domains;
mod embedded;
mod example_solver;
mod layering;
mod operators;
mod schemes;
mod snapshots;
mod solvers;
mod units;

use mixflow_grid::Boundary;
use mixflow_verification::sample::Recipe;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The same `cases` on every run.
fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2019), failure_persistence: None, ..ProptestConfig::default() }
}

/// Mixtures of up to four components, on grids of every dimension and boundary, down to one cell along an axis.
fn recipes() -> impl Strategy<Value = Recipe> {
    let axis = (1..8usize, prop::sample::select(vec![Boundary::Wall, Boundary::Slip, Boundary::Periodic]));
    (prop::collection::vec(axis, 1..=3), 1..=4usize, prop::bool::weighted(0.8), any::<u64>())
        .prop_map(|(axes, components, flow, seed)| Recipe { axes, components, flow, seed })
}
