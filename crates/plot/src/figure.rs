//! A row of panels, as a PNG or an SVG of any size.

use std::path::Path;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::*;

use crate::bitmap::Picture;
use crate::body::Scene;
use crate::map::Map;
use crate::sheet::{Bounds, Point, Sheet};
use crate::{Chart, PlotError, Result};

/// The least and the greatest number of pixels along a side.
const SIDES: std::ops::RangeInclusive<u32> = 32..=10_000;
/// A bitmap is drawn twice as large and then halved, which smooths its lines. From this zoom on they need no smoothing.
const SMOOTH_ZOOM: f64 = 4.0;
/// The units of an SVG to a pixel.
const SVG_SUBDIVISIONS: i32 = 10;
/// The pixels of a map within an SVG, along one of the SVG's own.
const SVG_MAP_DETAIL: i32 = 2;

/// The kind of a picture's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A bitmap.
    Png,
    /// Lines and text that scale. A map's cells are a bitmap inside it.
    Svg,
}

impl Format {
    /// The one that a file's name ends in.
    pub fn of(file: &Path) -> Result<Self> {
        match file.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "png" => Ok(Self::Png),
            Some(extension) if extension == "svg" => Ok(Self::Svg),
            _ => Err(PlotError::Request("the name of a plot must end in .png or .svg".into())),
        }
    }
}

/// The size of a picture, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    width: u32,
    height: u32,
}

impl Size {
    /// It is refused if it is too small to see or too large to hold.
    pub fn new(width: u32, height: u32) -> Result<Self> {
        if SIDES.contains(&width) && SIDES.contains(&height) {
            return Ok(Self { width, height });
        }
        let [least, most] = [SIDES.start(), SIDES.end()];
        Err(PlotError::Request(format!("each side must have from {least} to {most} pixels, not {width}x{height}")))
    }

    /// The pixels across.
    pub fn width(self) -> u32 {
        self.width
    }

    /// The pixels upwards.
    pub fn height(self) -> u32 {
        self.height
    }
}

impl FromStr for Size {
    type Err = PlotError;

    fn from_str(text: &str) -> Result<Self> {
        let sides: Vec<_> = text.split(['x', 'X', '×', ',']).map(|side| side.trim().parse()).collect();
        match sides[..] {
            [Ok(width), Ok(height)] => Self::new(width, height),
            _ => Err(PlotError::Request("the form is WIDTHxHEIGHT in pixels, as in 1600x1200".into())),
        }
    }
}

/// One picture in a row.
#[expect(clippy::large_enum_variant, reason = "a figure has at most three")]
pub(crate) enum Panel {
    Chart(Chart),
    Map(Map),
    Scene(Scene),
}

impl Panel {
    fn natural_size(&self) -> Point {
        match self {
            Self::Chart(chart) => chart.natural_size(),
            Self::Map(map) => map.natural_size(),
            Self::Scene(scene) => scene.natural_size(),
        }
    }

    /// The bitmap that lies under the lines of a panel of this `size`, with `detail` pixels along each of the figure's;
    /// and its left, top, right and bottom edge in the figure's pixels.
    fn backdrop(&self, size: Point, zoom: f64, detail: i32) -> Option<(Picture, [i32; 4])> {
        let paint = |bounds: Bounds, paint: &dyn Fn([usize; 2]) -> Picture| {
            let edges @ [left, top, right, bottom] = bounds.in_pixels(zoom);
            (paint([right - left, bottom - top].map(|side| (side.max(1) * detail) as usize)), edges)
        };
        match self {
            Self::Chart(_) => None,
            Self::Map(map) => Some(paint(map.frame(size).bounds, &|pixels| map.paint(pixels))),
            Self::Scene(scene) => Some(paint(scene.bounds(size), &|pixels| scene.paint(pixels))),
        }
    }

    fn draw<B: DrawingBackend>(&self, sheet: &Sheet<B>) -> Result<()> {
        match self {
            Self::Chart(chart) => chart.draw(sheet),
            Self::Map(map) => map.draw(sheet),
            Self::Scene(scene) => scene.draw(sheet),
        }
    }
}

/// One or more panels side by side.
#[must_use]
pub struct Figure {
    panels: Vec<Panel>,
}

impl From<Chart> for Figure {
    fn from(chart: Chart) -> Self {
        Self::of_charts([chart])
    }
}

/// Where the panels lie in a picture.
struct Arrangement {
    size: Size,
    /// The pixels to a point. Text and lines grow with the picture, so that it looks the same at any resolution.
    zoom: f64,
    /// The first column of each panel, and its width.
    columns: Vec<[u32; 2]>,
}

