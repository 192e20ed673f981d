//! A level's coefficients, and the inverse diagonals that the smoother divides by.

use mixflow_assembly::Mobilities;
use mixflow_assembly::terms::{Cells, Faces};
use mixflow_dense::{Matrix, packed, pairs};
use mixflow_grid::{Block, Domain, Fields, Geometry, PerThread, Site, Span, on_geometry};
use mixflow_solver::{Model, Stage};

use crate::flow::Flow;
use crate::inversion::{Group, Inversion};
use crate::transfer::Transfer;

/// Jacobi's damping. Each diagonal that belongs to a difference operator is divided by it.
pub(crate) const DAMPING: f64 = 0.75;
/// The diagonals of this many cells are found at a time.
const CHUNK: usize = 256;

pub(crate) struct Coefficients {
    count: usize,
    pub(crate) flow: Flow,
    /// The finest level has the stage's.
    mobilities: Option<Mobilities>,
    /// Each [`Group`] of [`packed`] matrices.
    matrices: Fields,
    work: PerThread<Work>,
}

struct Work {
    /// For some cells: the damped diagonal of −Δ, and then each entry of the transport's, −MΔ + BᵀD⁻¹B.
    diagonals: Vec<[f64; CHUNK]>,
    matrices: [Matrix; 3],
    spare: [Matrix; 2],
}

impl Coefficients {
    pub(crate) fn new(model: &Model, domain: Domain) -> Self {
        let (count, entries) = (model.count(), packed(model.count(), 0));
        let zeros = |_| Matrix::zeros(count);
        let work = || Work {
            diagonals: vec![[0.0; CHUNK]; 1 + entries],
            matrices: std::array::from_fn(zeros),
            spare: std::array::from_fn(zeros),
        };
        Self {
            count,
            flow: Flow::new(model, domain),
            mobilities: (domain.cell_count() != model.domain().cell_count() || domain.mesh() != model.domain().mesh())
                .then(|| Mobilities::new(model, domain)),
            matrices: Fields::in_cells(domain, Group::COUNT * entries),
            work: PerThread::new(work),
        }
    }

    /// Takes the finest level's coefficients from the stage.
    pub(crate) fn copy(&mut self, stage: &Stage) {
        let count = self.count;
        self.flow.copy(stage);
        self.derive_matrices(stage, None, &|block| {
            pairs(count)
                .for_each(|(i, j)| block.cells(Group::Hessian.field(count, i, j)).set(stage.bulk().hessian(i, j)));
        });
    }

    /// Takes them from the next finer level.
    pub(crate) fn coarsen(&mut self, stage: &Stage, finer: &Self, transfer: &mut Transfer) {
        self.flow.coarsen(stage, &finer.flow, transfer);
        if let Some(Mobilities { on_faces, leaks, pace }) = &mut self.mobilities {
            let own = finer.mobilities(stage);
            *pace = own.pace;
            [(&own.on_faces, on_faces), (&own.leaks, &mut *leaks)]
                .into_iter()
                .filter(|(fine, _)| fine.count() > 0)
                .for_each(|(fine, coarse)| transfer.restrict(fine, coarse));
            // The reservoir lies half a cell away on every level.
            if let Some((surface, _)) = stage.model().reservoirs().next() {
                let spacing = |domain: Domain| match surface.site {
                    Site::Side(side) => domain.resolution(domain.grid().axis(side.axis)).1,
                    Site::Body(_) => finest_spacing(domain),
                };
                let ratio = spacing(own.leaks.domain()) / spacing(leaks.domain());
                leaks.update(|block| block.view().mapv_inplace(|leak| leak * ratio));
            }
        }
        let series = 0..Group::Hessian.field(self.count, 0, 0);
        transfer.fetch_fine(&finer.matrices, series.clone());
        self.derive_matrices(stage, Some(finest_spacing(finer.matrices.domain())), &|block| {
            transfer.restrict_block(&finer.matrices, series.clone(), block);
        });
    }

