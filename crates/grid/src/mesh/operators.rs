//! The operators of a mesh. Each gathers its operand through the tables.

use rayon::prelude::*;

use super::assemble::edge_axes;
use super::tables::{Incidence, Link};
use super::{Faces, Mesh};
use crate::stencil::{Gathered, Line};
use crate::sweep::TASK_LEN;
use crate::{Axis, Cell, Domain, Edge, Expr, Face, Geometry, Grid, Stencil};

/// A coefficient on the edges of a mesh. A plain box stores none, since its means cost less than reading them would.
#[derive(Clone, Debug)]
pub struct EdgeValues {
    means: Vec<Vec<f64>>,
    least: f64,
}

impl EdgeValues {
    /// Room for the edges of `domain`.
    pub fn new(domain: Domain) -> Self {
        let edges = domain.mesh().into_iter().flat_map(|mesh| &mesh.edges);
        Self { means: edges.map(|edges| vec![0.0; edges.weight.len()]).collect(), least: 0.0 }
    }

    /// The coefficient's least value in any cell of the mesh.
    pub fn least(&self) -> f64 {
        self.least
    }

    /// Takes the mean of `cells` over the open faces at each edge.
    pub fn set(&mut self, domain: Domain, cells: Expr<Cell, &[f64]>) {
        let Some(mesh) = domain.mesh() else { return };
        self.least = cells.stencil[..mesh.numbers.len()].iter().copied().fold(f64::INFINITY, f64::min);
        for (index, (values, edges)) in self.means.iter_mut().zip(&mesh.edges).enumerate() {
            values.par_iter_mut().with_min_len(TASK_LEN).enumerate().for_each(|(edge, value)| {
                let (mut sum, mut count) = (0.0, 0);
                for ((links, _), axis) in edges.sides.iter().zip(edge_axes(index)) {
                    for face in links[edge].ends().into_iter().filter(|&face| face != mesh.void()) {
                        let [below, above] = mesh.faces[axis].cells[face].ends();
                        (sum, count) = (sum + cells.stencil[below] + cells.stencil[above], count + 2);
                    }
                }
                *value = sum / f64::from(count.max(1));
            });
        }
    }
}

#[inline(always)]
fn gathered<P>(place: P, at: impl Fn(usize) -> f64 + Copy + Send + Sync) -> Expr<P, impl Stencil> {
    Expr { place, stencil: Gathered(at) }
}

impl Mesh {
    /// The walls' part of the viscous force on the faces of `axis` is −drag·η·v.
    #[inline]
    pub fn drag(&self, axis: Axis) -> Expr<Face, &[f64]> {
        Expr { place: Face(axis), stencil: &self.faces[axis.index].drag }
    }

    /// 1/r, in a body of revolution.
    #[inline]
    pub fn curvature(&self) -> Option<Expr<Cell, &[f64]>> {
        self.curvature.as_deref().map(|stencil| Expr { place: Cell, stencil })
    }

    /// aₐᵀ: the transpose of [`Geometry::mean_to_cells`].
    #[inline(always)]
    pub fn spread<S: Stencil>(&self, cells: Expr<Cell, S>, axis: Axis) -> Expr<Face, impl Stencil> {
        let (faces, cells) = (&self.faces[axis.index], self.whole(self.weigh_cells(cells)));
        gathered(
            Face(axis),
            #[inline(always)]
            move |face| {
                let link = faces.cells[face];
                0.5 * (present(link, 0) * cells.at(link.ends()[0]) + present(link, 1) * cells.at(link.ends()[1]))
                    * faces.inverse_volume[face]
            },
        )
    }

    /// An expression in cells or on faces, to be read at any slot.
    #[inline(always)]
    fn whole<P, S: Stencil>(&self, expr: Expr<P, S>) -> impl Line + use<P, S> {
        expr.stencil.line(0, self.stored_len())
    }