impl Arrangement {
    /// The size in points of a panel of this `width`.
    fn in_points(&self, width: u32) -> Point {
        (f64::from(width) / self.zoom, f64::from(self.size.height) / self.zoom)
    }
}

impl Figure {
    /// Some charts in a row.
    pub fn of_charts(charts: impl IntoIterator<Item = Chart>) -> Self {
        Self::of_panels(charts.into_iter().map(Panel::Chart).collect())
    }

    pub(crate) fn of_panels(panels: Vec<Panel>) -> Self {
        Self { panels }
    }

    /// The content of a file of some `size`, or else of its natural one.
    pub fn encode(&self, format: Format, size: Option<Size>) -> Result<Vec<u8>> {
        match format {
            Format::Png => self.picture(size)?.png(),
            Format::Svg => self.svg(size).map(String::into_bytes),
        }
    }

    fn arrange(&self, size: Option<Size>) -> Arrangement {
        let sizes: Vec<_> = self.panels.iter().map(Panel::natural_size).collect();
        let width: f64 = sizes.iter().map(|size| size.0.ceil()).sum();
        let height = sizes.iter().map(|size| size.1.ceil()).fold(1.0, f64::max);
        let size = size.unwrap_or(Size { width: width as u32, height: height as u32 });
        let stretch = f64::from(size.width) / width;
        let mut columns = Vec::new();
        let mut before = 0.0;
        for (own, _) in sizes {
            let [start, end] = [before, before + own.ceil()].map(|edge| (edge * stretch).round() as u32);
            columns.push([start, end - start]);
            before += own.ceil();
        }
        Arrangement { size, zoom: stretch.min(f64::from(size.height) / height), columns }
    }

    pub(crate) fn picture(&self, size: Option<Size>) -> Result<Picture> {
        let arrangement = self.arrange(size);
        let Arrangement { size, zoom, .. } = arrangement;
        let subdivisions = if zoom < SMOOTH_ZOOM { 2 } else { 1 };
        let mut whole = Picture::white(size.width as usize, size.height as usize);
        for (panel, &[first, width]) in self.panels.iter().zip(&arrangement.columns) {
            let mut own = Picture::white(subdivisions * width as usize, subdivisions * size.height as usize);
            if let Some((backdrop, [left, top, ..])) = panel.backdrop(arrangement.in_points(width), zoom, 1) {
                own.paste(&backdrop, [left, top].map(|edge| subdivisions * edge.max(0) as usize), subdivisions);
            }
            panel.draw(&Sheet { area: own.backend().into_drawing_area(), zoom, subdivisions: subdivisions as i32 })?;
            whole.paste(&if subdivisions == 2 { own.halved() } else { own }, [first as usize, 0], 1);
        }
        Ok(whole)
    }

    fn svg(&self, size: Option<Size>) -> Result<String> {
        let arrangement = self.arrange(size);
        let Arrangement { size: Size { width, height }, zoom, .. } = arrangement;
        let units = |pixels: u32| pixels * SVG_SUBDIVISIONS as u32;
        let mut drawn = String::new();
        let mut backdrops = String::new();
        let area = SVGBackend::with_string(&mut drawn, (units(width), units(height))).into_drawing_area();
        for (panel, &[first, own]) in self.panels.iter().zip(&arrangement.columns) {
            let detail = if zoom < SMOOTH_ZOOM { SVG_MAP_DETAIL } else { 1 };
            if let Some((picture, [left, top, right, bottom])) =
                panel.backdrop(arrangement.in_points(own), zoom, detail)
            {
                let [x, y, wide, tall] =
                    [first as i32 + left, top, right - left, bottom - top].map(|pixels| pixels * SVG_SUBDIVISIONS);
                backdrops += &format!(
                    "<image x=\"{x}\" y=\"{y}\" width=\"{wide}\" height=\"{tall}\" preserveAspectRatio=\"none\" \
                     xlink:href=\"data:image/png;base64,{}\"/>\n",
                    BASE64_STANDARD.encode(picture.png()?)
                );
            }
            let area = area.clone().shrink((units(first), 0), (units(own), units(height)));
            panel.draw(&Sheet { area, zoom, subdivisions: SVG_SUBDIVISIONS })?;
        }
        area.present()?;
        drop(area);

        // The first line of plotters would make each unit a pixel, and leave no place for what lies underneath.
        let (_, elements) = drawn.split_once('\n').unwrap_or_default();
        Ok(format!(
            "<svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {} {}\" xmlns=\"http://www.w3.org/2000/svg\" \
             xmlns:xlink=\"http://www.w3.org/1999/xlink\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#FFFFFF\"/>\n{backdrops}{elements}",
            units(width),
            units(height)
        ))
    }
}
