//! Between a grid and the next coarser one. A coarse cell merges one or two fine cells along each axis, has the sum of
//! their residuals, and gives each of them its correction.

use std::sync::Arc;

use mixflow_lattice::Partition;
use mixflow_lattice::prelude::*;

use crate::coefficients::Coefficients;

/// The fine packs under a coarse one, by their first slots: for each of two lines along the third axis and two along the
/// second, the two that follow each other in the line. Those that do not exist are zeros.
type Children = [[[u32; 2]; 2]; 2];

pub(crate) struct Transfer<const D: usize> {
    fine: Arc<Lattice>,
    coarse: Arc<Lattice>,
    /// The fine cells that a coarse one spans along each axis.
    factors: [usize; 3],
    children: PerPack<Children>,
    /// For each fine pack, the slot of the coarse cell over its first lane.
    parents: PerPack<u32>,
}

/// Which of the merged cells count in a sum.
#[derive(Clone, Copy, PartialEq)]
enum Merged {
    All,
    /// Those whose lower faces along this axis lie on the coarse cell's.
    Lowest(usize),
}

impl<const D: usize> Transfer<D> {
    /// This rank sums the coarse lines that `share` gives it.
    pub(crate) fn new(fine: &Arc<Lattice>, coarse: &Arc<Lattice>, factors: [usize; 3], share: &Partition) -> Self {
        let mut children = coarse.zeros::<Children>();
        for site in coarse.packs() {
            let cell = site.cell();
            let child = |steps: [usize; 3]| {
                let first = [0, 1, 2].map(|axis| cell[axis] * factors[axis]);
                let child = [first[0] + LANES * steps[0], first[1] + steps[1], first[2] + steps[2]];
                let exists = (0..3).all(|axis| steps[axis] < factors[axis] && child[axis] < fine.shape().cells[axis]);
                if exists && share.owns(cell) { fine.slot(child) } else { 0 }
            };
            children.packs_mut()[site.index()] =
                [0, 1].map(|up| [0, 1].map(|across| [0, 1].map(|along| child([along, across, up]))));
        }
        let mut parents = fine.zeros();
        for site in fine.packs() {
            parents.packs_mut()[site.index()] = coarse.slot([0, 1, 2].map(|axis| site.cell()[axis] / factors[axis]));
        }
        Self { fine: fine.clone(), coarse: coarse.clone(), factors, children, parents }
    }

    /// Gives the coarse level its coefficients. A coarse face has the area of the fine ones on it, and where cells are
    /// merged along its axis, twice their distance.
    pub(crate) fn coarsen(&self, fine: &Coefficients<D>, coarse: &mut Coefficients<D>, leaks_along: [bool; 3]) {
        for axis in 0..D {
            // A periodic axis of one cell joins that cell to itself.
            let scale = if self.coarse.shape().cells[axis] == 1 { 0.0 } else { 1.0 / self.factors[axis] as f32 };
            self.add_up(&fine.conductance[axis], Merged::Lowest(axis), scale, &mut coarse.conductance[axis]);
        }
        self.add_up(&fine.leak, Merged::All, self.leak_scale(leaks_along), &mut coarse.leak);
    }

    /// A leak is a conductance to a side, which lies twice as far from a cell that is merged along its axis.
    fn leak_scale(&self, leaks_along: [bool; 3]) -> f32 {
        if (0..3).any(|axis| leaks_along[axis] && self.factors[axis] == 2) { 0.5 } else { 1.0 }
    }

    /// Sums the `fine` storage, and gives the coarse `leak` the part of it that was scaled away with the true leaks.
    pub(crate) fn coarsen_storage(
        &self,
        fine: &mut Field,
        coarse: &mut Field,
        leak: &mut Field,
        leaks_along: [bool; 3],
    ) {
        if leaks_along == [false; 3] {
            return;
        }
        let missing = 1.0 - self.leak_scale(leaks_along);
        self.restrict(fine, coarse);
        sweep!(self.coarse, leak.writer(), |strip, mut leak| {
            let storage = strip.view(coarse);
            for here in strip.packs() {
                leak.add(here, storage.at(here) * missing);
            }
        });
    }

    /// Makes the fine `residual` the coarse `source`.
    pub(crate) fn restrict(&self, residual: &mut Field, source: &mut Field) {
        self.fine.refresh([&mut *residual]);
        self.add_up(residual, Merged::All, 1.0, source);
    }

    /// Adds the coarse `correction` to the fine `guess`.
    pub(crate) fn prolong(&self, correction: &mut Field, guess: &mut Field) {
        self.coarse.refresh([&mut *correction]);
        sweep!(self.fine, guess.writer(), |strip, mut guess| {
            let correction = strip.foreign_view(correction);
            let parents = self.parents.packs();
            for here in strip.packs() {
                let values = correction.at_slot(parents[here.index()]);
                let spread = if self.factors[0] == 2 { values.zip_low(values) } else { values };
                guess.add(here, strip.in_fluid(here, spread));
            }
        });
    }

    /// Sets each coarse cell of `out` to `scale` times a sum of fine `values`.
    fn add_up(&self, values: &Field, merged: Merged, scale: f32, out: &mut Field) {
        let Self { fine, coarse, .. } = self;
        let counts = [1, 2].map(|axis| if merged == Merged::Lowest(axis) { 1 } else { self.factors[axis] });
        let fine_cells = fine.shape().cells[0];
        sweep!(coarse, out.writer(), |strip, mut out| {
            let values = strip.foreign_view(values);
            let children = self.children.packs();
            for here in strip.packs() {
                let mut first = strip.zero();
                let mut second = strip.zero();
                for_axes!(if D > 2 { counts[1] } else { 1 }, |up| {
                    for_axes!(if D > 1 { counts[0] } else { 1 }, |across| {
                        let slots = children[here.index()][up % 2][across % 2];
                        first += values.at_slot(slots[0]);
                        second += values.at_slot(slots[1]);
                    });
                });
                let total = if self.factors[0] == 1 {
                    first
                } else if merged == Merged::Lowest(0) {
                    first.unzip_low(second)
                } else {
                    // The last cell of an odd line has no partner, but a periodic line has a copy in its place.
                    let pairs = (fine_cells / 2 - here.cell()[0]).min(LANES);
                    first.unzip_low(second) + strip.in_lanes(((1u32 << pairs) - 1) as u8, first.unzip_high(second))
                };
                out.set(here, strip.in_fluid(here, total * scale));
            }
        });
        if coarse.team().size() < fine.team().size() {
            // Each rank has summed its own share of a level that all of them hold whole, and has zeros elsewhere.
            fine.team().merge(out.slots_mut(), |own, other| own + other);
        }
    }
}