    /// `load` writes L to a block, or else the mean series compliance of a level with `finer_spacing`.
    fn derive_matrices(&mut self, stage: &Stage, finer_spacing: Option<f64>, load: &(dyn Fn(&mut Block) + Sync)) {
        let Self { flow, mobilities, matrices, work, .. } = self;
        let mobilities = mobilities.as_ref().unwrap_or(stage.frozen().mobilities());
        let spacing = finest_spacing(matrices.domain());
        let inversion = Inversion { model: stage.model(), sigma: stage.sigma(), spacing, finer_spacing };
        matrices.update(|block| {
            load(block);
            let (span, Work { diagonals, matrices, spare }) = (block.span(), &mut *work.borrow());
            let (mut values, mut known) = (block.view(), 0..0);
            for column in span.rows().flat_map(|(_, row)| row) {
                if !known.contains(&column) {
                    known = column..span.range().len().min(column + CHUNK);
                    let start = span.range().start + column;
                    on_geometry!(span.domain(), |geometry| find_diagonals(
                        geometry,
                        stage.model(),
                        (flow, mobilities),
                        start..start + known.len(),
                        diagonals
                    ));
                }
                let at = column - known.start;
                inversion.invert(
                    values.column_mut(column),
                    diagonals[0][at],
                    |i, j| diagonals[1 + packed(i, j)][at],
                    matrices,
                    spare,
                );
            }
        });
    }

    /// The mean answer of a density to a residual in its own μ, once the mass that this moves is accounted for.
    pub(crate) fn response(&self, sigma: f64, i: usize) -> f64 {
        let domain = self.matrices.domain();
        let on_span = |span: Span| {
            on_geometry!(domain, |geometry| {
                let held_back = pairs(self.count).map(|(j, k)| {
                    let term = self.compliance(i, j) * self.resistance(j, k) * self.compliance(k, i);
                    span.tally(geometry.weigh_cells(term) * if j == k { -sigma } else { -2.0 * sigma })
                });
                [span.tally(geometry.weigh_cells(self.compliance(i, i))) + held_back.sum()]
            })
        };
        domain.add_up(on_span)[0] * domain.grid().cell_volume() / domain.volume()
    }

    #[inline]
    pub(crate) fn mobilities<'a>(&'a self, stage: &'a Stage) -> &'a Mobilities {
        self.mobilities.as_ref().unwrap_or(stage.frozen().mobilities())
    }

    /// L.
    #[inline]
    pub(crate) fn hessian(&self, i: usize, j: usize) -> Cells<'_> {
        self.matrices.cells(Group::Hessian.field(self.count, i, j))
    }

    /// The inverse of the diagonal of L⁺ − KΔ: how ρ answers μ.
    #[inline]
    pub(crate) fn compliance(&self, i: usize, j: usize) -> Cells<'_> {
        self.matrices.cells(Group::Compliance.field(self.count, i, j))
    }

    /// The inverse of the diagonal of the Schur complement: how μ answers a surplus of mass.
    #[inline]
    pub(crate) fn resistance(&self, i: usize, j: usize) -> Cells<'_> {
        self.matrices.cells(Group::Resistance.field(self.count, i, j))
    }
}

fn finest_spacing(domain: Domain) -> f64 {
    domain.grid().axes().map(|axis| domain.resolution(axis).1).fold(f64::INFINITY, f64::min)
}

/// Fills [`Work::diagonals`] for the cells at some `offsets`.
fn find_diagonals(
    geometry: impl Geometry,
    model: &Model,
    (flow, mobilities): (&Flow, &Mobilities),
    offsets: std::ops::Range<usize>,
    out: &mut [[f64; CHUNK]],
) {
    let [laplacian, transport @ ..] = out else { return };
    let (start, len) = (offsets.start, offsets.len());
    laplacian.fill(0.0);
    for axis in geometry.grid().axes() {
        geometry.cell_diagonal(axis.on_faces(DAMPING.recip())).add_to(start, &mut laplacian[..len]);
    }
    for (i, j) in pairs(model.count()) {
        let transport = &mut transport[packed(i, j)][..len];
        let constant = if model.variable_mobility.is_none() { model.mobility[(i, j)] } else { 0.0 };
        transport.iter_mut().zip(&*laplacian).for_each(|(out, laplacian)| *out = constant * laplacian);
        for (mobility, entry) in geometry.grid().axes().filter_map(|axis| mobilities.variable(model, i, j, axis)) {
            (geometry.cell_diagonal(mobility) * (entry / DAMPING)).add_to(start, transport);
        }
        mobilities.leak(i, j).into_iter().for_each(|leak| leak.add_to(start, transport));
        for axis in geometry.grid().axes().take(model.flow_axes().len()) {
            let [first, second]: [Faces; 2] = [i, j].map(|k| flow.carrier(k, axis));
            (geometry.cell_diagonal(first * second * flow.fluidity(axis)) / DAMPING).add_to(start, transport);
        }
    }
}
