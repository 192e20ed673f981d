//! A bitmap with labelled axes on it, in the coordinates of the finished picture.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::scale::Scale;
use crate::{Result, drawing};

/// Pictures are drawn this many times larger and then averaged down, which smooths their lines.
const OVERSAMPLING: usize = 2;
const FONT: &str = "mixflow";
pub(crate) const INK: RGBColor = RGBColor(40, 40, 40);
pub(crate) const FAINT: RGBColor = RGBColor(226, 226, 226);
/// It is no shade of any colour scale, and is one of an animation's greys.
pub(crate) const SOLID: RGBColor = RGBColor(176, 176, 176);

/// A point of the picture, from its upper left corner.
pub(crate) type Pixel = (f64, f64);

/// An RGB bitmap.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// A white picture with what `paint` draws on it.
    pub(crate) fn paint(width: usize, height: usize, paint: impl FnOnce(&Canvas) -> Result<()>) -> Result<Self> {
        static REGISTER: std::sync::Once = std::sync::Once::new();
        // Were the font not valid, drawing the first text would say so.
        REGISTER.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
        let (wide, tall) = (width * OVERSAMPLING, height * OVERSAMPLING);
        let mut large = vec![[255; 3]; wide * tall];
        paint(&Canvas(
            BitMapBackend::with_buffer(large.as_flattened_mut(), (wide as u32, tall as u32)).into_drawing_area(),
        ))?;
        let average = |pixel: usize| {
            let corner = (pixel / width * wide + pixel % width) * OVERSAMPLING;
            let samples = (0..OVERSAMPLING).flat_map(|row| &large[corner + row * wide..][..OVERSAMPLING]);
            let sums = samples.fold([0; 3], |sums, sample| {
                std::array::from_fn(|channel| sums[channel] + usize::from(sample[channel]))
            });
            sums.map(|sum: usize| (sum / OVERSAMPLING.pow(2)) as u8)
        };
        Ok(Self { width, height, pixels: (0..width * height).map(average).collect() })
    }

    /// Pictures in a row.
    pub fn side_by_side(pictures: &[Self]) -> Self {
        let height = pictures.iter().map(|picture| picture.height).min().unwrap_or(0);
        let row = |row: usize| {
            pictures.iter().flat_map(move |picture| &picture.pixels[row * picture.width..][..picture.width])
        };
        Self {
            width: pictures.iter().map(|picture| picture.width).sum(),
            height,
            pixels: (0..height).flat_map(row).copied().collect(),
        }
    }

    /// The content of a PNG file.
    pub fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()))
            .map_err(drawing)?;
        Ok(bytes)
    }
}

pub(crate) struct Canvas<'a>(DrawingArea<BitMapBackend<'a>, Shift>);

fn enlarge((x, y): Pixel) -> (i32, i32) {
    ((x * OVERSAMPLING as f64).round() as i32, (y * OVERSAMPLING as f64).round() as i32)
}

/// Which point of a text is put at the given place.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Left,
    Middle,
    Right,
    /// The middle of a text that reads upwards.
    Upright,
}

impl Canvas<'_> {
    pub(crate) fn line(&self, points: &[Pixel], colour: RGBColor, width: f64) -> Result<()> {
        let style = colour.stroke_width((width * OVERSAMPLING as f64) as u32);
        let mut points: Vec<_> = points.iter().copied().map(enlarge).collect();
        points.dedup();
        // Segment by segment, because a thick path grows spikes at its sharp corners.
        points.windows(2).try_for_each(|ends| self.0.draw(&PathElement::new(ends, style))).map_err(drawing)
    }

    pub(crate) fn dot(&self, centre: Pixel, colour: RGBColor, radius: f64) -> Result<()> {
        self.0
            .draw(&Circle::new(enlarge(centre), (radius * OVERSAMPLING as f64) as u32, colour.filled()))
            .map_err(drawing)
    }

    pub(crate) fn fill(&self, corners: [Pixel; 2], colour: RGBColor) -> Result<()> {
        self.0.draw(&Rectangle::new(corners.map(enlarge), colour.filled())).map_err(drawing)
    }

    /// Draws a line of text, cut short if it is longer than `room` characters.
    pub(crate) fn text(&self, text: &str, place: Pixel, size: f64, anchor: Anchor, room: usize) -> Result<()> {
        let ellipsis = text.chars().nth(room).map(|_| '…');
        let text: String =
            text.chars().take(room).map(|next| if next.is_control() { ' ' } else { next }).chain(ellipsis).collect();
        let (along, turn) = match anchor {
            Anchor::Left => (HPos::Left, FontTransform::None),
            Anchor::Middle => (HPos::Center, FontTransform::None),
            Anchor::Right => (HPos::Right, FontTransform::None),
            Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        let style = (FONT, size * OVERSAMPLING as f64)
            .into_font()
            .transform(turn)
            .color(&INK)
            .pos(Pos::new(along, VPos::Center));
        self.0.draw_text(&text, &style, enlarge(place)).map_err(drawing)
    }
}

