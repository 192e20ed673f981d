//! Descent of the free energy by red–black over-relaxation, until the fluids are at rest.
//!
//! A cell that does not move falls asleep, until a neighbour wakes it. So the work follows the menisci that move.
//!
//! Cells of one colour are no neighbours, so most of them move at once, on all threads. Those that change a cluster are
//! put off, and then move one after another in their order. So no bit depends on the number of threads.

use std::sync::atomic::AtomicU8;

use rayon::prelude::*;

use crate::batch::{Chunk, Shared, Task};
use crate::clusters::{Search, Space};
use crate::energy::{Balance, descend, share};
use crate::fluids::{Fluids, drive};
use crate::pores::Pores;

/// The cells that one task looks at. A `u16` counts them.
const CHUNK: usize = 8192;
/// With fewer cells moving than this, one thread is faster than several.
const PARALLEL_WORK: usize = 1500;
/// The clusters' pressures, and the caller, are looked at after each so many sweeps.
const SWEEPS_PER_LOOK: usize = 16;
/// The volumes of the clusters are corrected at most this many times in one descent.
const CORRECTIONS: usize = 20;
/// Fluids that for this many sweeps have moved to and fro, without a net change of one cell's volume, will not come to rest.
const PATIENCE: usize = 20_000;

/// How a descent has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    AtRest,
    /// Some cells go on moving to and fro.
    Restless,
    /// The caller has had enough.
    Abandoned,
}

/// Room for descents in one pore space.
pub(crate) struct Descent {
    /// 1 for each cell that is awake.
    awake: Vec<AtomicU8>,
    tasks: Vec<Task>,
    search: Search,
    /// The number of cells that moved in the last half sweep.
    moved: usize,
    /// What the non-wetting fluid has gained in this descent.
    gain: f64,
}

impl Descent {
    pub(crate) fn new(pores: &Pores) -> Self {
        let awake = pores.cells.iter().map(|_| AtomicU8::new(0)).collect();
        let tasks = vec![Task::default(); pores.cells.len().div_ceil(CHUNK)];
        Self { awake, tasks, search: Search::new(pores), moved: 0, gain: 0.0 }
    }

    /// Moves the fluids until each meniscus is within a pressure of `tolerance` from balance.
    ///
    /// `go_on` is told the volume that the non-wetting fluid has gained.
    pub(crate) fn relax(
        &mut self,
        pores: &Pores,
        fluids: &mut Fluids,
        tolerance: f64,
        mut go_on: impl FnMut(f64) -> bool,
    ) -> Ending {
        self.wake_interfaces(pores, &fluids.order);
        self.gain = 0.0;
        let mut corrections = 0;
        // The sweep and the gain at which the fluids last made headway.
        let mut headway = (0, 0.0);
        for sweep in 1.. {
            let moved: usize = (0..2).map(|colour| self.half_sweep(pores, fluids, colour, tolerance as f32)).sum();
            if moved > 0 && sweep % SWEEPS_PER_LOOK != 0 {
                continue;
            }
            if !self.wake_drifted(pores, fluids, tolerance) && moved == 0 {
                let is_any_off = fluids.clusters_mut().fold(false, |is_any, own| own.correct_volumes() | is_any);
                corrections += 1;
                if !is_any_off || corrections > CORRECTIONS {
                    return Ending::AtRest;
                }
            }
            if !go_on(self.gain) {
                return Ending::Abandoned;
            }
            if (self.gain - headway.1).abs() > 1.0 {
                headway = (sweep, self.gain);
            } else if sweep > headway.0 + PATIENCE {
                break;
            }
        }
        Ending::Restless
    }

    /// Wakes each cell that is not pure, and those beside the reservoir of the non-wetting fluid.
    fn wake_interfaces(&mut self, pores: &Pores, order: &[f32]) {
        self.search.disturbed.clear();
        self.moved = order.len();
        for (awake, order) in self.awake.iter_mut().zip(order) {
            *awake.get_mut() = u8::from(order.abs() < 1.0);
        }
        for &cell in &pores.at_inlet {
            *self.awake[cell as usize].get_mut() = 1;
        }
    }

