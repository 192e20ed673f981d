//! A level's coefficients, and the inverse diagonals that the smoother divides by.

use mixflow_assembly::Frozen;
use mixflow_dense::Matrix;
use mixflow_grid::{Axis, Block, Boundary, Cell, Expr, Face, Fields, Grid, PerThread, Place, Span};
use mixflow_solver::{Model, Stage};

use crate::inversion::{COMPLIANCE, HESSIAN, Inversion, RESISTANCE, SERIES, packed, pairs};
use crate::transfer::Transfer;

/// Jacobi's damping. Each diagonal that belongs to a difference operator is divided by it.
const DAMPING: f64 = 0.75;

/// A viscosity counts as at least this fraction of σρh², below which it does nothing on any level.
const INVISCID: f64 = 0.1;

/// Each group is derived from those before it. Symmetric matrices are [`packed`].
pub(crate) struct Coefficients {
    count: usize,
    /// With flow: each ρ̄ᵢ, ln η̄ and ln ζ̄. Their means pass to a coarser level. A plain mean of the viscosities
    /// would let a viscous phase stiffen an inviscid one beside it.
    flow: Fields,
    /// With flow: s̄, η̄ and ζ̄.
    derived: Fields,
    /// For each axis: every ρ̄ᵢ on its faces, σρ̄, and the fluidity.
    faces: Fields,
    /// L, the compliance, the resistance, and (L⁺ + K/h²)⁻¹.
    ///
    /// The last is what passes to a coarser level: a long wave meets the cells' stiffnesses in series, so it is their
    /// inverses that average.
    matrices: Fields,
    work: PerThread<([Matrix; 3], [Matrix; 2])>,
}

/// The diagonal of −Δ, or its part along one axis.
fn stiffness(axis: Axis) -> f64 {
    if axis.cells > 1 { 2.0 / axis.spacing().powi(2) } else { 0.0 }
}

impl Coefficients {
    pub(crate) fn new(model: &Model, grid: &Grid) -> Self {
        let (count, entries) = (model.count(), packed(model.count(), 0));
        let zeros = || Matrix::zeros(count);
        Self {
            count,
            flow: Fields::in_cells(grid, if model.flow { count + 2 } else { 0 }),
            derived: Fields::in_cells(grid, if model.flow { 3 } else { 0 }),
            faces: Fields::new(
                grid,
                model.flow_axes().flat_map(|axis| std::iter::repeat_n(Place::Face(axis.index), count + 2)),
            ),
            matrices: Fields::in_cells(grid, 4 * entries),
            work: PerThread::new(|| ([zeros(), zeros(), zeros()], [zeros(), zeros()])),
        }
    }

    /// Takes the finest level's coefficients from the stage.
    pub(crate) fn copy(&mut self, stage: &Stage) {
        let (count, frozen) = (self.count, stage.frozen());
        if stage.model().flow {
            let inviscid = INVISCID * stage.sigma() * stage.model().grid.finest_spacing().powi(2);
            self.flow.update(|block| {
                (0..count).for_each(|i| block.cells(i).set(frozen.carrier(i) / frozen.inverse_root()));
                let least = frozen.inverse_root().map(move |s| inviscid / (s * s));
                block.cells(count).set((frozen.shear_viscosity() + least).map(f64::ln));
                block.cells(count + 1).set((frozen.bulk_viscosity() + least).map(f64::ln));
            });
            self.derive_faces(stage, Some(frozen));
        }
        self.derive_matrices(stage, None, |block| {
            pairs(count).for_each(|(i, j)| block.cells(packed(i, j)).set(stage.bulk().hessian(i, j)))
        });
    }

    /// Takes them from the next finer level.
    pub(crate) fn coarsen(&mut self, stage: &Stage, finer: &Self, transfer: &Transfer) {
        if stage.model().flow {
            transfer.restrict(&finer.flow, &mut self.flow);
            self.derive_faces(stage, None);
        }
        let (grid, series) = (*self.matrices.grid(), SERIES * self.entries()..(SERIES + 1) * self.entries());
        let finer_spacing = Some(finer.matrices.grid().finest_spacing());
        self.derive_matrices(stage, finer_spacing, |block| {
            transfer.restrict_block(&finer.matrices, series.clone(), &grid, block)
        });
    }

