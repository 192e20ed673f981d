//! A picture of one fluid among solids, where each cell is all of one thing.

use mixflow_grid::{Axis, Solids};
use mixflow_model::significant;
use ndarray::{Array2, Array3};

use crate::axis::quantity;
use crate::body::Scene;
use crate::figure::Panel;
use crate::map::{Map, Overlay};
use crate::scale::Scale;
use crate::{Figure, Label};

/// A finer grid is thinned to this many cells along an axis: in a plane, and in a view of the box.
const PLANE_CELLS: usize = 700;
const VIEW_CELLS: usize = 200;
/// The longer side of a plane, and the least that the shorter may have.
const SIDES: [f64; 2] = [420.0, 40.0];

/// A fluid in a sample of two or three dimensions.
pub struct FluidInSample<'a> {
    /// The box and its solids.
    pub solids: &'a Solids,
    /// Whether its lengths are in metres.
    pub is_si: bool,
    /// The fluid's name.
    pub name: &'a str,
    /// Whether each cell holds it, by its number.
    pub is_filled: &'a [bool],
}

impl FluidInSample<'_> {
    /// The middle plane that holds an `axis`, and in 3D a view of the whole box beside it.
    pub fn figure(&self, title: &str, axis: usize) -> Figure {
        let grid = self.solids.grid();
        let plane = if axis == 2 { [0, 2] } else { [0, 1] };
        let mut panels = vec![Panel::Map(self.map(title, plane.map(|index| grid.axis(index))))];
        if grid.dimensions() == 3 {
            panels.push(Panel::Scene(self.scene()));
        }
        Figure::of_panels(panels)
    }

    /// 1 in the fluid, 0 in the other, and NaN in a solid.
    fn value(&self, cell: [usize; 3]) -> f64 {
        let number = self.solids.grid().number(cell);
        if self.solids.is_fluid(number) { f64::from(self.is_filled[number]) } else { f64::NAN }
    }

    fn map(&self, title: &str, axes: [Axis; 2]) -> Map {
        let grid = self.solids.grid();
        let shape = axes.map(|axis| axis.cells.min(PLANE_CELLS));
        let values = Array2::from_shape_fn(shape, |(i, j)| {
            let mut cell = [0; 3];
            for axis in grid.axes() {
                cell[axis.index] = axis.cells / 2;
            }
            cell[axes[0].index] = i * axes[0].cells / shape[0];
            cell[axes[1].index] = j * axes[1].cells / shape[1];
            self.value(cell)
        });
        let longest = axes[0].length.max(axes[1].length);
        let [wide, tall] = axes.map(|axis| (SIDES[0] * axis.length / longest).max(SIDES[1]));
        Map {
            title: title.into(),
            labels: axes.map(|axis| Label::with_unit_if(self.is_si, axis.name(), "m").sized(longest)),
            ranges: axes.map(|axis| [axis.origin, axis.origin + axis.length]),
            shape: (wide, tall),
            is_spatial: true,
            values,
            colours: Scale::covering([0.0, 1.0], false, 0.0),
            colour_label: format!("fraction of {}", self.name).as_str().into(),
            overlay: Overlay::None,
            pads: Default::default(),
        }
    }

    fn scene(&self) -> Scene {
        let axes = [0, 1, 2].map(|index| self.solids.grid().axis(index));
        let shape = axes.map(|axis| axis.cells.min(VIEW_CELLS));
        let fluid = Array3::from_shape_fn(shape, |point| {
            let point: [usize; 3] = point.into();
            let value = self.value([0, 1, 2].map(|index| point[index] * axes[index].cells / shape[index]));
            if value > 0.5 { 0.5 } else { -0.5 }
        });
        let length = |axis: Axis| if self.is_si { quantity(axis.length, 4, "m") } else { significant(axis.length, 4) };
        Scene {
            title: String::new(),
            size: axes.map(|axis| axis.length),
            size_text: axes.map(length).join(" × "),
            upright: 2,
            bodies: vec![(self.name.into(), fluid)],
            solids: None,
        }
    }
}
