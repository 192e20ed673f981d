//! A level's coefficients, and the inverse diagonals that the smoother divides by.

use std::ops::Range;

use mixflow_assembly::Mobilities;
use mixflow_assembly::terms::{Cells, Faces};
use mixflow_dense::{packed, pairs};
use mixflow_grid::{Block, Domain, Fields, Geometry, PerThread, Site, Span, on_geometry};
use mixflow_solver::{Model, Stage};

use crate::flow::Flow;
use crate::inversion::{CHUNK, Inversion, Lanes};
use crate::transfer::Transfer;

/// Jacobi's damping. Each diagonal that belongs to a difference operator is divided by it.
pub(crate) const DAMPING: f64 = 0.75;

/// The finest level has the stage's own mobilities and L. The negative part of that makes an interface easy to move, as
/// it should be.
pub(crate) struct Coefficients {
    count: usize,
    pub(crate) flow: Flow,
    mobilities: Option<Mobilities>,
    hessian: Option<Fields>,
    /// The compliance and then the resistance, each [`packed`].
    matrices: Fields,
    work: PerThread<Inversion>,
}

impl Coefficients {
    pub(crate) fn new(model: &Model, domain: Domain, is_coarse: bool) -> Self {
        let (count, entries) = (model.count(), packed(model.count(), 0));
        Self {
            count,
            flow: Flow::new(model, domain, is_coarse),
            mobilities: is_coarse.then(|| Mobilities::new(model, domain)),
            hessian: is_coarse.then(|| Fields::in_cells(domain, entries)),
            matrices: Fields::in_cells(domain, 2 * entries),
            work: PerThread::new(|| Inversion::new(count)),
        }
    }

    pub(crate) fn release(&mut self) {
        self.hessian.iter_mut().chain([&mut self.matrices]).for_each(Fields::release);
        self.flow.release();
    }

    /// Takes the mobilities and L from the next `finer` level. `spare` fields of that are overwritten.
    pub(crate) fn coarsen(&mut self, stage: &Stage, finer: &Self, spare: &mut Fields, transfer: &mut Transfer) {
        let (Some(Mobilities { on_faces, leaks, pace }), Some(hessian)) = (&mut self.mobilities, &mut self.hessian)
        else {
            return;
        };
        let (model, own) = (stage.model(), finer.mobilities(stage));
        *pace = own.pace;
        [(&own.on_faces, on_faces), (&own.leaks, &mut *leaks)]
            .into_iter()
            .filter(|(fine, _)| fine.count() > 0)
            .for_each(|(fine, coarse)| transfer.restrict(fine, coarse));
        // The reservoir lies half a cell away on every level.
        if let Some((surface, _)) = model.reservoirs().next() {
            let spacing = |domain: Domain| match surface.site {
                Site::Side(side) => domain.resolution(domain.grid().axis(side.axis)).1,
                Site::Body(_) => finest_spacing(domain),
            };
            let ratio = spacing(own.leaks.domain()) / spacing(leaks.domain());
            leaks.update(|block| block.view().mapv_inplace(|leak| leak * ratio));
        }

        let spacing = finest_spacing(spare.domain());
        spare.recast(hessian.count(), 0);
        spare.update(|block| {
            let cells = &mut *finer.work.borrow();
            for chunk in chunks(block) {
                finer.load(stage, block.span(), chunk.clone(), cells);
                cells.find_series(model, stage.sigma(), spacing, chunk.len());
                store(&cells.result, block, 0, chunk);
            }
        });
        transfer.fetch_fine(spare, 0..spare.count());
        hessian.update(|block| {
            transfer.restrict_block(spare, 0..spare.count(), block);
            let cells = &mut *self.work.borrow();
            for chunk in chunks(block) {
                (0..)
                    .zip(&mut cells.positive)
                    .for_each(|(field, out)| out[..chunk.len()].copy_from_slice(&block.slice(field)[chunk.clone()]));
                cells.undo_series(model, spacing, chunk.len());
                store(&cells.positive, block, 0, chunk);
            }
        });
    }

