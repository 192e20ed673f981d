//! The cells of one chunk that move in a half sweep, without a change to any cluster.
//!
//! Whether a cell is awake, and whether it moves, cannot be foreseen. So the work goes in passes over short lists, with
//! no branch on either: gather what the cells need, find their new values in vectors, and store those that differ.

use std::sync::atomic::{AtomicU8, Ordering};

use crate::clusters::{CONNECTED, Clusters};
use crate::energy::{Balance, descend, share};
use crate::fluids::drive;
use crate::pores::Pores;

/// The cells of one pass. Their data stay in the nearest cache.
const BATCH: usize = 128;
/// Most cells sleep, so the flags of this many are read as one number.
const WORD: usize = 8;

/// What all tasks of a half sweep read.
pub(crate) struct Shared<'a> {
    pub(crate) pores: &'a Pores,
    pub(crate) non_wetting: &'a Clusters,
    pub(crate) wetting: Option<&'a Clusters>,
    /// The index of the other colour's first cell, and its order parameters and flags.
    pub(crate) first_other: usize,
    pub(crate) order: &'a [f32],
    pub(crate) awake: &'a [AtomicU8],
    pub(crate) tolerance: f32,
}

/// The cells of one task.
pub(crate) struct Chunk<'a> {
    /// The index of the first.
    pub(crate) first: usize,
    pub(crate) order: &'a mut [f32],
    pub(crate) awake: &'a mut [AtomicU8],
}

/// What a task has done in a half sweep.
#[derive(Clone, Default)]
pub(crate) struct Task {
    /// The cells that were awake, counted from the chunk's first.
    awake: Vec<u16>,
    /// The cells that would change a cluster, and are put off.
    pub(crate) deferred: Vec<u32>,
    pub(crate) moved: usize,
    /// The volume that the non-wetting fluid has gained.
    pub(crate) gain: f32,
}

/// The parts of the [`Balance`] of each cell of a pass.
struct Batch {
    order: [f32; BATCH],
    smoothing: [f32; BATCH],
    volume: [f32; BATCH],
    open_area: [f32; BATCH],
    push: [f32; BATCH],
    /// Whether each belongs to a trapped cluster.
    is_trapped: [bool; BATCH],
}

impl Task {
    pub(crate) fn run(&mut self, shared: &Shared, mut chunk: Chunk) {
        self.deferred.clear();
        self.moved = 0;
        self.gain = 0.0;
        let mut awake = std::mem::take(&mut self.awake);
        take_awake(chunk.awake, &mut awake);
        if !awake.is_empty() {
            let zeros = [0.0; BATCH];
            let mut batch = Batch {
                order: zeros,
                smoothing: zeros,
                volume: zeros,
                open_area: zeros,
                push: zeros,
                is_trapped: [false; BATCH],
            };
            for cells in awake.chunks(BATCH) {
                self.gather(shared, &chunk, cells, &mut batch);
                self.store(shared, &mut chunk, cells, &batch);
            }
        }
        self.awake = awake;
    }

    /// Fills the `batch` for some `cells`. One that is left with no smoothing and no volume does not move.
    fn gather(&mut self, shared: &Shared, chunk: &Chunk, cells: &[u16], batch: &mut Batch) {
        let Shared { pores, non_wetting, wetting, first_other, order, .. } = *shared;
        let connected = non_wetting.list[CONNECTED as usize].pressure as f32;
        let near_first = &non_wetting.is_near_trapped[..];
        let near_second = &wetting.unwrap_or(non_wetting).is_near_trapped[..];
        // This short loop has many cells on their way from memory at once.
        for (open_area, &own) in batch.open_area.iter_mut().zip(cells) {
            *open_area = pores.cells[chunk.first + usize::from(own)].open_area;
        }
        for (lane, &own) in (0..BATCH).zip(cells) {
            let index = chunk.first + usize::from(own);
            let cell = &pores.cells[index];
            let value = chunk.order[usize::from(own)];
            batch.order[lane] = value;
            batch.is_trapped[lane] = false;
            if cell.is_apart {
                if cell.volume > 0.0 {
                    self.deferred.push(index as u32);
                }
                batch.smoothing[lane] = 0.0;
                batch.volume[lane] = 0.0;
                batch.push[lane] = 0.0;
                continue;
            }
            let mut around = [0.0; 6];
            for (around, next) in around.iter_mut().zip(cell.neighbours) {
                *around = order[next as usize - first_other];
            }
            let mut pressure = connected;
            if (near_first[index] | near_second[index])
                && let Some((labels, own)) = drive(pores, non_wetting, wetting, index, around)
            {
                pressure = own;
                batch.is_trapped[lane] = labels != [CONNECTED; 2];
            }
            let balance = Balance::of(cell, value, around, pressure);
            batch.smoothing[lane] = balance.smoothing;
            batch.volume[lane] = balance.volume;
            batch.push[lane] = balance.push;
        }
    }

