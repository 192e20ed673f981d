//! The part of a snapshot that pictures show, and its figure: the line in 1D, the plane in 2D, and three planes in 3D.

use mixflow_grid::{Axis, Grid};
use mixflow_io::{Quantity, SnapshotFile};
use mixflow_model::Model;
use ndarray::Array2;

use super::{Run, view};
use crate::figure::Panel;
use crate::map::{Map, Overlay};
use crate::scale::Scale;
use crate::sheet::Point;
use crate::{Chart, Figure, Result, Style};

/// A picture of the report shows no more cells than this along a side.
pub(super) const RESOLUTION: usize = 700;

/// What a picture shows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Stored(Quantity),
    /// The speed, with arrows. In 1D it has the velocity's sign.
    Velocity,
    /// The velocity along one axis.
    VelocityAlong(usize),
    /// Where the solids are.
    Solid,
}

/// A plane or a line through the domain.
pub(super) struct Cut {
    /// A line has its one axis twice.
    axes: [Axis; 2],
    /// One of its cells.
    through: [usize; 3],
    /// The cell of each point that is shown, indexed by x and then y. A line has one column.
    cells: Array2<[usize; 3]>,
    /// The number of those rows that are the mirror image of a body of revolution.
    mirrored: usize,
}

/// A field on a cut. It is NaN in solids.
pub(super) struct Slice {
    values: Array2<f64>,
    pub(super) overlay: Overlay,
}

impl Slice {
    /// The value at a `point` of a map whose sides are these `axes`, if that lies in the fluid.
    pub(super) fn at(&self, axes: [Axis; 2], point: [f64; 2]) -> Option<f64> {
        let index = |side: usize| {
            let share = (point[side] - axes[side].origin) / axes[side].length;
            (0.0..1.0).contains(&share).then(|| (share * self.values.shape()[side] as f64) as usize)
        };
        self.values.get([index(0)?, index(1)?]).copied().filter(|value| !value.is_nan())
    }
}

/// The two axes of each cut.
pub(super) fn planes(grid: &Grid) -> &'static [[usize; 2]] {
    [&[[0, 0]][..], &[[0, 1]], &[[0, 1], [0, 2], [1, 2]]][grid.dimensions() - 1]
}

/// The cuts of a domain. A plane skips cells if it has more than `resolution` along a side.
pub(super) fn cuts(model: &Model, resolution: usize) -> Vec<Cut> {
    planes(&model.grid).iter().map(|&plane| Cut::new(model, plane, resolution)).collect()
}

/// The least and the greatest value in the fluid. The first is the greater if the `slices` meet no fluid.
pub(super) fn extremes(slices: &[Slice]) -> [f64; 2] {
    let values = slices.iter().flat_map(|slice| &slice.values);
    values.fold([f64::MAX, f64::MIN], |[low, high], &value| [low.min(value), high.max(value)])
}

/// The values that a picture of `slices` alone spans.
pub(super) fn own_range(model: &Model, field: Field, slices: &[Slice]) -> [f64; 2] {
    match (field, extremes(slices)) {
        (Field::Solid, _) => [0.0, 1.0],
        (Field::Velocity, [_, fastest]) if model.grid.dimensions() > 1 => {
            [0.0, if fastest > 0.0 { fastest } else { 1.0 }]
        }
        (_, ends) => ends,
    }
}

/// The `slices` of a `field` on all `cuts`, side by side. Their values span a `range`.
pub(super) fn figure(run: Run, title: &str, cuts: &[Cut], field: Field, slices: Vec<Slice>, range: [f64; 2]) -> Figure {
    // A picture that skips cells may meet no fluid at all.
    let is_fraction = matches!(field, Field::Stored(Quantity::Fraction(_)));
    let range = if range[0] <= range[1] && !is_fraction { range } else { [0.0, 1.0] };
    Figure::of_panels(cuts.iter().zip(slices).map(|(cut, slice)| cut.panel(run, title, field, slice, range)).collect())
}

