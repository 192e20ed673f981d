//! Animated GIFs.

use std::collections::HashMap;

use crate::map::{SHADES, shade};
use crate::{Picture, Result, drawing};

/// Hundredths of a second for a frame, and for the last one.
const DELAYS: [u16; 2] = [15, 120];

/// The content of a GIF file that shows equally large `frames` in a loop.
pub(crate) fn gif(frames: &[Picture]) -> Result<Vec<u8>> {
    let greys = (0..256 - SHADES).map(|level| [(level * 255 / (255 - SHADES)) as u8; 3]);
    let palette: Vec<_> = (0..SHADES).map(shade).chain(greys).collect();
    let mut indices = HashMap::new();
    let mut index = |pixel: &[u8; 3]| {
        let distance = |index: &u8| {
            palette[usize::from(*index)].iter().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2)).sum::<u32>()
        };
        *indices.entry(*pixel).or_insert_with(|| (0..=255).min_by_key(distance).unwrap_or(0))
    };
    let (width, height) = frames.first().map_or((0, 0), |first| (first.width as u16, first.height as u16));
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, palette.as_flattened()).map_err(drawing)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(drawing)?;
    for (number, picture) in frames.iter().enumerate() {
        let (buffer, delay) =
            (picture.pixels.iter().map(&mut index).collect(), DELAYS[usize::from(number + 1 == frames.len())]);
        encoder.write_frame(&gif::Frame { width, height, delay, buffer, ..gif::Frame::default() }).map_err(drawing)?;
    }
    encoder.into_inner().map_err(drawing)
}
