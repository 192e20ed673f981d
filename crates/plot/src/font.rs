//! The font that is built in, so that no system library is needed.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont};

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the font that is built in is valid"));

/// What an SVG asks its reader for: that font, or one of much the same widths.
pub(crate) const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// The size that plotters is given, over the font's size in em.
pub(crate) const PLOTTERS_SIZE: f64 = 1.24;

/// The font at the size of one `em`.
pub(crate) fn scaled(em: f64) -> PxScaleFont<&'static FontRef<'static>> {
    let font = &*FONT;
    font.as_scaled(em as f32 * font.height_unscaled() / font.units_per_em().unwrap_or(1.0))
}

/// The length of a line of `text`.
pub(crate) fn width(text: &str, em: f64) -> f64 {
    let font = scaled(em);
    text.chars().map(|letter| f64::from(font.h_advance(font.glyph_id(letter)))).sum()
}

/// A user's `text` as one line, which is cut short if it is longer than `room`.
pub(crate) fn fit(text: &str, em: f64, room: f64) -> String {
    let is_unwritable = |letter: char| letter.is_control() || ('\u{fffe}'..='\u{ffff}').contains(&letter);
    let line = text.replace(is_unwritable, " ");
    if width(&line, em) <= room {
        return line;
    }
    let mut kept = String::new();
    let mut left = room - width("…", em);
    for letter in line.chars() {
        left -= width(letter.encode_utf8(&mut [0; 4]), em);
        if left < 0.0 {
            break;
        }
        kept.push(letter);
    }
    kept + "…"
}

/// Whether a text can be read in a picture. The font lacks many scripts, and its letters go singly from left to right.
pub(crate) fn is_legible(text: &str) -> bool {
    let is_plain = |next: char| matches!(next, ..'\u{590}' | '\u{10a0}'..'\u{1100}' | '\u{1d00}'..'\u{2c80}');
    text.chars().all(|next| next.is_control() || (is_plain(next) && FONT.glyph_id(next).0 != 0))
}
