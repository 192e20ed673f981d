//! The step loop reuses its buffers. This test has a process to itself, because it counts every allocation in it.

use std::alloc::System;

use mixflow::{Case, Simulation};
use mixflow_verification::coverage::{Pairing, pairings};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The steps that may fill buffers, and then those that are counted.
const FIRST_STEPS: usize = 8;
const COUNTED_STEPS: usize = 16;

#[test]
fn steps_allocate_nothing() {
    let mut cases = Vec::new();
    for Pairing { model, scheme, case, .. } in pairings().unwrap() {
        cases.push((format!("{model} under {scheme}"), case));
    }
    // These have walls that wet, solids, openings or an axis. The last four take the projection scheme.
    for name in
        ["capillary-condensation", "grain-pack", "drop-impact", "water-flood", "co2-dissolution", "co2-miscible"]
    {
        cases.push((name.into(), Case::embedded(name).unwrap().set("domain.cells", "[90, 90]")));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    for (name, case) in cases {
        let allocations = pool.install(|| count_allocations(&case));
        // The thread pool's own bookkeeping allocates now and then.
        assert!(allocations < COUNTED_STEPS / 2, "{name}: {allocations} allocations in {COUNTED_STEPS} steps");
    }
}

fn count_allocations(case: &Case) -> usize {
    let end = *case.resolve().unwrap().output_times.unwrap().last().unwrap();
    let mut simulation = Simulation::new(case).unwrap();
    for _ in 0..FIRST_STEPS {
        simulation.step(end).unwrap();
    }
    let region = Region::new(ALLOCATOR);
    for _ in 0..COUNTED_STEPS {
        simulation.step(end).unwrap();
    }
    region.change().allocations
}