    /// The finest level has the stage's own `frozen` coefficients.
    fn derive_faces(&mut self, stage: &Stage, frozen: Option<&Frozen>) {
        let (Self { flow, derived, faces, .. }, count) = (&mut *self, stage.model().count());
        derived.update(|block| {
            block.cells(0).set_sum((0..count).map(|i| flow.cells(i)));
            block.slice(0).iter_mut().for_each(|total| *total = total.abs().sqrt().recip());
            match frozen {
                Some(frozen) => {
                    block.cells(1).set(frozen.shear_viscosity());
                    block.cells(2).set(frozen.bulk_viscosity());
                }
                None => (0..2).for_each(|k| block.cells(1 + k).set(flow.cells(count + k).map(f64::exp))),
            }
        });
        let (grid, root, shear, bulk) = (flow.grid(), derived.cells(0), derived.cells(1), derived.cells(2));
        faces.update(|block| {
            for axis in grid.axes() {
                let (first, scale) = (axis.index * (count + 2), root.mean_to_faces(axis));
                // The stage's flux is A(ρᵢs)u = A(ρᵢs)/A(s)·v. Across a steep interface, A(ρᵢ) would be far from that.
                for i in 0..count {
                    match frozen {
                        Some(frozen) => block.faces(first + i).set(frozen.face_carrier(i, axis) / scale),
                        None => block.faces(first + i).set((flow.cells(i) * root).mean_to_faces(axis) / scale),
                    }
                }
                let inertia = scale.map(|scale| stage.sigma() / (scale * scale));
                block.faces(first + count).set(inertia);

                let mut diagonal = block.faces(first + count + 1);
                diagonal.set((shear * 2.0 + bulk).mean_to_faces(axis) * (stiffness(axis) / DAMPING));
                for across in grid.across(axis) {
                    // A single cell between no-slip walls has no differences, but has the drag of both.
                    let drag = if across.cells == 1 && across.boundary == Boundary::Wall {
                        4.0 / across.spacing().powi(2)
                    } else {
                        0.0
                    };
                    diagonal.add(
                        shear.mean_to_faces(axis).mean_to_edges(across).mean_to_faces(axis)
                            * (stiffness(across) / DAMPING + drag),
                    );
                    // Compression ties the velocities along two axes. Without that weight, a sweep would overshoot on
                    // a chequerboard of sources and sinks, and amplify it.
                    let coupling = (stiffness(axis) * stiffness(across)).sqrt() / DAMPING;
                    diagonal.add((shear + bulk).mean_to_faces(axis) * coupling);
                }
                diagonal.merge(inertia, |viscous, inertia| (viscous.abs() + inertia).recip());
            }
        });
    }

    /// `load` writes L to a block, or else the mean series compliance of a level with `finer_spacing`.
    fn derive_matrices(&mut self, stage: &Stage, finer_spacing: Option<f64>, load: impl Fn(&mut Block) + Sync) {
        let (model, count, entries, grid) = (stage.model(), self.count, self.entries(), *self.matrices.grid());
        let laplacian = grid.axes().map(stiffness).sum::<f64>() / DAMPING;
        let (faces, work) = (&self.faces, &self.work);
        self.matrices.update(|block| {
            load(block);
            // The diagonal of the transport, −MΔ + BᵀD⁻¹B, waits where the resistance belongs.
            for (i, j) in pairs(count) {
                let field = RESISTANCE * entries + packed(i, j);
                block.slice(field).fill(model.mobility[(i, j)] * laplacian);
                for axis in grid.axes().take(model.flow_axes().len()) {
                    let on_faces = |field: usize| faces.faces(axis.index * (count + 2) + field);
                    block.cells(field).add(
                        (on_faces(i) * on_faces(j) * on_faces(count + 1)).mean_to_cells() * (stiffness(axis) / DAMPING),
                    );
                }
            }
            let cell =
                Inversion { model, sigma: stage.sigma(), laplacian, spacing: grid.finest_spacing(), finer_spacing };
            let (span, (matrices, spare)) = (block.span(), &mut *work.borrow());
            let mut values = block.view();
            span.rows()
                .flat_map(|(_, row)| row)
                .for_each(|column| cell.invert(values.column_mut(column), matrices, spare));
        });
    }

    /// The mean answer of a density to a residual in its own μ, once the mass that this moves is accounted for.
    pub(crate) fn response(&self, sigma: f64, i: usize) -> f64 {
        let grid = self.matrices.grid();
        let on_span = |span: Span| {
            let held_back = pairs(self.count).map(|(j, k)| {
                let term = self.compliance(i, j) * self.resistance(j, k) * self.compliance(k, i);
                span.sum(term) * if j == k { 1.0 } else { 2.0 }
            });
            span.sum(self.compliance(i, i)) - sigma * held_back.sum::<f64>()
        };
        grid.total(on_span) / grid.cell_count() as f64
    }

    fn entries(&self) -> usize {
        packed(self.count, 0)
    }

    fn face(&self, field: usize, axis: Axis) -> usize {
        axis.index * (self.count + 2) + field
    }

    /// L.
    #[inline]
    pub(crate) fn hessian(&self, i: usize, j: usize) -> Expr<Cell, &[f64]> {
        self.matrices.cells(HESSIAN * self.entries() + packed(i, j))
    }

    /// The inverse of the diagonal of L⁺ − KΔ: how ρ answers μ.
    #[inline]
    pub(crate) fn compliance(&self, i: usize, j: usize) -> Expr<Cell, &[f64]> {
        self.matrices.cells(COMPLIANCE * self.entries() + packed(i, j))
    }

    /// The inverse of the diagonal of the Schur complement: how μ answers a surplus of mass.
    #[inline]
    pub(crate) fn resistance(&self, i: usize, j: usize) -> Expr<Cell, &[f64]> {
        self.matrices.cells(RESISTANCE * self.entries() + packed(i, j))
    }

    /// ρ̄ᵢ on the faces.
    #[inline]
    pub(crate) fn carrier(&self, component: usize, axis: Axis) -> Expr<Face, &[f64]> {
        self.faces.faces(self.face(component, axis))
    }

    /// σρ̄.
    #[inline]
    pub(crate) fn inertia(&self, axis: Axis) -> Expr<Face, &[f64]> {
        self.faces.faces(self.face(self.count, axis))
    }

    /// The inverse of a diagonal that bounds σρ̄ + V: how v answers a force.
    #[inline]
    pub(crate) fn fluidity(&self, axis: Axis) -> Expr<Face, &[f64]> {
        self.faces.faces(self.face(self.count + 1, axis))
    }

    #[inline]
    pub(crate) fn shear_viscosity(&self) -> Expr<Cell, &[f64]> {
        self.derived.cells(1)
    }

    #[inline]
    pub(crate) fn bulk_viscosity(&self) -> Expr<Cell, &[f64]> {
        self.derived.cells(2)
    }
}
