//! The coefficients of a level's momentum equations. Without flow there are none.

use mixflow_assembly::Frozen;
use mixflow_assembly::terms::{self, Cells, Faces, Shear, Sink};
use mixflow_grid::{
    Axis, Block, Domain, EdgeValues, Expr, Face, Fields, Geometry, Place, Stencil, Target, on_geometry,
};
use mixflow_solver::{Model, Stage};

use crate::coefficients::DAMPING;
use crate::transfer::Transfer;

/// A viscosity counts as at least this fraction of σρh², below which it does nothing on any level.
const INVISCID: f64 = 0.1;

/// The fields of [`Flow::averaged`] before the densities, and those of [`Flow::cells`].
const SHEAR: usize = 0;
const BULK: usize = 1;
const FIRST_DENSITY: usize = 2;
const INVERSE_ROOT: usize = 2;

/// Each field is derived from those before it.
pub(crate) struct Flow {
    count: usize,
    /// ln η̄, ln ζ̄ and each ρ̄ᵢ, whose means pass to a coarser level. A plain mean of the viscosities would let a viscous
    /// phase stiffen an inviscid one beside it. Immiscible fluids then have s̄, whose mean takes half the iterations of ρ̄'s.
    averaged: Fields,
    /// η̄, ζ̄ and s̄.
    cells: Fields,
    shear_on_edges: EdgeValues,
    /// For each axis, each ρ̄ᵢ on its faces.
    carriers: Fields,
    inertia: Fields,
    fluidity: Fields,
}

impl Flow {
    pub(crate) fn new(model: &Model, domain: Domain) -> Self {
        let (count, axes, flow) = (model.count(), model.flow_axes().len(), usize::from(model.flow));
        Self {
            count,
            averaged: Fields::in_cells(
                domain,
                flow * (FIRST_DENSITY + count + usize::from(model.immiscible.is_some())),
            ),
            cells: Fields::in_cells(domain, flow * 3),
            shear_on_edges: EdgeValues::new(if model.flow { domain } else { domain.grid().into() }),
            carriers: Fields::new(domain, (0..axes).flat_map(|axis| std::iter::repeat_n(Place::Face(axis), count))),
            inertia: Fields::staggered(domain, 0, axes),
            fluidity: Fields::staggered(domain, 0, axes),
        }
    }

    /// Takes the finest level's coefficients from the stage.
    pub(crate) fn copy(&mut self, stage: &Stage) {
        let (model, frozen) = (stage.model(), stage.frozen());
        if model.flow {
            let inviscid = INVISCID * stage.sigma() * model.grid.finest_spacing().powi(2);
            let least = frozen.inverse_root().map(move |s| inviscid / (s * s));
            self.averaged.update(|block| {
                block.cells(SHEAR).set((frozen.shear_viscosity() + least).map(f64::ln));
                block.cells(BULK).set((frozen.bulk_viscosity() + least).map(f64::ln));
                (0..model.count())
                    .for_each(|i| block.cells(FIRST_DENSITY + i).set(frozen.carrier(i) / frozen.inverse_root()));
                if model.immiscible.is_some() {
                    block.cells(FIRST_DENSITY + model.count()).set(frozen.inverse_root());
                }
            });
            self.derive(stage, Some(frozen));
        }
    }

    /// Takes them from the next finer level.
    pub(crate) fn coarsen(&mut self, stage: &Stage, finer: &Self, transfer: &mut Transfer) {
        if stage.model().flow {
            transfer.restrict(&finer.averaged, &mut self.averaged);
            self.derive(stage, None);
        }
    }

