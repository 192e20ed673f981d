//! Curves and points on linear or logarithmic axes.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use crate::axis::{Axis, Label};
use crate::bitmap::Colour;
use crate::frame::{ABOVE, BELOW, Frame, Plot, Sides, room_beside};
use crate::scale::Scale;
use crate::sheet::{Bounds, Point, SMALL, SOLID, Sheet, rgb};
use crate::{Figure, Format, Result, font};

/// Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
pub(crate) const COLOURS: [Colour; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [0, 0, 0]];
const GUIDE: Colour = [110; 3];
/// The shade of an opening's pad.
const PAD: Colour = [250, 240, 215];
/// The size of a chart, without its legend.
const NATURAL_SIZE: Point = (560.0, 420.0);
const LINE_WIDTH: f64 = 2.0;
const DOT_RADIUS: f64 = 3.5;
/// In the legend: the room before a label for its line, the longest label, and the height of a row.
const KEY: f64 = 42.0;
const LONGEST_LABEL: f64 = 190.0;
const ROW: f64 = 20.0;
/// The blank on the right, into which the text of the last tick may reach.
const MARGIN: f64 = 26.0;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Joined by a line.
    Line,
    /// A dot each.
    Points,
    /// Both.
    Both,
    /// A thin, dashed grey line, for a reference that is not data.
    Guide,
}

#[derive(Clone, Debug)]
struct Series {
    label: String,
    style: Style,
    points: Vec<(f64, f64)>,
    /// Whether it has the colour of the series before it.
    is_companion: bool,
}

/// A stretch of the horizontal axis that is shaded.
#[derive(Clone, Debug)]
struct Band {
    label: &'static str,
    colour: Colour,
    ends: [f64; 2],
}

/// A chart under construction.
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    title: String,
    labels: [Label; 2],
    is_log: [bool; 2],
    series: Vec<Series>,
    /// Values that the vertical axis must include.
    covered: Vec<f64>,
    bands: Vec<Band>,
}