    /// The edges' weights, and their links between the faces of `axis`, which lie `along` another axis.
    #[inline(always)]
    fn links(&self, axis: Axis, along: Axis) -> (&[f64], &[Link], &Incidence) {
        let edges = &self.edges[axis.index + along.index - 1];
        let (links, incidence) = &edges.sides[usize::from(axis.index > along.index)];
        (&edges.weight, &links[..edges.weight.len()], incidence)
    }

    /// Σ over a cell's faces of `term`, with `sign` on those below, over its volume.
    #[inline(always)]
    fn over_faces(&self, faces: &Faces, cell: usize, sign: f64, term: impl Fn(usize) -> f64) -> f64 {
        faces.of_cell.sum(
            cell,
            sign,
            #[inline(always)]
            |face| faces.area[face] * term(face),
        ) * self.inverse_volume[cell]
    }
}

/// 1 if a face has a cell at that end and its velocity is unknown, and else 0.
#[inline(always)]
fn present(link: Link, end: usize) -> f64 {
    f64::from(link.factors[end] > 0.0)
}

impl Geometry for &Mesh {
    #[inline(always)]
    fn grid(&self) -> &Grid {
        &self.grid
    }

    #[inline(always)]
    fn mesh(&self) -> Option<&Mesh> {
        Some(self)
    }

    #[inline(always)]
    fn across<S: Stencil, F: Fn(f64, f64) -> f64 + Copy + Send + Sync>(
        self,
        cells: Expr<Cell, S>,
        axis: Axis,
        function: F,
    ) -> Expr<Face, impl Stencil> {
        let (links, cells) = (&self.faces[axis.index].cells[..], self.whole(cells));
        gathered(
            Face(axis),
            #[inline(always)]
            move |face| {
                let [below, above] = links[face].ends();
                function(cells.at(below), cells.at(above))
            },
        )
    }

    #[inline(always)]
    fn slope<S: Stencil>(self, cells: Expr<Cell, S>, axis: Axis) -> Expr<Face, impl Stencil> {
        let (links, cells, scale) = (&self.faces[axis.index].cells[..], self.whole(cells), axis.inverse_spacing);
        gathered(
            Face(axis),
            #[inline(always)]
            move |face| {
                let link = links[face];
                (cells.at(link.ends()[1]) - cells.at(link.ends()[0])) * link.factor(1) * scale
            },
        )
    }

    #[inline(always)]
    fn gradient<S: Stencil>(self, cells: Expr<Cell, S>, axis: Axis) -> Expr<Face, impl Stencil> {
        let (links, cells, scale) = (&self.faces[axis.index].cells[..], self.whole(cells), axis.inverse_spacing);
        gathered(
            Face(axis),
            #[inline(always)]
            move |face| {
                let link = links[face];
                (cells.at(link.ends()[1]) * link.factor(1) - cells.at(link.ends()[0]) * link.factor(0)) * scale
            },
        )
    }

    #[inline(always)]
    fn divergence<S: Stencil>(self, faces: Expr<Face, S>) -> Expr<Cell, impl Stencil> {
        let (table, scale, faces) =
            (&self.faces[faces.place.0.index], faces.place.0.inverse_spacing, self.whole(faces));
        gathered(
            Cell,
            #[inline(always)]
            move |cell| {
                self.over_faces(
                    table,
                    cell,
                    -1.0,
                    #[inline(always)]
                    |face| faces.at(face),
                ) * scale
            },
        )
    }

    #[inline(always)]
    fn mean_to_cells<S: Stencil>(self, faces: Expr<Face, S>) -> Expr<Cell, impl Stencil> {
        let (of_cell, faces) = (&self.faces[faces.place.0.index].of_cell, self.whole(faces));
        gathered(
            Cell,
            #[inline(always)]
            move |cell| {
                0.5 * of_cell.sum(
                    cell,
                    1.0,
                    #[inline(always)]
                    |face| faces.at(face),
                )
            },
        )
    }

