//! TIFF, with a page for each z.

use std::collections::HashSet;
use std::io::Cursor;
use std::path::Path;

use mixflow_npy::Element;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::sieve::{Order, Sieve};
use super::{Image, ImageRequest};
use crate::{Result, unreadable};

type Pages<'a> = Decoder<Cursor<&'a [u8]>>;

pub(super) fn read(path: &Path, request: ImageRequest) -> Result<Image> {
    if std::fs::metadata(path).map_err(unreadable)?.len() > request.most as u64 {
        return Err("is larger than there is memory for".into());
    }
    let mut bytes = std::fs::read(path).map_err(unreadable)?;
    let count = disarm(&mut bytes)?;
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (request.most, request.most);
    let mut pages = Decoder::new(Cursor::new(&bytes[..])).map_err(damaged)?.with_limits(limits);
    if let Some(stated) = stated_pages(&mut pages).filter(|&stated| stated > count) {
        return Err(format!("has {count} pages, but its description gives {stated}"));
    }
    let (width, height) = pages.dimensions().map_err(damaged)?;
    let shape = [width as usize, height as usize, count];
    let mut sieve = Sieve::new(&shape[..if count > 1 { 3 } else { 2 }], request)?;
    for page in 1..=count {
        if page > 1 {
            pages.next_image().map_err(damaged)?;
        }
        let (columns, rows) = pages.dimensions().map_err(damaged)?;
        if (columns, rows) != (width, height) {
            return Err(format!(
                "has {width} × {height} pixels on its first page, but {columns} × {rows} on page {page}"
            ));
        }
        if let Some(end) = end_of_pixels(&mut pages).filter(|&end| end > bytes.len() as u64) {
            return Err(cut_short(bytes.len(), page, end));
        }
        read_page(&mut pages, shape[0], &mut sieve)?;
    }
    sieve.finish(if count > 1 { Order::XFastest } else { Order::Picture })
}

fn read_page(pages: &mut Pages, width: usize, sieve: &mut Sieve) -> Result<()> {
    let (colour, mut pixels) = (pages.colortype().map_err(damaged)?, pages.read_image().map_err(damaged)?);
    let element = Element::named(match pixels {
        DecodingResult::U8(_) => "u1",
        DecodingResult::U16(_) => "u2",
        DecodingResult::U32(_) => "u4",
        DecodingResult::U64(_) => "u8",
        DecodingResult::I8(_) => "i1",
        DecodingResult::I16(_) => "i2",
        DecodingResult::I32(_) => "i4",
        DecodingResult::I64(_) => "i8",
        DecodingResult::F16(_) => "f2",
        DecodingResult::F32(_) => "f4",
        DecodingResult::F64(_) => "f8",
    })?;
    let buffer = pixels.as_buffer(0);
    let (bytes, samples) = (buffer.as_bytes(), if colour == ColorType::RGBA(8) { 4 } else { 3 });
    let is_grey = || bytes.chunks_exact(samples).all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]);
    match colour {
        ColorType::Gray(bits @ (1 | 2 | 4)) => {
            let bits = usize::from(bits);
            bytes.chunks_exact((width * bits).div_ceil(8)).for_each(|row| sieve.push_packed(bits, width, row));
        }
        ColorType::Gray(8 | 16 | 32 | 64) => sieve.push_bytes(element, bytes),
        ColorType::RGB(8) | ColorType::RGBA(8) if is_grey() => {
            bytes.iter().step_by(samples).for_each(|&grey| sieve.push(grey.into()));
        }
        _ => return Err("has colours or an unusual depth; save it in grey, with one value for each voxel".into()),
    }
    Ok(())
}

/// Counts the pages, and marks each as BlackIsZero if it is WhiteIsZero or has a palette. The decoder would invert the
/// one and refuse the other, but the labels are the stored values.
fn disarm(bytes: &mut [u8]) -> Result<usize> {
    const PHOTOMETRIC: u64 = 262;
    const WHITE_IS_ZERO: u64 = 0;
    const BLACK_IS_ZERO: u16 = 1;
    const PALETTE: u64 = 3;
    // The bytes of an offset, and of a directory's count of entries.
    let (is_big_endian, offset, counter) = match *bytes {
        [b'I', b'I', 42, 0, ..] => (false, 4, 2),
        [b'M', b'M', 0, 42, ..] => (true, 4, 2),
        [b'I', b'I', 43, 0, ..] => (false, 8, 8),
        [b'M', b'M', 0, 43, ..] => (true, 8, 8),
        _ => return Err("is not a TIFF".into()),
    };
    let (mut link, mut seen) = (offset, HashSet::new());
    loop {
        let page = seen.len() + 1;
        let number = |bytes: &[u8], at: u64, size: u64| {
            let end = at.saturating_add(size);
            let digits = bytes.get(at as usize..end as usize).ok_or_else(|| cut_short(bytes.len(), page, end))?;
            let append = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
            Ok::<_, String>(if is_big_endian { digits.iter().fold(0, append) } else { digits.iter().rfold(0, append) })
        };
        let directory = number(bytes, link, offset)?;
        if directory == 0 {
            return Ok(seen.len());
        }
        if !seen.insert(directory) {
            return Err("is damaged: its pages form a loop".into());
        }
        let entries = number(bytes, directory, counter)?;
        link = directory + counter;
        // An entry has a tag, a type, a count and a value.
        for _ in 0..entries {
            let value = link + 4 + offset;
            if number(bytes, link, 2)? == PHOTOMETRIC && [WHITE_IS_ZERO, PALETTE].contains(&number(bytes, value, 2)?) {
                let black = if is_big_endian { BLACK_IS_ZERO.to_be_bytes() } else { BLACK_IS_ZERO.to_le_bytes() };
                bytes[value as usize..][..2].copy_from_slice(&black);
            }
            link = value + offset;
        }
        number(bytes, link, offset)?;
    }
}

/// The number of pages that ImageJ notes in the description.
fn stated_pages(pages: &mut Pages) -> Option<usize> {
    let description = pages.get_tag_ascii_string(Tag::ImageDescription).ok()?;
    description.lines().find_map(|line| line.strip_prefix("images=")?.trim().parse().ok())
}

fn end_of_pixels(pages: &mut Pages) -> Option<u64> {
    let kinds = [[Tag::StripOffsets, Tag::StripByteCounts], [Tag::TileOffsets, Tag::TileByteCounts]];
    kinds.into_iter().find_map(|tags| {
        let [starts, lengths] = tags.map(|tag| pages.get_tag_u64_vec(tag).ok());
        starts?.into_iter().zip(lengths?).map(|(start, length)| start.saturating_add(length)).max()
    })
}

fn cut_short(length: usize, page: usize, end: u64) -> String {
    format!("is cut short: it has {length} bytes, but needs at least {end} for page {page}")
}

fn damaged(error: TiffError) -> String {
    match error {
        TiffError::UnsupportedError(cause) => format!("is a kind of TIFF that is not read: {cause}"),
        error => format!("is damaged: {error}"),
    }
}
