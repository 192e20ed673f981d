//! Animated GIFs.

use std::collections::HashMap;

use crate::map::{SHADES, shade};
use crate::{Picture, Result, drawing};

/// Hundredths of a second for a frame, and for the last one.
const DELAYS: [u16; 2] = [15, 120];

/// A GIF that shows equally large frames in a loop. It keeps them only in their compressed form.
pub(crate) struct Animation {
    encoder: gif::Encoder<Vec<u8>>,
    palette: Vec<[u8; 3]>,
    /// The nearest entry of the palette to each colour that has occurred.
    indices: HashMap<[u8; 3], u8>,
}

impl Animation {
    /// One without frames, for pictures as large as `like`.
    pub(crate) fn new(like: &Picture) -> Result<Self> {
        let greys = (0..256 - SHADES).map(|level| [(level * 255 / (255 - SHADES)) as u8; 3]);
        let palette: Vec<_> = (0..SHADES).map(shade).chain(greys).collect();
        let (width, height) = (like.width as u16, like.height as u16);
        let mut encoder = gif::Encoder::new(Vec::new(), width, height, palette.as_flattened()).map_err(drawing)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(drawing)?;
        Ok(Self { encoder, palette, indices: HashMap::new() })
    }

    pub(crate) fn push(&mut self, picture: &Picture, is_last: bool) -> Result<()> {
        let index = |pixel: &[u8; 3]| {
            let distance = |index: &u8| {
                let entry = self.palette[usize::from(*index)];
                entry.iter().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2)).sum::<u32>()
            };
            *self.indices.entry(*pixel).or_insert_with(|| (0..=255).min_by_key(distance).unwrap_or(0))
        };
        let (width, height) = (picture.width as u16, picture.height as u16);
        let (buffer, delay) = (picture.pixels.iter().map(index).collect(), DELAYS[usize::from(is_last)]);
        self.encoder.write_frame(&gif::Frame { width, height, delay, buffer, ..gif::Frame::default() }).map_err(drawing)
    }

    /// The content of the file.
    pub(crate) fn finish(self) -> Result<Vec<u8>> {
        self.encoder.into_inner().map_err(drawing)
    }
}
