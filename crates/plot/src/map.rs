//! A field on a plane in colour, with arrows or a path over it.

use std::sync::LazyLock;

use ndarray::Array2;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Result;
use crate::axis::{Axis, Label};
use crate::bitmap::{Colour, Picture, WHITE};
use crate::frame::{ABOVE, BELOW, Frame, Sides, room_beside};
use crate::scale::Scale;
use crate::sheet::{Bounds, INK, Point, SMALL, SOLID, Sheet, rgb};

/// The number of shades. An animation's palette has them all.
pub(crate) const SHADES: usize = 200;
/// The usual room to the left of the frame, and to its right. Maps that follow each other in time then keep their frame
/// still, though their ticks differ.
const LEFT: f64 = 72.0;
const RIGHT: f64 = 108.0;
/// The gap before the colour bar, its width, and its least height.
const BAR_GAP: f64 = 22.0;
const BAR_WIDTH: f64 = 14.0;
const LEAST_BAR: f64 = 150.0;
/// The room above the frame for the word that marks a pad.
const PAD_ROW: f64 = 16.0;
const ARROW_SPACING: f64 = 19.0;
/// Vermilion, which stands out from every shade.
const MARK: Colour = [213, 94, 0];

/// The shades of viridis, which is perceptually uniform.
pub(crate) static VIRIDIS: LazyLock<[Colour; SHADES]> =
    LazyLock::new(|| std::array::from_fn(|index| colorous::VIRIDIS.eval_rational(index, SHADES).as_array()));

pub(crate) struct Map {
    pub(crate) title: String,
    pub(crate) labels: [Label; 2],
    /// The ends of each axis.
    pub(crate) ranges: [[f64; 2]; 2],
    /// The natural width and height of its frame.
    pub(crate) shape: Point,
    /// Whether both axes are lengths, and so keep that proportion.
    pub(crate) is_spatial: bool,
    /// Indexed by x and then y. In space a NaN is a solid; else what is not finite stays white.
    pub(crate) values: Array2<f64>,
    pub(crate) colours: Scale,
    pub(crate) colour_label: Label,
    pub(crate) overlay: Overlay,
    /// The openings' pads along each axis, each as its end on the side of the box and its other end.
    pub(crate) pads: [Vec<[f64; 2]>; 2],
}

pub(crate) enum Overlay {
    None,
    /// The two components of a vector field, shaped like the values. The longest arrow always has the same length.
    Arrows([Array2<f64>; 2]),
    /// Points to join, but for gaps at a NaN. The values under them are drawn as filled contours.
    Path(Vec<(f64, f64)>),
    /// A thin line through points, with gaps likewise.
    Curve(Vec<(f64, f64)>),
}

impl Map {
    pub(crate) fn natural_size(&self) -> Point {
        (LEFT + self.shape.0 + RIGHT, self.above() + self.shape.1.max(LEAST_BAR) + BELOW)
    }

    fn above(&self) -> f64 {
        if self.pads[0].is_empty() { ABOVE } else { ABOVE + PAD_ROW }
    }

    /// The frame, in the middle of a panel of this size.
    pub(crate) fn frame(&self, (width, height): Point) -> Frame {
        let [x, y] = self.ranges.map(|ends| Scale::covering(ends, false, 0.0));
        let tallest = height - self.above() - BELOW;
        let left = room_beside(&Axis::vertical(y, &self.labels[1], tallest)).max(LEFT);
        let right =
            RIGHT.max(BAR_GAP + BAR_WIDTH + room_beside(&Axis::vertical(self.colours, &self.colour_label, tallest)));
        let widest = (width - left - right).max(1.0);
        let fit = (widest / self.shape.0).min(tallest / self.shape.1);
        let (wide, tall) = if self.is_spatial { (fit * self.shape.0, fit * self.shape.1) } else { (widest, tallest) };
        let bounds = Bounds {
            left: left + 0.5 * (widest - wide),
            top: self.above() + 0.5 * (tallest - tall),
            width: wide,
            height: tall,
        };
        let x = Axis::horizontal(x, &self.labels[0], wide);
        Frame { bounds, x, y: Axis::vertical(y, &self.labels[1], tall), sides: Sides::LeftAndBottom }
    }

    /// The inside of the frame. Each pixel has the colour of the cell at its middle.
    pub(crate) fn paint(&self, [width, height]: [usize; 2]) -> Picture {
        let colours = self.values.mapv(|value| match value {
            _ if value.is_finite() => self.colour(self.colours.fraction(value)),
            _ if value.is_nan() && self.is_spatial => SOLID,
            _ => WHITE,
        });
        let cells = |count: usize, pixels: usize| (0..pixels).map(move |pixel| (2 * pixel + 1) * count / (2 * pixels));
        let columns: Vec<_> = cells(colours.nrows(), width).collect();
        let mut pixels = Vec::with_capacity(width * height);
        for row in cells(colours.ncols(), height).rev() {
            pixels.extend(columns.iter().map(|&column| colours[(column, row)]));
        }
        Picture { width, height, pixels }
    }

    fn colour(&self, fraction: f64) -> Colour {
        /// The number of filled contours.
        const BANDS: f64 = 16.0;
        let is_banded = matches!(self.overlay, Overlay::Path(_));
        let fraction = if is_banded { ((fraction * BANDS).floor() + 0.5) / BANDS } else { fraction };
        VIRIDIS[((fraction * SHADES as f64) as usize).min(SHADES - 1)]
    }

