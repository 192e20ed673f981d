//! The area that one panel is drawn on, measured in points.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::bitmap::Colour;
use crate::{Result, font};

pub(crate) const INK: Colour = [40; 3];
/// It is no shade of any colour scale, and is one of an animation's greys.
pub(crate) const SOLID: Colour = [176; 3];

/// The sizes of a font: that of ticks and legends, that of an axis's label, and that of a title.
pub(crate) const SMALL: f64 = 13.0;
pub(crate) const MEDIUM: f64 = 14.0;
pub(crate) const LARGE: f64 = 15.0;

/// Rightwards and downwards from the upper left corner.
pub(crate) type Point = (f64, f64);

/// A rectangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Bounds {
    pub(crate) fn right(self) -> f64 {
        self.left + self.width
    }

    pub(crate) fn bottom(self) -> f64 {
        self.top + self.height
    }

    /// The point at fractions of the way rightwards and upwards.
    pub(crate) fn at(self, right: f64, up: f64) -> Point {
        (self.left + right * self.width, self.top + (1.0 - up) * self.height)
    }

    /// Its left, top, right and bottom edge in whole pixels, at so many of those to a point.
    pub(crate) fn in_pixels(self, zoom: f64) -> [i32; 4] {
        [self.left, self.top, self.right(), self.bottom()].map(|edge| (edge * zoom).round() as i32)
    }
}

pub(crate) struct Sheet<B: DrawingBackend> {
    pub(crate) area: DrawingArea<B, Shift>,
    /// The pixels to a point.
    pub(crate) zoom: f64,
    /// The back end's units to a pixel. plotters has whole numbers for coordinates, so a smooth curve needs several.
    pub(crate) subdivisions: i32,
}

pub(crate) fn rgb([red, green, blue]: Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

impl<B: DrawingBackend> Sheet<B> {
    /// Its width and height.
    pub(crate) fn size(&self) -> Point {
        let (width, height) = self.area.dim_in_pixel();
        (f64::from(width) / self.units(), f64::from(height) / self.units())
    }

    fn units(&self) -> f64 {
        self.zoom * f64::from(self.subdivisions)
    }

    /// A length in the back end's units. It is at least 1.
    pub(crate) fn length(&self, points: f64) -> u32 {
        (points * self.units()).round().max(1.0) as u32
    }

    pub(crate) fn coordinates(&self, (x, y): Point) -> (i32, i32) {
        ((x * self.units()).round() as i32, (y * self.units()).round() as i32)
    }

    pub(crate) fn pen(&self, colour: Colour, width: f64) -> ShapeStyle {
        rgb(colour).stroke_width(self.length(width))
    }

    pub(crate) fn font(&self, em: f64) -> TextStyle<'static> {
        let size = em * self.units() * font::PLOTTERS_SIZE;
        FontDesc::new(FontFamily::Name(font::FAMILY), size, FontStyle::Normal).color(&rgb(INK))
    }

    /// Writes a line of text that is centred on the height of a `point`.
    pub(crate) fn text(&self, text: &str, point: Point, em: f64, anchor: HPos) -> Result<()> {
        Ok(self.area.draw_text(text, &self.font(em).pos(Pos::new(anchor, VPos::Center)), self.coordinates(point))?)
    }

    /// Writes a user's `title` above a `frame`. It starts further left if it needs the room.
    pub(crate) fn title(&self, title: &str, frame: Bounds, gap: f64) -> Result<()> {
        const MARGIN: f64 = 6.0;
        let end = self.size().0 - MARGIN;
        let title = font::fit(title, LARGE, end - MARGIN);
        let left = frame.left.min(end - font::width(&title, LARGE));
        self.text(&title, (left, frame.top - gap - 0.5 * LARGE), LARGE, HPos::Left)
    }

    pub(crate) fn line(&self, points: &[Point], colour: Colour, width: f64) -> Result<()> {
        let path: Vec<_> = points.iter().map(|&point| self.coordinates(point)).collect();
        Ok(self.area.draw(&PathElement::new(path, self.pen(colour, width)))?)
    }

    pub(crate) fn dashed_line(&self, points: &[Point], colour: Colour, width: f64) -> Result<()> {
        let path: Vec<_> = points.iter().map(|&point| self.coordinates(point)).collect();
        let [dash, gap] = [5.0, 4.0].map(|points| self.length(points));
        Ok(self.area.draw(&plotters::element::DashedPathElement::new(path, dash, gap, self.pen(colour, width)))?)
    }

    pub(crate) fn dot(&self, point: Point, colour: Colour, radius: f64) -> Result<()> {
        Ok(self.area.draw(&Circle::new(self.coordinates(point), self.length(radius), rgb(colour).filled()))?)
    }
}
