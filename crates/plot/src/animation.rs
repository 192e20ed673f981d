//! Animated GIFs.

use std::collections::HashMap;

use crate::bitmap::Picture;
use crate::map::{SHADES, VIRIDIS};
use crate::{Result, drawing};

/// Hundredths of a second for a frame, and for the last one.
const DELAYS: [u16; 2] = [15, 120];

/// A GIF that shows equally large frames in a loop. It keeps them only in their compressed form.
pub(crate) struct Animation {
    encoder: gif::Encoder<Vec<u8>>,
    palette: Vec<[u8; 3]>,
    /// The nearest entry of the palette to each colour that has occurred.
    indices: HashMap<[u8; 3], u8>,
    /// The last frame. The next has only the rows in which it differs.
    shown: Vec<[u8; 3]>,
}

impl Animation {
    /// One without frames, for pictures as large as `like`.
    pub(crate) fn new(like: &Picture) -> Result<Self> {
        let greys = (0..256 - SHADES).map(|level| [(level * 255 / (255 - SHADES)) as u8; 3]);
        let palette: Vec<_> = VIRIDIS.iter().copied().chain(greys).collect();
        let width = like.width as u16;
        let height = like.height as u16;
        let mut encoder = gif::Encoder::new(Vec::new(), width, height, palette.as_flattened()).map_err(drawing)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(drawing)?;
        Ok(Self { encoder, palette, indices: HashMap::new(), shown: Vec::new() })
    }

    pub(crate) fn push(&mut self, picture: &Picture, is_last: bool) -> Result<()> {
        let nearest = |pixel: &[u8; 3]| {
            let distance = |index: &u8| {
                let entry = self.palette[usize::from(*index)];
                entry.iter().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2)).sum::<u32>()
            };
            (0..=255).min_by_key(distance).unwrap_or(0)
        };
        // A small table of recent colours spares nearly all of the hashing.
        let mut recent = [None; 1024];
        let index = |pixel: &[u8; 3]| {
            let known = &mut recent[pixel.iter().fold(0, |hash, &part| hash * 31 + usize::from(part)) % 1024];
            known.take_if(|(colour, _)| colour != pixel);
            known.get_or_insert_with(|| (*pixel, *self.indices.entry(*pixel).or_insert_with(|| nearest(pixel)))).1
        };
        let pixels = |rows: std::ops::Range<usize>| rows.start * picture.width..rows.end * picture.width;
        let differs = |&row: &usize| self.shown.get(pixels(row..row + 1)) != picture.pixels.get(pixels(row..row + 1));
        let [first, last] =
            [(0..picture.height).find(differs), (0..picture.height).rfind(differs)].map(|row| row.unwrap_or(0));
        let frame = gif::Frame {
            top: first as u16,
            width: picture.width as u16,
            height: (last + 1 - first) as u16,
            delay: DELAYS[usize::from(is_last)],
            buffer: picture.pixels[pixels(first..last + 1)].iter().map(index).collect(),
            ..gif::Frame::default()
        };
        self.shown.clone_from(&picture.pixels);
        self.encoder.write_frame(&frame).map_err(drawing)
    }

    /// The content of the file.
    pub(crate) fn finish(self) -> Result<Vec<u8>> {
        self.encoder.into_inner().map_err(drawing)
    }
}