    /// Draws all that lies over and around what [`Map::paint`] gives.
    pub(crate) fn draw<B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<()> {
        let frame = self.frame(sheet.size());
        let mut plot = frame.plot(sheet)?;
        let is_gap = |point: &(f64, f64)| point.0.is_nan();
        match &self.overlay {
            Overlay::None => {}
            Overlay::Arrows(vectors) => draw_arrows(sheet, frame.bounds, vectors)?,
            Overlay::Path(points) => {
                for piece in points.split(is_gap) {
                    plot.draw_series(LineSeries::new(piece.iter().copied(), sheet.pen(WHITE, 1.5)))?;
                    let dot = |point, colour, radius| Circle::new(point, sheet.length(radius), rgb(colour).filled());
                    plot.draw_series(piece.iter().flat_map(|&point| [dot(point, WHITE, 4.0), dot(point, MARK, 3.0)]))?;
                }
            }
            Overlay::Curve(points) => {
                for piece in points.split(is_gap).filter(|piece| piece.len() > 1) {
                    plot.draw_series(LineSeries::new(piece.iter().copied(), sheet.pen(MARK, 2.5)))?;
                }
            }
        }
        self.draw_pads(sheet, &frame)?;
        frame.draw_axes(sheet)?;
        let bar = self.draw_colour_bar(sheet, frame.bounds)?;
        sheet.title(&self.title, Bounds { top: bar.top, ..frame.bounds }, self.above() - ABOVE + 10.0)
    }

    /// A dashed line parts each pad from the sample, and a word beside the frame names it.
    fn draw_pads<B: DrawingBackend>(&self, sheet: &Sheet<B>, frame: &Frame) -> Result<()> {
        let bounds = frame.bounds;
        for (axis, scale) in [frame.x.scale, frame.y.scale].into_iter().enumerate() {
            for pad in &self.pads[axis] {
                let [outer, inner] = pad.map(|end| scale.fraction(end));
                let middle = 0.5 * (outer + inner);
                let edge =
                    [0.0, 1.0].map(|along| if axis == 0 { bounds.at(inner, along) } else { bounds.at(along, inner) });
                sheet.line(&edge, WHITE, 1.5)?;
                sheet.dashed_line(&edge, INK, 1.5)?;
                if axis == 0 {
                    sheet.text("pad", (bounds.at(middle, 1.0).0, bounds.top - 0.6 * PAD_ROW), SMALL, HPos::Center)?;
                } else {
                    let centred = sheet.font(SMALL).pos(Pos::new(HPos::Center, VPos::Center));
                    let upright = centred.transform(FontTransform::Rotate270);
                    let place = (bounds.right() + 0.5 * BAR_GAP - 1.0, bounds.at(1.0, middle).1);
                    sheet.area.draw_text("pad", &upright, sheet.coordinates(place))?;
                }
            }
        }
        Ok(())
    }

    /// Returns where it lies.
    fn draw_colour_bar<B: DrawingBackend>(&self, sheet: &Sheet<B>, beside: Bounds) -> Result<Bounds> {
        let height = beside.height.max(LEAST_BAR);
        let top = beside.top - 0.5 * (height - beside.height);
        let bar = Frame {
            bounds: Bounds { left: beside.right() + BAR_GAP, top, width: BAR_WIDTH, height },
            x: Axis::horizontal(Scale::covering([0.0, 1.0], false, 0.0), &Label::default(), BAR_WIDTH),
            y: Axis::vertical(self.colours, &self.colour_label, height),
            sides: Sides::Right,
        };
        // Each shade reaches under the next, so that no seam shows between them.
        let shade = |index: usize| {
            let [low, middle, high] = [0.0, 0.5, 3.0].map(|more| (index as f64 + more) / SHADES as f64);
            let corners = [(0.0, self.colours.value(low)), (1.0, self.colours.value(high))];
            Rectangle::new(corners, rgb(self.colour(middle)).filled())
        };
        bar.plot(sheet)?.draw_series((0..SHADES).map(shade))?;
        bar.draw_axes(sheet)?;
        Ok(bar.bounds)
    }
}

/// Draws an arrow at each point of a regular grid that lies in the fluid.
fn draw_arrows<B: DrawingBackend>(sheet: &Sheet<B>, frame: Bounds, vectors: &[Array2<f64>; 2]) -> Result<()> {
    let [columns, rows] = [frame.width, frame.height].map(|side| (side / ARROW_SPACING) as usize);
    let mut arrows = Vec::new();
    for (column, row) in ndarray::indices((columns, rows)) {
        let right = (column as f64 + 0.5) / columns as f64;
        let up = (row as f64 + 0.5) / rows as f64;
        let cell = ((right * vectors[0].nrows() as f64) as usize, (up * vectors[0].ncols() as f64) as usize);
        arrows.push((frame.at(right, up), vectors[0][cell], -vectors[1][cell]));
    }
    let longest = arrows.iter().map(|(_, right, down)| right.hypot(*down)).fold(f64::MIN_POSITIVE, f64::max);
    for ((x, y), right, down) in arrows {
        let [right, down] = [right, down].map(|part| 0.48 * ARROW_SPACING * (part / longest));
        let barb = |side: f64| (x + 0.3 * right - side * 0.35 * down, y + 0.3 * down + side * 0.35 * right);
        let tip = (x + right, y + down);
        // The NaN of a solid fails this too.
        if right.hypot(down) > 0.7 {
            sheet.line(&[(x - right, y - down), tip, barb(1.0), tip, barb(-1.0)], WHITE, 1.0)?;
        }
    }
    Ok(())
}
