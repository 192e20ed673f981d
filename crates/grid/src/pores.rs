//! Integrals, over the whole domain and over each pore.

use crate::{Cell, Domain, Expr, Fields, Geometry, Pore, Stencil, on_geometry};

impl Domain<'_> {
    /// ∫ `cells` over the fluid.
    pub fn integral(self, cells: Expr<Cell, impl Stencil>) -> f64 {
        on_geometry!(self, |geometry| self.sum(geometry.weigh_cells(cells))) * self.grid.cell_volume()
    }

    /// The mean of `cells` by volume in one pore.
    pub fn pore_mean(self, pore: usize, cells: Expr<Cell, impl Stencil>) -> f64 {
        match self.mesh() {
            Some(mesh) => {
                let Pore { runs, volume, .. } = &mesh.pores()[pore];
                let weighted = mesh.weigh_cells(cells);
                runs.iter().map(|run| weighted.sum_over(run.clone())).sum::<f64>() / volume
            }
            None => self.mean(cells),
        }
    }
}

impl Fields {
    /// Gives each of the first `count` fields the mean `target(field, pore)` in each pore that has one. What it
    /// lacks is spread evenly, or in proportion to `shapes(field)`.
    pub fn set_means<'a>(
        &mut self,
        count: usize,
        target: impl Fn(usize, usize) -> Option<f64>,
        shapes: impl Fn(usize) -> Option<Expr<Cell, &'a [f64]>> + Sync,
    ) {
        /// The fields of a box are shifted this many at a time.
        const GROUP: usize = 8;
        let shift = |fields: &Self, field: usize, pore: usize| {
            let domain = fields.domain();
            let lack = target(field, pore)? - domain.pore_mean(pore, fields.cells(field));
            Some(lack / shapes(field).map_or(1.0, |shape| domain.pore_mean(pore, shape)))
        };
        let Some(mesh) = self.mesh.clone() else {
            for first in (0..count).step_by(GROUP) {
                let shifts: [_; GROUP] =
                    std::array::from_fn(|k| (first + k < count).then(|| shift(self, first + k, 0)).flatten());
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
        for (pore, Pore { runs, .. }) in mesh.pores().iter().enumerate() {
            for field in 0..count {
                let (Some(shift), shape) = (shift(self, field, pore), shapes(field)) else { continue };
                let values = self.values.row_mut(field);
                runs.iter()
                    .cloned()
                    .flatten()
                    .for_each(|cell| values[cell] += shift * shape.map_or(1.0, |shape| shape.stencil[cell]));
            }
        }
    }
}