impl Cut {
    fn new(model: &Model, plane @ [across, up]: [usize; 2], resolution: usize) -> Self {
        let through = view::through_fluid(model, &plane);
        let axes = plane.map(|axis| view::shown(model, axis));
        let shape = if across == up { [axes[0].cells, 1] } else { axes.map(|axis| axis.cells.min(resolution)) };
        let index = |side: usize, point: usize| (2 * point + 1) * axes[side].cells / (2 * shape[side]);
        let images = axes[0].cells - model.grid.axis(across).cells;
        let cells = Array2::from_shape_fn(shape, |(i, j)| {
            let mut cell = through;
            let column = index(0, i);
            cell[up] = index(1, j);
            cell[across] = if column < images { images - 1 - column } else { column - images };
            cell
        });
        Self { axes, through, cells, mirrored: (0..shape[0]).filter(|&i| index(0, i) < images).count() }
    }

    pub(super) fn read(&self, model: &Model, file: &mut SnapshotFile, field: Field) -> Result<Slice> {
        let mut overlay = Overlay::None;
        let values = match field {
            Field::Stored(quantity) => self.in_fluid(model, file.values(quantity, self.cells.iter().copied())?),
            Field::VelocityAlong(axis) => self.velocity(model, file, axis)?,
            Field::Solid => self.cells.mapv(|cell| f64::from(!model.is_fluid(cell))),
            Field::Velocity if model.grid.dimensions() == 1 => self.velocity(model, file, 0)?,
            Field::Velocity => {
                let parts = model.grid.axes().map(|axis| self.velocity(model, file, axis.index));
                let parts = parts.collect::<Result<Vec<_>>>()?;
                overlay = Overlay::Arrows(self.axes.map(|axis| parts[axis.index].clone()));
                parts[1..].iter().fold(parts[0].pow2(), |sum, part| sum + part.pow2()).sqrt()
            }
        };
        Ok(Slice { values, overlay })
    }

    fn velocity(&self, model: &Model, file: &mut SnapshotFile, axis: usize) -> Result<Array2<f64>> {
        let mut velocity = self.in_fluid(model, file.velocity(model.grid.axis(axis), self.cells.iter().copied())?);
        if axis == 0 {
            velocity.slice_mut(ndarray::s![..self.mirrored, ..]).mapv_inplace(|outwards| -outwards);
        }
        Ok(velocity)
    }

    fn in_fluid(&self, model: &Model, values: Vec<f64>) -> Array2<f64> {
        let columns = self.cells.ncols();
        Array2::from_shape_fn(self.cells.dim(), |(i, j)| {
            view::in_fluid(model, self.cells[(i, j)], values[i * columns + j])
        })
    }

    fn panel(&self, run: Run, title: &str, field: Field, slice: Slice, range: [f64; 2]) -> Panel {
        let model = run.model;
        let [across, up] = self.axes;
        let label = run.field_label(field);
        if across.index == up.index {
            let points = slice.values.iter().enumerate().map(|(cell, &value)| (across.centre(cell), value));
            let chart =
                view::with_bands(Chart::new(title, run.space_label(across), label), model, across, &slice.values);
            return Panel::Chart(chart.cover(range).with("", Style::Line, points));
        }
        let position = view::position(run, &[across.index, up.index], self.through);
        Panel::Map(Map {
            title: if position.is_empty() { title.into() } else { format!("{title}, {position}") },
            labels: self.axes.map(|axis| run.space_label(axis)),
            ranges: self.axes.map(|axis| [axis.origin, axis.origin + axis.length]),
            shape: self.shape(&model.grid),
            is_spatial: true,
            values: slice.values,
            colours: Scale::covering(range, false, 0.0),
            colour_label: label,
            overlay: slice.overlay,
            pads: self.axes.map(|axis| view::pads(model, axis.index)),
        })
    }

    /// The natural size of its map. The three planes of a box have one scale.
    fn shape(&self, grid: &Grid) -> Point {
        /// The greatest width and height of a single map, and the side of a square one.
        const WIDEST: f64 = 800.0;
        const TALLEST: f64 = 520.0;
        const SQUARE: f64 = 420.0;
        /// The greatest side of one among three.
        const IN_A_ROW: f64 = 340.0;
        /// A map that would be thinner is stretched to this.
        const THINNEST: f64 = 40.0;
        let [wide, tall] = self.axes.map(|axis| axis.length);
        let scale = match grid.dimensions() {
            3 => IN_A_ROW / grid.longest_side(),
            _ => (WIDEST / wide).min(TALLEST / tall).min(SQUARE / (wide * tall).sqrt()),
        };
        ((scale * wide).max(THINNEST).round(), (scale * tall).max(THINNEST).round())
    }
}
