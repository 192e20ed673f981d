//! The spatial operators, matrix-free. One application is two sweeps: the first derives μ and v from the unknowns,
//! and the second sums the terms of each equation.

use mixflow_grid::{Axis, Block, Cell, Expr, Face, Fields, Span, Stencil};
use mixflow_model::{Bulk, Model, State};

use crate::{Frozen, viscous};

/// Room for what the operator derives from its input: each μᵢ, the stress ζ̄∇·v, and each vₐ.
#[derive(Clone, Debug)]
pub struct Scratch {
    pub(crate) fields: Fields,
    components: usize,
}

impl Scratch {
    /// Room for the stages of `model`.
    pub fn new(model: &Model) -> Self {
        let in_cells = model.count() + usize::from(model.flow);
        Self { fields: Fields::staggered(&model.grid, in_cells, model.flow_axes().len()), components: model.count() }
    }

    #[inline]
    fn potential(&self, component: usize) -> Expr<Cell, &[f64]> {
        self.fields.cells(component)
    }

    #[inline]
    fn bulk_stress(&self) -> Expr<Cell, &[f64]> {
        self.fields.cells(self.components)
    }

    #[inline]
    fn velocity(&self, axis: Axis) -> Expr<Face, &[f64]> {
        self.fields.faces(self.components + 1 + axis.index)
    }
}

/// The operators with one stage's coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub(crate) model: &'a Model,
    pub(crate) bulk: &'a Bulk,
    pub(crate) frozen: &'a Frozen,
}

impl<'a> Operator<'a> {
    /// The terms of (Lρ)ᵢ.
    #[inline(always)]
    pub(crate) fn hessian_terms(
        self,
        input: &'a State,
        i: usize,
    ) -> impl Iterator<Item = Expr<Cell, impl Stencil + 'a>> {
        (0..self.model.count()).map(move |j| self.bulk.hessian(i, j) * input.density(j))
    }

    /// Adds −KΔρ to the μ of a block of [`Scratch`], ζ̄∇·Su to its stress, and Su to its v.
    pub(crate) fn add_derived(self, input: &State, scratch: &mut Block) {
        let count = self.model.count();
        for (i, j, kappa) in self.model.kappa.nonzeros() {
            scratch.cells(i).subtract(input.density(j).laplacian(&self.model.grid) * kappa);
        }
        for axis in self.model.flow_axes() {
            let velocity = self.to_velocity(axis) * input.momentum(axis);
            scratch.cells(count).add(self.frozen.bulk_viscosity() * velocity.diff_to_cells());
            scratch.faces(count + 1 + axis.index).add(velocity);
        }
    }

    /// Adds −Bᵀu − MΔμ to the mass equations, and (C + SVS)u + Bμ to the momentum equations.
    pub(crate) fn add_terms(self, input: &State, derived: &Scratch, out: &mut Block) {
        let (model, count) = (self.model, self.model.count());
        // Transport and the capillary force are transposes, so they only move energy between h and the flow.
        let carrier = |i, axis| self.frozen.face_carrier(i, axis);
        for i in 0..count {
            let mobilities = model.mobility.row(i).iter().enumerate().filter(|(_, mobility)| **mobility != 0.0);
            let mut out = out.cells(i);
            out.add_all(mobilities.map(|(j, mobility)| derived.potential(j).laplacian(&model.grid) * -mobility));
            out.add_all(model.flow_axes().map(|axis| (carrier(i, axis) * input.momentum(axis)).diff_to_cells()));
        }
        for axis in model.flow_axes() {
            let (mut out, momentum) = (out.faces(count + axis.index), input.momentum(axis));
            out.add_all((0..count).map(|i| carrier(i, axis) * derived.potential(i).diff_to_faces(axis)));
            out.add(self.normal_convection(axis, momentum) - self.to_velocity(axis) * self.normal_force(axis, derived));
            for across in model.grid.across(axis) {
                out.add(self.cross_convection(axis, across, momentum));
                out.subtract(self.to_velocity(axis) * self.shear_force(axis, across, derived));
            }
        }
    }

    /// vᵀVv + Σ Mᵢⱼ Gμᵢ·Gμⱼ on a span.
    pub(crate) fn dissipation(self, derived: &Scratch, span: Span) -> f64 {
        let mut sum = 0.0;
        for axis in self.model.grid.axes() {
            let slope = |component| derived.potential(component).diff_to_faces(axis);
            self.model.mobility.nonzeros().for_each(|(i, j, mobility)| sum += mobility * span.sum(slope(i) * slope(j)));
        }
        for axis in self.model.flow_axes() {
            sum -= span.sum(derived.velocity(axis) * self.normal_force(axis, derived));
            for across in self.model.grid.across(axis) {
                sum -= span.sum(derived.velocity(axis) * self.shear_force(axis, across, derived));
            }
        }
        sum
    }

    /// S = Aₐ(s̄), which turns u into v.
    #[inline(always)]
    pub(crate) fn to_velocity(self, axis: Axis) -> Expr<Face, impl Stencil + 'a> {
        self.frozen.inverse_root().mean_to_faces(axis)
    }

    #[inline(always)]
    fn normal_force(self, axis: Axis, derived: &'a Scratch) -> Expr<Face, impl Stencil + 'a> {
        viscous::normal_force(axis, self.frozen.shear_viscosity(), derived.bulk_stress(), derived.velocity(axis))
    }

    #[inline(always)]
    fn shear_force(self, axis: Axis, across: Axis, derived: &'a Scratch) -> Expr<Face, impl Stencil + 'a> {
        viscous::shear_force(
            [axis, across],
            self.frozen.shear_viscosity(),
            [derived.velocity(axis), derived.velocity(across)],
        )
    }

    /// The skew part of u ↦ ūₐ Gₐ(s̄ aₐu).
    #[inline(always)]
    fn normal_convection(self, axis: Axis, momentum: Expr<Face, &'a [f64]>) -> Expr<Face, impl Stencil + 'a> {
        (self.frozen.inverse_root() * self.frozen.momentum(axis).mean_to_cells()).convect(momentum)
    }

    /// The skew part of u ↦ a_b[Aₐū_b · D_b(Su)].
    #[inline(always)]
    fn cross_convection(
        self,
        axis: Axis,
        across: Axis,
        momentum: Expr<Face, &'a [f64]>,
    ) -> Expr<Face, impl Stencil + 'a> {
        let speed = self.frozen.momentum(across).mean_to_edges(axis) * self.to_velocity(axis).mean_to_edges(across);
        speed.convect(momentum)
    }
}
