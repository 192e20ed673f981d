//! The operators of a mesh. Each gathers its operand through the tables.

use super::Mesh;
use super::tables::{IncidenceView, Link, Neighbours};
use crate::stencil::{Gathered, Line};
use crate::{Axis, Cell, Edge, EdgeValues, Expr, Face, Geometry, Grid, Stencil};

#[inline(always)]
fn gathered<P>(place: P, at: impl Fn(usize) -> f64 + Copy + Send + Sync) -> Expr<P, impl Stencil> {
    Expr { place, stencil: Gathered(at) }
}

impl Mesh {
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
    fn links(&self, axis: Axis, along: Axis) -> (&[f64], &[Link], IncidenceView<'_>) {
        let edges = &self.edges[axis.index + along.index - 1];
        let (links, incidence) = &edges.sides[usize::from(axis.index > along.index)];
        (&edges.weight, &links[..edges.weight.len()], incidence.view(self.stored_len()))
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
        let (links, cells) = (&self.faces[axis.index].cells[..self.stored_len()], self.whole(cells));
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
        let (links, cells, scale) =
            (&self.faces[axis.index].cells[..self.stored_len()], self.whole(cells), axis.inverse_spacing);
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
        let (links, cells, scale) =
            (&self.faces[axis.index].cells[..self.stored_len()], self.whole(cells), axis.inverse_spacing);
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
        let (axis, len) = (faces.place.0, self.stored_len());
        let (of_cell, inverse_volume) = (self.faces[axis.index].of_cell.view(len), &self.inverse_volume[..len]);
        let fluxes = self.whole(faces * Expr { place: faces.place, stencil: &self.faces[axis.index].area[..] });
        let scale = axis.inverse_spacing;
        gathered(
            Cell,
            #[inline(always)]
            move |cell| {
                of_cell.sum(
                    cell,
                    -1.0,
                    #[inline(always)]
                    move |face| fluxes.at(face),
                ) * inverse_volume[cell]
                    * scale
            },
        )
    }

    #[inline(always)]
    fn mean_to_cells<S: Stencil>(self, faces: Expr<Face, S>) -> Expr<Cell, impl Stencil> {
        let (of_cell, faces) = (self.faces[faces.place.0.index].of_cell.view(self.stored_len()), self.whole(faces));
        gathered(
            Cell,
            #[inline(always)]
            move |cell| {
                0.5 * of_cell.sum(
                    cell,
                    1.0,
                    #[inline(always)]
                    move |face| faces.at(face),
                )
            },
        )
    }

    #[inline(always)]
    fn laplacian<S: Stencil>(self, cells: Expr<Cell, S>) -> Expr<Cell, impl Stencil> {
        let (len, is_3d, cells) = (self.stored_len(), self.grid.dimensions() == 3, self.whole(cells));
        let Neighbours { first, weights, starts, further } = &self.neighbours;
        let (first, weights, starts) = (&first[..len], &weights[..len], &starts[..]);
        gathered(
            Cell,
            #[inline(always)]
            move |cell| {
                let (own, first, weights) = (cells.at(cell), &first[cell], &weights[cell]);
                let (mut sum, mut other) = (0.0, 0.0);
                for side in [0, 2] {
                    sum += weights[side] * (cells.at(first[side] as usize) - own);
                    other += weights[side + 1] * (cells.at(first[side + 1] as usize) - own);
                }
                if is_3d {
                    sum += weights[4] * (cells.at(first[4] as usize) - own);
                    other += weights[5] * (cells.at(first[5] as usize) - own);
                }
                if let Some(&[start, end]) = starts.get(cell..cell + 2) {
                    for &(neighbour, weight) in &further[start as usize..end as usize] {
                        sum += weight * (cells.at(neighbour as usize) - own);
                    }
                }
                sum + other
            },
        )
    }

    #[inline(always)]
    fn bend<S: Stencil>(self, cells: Expr<Cell, S>, axis: Axis) -> Expr<Cell, impl Stencil> {
        let (first, cells) = (&self.neighbours.first[..self.stored_len()], self.whole(cells));
        gathered(Cell, move |cell| {
            let [below, above] = [0, 1].map(|side| first[cell][2 * axis.index + side] as usize);
            if below == cell || above == cell { 0.0 } else { cells.at(below) + cells.at(above) - 2.0 * cells.at(cell) }
        })
    }

    #[inline(always)]
    fn laplacians<S: Stencil>(self, [(a, first), (b, second)]: [(f64, Expr<Cell, S>); 2]) -> Expr<Cell, impl Stencil> {
        self.laplacian(first * a + second * b)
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
        let (along, inverse_volume) = (edges.other(axis), &self.faces[axis.index].inverse_volume[..self.stored_len()]);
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
                    move |edge| weight[edge] * links[edge].factor(0) * edges.at(edge),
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
        let (along, inverse_volume) = (speed.other(axis), &self.faces[axis.index].inverse_volume[..self.stored_len()]);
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
            faces.of_cell.view(self.stored_len()).sum(cell, 1.0, |face| faces.area[face] * conductance(face))
                * self.inverse_volume[cell]
                * scale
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
        let (along, inverse_volume) =
            (coefficient.other(axis), &self.faces[axis.index].inverse_volume[..self.stored_len()]);
        let ((weight, links, of_face), scale) = (self.links(axis, along), along.inverse_spacing.powi(2));
        let coefficient = coefficient.stencil.line(0, weight.len());
        gathered(Face(axis), move |face| {
            let sum =
                of_face.sum(face, 1.0, |edge| weight[edge] * links[edge].factor(0).powi(2) * coefficient.at(edge));
            sum * inverse_volume[face] * scale
        })
    }
}