    #[inline(always)]
    fn laplacian<S: Stencil>(self, cells: Expr<Cell, S>) -> Expr<Cell, impl Stencil> {
        let (cells, scales) = (self.whole(cells), self.grid.axes.map(|axis| axis.inverse_spacing.powi(2)));
        gathered(
            Cell,
            #[inline(always)]
            move |cell| {
                let mut sum = 0.0;
                for (faces, scale) in self.faces.iter().zip(&scales) {
                    sum += scale
                        * faces.of_cell.sum(
                            cell,
                            -1.0,
                            #[inline(always)]
                            |face| {
                                let link = faces.cells[face];
                                (cells.at(link.ends()[1]) - cells.at(link.ends()[0]))
                                    * link.factor(1)
                                    * faces.area[face]
                            },
                        );
                }
                sum * self.inverse_volume[cell]
            },
        )
    }

    #[inline(always)]
    fn slope_to_edges<S: Stencil>(self, faces: Expr<Face, S>, along: Axis) -> Expr<Edge, impl Stencil> {
        let (axis, scale) = (faces.place.0, along.inverse_spacing);
        let ((_, links, _), faces) = (self.links(axis, along), self.whole(faces));
        gathered(
            Edge(axis, along),
            #[inline(always)]
            move |edge| {
                let link = links[edge];
                (faces.at(link.ends()[1]) - faces.at(link.ends()[0])) * link.factor(0) * scale
            },
        )
    }

    #[inline(always)]
    fn mean_to_edges<S: Stencil>(self, faces: Expr<Face, S>, along: Axis) -> Expr<Edge, impl Stencil> {
        let axis = faces.place.0;
        let ((_, links, _), faces) = (self.links(axis, along), self.whole(faces));
        gathered(
            Edge(axis, along),
            #[inline(always)]
            move |edge| {
                // On an opening the edge lies half a cell from its one face, and takes that face's value.
                let link = links[edge];
                0.5 * (faces.at(link.ends()[1]) + faces.at(link.ends()[0])) * link.factor(0)
            },
        )
    }