    /// Moves the `cells` of a `batch`, and wakes their neighbours.
    fn store(&mut self, shared: &Shared, chunk: &mut Chunk, cells: &[u16], batch: &Batch) {
        let Batch { order, smoothing, volume, open_area, push, is_trapped } = batch;
        let count = cells.len().min(BATCH);
        let mut after = [0.0; BATCH];
        let mut gains = [0.0; BATCH];
        for lane in 0..count.next_multiple_of(WORD).min(BATCH) {
            let balance = Balance {
                order: order[lane],
                smoothing: smoothing[lane],
                volume: volume[lane],
                open_area: open_area[lane],
                push: push[lane],
            };
            after[lane] = descend(balance, shared.tolerance);
            gains[lane] = volume[lane] * (share(after[lane]) - share(order[lane]));
        }

        // Each lane is written to the end of the list, which grows only if the cell moves.
        let mut moving = [0; BATCH];
        let mut moved = 0;
        for lane in 0..count {
            moving[moved % BATCH] = lane;
            moved += usize::from(after[lane] != order[lane]);
        }
        // At these values a fluid whose clusters are followed is absent, so a cell that reaches or leaves one changes them.
        let ends = [-1.0, if shared.wetting.is_some() { 1.0 } else { -1.0 }];
        let is_end = |value: f32| (value == ends[0]) | (value == ends[1]);
        let Shared { pores, first_other, awake, .. } = *shared;
        let mut gain = 0.0;
        for &lane in &moving[..moved] {
            let own = usize::from(cells[lane]);
            if is_trapped[lane] | is_end(order[lane]) | is_end(after[lane]) {
                self.deferred.push((chunk.first + own) as u32);
                continue;
            }
            chunk.order[own] = after[lane];
            *chunk.awake[own].get_mut() = 1;
            for next in pores.cells[chunk.first + own].neighbours {
                awake[next as usize - first_other].store(1, Ordering::Relaxed);
            }
            gain += gains[lane];
            self.moved += 1;
        }
        self.gain += gain;
    }
}

/// Lists the cells whose `flags` are set, and clears those.
fn take_awake(flags: &mut [AtomicU8], list: &mut Vec<u16>) {
    /// The flags of this many words make one mask.
    const WORDS: usize = 8;
    /// The product with this has the lowest bit of each byte in its highest byte.
    const GATHER_BITS: u64 = 0x0102_0408_1020_4080;
    list.clear();
    let (lines, rest) = flags.as_chunks_mut::<{ WORDS * WORD }>();
    for (line, flags) in lines.iter_mut().enumerate() {
        let words: [u64; WORDS] = std::array::from_fn(|word| {
            u64::from_le_bytes(std::array::from_fn(|byte| *flags[word * WORD + byte].get_mut()))
        });
        if words.iter().fold(0, |any, word| any | word) == 0 {
            continue;
        }
        *flags = [const { AtomicU8::new(0) }; WORDS * WORD];
        let mut mask =
            (0..WORDS).fold(0, |mask, word| mask | (words[word].wrapping_mul(GATHER_BITS) >> 56) << (WORD * word));
        list.extend((0..mask.count_ones()).map(|_| {
            let bit = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            (line * WORDS * WORD + bit) as u16
        }));
    }
    for (own, flag) in (lines.len() * WORDS * WORD..).zip(rest) {
        if std::mem::take(flag.get_mut()) != 0 {
            list.push(own as u16);
        }
    }
}
