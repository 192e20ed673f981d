//! Each term of the equations, for any geometry. The stage and the multigrid smoother both call these.

use mixflow_grid::{Axis, Cell, EdgeValues, Expr, Face, Geometry, Mesh, Stencil};
use mixflow_model::Model;

/// A stored field in cells.
pub type Cells<'a> = Expr<Cell, &'a [f64]>;
/// A stored field on faces.
pub type Faces<'a> = Expr<Face, &'a [f64]>;

/// The terms of (KΔρ)ᵢ, which the gradient energy takes from μᵢ.
#[inline(always)]
pub fn gradient_energy<'a>(
    geometry: impl Geometry,
    model: &'a Model,
    i: usize,
    density: impl Fn(usize) -> Cells<'a>,
    factor: f64,
) -> impl Iterator<Item = Expr<Cell, impl Stencil>> {
    laplacians(geometry, model.kappa.row(i), density, factor)
}

/// The terms of ∇·(M∇μ)ᵢ.
#[inline(always)]
pub fn diffusion<'a>(
    geometry: impl Geometry,
    model: &'a Model,
    i: usize,
    potential: impl Fn(usize) -> Cells<'a>,
    factor: f64,
) -> impl Iterator<Item = Expr<Cell, impl Stencil>> {
    laplacians(geometry, model.mobility.row(i), potential, factor)
}

/// `factor`·rowⱼ·Δ field(j), for each entry of `row` that is not zero.
#[inline(always)]
fn laplacians<'a>(
    geometry: impl Geometry,
    row: &'a [f64],
    field: impl Fn(usize) -> Cells<'a>,
    factor: f64,
) -> impl Iterator<Item = Expr<Cell, impl Stencil>> {
    let entries = row.iter().enumerate().filter(|(_, entry)| **entry != 0.0);
    entries.map(move |(j, entry)| geometry.laplacian(field(j)) * (factor * entry))
}

/// One axis's part of ∇·(ρᵢv), where `carrier` times `velocity` is the component's flux.
#[inline(always)]
pub fn transport(geometry: impl Geometry, carrier: Faces, velocity: Faces) -> Expr<Cell, impl Stencil> {
    geometry.divergence(carrier * velocity)
}

/// ρᵢ∇μᵢ. It is minus the transpose of [`transport`], so the two only move energy between h and the flow.
#[inline(always)]
pub fn capillarity(geometry: impl Geometry, carrier: Faces, potential: Cells, axis: Axis) -> Expr<Face, impl Stencil> {
    carrier * geometry.gradient(potential, axis)
}

/// One axis's part of the stress ζ∇·v.
#[inline(always)]
pub fn bulk_stress(
    geometry: impl Geometry,
    viscosity: Cells,
    velocity: Expr<Face, impl Stencil>,
) -> Expr<Cell, impl Stencil> {
    viscosity * geometry.divergence(velocity)
}

/// Takes the parts of a force, each of which has a type of its own.
pub trait Sink {
    /// Takes one part.
    fn take(&mut self, force: Expr<Face, impl Stencil>);
}

/// The shear viscosity η.
#[derive(Clone, Copy)]
pub struct Shear<'a> {
    /// In cells.
    pub cells: Cells<'a>,
    /// Its means at the edges of a mesh.
    pub edges: &'a EdgeValues,
}

/// ∇·(2ηD) + ∇(ζ∇·v) on the faces of `axis`, where ζ∇·v is the sum of `bulk_stresses`. It is −V in the form
///
/// ```text
/// vᵀVv = Σ_cells ζ(∇·v)² + 2η Σₐ(∂ₐvₐ)² + Σ_edges ηₑ(D_b vₐ + Dₐ v_b)² + Σ_faces drag·η·v²
/// ```
///
/// A body of revolution has ∂ᵣvᵣ = (∇·v)ᵣ − vᵣ/r, and the hoop strain vᵣ/r as a third term in the cells.
#[inline(always)]
pub fn viscosity<'a>(
    geometry: impl Geometry,
    shear: Shear,
    bulk_stresses: impl Iterator<Item = Expr<Cell, impl Stencil>>,
    velocity: impl Fn(Axis) -> Faces<'a>,
    axis: Axis,
    sink: &mut impl Sink,
) {
    let (own, twice) = (velocity(axis), shear.cells * 2.0);
    bulk_stresses.for_each(|stress| sink.take(geometry.gradient(stress, axis)));
    sink.take(geometry.gradient(twice * geometry.divergence(own), axis));
    for across in geometry.grid().across(axis) {
        let strain = geometry.slope_to_edges(own, across) + geometry.slope_to_edges(velocity(across), axis);
        sink.take(
            geometry.edge_divergence(geometry.edge_mean(shear.cells, shear.edges, [axis, across]) * strain, axis),
        );
    }
    let Some(mesh) = geometry.mesh() else { return };
    sink.take(wall_drag(mesh, shear, axis) * own * -1.0);
    if let Some(curvature) = mesh.curvature().filter(|_| axis.index == 0) {
        let hoop = curvature * mesh.mean_to_cells(own);
        let difference = twice * (mesh.divergence(own) - hoop * 2.0);
        sink.take(mesh.spread(curvature * difference, axis) - mesh.gradient(twice * hoop, axis));
    }
}

/// The part of V that the walls of a mesh add to its diagonal.
///
/// A negative drag takes back part of a corner's shear. It does so at the least viscosity, so that V is that of a uniform
/// fluid and a remainder, neither of which is negative.
#[inline(always)]
pub fn wall_drag(mesh: &Mesh, shear: Shear, axis: Axis) -> Expr<Face, impl Stencil> {
    let least = shear.edges.least();
    let viscosity = mesh.mean_to_faces(shear.cells, axis);
    mesh.drag(axis).zip(viscosity, move |drag, own| drag * if drag < 0.0 { least } else { own })
}

/// The diagonal of V without the walls' drag, and with as much again as compression ties `axis` to each other axis.
/// `ties` is the ratio of that coupling to the one along `axis` itself.
#[inline(always)]
pub fn viscous_diagonal(
    geometry: impl Geometry,
    shear: Shear,
    bulk: Cells,
    ties: f64,
    axis: Axis,
    sink: &mut impl Sink,
) {
    sink.take(geometry.face_diagonal(shear.cells * (2.0 + ties) + bulk * (1.0 + ties), axis));
    for across in geometry.grid().across(axis) {
        sink.take(geometry.shear_diagonal(geometry.edge_mean(shear.cells, shear.edges, [axis, across]), axis));
    }
}