    /// The finest level has the stage's own `frozen` coefficients.
    fn derive(&mut self, stage: &Stage, frozen: Option<&Frozen>) {
        let Self { count, averaged, cells, shear_on_edges, carriers, inertia, fluidity } = self;
        let (domain, count, density) = (averaged.domain(), *count, |i| averaged.cells(FIRST_DENSITY + i));
        cells.update(|block| {
            if stage.model().immiscible.is_some() {
                block.cells(INVERSE_ROOT).set(averaged.cells(FIRST_DENSITY + count));
            } else {
                block.cells(INVERSE_ROOT).set_sum((0..count).map(density));
                block.slice(INVERSE_ROOT).iter_mut().for_each(|total| *total = total.abs().sqrt().recip());
            }
            match frozen {
                Some(frozen) => {
                    block.cells(SHEAR).set(frozen.shear_viscosity());
                    block.cells(BULK).set(frozen.bulk_viscosity());
                }
                None => [SHEAR, BULK]
                    .into_iter()
                    .for_each(|field| block.cells(field).set(averaged.cells(field).map(f64::exp))),
            }
            if !stage.model().has_bulk_viscosity() {
                block.slice(BULK).fill(0.0);
            }
        });
        shear_on_edges.set(domain, cells.cells(SHEAR));
        let (root, shear) = (cells.cells(INVERSE_ROOT), Shear { cells: cells.cells(SHEAR), edges: shear_on_edges });
        on_geometry!(domain, |geometry| {
            let axes = || domain.grid().axes().map(|axis| (axis, geometry.mean_to_faces(root, axis)));
            carriers.update(|block| {
                // The stage's flux is A(ρᵢs)u = A(ρᵢs)/A(s)·v. Across a steep interface, A(ρᵢ) would be far from that.
                for ((axis, scale), i) in axes().flat_map(|axis| (0..count).map(move |i| (axis, i))) {
                    let mut carrier = block.faces(axis.index * count + i);
                    match frozen {
                        Some(frozen) => carrier.set(frozen.face_carrier(i, axis) / scale),
                        None if stage.model().immiscible.is_some() => {
                            carrier.set(geometry.mean_to_faces(density(i), axis))
                        }
                        None => carrier.set(geometry.mean_to_faces(density(i) * root, axis) / scale),
                    }
                }
            });
            inertia.update(|block| {
                axes().for_each(|(axis, scale)| {
                    block.faces(axis.index).set(scale.map(|scale| stage.sigma() / (scale * scale)))
                })
            });
            fluidity.update(|block| find_fluidity(geometry, shear, cells.cells(BULK), inertia, block));
        });
    }

    /// The mean share of inertia in what resists a force on a face. Without flow it is zero.
    pub(crate) fn share_of_inertia(&self) -> f64 {
        let axes = || self.inertia.grid().axes().take(self.inertia.count());
        let sums = self.inertia.domain().add_up(|span| {
            let shares = axes().map(|axis| span.tally(self.inertia(axis) * self.fluidity(axis)));
            let faces = axes().map(|axis| span.tally(self.fluidity(axis).map(|fluidity| f64::from(fluidity > 0.0))));
            [shares.sum(), faces.sum()]
        });
        sums[0] / sums[1].max(f64::MIN_POSITIVE)
    }

    /// ρ̄ᵢ on the faces.
    #[inline]
    pub(crate) fn carrier(&self, component: usize, axis: Axis) -> Faces<'_> {
        self.carriers.faces(axis.index * self.count + component)
    }

    /// σρ̄.
    #[inline]
    pub(crate) fn inertia(&self, axis: Axis) -> Faces<'_> {
        self.inertia.faces(axis.index)
    }

    /// The inverse of a diagonal that bounds σρ̄ + V: how v answers a force.
    #[inline]
    pub(crate) fn fluidity(&self, axis: Axis) -> Faces<'_> {
        self.fluidity.faces(axis.index)
    }

    #[inline]
    pub(crate) fn shear(&self) -> Shear<'_> {
        Shear { cells: self.cells.cells(SHEAR), edges: &self.shear_on_edges }
    }

    #[inline]
    pub(crate) fn bulk_viscosity(&self) -> Cells<'_> {
        self.cells.cells(BULK)
    }
}

fn find_fluidity(geometry: impl Geometry, shear: Shear, bulk: Cells, inertia: &Fields, block: &mut Block) {
    let domain = inertia.domain();
    block.clear();
    for axis in domain.grid().axes() {
        // Compression ties the velocities along two axes. Without that weight, a sweep would overshoot on a chequerboard
        // of sources and sinks, and amplify it.
        let resolved =
            domain.grid().across(axis).map(|across| domain.resolution(across)).filter(|&(cells, _)| cells > 1);
        let ties = resolved.map(|(_, spacing)| domain.resolution(axis).1 / spacing).sum();
        let mut diagonal = Adding(block.faces(axis.index));
        terms::viscous_diagonal(geometry, shear, bulk, ties, axis, &mut diagonal);
        shear
            .edges
            .wall_drag(axis)
            .into_iter()
            .for_each(|drag| diagonal.take(drag.map(|drag| drag.max(0.0)) * DAMPING));
        let (Adding(mut out), unknown) = (diagonal, geometry.on_unknowns(axis.on_faces(1.0)));
        out.merge(inertia.faces(axis.index), |viscous, inertia| (viscous.abs() / DAMPING + inertia).recip());
        out.merge(unknown, |fluidity, unknown| fluidity * unknown);
    }
}

/// Adds each force to a field.
pub(crate) struct Adding<'a>(pub(crate) Target<'a, Face>);

impl Sink for Adding<'_> {
    #[inline(always)]
    fn take(&mut self, force: Expr<Face, impl Stencil>) {
        self.0.add(force);
    }
}
