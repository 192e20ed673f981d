//! Bitmaps, and the back end of plotters that draws on them.

use ab_glyph::{ScaleFont, point};
use plotters::prelude::BitMapBackend;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind};

use crate::{Result, drawing, font};

/// Red, green and blue.
pub(crate) type Colour = [u8; 3];

pub(crate) const WHITE: Colour = [255; 3];

/// An RGB bitmap.
#[derive(Clone, Debug)]
pub(crate) struct Picture {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) pixels: Vec<Colour>,
}

impl Picture {
    pub(crate) fn white(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![WHITE; width * height] }
    }

    /// Copies another into it, `magnified` so many times, with its upper left corner at a column and a row.
    pub(crate) fn paste(&mut self, other: &Self, [left, top]: [usize; 2], magnified: usize) {
        let lines = self.pixels.chunks_exact_mut(self.width).skip(top).take(other.height * magnified);
        for (row, line) in lines.enumerate() {
            let source = &other.pixels[row / magnified * other.width..][..other.width];
            for (block, &colour) in line[left.min(self.width)..].chunks_mut(magnified).zip(source) {
                block.fill(colour);
            }
        }
    }

    /// The picture at half its width and height, with each pixel the mean of four.
    pub(crate) fn halved(&self) -> Self {
        let mut pixels = Vec::with_capacity(self.pixels.len() / 4);
        for lines in self.pixels.chunks_exact(2 * self.width) {
            let (upper, lower) = lines.split_at(self.width);
            pixels.extend(upper.as_chunks().0.iter().zip(lower.as_chunks().0).map(|(&[a, b], &[c, d])| {
                std::array::from_fn(|part| {
                    (([a, b, c, d].map(|own| u16::from(own[part])).iter().sum::<u16>() + 2) / 4) as u8
                })
            }));
        }
        Self { width: self.width / 2, height: self.height / 2, pixels }
    }

    /// The content of a PNG file.
    pub(crate) fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
        encoder.set_filter(png::Filter::Up);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()))
            .map_err(drawing)?;
        Ok(bytes)
    }

    /// Lets plotters draw on it.
    pub(crate) fn backend(&mut self) -> Bitmap<'_> {
        Bitmap(BitMapBackend::with_buffer(self.pixels.as_flattened_mut(), (self.width as u32, self.height as u32)))
    }
}

/// The bitmap back end of plotters, but for its text and its thick curves.
///
/// Its own text comes from a registry of fonts, which a program that also uses plotters may turn to the system's fonts. And
/// it fills a thick curve as one polygon, which leaves holes wherever that crosses itself.
pub(crate) struct Bitmap<'a>(BitMapBackend<'a>);

type Drawn<'a, T> = std::result::Result<T, DrawingErrorKind<<BitMapBackend<'a> as DrawingBackend>::ErrorType>>;

impl<'a> DrawingBackend for Bitmap<'a> {
    type ErrorType = <BitMapBackend<'a> as DrawingBackend>::ErrorType;

    fn get_size(&self) -> (u32, u32) {
        self.0.get_size()
    }

    fn ensure_prepared(&mut self) -> Drawn<'a, ()> {
        self.0.ensure_prepared()
    }

    fn present(&mut self) -> Drawn<'a, ()> {
        self.0.present()
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn<'a, ()> {
        self.0.draw_pixel(point, colour)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn<'a, ()> {
        self.0.draw_rect(from, to, style, fill)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn<'a, ()> {
        self.draw_path([from, to], style)
    }

    /// Drags a round pen along the path.
    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn<'a, ()> {
        let pen = pen(style.stroke_width());
        let mut last = None;
        for to in path {
            let from: BackendCoord = last.replace(to).unwrap_or(to);
            let [right, down] = [to.0 - from.0, to.1 - from.1];
            let steps = right.abs().max(down.abs()).max(1);
            for step in 1..=steps {
                let along = |distance: i32| (f64::from(distance) * f64::from(step) / f64::from(steps)).round() as i32;
                let centre = (from.0 + along(right), from.1 + along(down));
                for (x, y) in &pen {
                    self.0.draw_pixel((centre.0 + x, centre.1 + y), style.color())?;
                }
            }
        }
        Ok(())
    }

    /// Places a text where the SVG back end does.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn<'a, ()> {
        let em = style.size() / font::PLOTTERS_SIZE;
        let font = font::scaled(em);
        let mut along = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -0.5 * font::width(text, em),
            HPos::Right => -font::width(text, em),
        } as f32;
        let baseline = match style.anchor().v_pos {
            VPos::Top => 0.76 * em,
            VPos::Center => 0.33 * em,
            VPos::Bottom => -0.27 * em,
        } as f32;
        let mut covered = Vec::new();
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(along, baseline.round());
            along += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, cover| {
                covered.push((corner.x as i32 + right as i32, corner.y as i32 + down as i32, cover));
            });
        }
        for (right, down, cover) in covered.into_iter().filter(|pixel| pixel.2 > 0.0) {
            let (right, down) = style.transform().transform(right, down);
            self.0.draw_pixel((x + right, y + down), BackendColor { alpha: cover.min(1.0).into(), ..style.color() })?;
        }
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<'a, (u32, u32)> {
        let em = style.size() / font::PLOTTERS_SIZE;
        Ok((font::width(text, em).ceil() as u32, em.ceil() as u32))
    }
}

/// The pixels of a disc of this `width`, around its centre.
fn pen(width: u32) -> Vec<BackendCoord> {
    let width = width as i32;
    let first = -(width - 1) / 2;
    let from_centre = |index: i32| f64::from(index) - 0.5 * f64::from(width - 1);
    let square = (0..width).flat_map(|x| (0..width).map(move |y| (x, y)));
    let disc = square.filter(|&(x, y)| from_centre(x).hypot(from_centre(y)) <= 0.5 * f64::from(width));
    disc.map(|(x, y)| (first + x, first + y)).collect()
}