impl Chart {
    /// An empty chart on linear axes.
    pub fn new(title: &str, x_label: impl Into<Label>, y_label: impl Into<Label>) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            is_log: [false; 2],
            series: Vec::new(),
            covered: Vec::new(),
            bands: Vec::new(),
        }
    }

    /// Chooses which axes are logarithmic. They leave out values that are not positive.
    pub fn log(self, x: bool, y: bool) -> Self {
        Self { is_log: [x, y], ..self }
    }

    /// Makes the vertical axis include `values`.
    pub fn cover(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.covered.extend(values);
        self
    }

    /// Shades a stretch of the horizontal axis as solid.
    pub(crate) fn solid(mut self, ends: [f64; 2]) -> Self {
        match self.bands.last_mut() {
            Some(Band { colour: SOLID, ends: [_, end], .. }) if *end == ends[0] => *end = ends[1],
            _ => self.bands.push(Band { label: "solid", colour: SOLID, ends }),
        }
        self
    }

    /// Shades one as an opening's pad.
    pub(crate) fn pad(mut self, ends: [f64; 2]) -> Self {
        self.bands.push(Band { label: "pad", colour: PAD, ends });
        self
    }

    /// Adds a series. One with an empty label stays out of the legend. A NaN breaks its line.
    pub fn with(mut self, label: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let label = font::fit(label, SMALL, LONGEST_LABEL);
        self.series.push(Series { label, style, points: points.into_iter().collect(), is_companion: false });
        self
    }

    /// Adds a `computed` line, and in its colour the dots that were `measured`.
    pub fn with_measured(
        self,
        label: &str,
        computed: impl IntoIterator<Item = (f64, f64)>,
        measured: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let mut chart = self.with(label, Style::Line, computed).with("measured", Style::Points, measured);
        if let Some(dots) = chart.series.last_mut() {
            dots.is_companion = true;
        }
        chart
    }

    /// The content of a PNG file of its natural size.
    pub fn png(&self) -> Result<Vec<u8>> {
        Figure::from(self.clone()).encode(Format::Png, None)
    }

    pub(crate) fn natural_size(&self) -> Point {
        (NATURAL_SIZE.0 + self.legend_width(), NATURAL_SIZE.1)
    }

    fn legend_width(&self) -> f64 {
        let labels =
            self.series.iter().map(|series| series.label.as_str()).chain(self.bands.iter().map(|band| band.label));
        let longest = labels.map(|label| font::width(label, SMALL)).fold(0.0, f64::max);
        if longest > 0.0 { KEY + longest - 0.5 * MARGIN } else { 0.0 }
    }

    fn can_show(&self, &(x, y): &(f64, f64)) -> bool {
        [x, y].into_iter().zip(self.is_log).all(|(value, is_log)| value.is_finite() && (value > 0.0 || !is_log))
    }

    fn frame(&self, (width, height): Point) -> Frame {
        let points = || self.series.iter().flat_map(|series| &series.points).filter(|point| self.can_show(point));
        let across = points().map(|point| point.0).chain(self.bands.iter().flat_map(|band| band.ends));
        let upwards = points().map(|point| point.1).chain(self.covered.iter().copied());
        let tall = height - ABOVE - BELOW;
        let y = Axis::vertical(Scale::covering(upwards, self.is_log[1], 0.05), &self.labels[1], tall);
        // Charts that follow each other in time keep their frame still, though their ticks differ.
        let left = room_beside(&y).max(76.0);
        let bounds = Bounds { left, top: ABOVE, width: width - left - MARGIN - self.legend_width(), height: tall };
        let x = Axis::horizontal(Scale::covering(across, self.is_log[0], 0.03), &self.labels[0], bounds.width);
        Frame { bounds, x, y, sides: Sides::LeftAndBottom }
    }

    /// Each series with its colour.
    fn coloured(&self) -> impl Iterator<Item = (&Series, Colour)> {
        let mut colours = COLOURS.into_iter().cycle();
        let mut colour = GUIDE;
        self.series.iter().map(move |series| {
            if series.style == Style::Guide {
                return (series, GUIDE);
            }
            if !series.is_companion {
                colour = colours.next().unwrap_or(GUIDE);
            }
            (series, colour)
        })
    }

    pub(crate) fn draw<B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<()> {
        let frame = self.frame(sheet.size());
        let mut plot = frame.plot(sheet)?;
        let [bottom, top] = [0.0, 1.0].map(|fraction| frame.y.scale.value(fraction));
        let shade =
            |band: &Band| Rectangle::new([(band.ends[0], bottom), (band.ends[1], top)], rgb(band.colour).filled());
        plot.draw_series(self.bands.iter().map(shade))?;
        frame.draw_grid(sheet)?;
        for (series, colour) in self.coloured() {
            for piece in series.points.split(|point| !self.can_show(point)) {
                draw_piece(sheet, &mut plot, series.style, colour, piece)?;
            }
        }
        frame.draw_axes(sheet)?;
        self.draw_legend(sheet, frame.bounds)?;
        sheet.title(&self.title, frame.bounds, 10.0)
    }

    /// The legend stands beside the frame, where it hides no data.
    fn draw_legend<B: DrawingBackend>(&self, sheet: &Sheet<B>, frame: Bounds) -> Result<()> {
        let [start, middle, end] = [12.0, 23.0, 34.0].map(|distance| frame.right() + distance);
        let rows = ((frame.height + BELOW) / ROW) as usize;
        let mut heights = (0..rows).map(|row| frame.top + (row as f64 + 0.5) * ROW);
        let label = |text: &str, y: f64| sheet.text(text, (frame.right() + KEY, y), SMALL, HPos::Left);
        for ((series, colour), y) in self.coloured().filter(|(series, _)| !series.label.is_empty()).zip(&mut heights) {
            match series.style {
                Style::Guide => sheet.dashed_line(&[(start, y), (end, y)], colour, 1.0)?,
                Style::Line | Style::Both => sheet.line(&[(start, y), (end, y)], colour, LINE_WIDTH)?,
                Style::Points => {}
            }
            if matches!(series.style, Style::Points | Style::Both) {
                sheet.dot((middle, y), colour, DOT_RADIUS)?;
            }
            label(&series.label, y)?;
        }
        let mut kinds: Vec<_> = self.bands.iter().map(|band| (band.label, band.colour)).collect();
        kinds.sort_unstable();
        kinds.dedup();
        for ((text, colour), y) in kinds.into_iter().zip(heights) {
            let corners = [(start, y - 6.0), (end, y + 6.0)].map(|point| sheet.coordinates(point));
            sheet.area.draw(&Rectangle::new(corners, rgb(colour).filled()))?;
            label(text, y)?;
        }
        Ok(())
    }
}

/// Draws some `points` that follow each other without a gap. A single one is a dot in any style.
fn draw_piece<B: DrawingBackend>(
    sheet: &Sheet<B>,
    plot: &mut Plot<B>,
    style: Style,
    colour: Colour,
    points: &[(f64, f64)],
) -> Result<()> {
    if points.len() > 1 && style == Style::Guide {
        let [dash, gap] = [5.0, 4.0].map(|points| sheet.length(points));
        plot.draw_series(DashedLineSeries::new(points.iter().copied(), dash, gap, sheet.pen(colour, 1.0)))?;
    } else if points.len() > 1 && style != Style::Points {
        plot.draw_series(LineSeries::new(points.iter().copied(), sheet.pen(colour, LINE_WIDTH)))?;
    }
    if points.len() == 1 || matches!(style, Style::Points | Style::Both) {
        let radius = sheet.length(DOT_RADIUS);
        plot.draw_series(points.iter().map(|&point| Circle::new(point, radius, rgb(colour).filled())))?;
    }
    Ok(())
}