    #[inline(always)]
    fn edge_mean<'a>(
        self,
        _: Expr<Cell, &'a [f64]>,
        stored: &'a EdgeValues,
        [axis, across]: [Axis; 2],
    ) -> Expr<Edge, impl Stencil> {
        Expr { place: Edge(axis, across), stencil: &stored.means[axis.index + across.index - 1][..] }
    }

    #[inline(always)]
    fn edge_divergence<S: Stencil>(self, edges: Expr<Edge, S>, axis: Axis) -> Expr<Face, impl Stencil> {
        let (along, inverse_volume) = (edges.other(axis), &self.faces[axis.index].inverse_volume[..]);
        let ((weight, links, of_face), scale) = (self.links(axis, along), along.inverse_spacing);
        let edges = edges.stencil.line(0, weight.len());
        gathered(
            Face(axis),
            #[inline(always)]
            move |face| {
                let sum = of_face.sum(
                    face,
                    -1.0,
                    #[inline(always)]
                    |edge| weight[edge] * links[edge].factor(0) * edges.at(edge),
                );
                sum * inverse_volume[face] * scale
            },
        )
    }

    #[inline(always)]
    fn convect_along<S: Stencil>(self, speed: Expr<Cell, S>, carried: Expr<Face, &[f64]>) -> Expr<Face, impl Stencil> {
        let (faces, scale) = (&self.faces[carried.place.0.index], 0.5 * carried.place.0.inverse_spacing);
        let (flux, values) = (self.whole(self.weigh_cells(speed)), carried.stencil);
        gathered(
            carried.place,
            #[inline(always)]
            move |face| {
                let link = faces.cells[face];
                let [below, above] = link.ends();
                let from_above = present(link, 1) * flux.at(above) * values[faces.of_cell.ends(above)[1]];
                let from_below = present(link, 0) * flux.at(below) * values[faces.of_cell.ends(below)[0]];
                (from_above - from_below) * faces.inverse_volume[face] * scale
            },
        )
    }

    #[inline(always)]
    fn convect_across<S: Stencil>(self, speed: Expr<Edge, S>, carried: Expr<Face, &[f64]>) -> Expr<Face, impl Stencil> {
        let (axis, values) = (carried.place.0, carried.stencil);
        let (along, inverse_volume) = (speed.other(axis), &self.faces[axis.index].inverse_volume[..]);
        let ((weight, links, of_face), scale) = (self.links(axis, along), 0.5 * along.inverse_spacing);
        let speed = speed.stencil.line(0, weight.len());
        gathered(
            carried.place,
            #[inline(always)]
            move |face| {
                let [below, above] = of_face.ends(face);
                let from_above = weight[above] * speed.at(above) * values[links[above].ends()[1]];
                let from_below = weight[below] * speed.at(below) * values[links[below].ends()[0]];
                (from_above - from_below) * inverse_volume[face] * scale
            },
        )
    }

    #[inline(always)]
    fn weigh_cells<S: Stencil>(self, cells: Expr<Cell, S>) -> Expr<Cell, impl Stencil> {
        cells * Expr { place: Cell, stencil: &self.volume[..] }
    }

    #[inline(always)]
    fn weigh_faces<S: Stencil>(self, faces: Expr<Face, S>) -> Expr<Face, impl Stencil> {
        faces * Expr { place: faces.place, stencil: &self.faces[faces.place.0.index].volume[..] }
    }

    #[inline(always)]
    fn on_unknowns<S: Stencil>(self, faces: Expr<Face, S>) -> Expr<Face, impl Stencil> {
        let inverse_volume = Expr { place: faces.place, stencil: &self.faces[faces.place.0.index].inverse_volume[..] };
        faces.zip(inverse_volume, |value, inverse| if inverse > 0.0 { value } else { 0.0 })
    }

    #[inline(always)]
    fn cell_diagonal<S: Stencil>(self, coefficient: Expr<Face, S>) -> Expr<Cell, impl Stencil> {
        let (axis, coefficient) = (coefficient.place.0, self.whole(coefficient));
        let (faces, scale) = (&self.faces[axis.index], axis.inverse_spacing.powi(2));
        gathered(Cell, move |cell| {
            let conductance = |face: usize| {
                // A periodic face from a cell to itself has no gradient.
                let link = faces.cells[face];
                let is_loop = link.ends[0] == link.ends[1];
                coefficient.at(face) * if is_loop { (link.factor(1) - link.factor(0)).abs() } else { link.factor(1) }
            };
            self.over_faces(faces, cell, 1.0, conductance) * scale
        })
    }

    #[inline(always)]
    fn face_diagonal<S: Stencil>(self, coefficient: Expr<Cell, S>, axis: Axis) -> Expr<Face, impl Stencil> {
        let (faces, coefficient, scale) =
            (&self.faces[axis.index], self.whole(coefficient), axis.inverse_spacing.powi(2));
        gathered(Face(axis), move |face| {
            let link = faces.cells[face];
            let of = |end: usize| {
                link.factor(end) * coefficient.at(link.ends()[end]) * self.inverse_volume[link.ends()[end]]
            };
            let is_loop = link.ends[0] == link.ends[1];
            (if is_loop { (of(1) - of(0)).abs() } else { of(1) + of(0) }) * faces.area[face] * scale
        })
    }

    #[inline(always)]
    fn shear_diagonal<S: Stencil>(self, coefficient: Expr<Edge, S>, axis: Axis) -> Expr<Face, impl Stencil> {
        let (along, inverse_volume) = (coefficient.other(axis), &self.faces[axis.index].inverse_volume[..]);
        let ((weight, links, of_face), scale) = (self.links(axis, along), along.inverse_spacing.powi(2));
        let coefficient = coefficient.stencil.line(0, weight.len());
        gathered(Face(axis), move |face| {
            let sum =
                of_face.sum(face, 1.0, |edge| weight[edge] * links[edge].factor(0).powi(2) * coefficient.at(edge));
            sum * inverse_volume[face] * scale
        })
    }
}
