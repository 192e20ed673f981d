//! Integrals, over the whole domain and over each pore.

use std::iter::repeat;
use std::ops::{Add, Range};
use std::sync::PoisonError;

use mixflow_team::Tally;

use crate::stencil::OfSlot;
use crate::sweep::SHORT_SPAN;
use crate::{Axis, Cell, Domain, Expr, Fields, Geometry, Pore, Real, Stencil, on_geometry};

impl Domain<'_> {
    /// ∫ `cells` over the fluid.
    pub fn integral(self, cells: Expr<Cell, impl Stencil>) -> f64 {
        on_geometry!(self, |geometry| self.sum(geometry.weigh_cells(cells))) * self.grid.cell_volume()
    }

    /// The coordinate of each cell's centre along `axis`.
    pub fn centres(self, axis: Axis) -> Expr<Cell, impl Stencil> {
        let grid = self.grid;
        let numbers = self.mesh.map(|mesh| &mesh.numbers[..]);
        let beyond = grid.axes[axis.index + 1..].iter().map(|axis| axis.cells).product::<usize>() as u32;
        let index = move |offset: usize| match numbers {
            Some(numbers) => f64::from(numbers.get(offset).map_or(0, |number| number / beyond % axis.cells as u32)),
            None => (offset / axis.stride % (axis.held + 2) + axis.first) as f64 - 1.0,
        };
        let spacing = axis.spacing();
        Expr { place: Cell, stencil: OfSlot(move |offset| axis.origin + (index(offset) + 0.5) * spacing) }
    }

    /// The mean of `cells` by volume in one pore.
    pub fn pore_mean(self, pore: usize, cells: Expr<Cell, impl Stencil>) -> f64 {
        let mut mean = 0.0;
        self.pore_means(cells, |other| other == pore, |_, found| mean = found);
        mean
    }

    /// Shows `take` the mean of `cells` by volume in each pore that is `wanted`, after one reduction.
    pub fn pore_means(
        self,
        cells: Expr<Cell, impl Stencil>,
        wanted: impl Fn(usize) -> bool,
        mut take: impl FnMut(usize, f64),
    ) {
        let Some(mesh) = self.mesh() else {
            // A plain box is one pore.
            if wanted(0) {
                take(0, self.mean(cells));
            }
            return;
        };
        let weighted = mesh.weigh_cells(cells);
        let pores = mesh.pores().iter().enumerate().filter(|pore| wanted(pore.0));
        if !self.grid.is_shared() {
            let sum = |runs: &[Range<usize>]| runs.iter().map(|run| weighted.sum_over(run.clone())).sum::<f64>();
            return pores.for_each(|(index, pore)| take(index, sum(&pore.runs) / pore.volume));
        }
        let mut terms = Vec::new();
        let mut tally = |pore: &Pore| {
            let mut tally = Tally::default();
            for (start, run) in pore.runs.iter().flat_map(|run| run.clone().step_by(SHORT_SPAN).zip(repeat(run))) {
                let filled = terms.len();
                terms.resize(filled + SHORT_SPAN.min(run.end - start), 0.0);
                weighted.write(start, &mut terms[filled..], |term| term);
                if terms.len() >= SHORT_SPAN {
                    tally += Tally::of_all(terms.drain(..).as_slice());
                }
            }
            tally + Tally::of_all(terms.drain(..).as_slice())
        };
        let mut tallies: Vec<_> = pores.clone().map(|(_, pore)| tally(pore)).collect();
        self.team().merge(&mut tallies, Add::add);
        pores.zip(tallies).for_each(|((index, pore), tally)| take(index, tally.value() / pore.volume));
    }
}

impl Fields {
    /// Gives each of the first `count` fields the mean `target(field, pore)` in each pore that has one, by an even shift.
    pub fn set_means(&mut self, count: usize, target: impl Fn(usize, usize) -> Option<f64>) {
        self.set_means_by::<f64>(count, target, |_| None);
    }

    /// The same, by a shift in proportion to `shapes(field)`.
    pub fn set_means_by<'a, T: Real>(
        &mut self,
        count: usize,
        target: impl Fn(usize, usize) -> Option<f64>,
        shapes: impl Fn(usize) -> Option<Expr<Cell, &'a [T]>> + Sync,
    ) {
        /// The fields of a box are shifted this many at a time.
        const GROUP: usize = 8;
        let shift = |fields: &Self, field: usize| {
            let lack = target(field, 0)? - fields.domain().mean(fields.cells(field));
            Some(lack / shapes(field).map_or(1.0, |shape| fields.domain().mean(shape)))
        };
        let Some(mesh) = self.mesh.clone() else {
            for first in (0..count).step_by(GROUP) {
                let shifts: [_; GROUP] =
                    std::array::from_fn(|k| (first + k < count).then(|| shift(self, first + k)).flatten());
                self.update(|block| {
                    for (field, shift) in (first..).zip(shifts).filter_map(|(field, shift)| Some((field, shift?))) {
                        match shapes(field) {
                            Some(shape) => block.cells(field).add(shape * shift),
                            None => block.slice(field).iter_mut().for_each(|value| *value += shift),
                        }
                    }
                });
            }
            return;
        };
        let mut shifts = mesh.for_pores.lock().unwrap_or_else(PoisonError::into_inner);
        for field in 0..count {
            let domain = self.domain();
            let shape = shapes(field);
            let has_target = |pore| target(field, pore).is_some();
            let lack = |pore, mean| shifts[pore] = target(field, pore).unwrap_or(mean) - mean;
            domain.pore_means(self.cells(field), has_target, lack);
            shape.into_iter().for_each(|shape| domain.pore_means(shape, has_target, |pore, mean| shifts[pore] /= mean));
            let values = self.values.row_mut(field);
            for (pore, Pore { runs, .. }) in mesh.pores().iter().enumerate().filter(|pore| has_target(pore.0)) {
                let cells = runs.iter().cloned().flatten();
                cells.for_each(|cell| {
                    values[cell] += shifts[pore] * shape.map_or(1.0, |shape| shape.stencil[cell].widen())
                });
            }
        }
        self.refill();
    }
}