    /// Finds the compliance and the resistance from all else.
    pub(crate) fn invert(&mut self, stage: &Stage) {
        let Self { count, flow, mobilities, hessian, matrices, work } = self;
        let given = Given { stage, flow, mobilities: mobilities.as_ref(), hessian: hessian.as_ref() };
        matrices.update(|block| {
            let cells = &mut *work.borrow();
            for chunk in chunks(block) {
                given.load(block.span(), chunk.clone(), cells);
                cells.find_compliance(stage.model(), stage.sigma(), chunk.len());
                store(&cells.result, block, 0, chunk.clone());
                cells.find_resistance(stage.sigma(), chunk.len());
                store(&cells.result, block, packed(*count, 0), chunk);
            }
        });
    }

    fn load(&self, stage: &Stage, span: Span, chunk: Range<usize>, cells: &mut Inversion) {
        Given { stage, flow: &self.flow, mobilities: self.mobilities.as_ref(), hessian: self.hessian.as_ref() }
            .load(span, chunk, cells);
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
    pub(crate) fn hessian<'a>(&'a self, stage: &'a Stage, i: usize, j: usize) -> Cells<'a> {
        hessian(stage, self.hessian.as_ref(), i, j)
    }

    /// The inverse of the diagonal of L⁺ − KΔ: how ρ answers μ.
    #[inline]
    pub(crate) fn compliance(&self, i: usize, j: usize) -> Cells<'_> {
        self.matrices.cells(packed(i, j))
    }

    /// The inverse of the diagonal of the Schur complement: how μ answers a surplus of mass.
    #[inline]
    pub(crate) fn resistance(&self, i: usize, j: usize) -> Cells<'_> {
        self.matrices.cells(packed(self.count, 0) + packed(i, j))
    }
}

fn finest_spacing(domain: Domain) -> f64 {
    domain.grid().axes().map(|axis| domain.resolution(axis).1).fold(f64::INFINITY, f64::min)
}

#[inline]
fn hessian<'a>(stage: &'a Stage, coarse: Option<&'a Fields>, i: usize, j: usize) -> Cells<'a> {
    coarse.map_or_else(|| stage.bulk().hessian(i, j), |own| own.cells(packed(i, j)))
}

/// The parts of a block that an [`Inversion`] takes at a time.
fn chunks(block: &Block) -> impl Iterator<Item = Range<usize>> + use<> {
    let len = block.span().range().len();
    (0..len).step_by(CHUNK).map(move |start| start..len.min(start + CHUNK))
}

fn store(entries: &[Lanes], block: &mut Block, first: usize, chunk: Range<usize>) {
    (first..)
        .zip(entries)
        .for_each(|(field, lanes)| block.slice(field)[chunk.clone()].copy_from_slice(&lanes[..chunk.len()]));
}

/// What a level's matrices follow from.
struct Given<'a> {
    stage: &'a Stage,
    flow: &'a Flow,
    mobilities: Option<&'a Mobilities>,
    hessian: Option<&'a Fields>,
}

impl Given<'_> {
    fn load(&self, span: Span, chunk: Range<usize>, cells: &mut Inversion) {
        let (model, start) = (self.stage.model(), span.range().start + chunk.start);
        for ((i, j), out) in pairs(model.count()).zip(&mut cells.positive) {
            hessian(self.stage, self.hessian, i, j).write(start, &mut out[..chunk.len()], |entry| entry);
        }
        if self.hessian.is_none() {
            cells.keep_positive_part(chunk.len());
        }
        let coefficients = (self.flow, self.mobilities.unwrap_or(self.stage.frozen().mobilities()));
        on_geometry!(span.domain(), |geometry| find_diagonals(
            geometry,
            model,
            coefficients,
            start..start + chunk.len(),
            cells
        ));
    }
}

/// Finds the diagonals of the cells at some `offsets`.
fn find_diagonals(
    geometry: impl Geometry,
    model: &Model,
    (flow, mobilities): (&Flow, &Mobilities),
    offsets: Range<usize>,
    Inversion { laplacian, transport, .. }: &mut Inversion,
) {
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