/// The rectangle of a picture that data is drawn in.
pub(crate) struct Frame {
    pub(crate) x: Scale,
    pub(crate) y: Scale,
    pub(crate) corner: Pixel,
    pub(crate) size: Pixel,
}

pub(crate) const LABEL_SIZE: f64 = 14.0;
/// About the width of a character of that size.
pub(crate) const CHARACTER: f64 = 7.7;

impl Frame {
    /// A frame of this `size`, with room above it for a title and to its left for the labels of `y`.
    pub(crate) fn new(x: Scale, y: Scale, size: Pixel) -> Self {
        Self { x, y, corner: (34.0 + label_width(y), 38.0), size }
    }

    /// The size of a picture that has the frame, its labels, and `more` to its right.
    pub(crate) fn picture_size(&self, more: f64) -> (usize, usize) {
        ((self.corner.0 + self.size.0 + more) as usize, (self.corner.1 + self.size.1 + 50.0) as usize)
    }

    /// The pixel at fractions of the way rightwards and upwards.
    pub(crate) fn at(&self, right: f64, up: f64) -> Pixel {
        (self.corner.0 + right * self.size.0, self.corner.1 + (1.0 - up) * self.size.1)
    }

    /// The pixel of a data point, if it can be shown.
    pub(crate) fn place(&self, (x, y): (f64, f64)) -> Option<Pixel> {
        let (right, up) = (self.x.fraction(x), self.y.fraction(y));
        (right.is_finite() && up.is_finite()).then(|| self.at(right.clamp(0.0, 1.0), up.clamp(0.0, 1.0)))
    }

    pub(crate) fn draw_grid(&self, canvas: &Canvas) -> Result<()> {
        let upright = self.x.ticks().into_iter().map(|(x, _)| [0.0, 1.0].map(|up| self.at(self.x.fraction(x), up)));
        let level = self.y.ticks().into_iter().map(|(y, _)| [0.0, 1.0].map(|right| self.at(right, self.y.fraction(y))));
        upright.chain(level).try_for_each(|ends| canvas.line(&ends, FAINT, 1.0))
    }

    /// Draws the outline, the ticks, and the title and the two axis labels.
    pub(crate) fn draw_axes(&self, canvas: &Canvas, [title, x_label, y_label]: [&str; 3]) -> Result<()> {
        canvas.line(
            &[(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)].map(|(right, up)| self.at(right, up)),
            INK,
            1.0,
        )?;
        let (across, upwards) = (self.x.ticks(), self.y.ticks());
        let every = |ticks: usize, each: f64, room: f64| (ticks as f64 * each / (room + each)).ceil().max(1.0) as usize;
        for (x, label) in across.iter().step_by(every(across.len(), label_width(self.x) + 14.0, self.size.0)) {
            let (x, y) = self.at(self.x.fraction(*x), 0.0);
            canvas.line(&[(x, y), (x, y + 4.0)], INK, 1.0)?;
            canvas.text(label, (x, y + 15.0), LABEL_SIZE, Anchor::Middle, 24)?;
        }
        for (y, label) in upwards.iter().step_by(every(upwards.len(), 24.0, self.size.1)) {
            let (x, y) = self.at(0.0, self.y.fraction(*y));
            canvas.line(&[(x, y), (x - 4.0, y)], INK, 1.0)?;
            canvas.text(label, (x - 8.0, y), LABEL_SIZE, Anchor::Right, 24)?;
        }
        let (middle, bottom) = (self.at(0.5, 0.5), self.at(0.0, 0.0).1);
        canvas.text(title, (self.corner.0, 18.0), 17.0, Anchor::Left, (self.size.0 / 8.5) as usize + 8)?;
        canvas.text(x_label, (middle.0, bottom + 36.0), LABEL_SIZE + 1.0, Anchor::Middle, 50)?;
        canvas.text(y_label, (13.0, middle.1), LABEL_SIZE + 1.0, Anchor::Upright, 40)
    }
}

/// The width of the longest label of a scale.
pub(crate) fn label_width(scale: Scale) -> f64 {
    CHARACTER * scale.ticks().iter().map(|(_, label)| label.len()).max().unwrap_or(0) as f64
}
