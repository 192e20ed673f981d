//! The viscous force ∇·(2ηD) + ∇(ζ∇·v), on the faces of one axis.

use mixflow_grid::{Axis, Cell, Expr, Face, Stencil};

type Cells<'a> = Expr<Cell, &'a [f64]>;
type Faces<'a> = Expr<Face, &'a [f64]>;

/// Gₐ(ζ∇·v + 2η ∂ₐvₐ), where `bulk_stress` is ζ∇·v and `own` is vₐ.
#[inline(always)]
pub fn normal_force<'a>(
    axis: Axis,
    shear: Cells<'a>,
    bulk_stress: Expr<Cell, impl Stencil + 'a>,
    own: Faces<'a>,
) -> Expr<Face, impl Stencil + 'a> {
    (bulk_stress + shear * own.diff_to_cells() * 2.0).diff_to_faces(axis)
}

/// ∂_b[ηₑ(D_b vₐ + Dₐ v_b)], where ηₑ is the mean of the four cells at an edge.
#[inline(always)]
pub fn shear_force<'a>(
    [axis, across]: [Axis; 2],
    shear: Cells<'a>,
    [own, other]: [Faces<'a>; 2],
) -> Expr<Face, impl Stencil + 'a> {
    let viscosity = shear.mean_to_faces(axis).mean_to_edges(across);
    (viscosity * (own.diff_to_edges(across) + other.diff_to_edges(axis))).diff_to_faces(axis)
}
