//! The parallel walk over the packs.

use std::ops::Range;

use mixflow_team::Tally;

use crate::{Field, Instructions, LANES, Lattice, Outputs, Site, Strip};

/// Work on fewer packs than this is not worth offering to another thread.
const TASK_PACKS: usize = 768;

/// Runs a kernel on every pack of a lattice: `sweep!(lattice, outputs, |strip, outputs| { … })`.
///
/// The body gets a [`Strip`] and its part of the [`Outputs`]. It is compiled once for each instruction set, so whatever
/// it calls on lanes must be `#[inline(always)]`, and no closure. The copies of what it writes are stale until they
/// are [refreshed](Lattice::refresh).
#[macro_export]
macro_rules! sweep {
    ($lattice:expr, $outputs:expr, |$strip:ident, $parts:pat_param| $body:expr) => {{
        let lattice: &$crate::Lattice = &$lattice;
        lattice.for_each_task($outputs, $crate::kernel!(lattice, $strip, $parts, $body))
    }};
}

/// As [`sweep!`], with a body that returns some sums and some peaks: `([f64; N], [f32; M])`.
///
/// The result has the totals of the sums and the greatest of the peaks, over all ranks. No peak is less than zero.
#[macro_export]
macro_rules! reduce {
    ($lattice:expr, $outputs:expr, |$strip:ident, $parts:pat_param| $body:expr) => {{
        let lattice: &$crate::Lattice = &$lattice;
        lattice.for_each_strip($outputs, $crate::kernel!(lattice, $strip, $parts, $body))
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! kernel {
    ($lattice:ident, $strip:ident, $parts:pat_param, $body:expr) => {
        |packs, parts| match $lattice.instructions() {
            $crate::Instructions::Baseline(simd) => {
                $crate::kernel!($lattice, simd, packs, parts, $strip, $parts, $body)
            }
            $crate::Instructions::Extended(simd) => {
                $crate::kernel!($lattice, simd, packs, parts, $strip, $parts, $body)
            }
        }
    };
    ($lattice:ident, $simd:ident, $packs:ident, $given:ident, $strip:ident, $parts:pat_param, $body:expr) => {
        $crate::prelude::Simd::vectorize(
            $simd,
            #[inline(always)]
            || {
                let $strip = $lattice.strip($simd, $packs);
                let $parts = $crate::Lattice::moved($given);
                $body
            },
        )
    };
}

impl Lattice {
    /// Sets some `fields` in every fluid cell and ghost from a function of the cell, and refreshes them.
    pub fn fill<const N: usize>(&self, mut fields: [&mut Field; N], values: impl Fn([usize; 3]) -> [f32; N] + Sync) {
        self.for_each_task(fields.each_mut().map(|field| field.writer()), |packs, mut writers| {
            for site in packs.map(|number| Site::new(&self.near[number], &self.far[number])) {
                for (lane, cell) in site.live_cells() {
                    for (writer, value) in writers.iter_mut().zip(values(cell)) {
                        // A page that keeps its zeros takes no memory.
                        if writer.pack(site)[lane] != value {
                            writer.pack(site)[lane] = value;
                        }
                    }
                }
            }
        });
        self.refresh_far(fields);
    }

    /// For [`sweep!`].
    #[doc(hidden)]
    pub fn for_each_task<O: Outputs>(&self, outputs: O, work: impl Fn(Range<usize>, O) + Sync) {
        let on_strips = |strips: Range<usize>, parts| work(self.strips[strips.start]..self.strips[strips.end], parts);
        self.divide(0..self.strips.len() - 1, outputs, &on_strips, &|(), ()| ());
    }

    /// For [`reduce!`].
    #[doc(hidden)]
    pub fn for_each_strip<O: Outputs, const SUMS: usize, const PEAKS: usize>(
        &self,
        outputs: O,
        work: impl Fn(Range<usize>, O) -> ([f64; SUMS], [f32; PEAKS]) + Sync,
    ) -> ([f64; SUMS], [f32; PEAKS]) {
        let merge = |first: ([Tally; SUMS], [f32; PEAKS]), second: ([Tally; SUMS], [f32; PEAKS])| {
            (Tally::add_each(first.0, second.0), std::array::from_fn(|index| first.1[index].max(second.1[index])))
        };
        let on_strips = |strips: Range<usize>, mut parts: O| {
            let mut totals = ([Tally::default(); SUMS], [0.0; PEAKS]);
            for strip in strips {
                let packs = self.strips[strip]..self.strips[strip + 1];
                let own = parts.take_before(self.index_of(packs.end - 1) + 1);
                let (sums, peaks) = work(packs, own);
                totals = merge(totals, (sums.map(Tally::of), peaks));
            }
            totals
        };
        let (sums, mut peaks) = self.divide(0..self.strips.len() - 1, outputs, &on_strips, &merge);
        self.team().merge(&mut peaks, f32::max);
        (self.team().add_up(sums), peaks)
    }

    /// Halves a run of strips until it is short, and offers one half to another thread.
    fn divide<O: Outputs, R: Send>(
        &self,
        strips: Range<usize>,
        mut outputs: O,
        work: &(impl Fn(Range<usize>, O) -> R + Sync),
        merge: &(impl Fn(R, R) -> R + Sync),
    ) -> R {
        let first = self.strips[strips.start];
        let count = self.strips[strips.end] - first;
        if strips.len() <= 1 || count <= TASK_PACKS {
            return work(strips, outputs);
        }
        let inner = &self.strips[strips.start + 1..strips.end - 1];
        let middle = strips.start + 1 + inner.partition_point(|&start| start < first + count / 2);
        let lower_outputs = outputs.take_before(self.index_of(self.strips[middle]));
        let (lower, upper) = mixflow_grid::join(
            || self.divide(strips.start..middle, lower_outputs, work, merge),
            || self.divide(middle..strips.end, outputs, work, merge),
        );
        merge(lower, upper)
    }

    /// Where the pack that a sweep visits `number`-th is stored.
    fn index_of(&self, number: usize) -> usize {
        Site::new(&self.near[number], &self.far[number]).index()
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn instructions(&self) -> Instructions {
        self.instructions
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn strip<S>(&self, simd: S, packs: Range<usize>) -> Strip<'_, S> {
        let stored_slots = self.stored_packs * LANES;
        Strip { simd, near: &self.near[packs.clone()], far: &self.far[packs], stored_slots }
    }

    /// Makes a kernel take its outputs by value, so that they live in its registers.
    #[doc(hidden)]
    #[inline(always)]
    pub fn moved<O>(outputs: O) -> O {
        outputs
    }
}