    /// Wakes the menisci of the clusters whose pressure has drifted. Returns whether there are any.
    fn wake_drifted(&mut self, pores: &Pores, fluids: &mut Fluids, tolerance: f64) -> bool {
        for clusters in fluids.clusters_mut() {
            clusters.disturb_drifted(pores, &mut self.search, tolerance);
        }
        let is_any = !self.search.disturbed.is_empty();
        self.wake_disturbed(&fluids.order);
        is_any
    }

    fn wake_disturbed(&mut self, order: &[f32]) {
        for cell in self.search.disturbed.drain(..) {
            if order[cell as usize].abs() < 1.0 {
                *self.awake[cell as usize].get_mut() = 1;
            }
        }
    }

    /// Moves the cells of one `colour` that are awake, and returns how many have moved.
    fn half_sweep(&mut self, pores: &Pores, fluids: &mut Fluids, colour: usize, tolerance: f32) -> usize {
        let first = pores.starts[colour];
        let (order, other_order) = split(&mut fluids.order, pores, colour);
        let (awake, other_awake) = split(&mut self.awake, pores, colour);
        let shared = Shared {
            pores,
            non_wetting: &fluids.non_wetting,
            wetting: fluids.wetting.as_ref(),
            first_other: pores.starts[1 - colour],
            order: other_order,
            awake: other_awake,
            tolerance,
        };
        let chunks = order.len().div_ceil(CHUNK);
        let least_chunks = if self.moved < PARALLEL_WORK { chunks } else { 1 };
        let tasks = order.par_chunks_mut(CHUNK).zip(awake.par_chunks_mut(CHUNK)).zip(&mut self.tasks).enumerate();
        tasks.with_min_len(least_chunks).for_each(|(chunk, ((order, awake), task))| {
            task.run(&shared, Chunk { first: first + chunk * CHUNK, order, awake });
        });

        self.moved = 0;
        for chunk in 0..chunks {
            self.moved += self.tasks[chunk].moved;
            self.gain += f64::from(self.tasks[chunk].gain);
            for position in 0..self.tasks[chunk].deferred.len() {
                self.move_alone(pores, fluids, self.tasks[chunk].deferred[position] as usize, tolerance);
            }
        }
        self.wake_disturbed(&fluids.order);
        self.moved
    }

    /// Moves one cell, and books that with its clusters.
    fn move_alone(&mut self, pores: &Pores, fluids: &mut Fluids, index: usize, tolerance: f32) {
        let Fluids { order, non_wetting, wetting } = fluids;
        let cell = &pores.cells[index];
        let before = order[index];
        let around = pores.neighbours(index).map(|next| order[next]);
        let Some((labels, pressure)) = drive(pores, non_wetting, wetting.as_ref(), index, around) else { return };
        let after = descend(Balance::of(cell, before, around, pressure), tolerance);
        if after == before {
            return;
        }
        order[index] = after;
        self.moved += 1;
        self.gain += f64::from(cell.volume * (share(after) - share(before)));
        *self.awake[index].get_mut() = 1;
        for next in pores.neighbours(index) {
            *self.awake[next].get_mut() = 1;
        }
        let space = Space { pores, order };
        for (clusters, label) in std::iter::once(non_wetting).chain(wetting).zip(labels) {
            clusters.book(space, &mut self.search, index, before, label);
        }
    }
}

/// The values of one `colour`, and those of the other.
fn split<'a, T>(values: &'a mut [T], pores: &Pores, colour: usize) -> (&'a mut [T], &'a [T]) {
    let (first, second) = values.split_at_mut(pores.colour(0).end);
    if colour == 0 { (first, second) } else { (second, first) }
}
