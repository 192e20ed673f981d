//! Labelled axes around the rectangle that data is drawn in.

use plotters::prelude::*;

use crate::axis::Axis;
use crate::bitmap::Colour;
use crate::sheet::{Bounds, INK, MEDIUM, SMALL, Sheet};
use crate::{Result, font};

/// The room above a frame for its title, and below it for its ticks and its label.
pub(crate) const ABOVE: f64 = 36.0;
pub(crate) const BELOW: f64 = 52.0;
/// The length of a tick. plotters puts its text twice as far from the axis.
const TICK: f64 = 4.0;
/// The blank between an axis's label and the edge of the sheet.
const EDGE: f64 = 6.0;
const GRID: Colour = [230; 3];

/// What data is drawn through.
pub(crate) type Plot<'a, B> = ChartContext<'a, B, Cartesian2d<Axis, Axis>>;

/// The room that a vertical `axis` needs beside its frame.
pub(crate) fn room_beside(axis: &Axis) -> f64 {
    2.0 * TICK + axis.tick_width() + 8.0 + MEDIUM + EDGE
}

/// On which sides of a frame the axes are labelled.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sides {
    LeftAndBottom,
    Right,
}

pub(crate) struct Frame {
    pub(crate) bounds: Bounds,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) sides: Sides,
}

impl Frame {
    /// Its coordinates on a `sheet`.
    pub(crate) fn plot<'a, B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<Plot<'a, B>> {
        let [left, top, right, bottom] = self.bounds.in_pixels(sheet.zoom).map(|edge| edge * sheet.subdivisions);
        let (width, height) = sheet.area.dim_in_pixel();
        let beside = sheet.length(room_beside(&self.y) - EDGE) as i32;
        let below = sheet.length(BELOW - EDGE) as i32;
        let [on_left, on_right, under] = if self.sides == Sides::Right { [0, beside, 0] } else { [beside, 0, below] };
        Ok(ChartBuilder::on(&sheet.area)
            .margin_left(left - on_left)
            .margin_top(top)
            .margin_right(width as i32 - right - on_right)
            .margin_bottom(height as i32 - bottom - under)
            .y_label_area_size(on_left)
            .right_y_label_area_size(on_right)
            .x_label_area_size(under)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?)
    }

    /// Draws faint lines through the ticks.
    pub(crate) fn draw_grid<B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<()> {
        let mut plot = self.plot(sheet)?;
        let mut mesh = plot.configure_mesh();
        let no_text = |_: &f64| String::new();
        mesh.disable_axes().x_label_formatter(&no_text).y_label_formatter(&no_text);
        Ok(mesh.label_style(TRANSPARENT.into_text_style(&sheet.area)).bold_line_style(sheet.pen(GRID, 1.0)).draw()?)
    }

    /// Draws the outline, the ticks and the labels.
    pub(crate) fn draw_axes<B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<()> {
        let (width, height) = sheet.size();
        let (x, y) = self.bounds.at(0.5, 0.5);
        let mut plot = self.plot(sheet)?;
        plot.configure_mesh()
            .disable_mesh()
            .axis_style(sheet.pen(INK, 1.0))
            .set_all_tick_mark_size(sheet.length(TICK))
            .label_style(sheet.font(SMALL))
            .axis_desc_style(sheet.font(MEDIUM))
            .x_desc(font::fit(&self.x.label, MEDIUM, 2.0 * x.min(width - x)))
            .y_desc(font::fit(&self.y.label, MEDIUM, 2.0 * y.min(height - y)))
            .draw()?;
        // plotters has drawn each axis one unit outside the frame.
        let [left, top, right, bottom] = self.bounds.in_pixels(sheet.zoom).map(|edge| edge * sheet.subdivisions);
        let outline = [(left - 1, top), (right, top), (right, bottom), (left - 1, bottom), (left - 1, top)];
        Ok(sheet.area.draw(&PathElement::new(outline, sheet.pen(INK, 1.0)))?)
    }
}
