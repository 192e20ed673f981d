//! Automatic differentiation of an h, a batch of cells at a time.

use std::ops::Range;

use mixflow_formula::{BATCH, Batch, Formula, Jet, SecondOrder2, SecondOrder3};
use multiversion::multiversion;
use ndarray::{ArrayView2, ArrayViewMut2};
use num_dual::{Dual2_64, Dual64, HyperDual64};

use crate::{FreeEnergy, MAX_COMPONENTS, Order, hessian_row};

/// Does what [`BulkEnergy::expand`](crate::BulkEnergy::expand) asks.
pub(crate) fn expand(
    energy: &impl Batched,
    densities: ArrayView2<f64>,
    molar_masses: &[f64],
    order: Order,
    mut out: ArrayViewMut2<f64>,
) {
    let mut count = molar_masses.len();
    while order.rows(count) > out.nrows() {
        count -= 1;
    }
    let out = &mut out;
    let by = |components: &[usize]| Seeded {
        densities,
        molar_masses,
        components: std::array::from_fn(|variable| components.get(variable).copied()),
    };
    // A pair (part, row) sends that part of the dual number to that row of `out`.
    let every_part = (0..order.rows(count)).map(|part| (part, part));
    match order {
        Order::Value => by(&[]).evaluate::<f64>(energy, every_part, out),
        Order::Gradient => {
            for i in 0..count {
                by(&[i]).evaluate::<Dual64>(energy, [(0, 0), (1, 1 + i)], out);
            }
        }
        // One evaluation gives the whole Hessian of a binary or a ternary mixture. Others take one for each entry.
        Order::Hessian if count == 2 => by(&[0, 1]).evaluate::<SecondOrder2<f64>>(energy, every_part, out),
        Order::Hessian if count == 3 => by(&[0, 1, 2]).evaluate::<SecondOrder3<f64>>(energy, every_part, out),
        Order::Hessian => {
            for i in 0..count {
                let diagonal = hessian_row(count, i, i);
                by(&[i]).evaluate::<Dual2_64>(energy, [(0, 0), (1, 1 + i), (2, diagonal)], out);
                for j in 0..i {
                    by(&[i, j]).evaluate::<HyperDual64>(energy, [(3, hessian_row(count, i, j))], out);
                }
            }
        }
    }
}

/// The densities of some cells, as numbers that carry their derivatives by up to three of the mass densities.
pub(crate) struct Seeded<'a, 'b> {
    densities: ArrayView2<'a, f64>,
    molar_masses: &'b [f64],
    /// The components by whose densities the numbers are differentiated.
    components: [Option<usize>; 3],
}

impl Seeded<'_, '_> {
    /// Evaluates h. Each of `wanted` is a part of its value, and the row of `out` that takes it.
    fn evaluate<D: Jet>(
        &self,
        energy: &impl Batched,
        wanted: impl IntoIterator<Item = (usize, usize)> + Clone,
        out: &mut ArrayViewMut2<f64>,
    ) {
        energy.batches::<D>(self, |first, values| {
            for (part, row) in wanted.clone() {
                let row = out.row_mut(row).into_slice().expect("rows are contiguous");
                let part = values.part(part);
                row[first..first + part.len()].copy_from_slice(part);
            }
        });
    }

    /// The first cell of each batch, and the number of cells in it.
    fn batches(&self, size: usize) -> impl Iterator<Item = (usize, usize)> {
        let cells = self.densities.ncols();
        (0..cells).step_by(size).map(move |first| (first, size.min(cells - first)))
    }

    /// A component's densities from the cell `first` on, and the function that makes a dual number of one.
    #[inline(always)]
    fn component<D: Jet>(&self, component: usize, first: usize) -> (&[f64], impl Fn(f64) -> D) {
        let slope = self.molar_masses[component].recip();
        let [a, b, c] = self.components.map(|by| if by == Some(component) { slope } else { 0.0 });
        let row = self.densities.row(component).to_slice().expect("rows are contiguous");
        (&row[first..], move |density| {
            D::from_parts(|part| [density * slope, a, b, c].get(part).copied().unwrap_or(0.0))
        })
    }
}

/// An h that can be evaluated on many cells.
pub(crate) trait Batched {
    /// Evaluates h, and calls `keep` with the first cell and the values of each batch.
    fn batches<D: Jet>(&self, cells: &Seeded, keep: impl FnMut(usize, &Batch<D>));
}

impl<F: FreeEnergy> Batched for F {
    fn batches<D: Jet>(&self, cells: &Seeded, mut keep: impl FnMut(usize, &Batch<D>)) {
        let mut inputs = [D::zero(); 2 * MAX_COMPONENTS];
        let count = cells.molar_masses.len();
        let mut values = Batch::zeros(0);
        for (first, len) in cells.batches(BATCH.min(inputs.len() / count)) {
            for component in 0..count {
                let (densities, lift) = cells.component(component, first);
                for (cell, &density) in inputs.chunks_exact_mut(count).zip(densities) {
                    cell[component] = lift(density);
                }
            }
            values.resize(len);
            values.fill(|cell| self.density(&inputs[cell * count..][..count]));
            keep(first, &values);
        }
    }
}

impl Batched for Formula {
    fn batches<D: Jet>(&self, cells: &Seeded, mut keep: impl FnMut(usize, &Batch<D>)) {
        let mut values = Batch::zeros(0);
        for (first, len) in cells.batches(BATCH) {
            values.resize(len);
            self.batch(&|component, out| load(cells, component, first..first + len, out), &mut values);
            keep(first, &values);
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn load<D: Jet>(cells: &Seeded, component: usize, range: Range<usize>, out: &mut Batch<D>) {
    let (densities, lift) = cells.component(component, range.start);
    let densities = &densities[..range.len().min(BATCH)];
    out.resize(densities.len());
    out.fill(|cell| lift(densities[cell]));
}
