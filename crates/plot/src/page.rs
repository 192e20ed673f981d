//! One self-contained HTML page. All text that goes in is escaped here.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use mixflow_io::escape;

const STYLE: &str = include_str!("page.css");
/// Turns each series into one picture with a slider. Without it, a series is a strip that scrolls.
const PLAYER: &str = include_str!("player.js");

/// A page under construction.
pub struct Page(String);

impl Page {
    /// A page that starts with its title.
    pub fn new(title: &str) -> Self {
        let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#;
        let title = escape(title);
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head>{head}<title>{title}</title>\n<style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        ))
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) {
        self.0 += &format!("<h2>{}</h2>\n", escape(text));
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", escape(text));
    }

    /// Adds a paragraph that stands out.
    pub fn warning(&mut self, text: &str) {
        self.0 += &format!("<p class=\"warning\">{}</p>\n", escape(text));
    }

    /// Adds text that keeps its lines.
    pub fn listing(&mut self, text: &str) {
        self.0 += &format!("<pre>{}</pre>\n", text.lines().map(escape).collect::<Vec<_>>().join("\n"));
    }

    /// Adds a table whose first row is its header.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        self.0 += "<table>\n";
        for (index, row) in rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cells: Vec<_> = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
            self.0 += &format!("<tr>{}</tr>\n", cells.concat());
        }
        self.0 += "</table>\n";
    }

    /// Embeds the content of a PNG or GIF file.
    pub fn image(&mut self, description: &str, file: &[u8]) {
        let kind = if file.starts_with(b"GIF") { "gif" } else { "png" };
        self.0 += &format!("<img alt=\"{}\" src=\"data:image/{kind};base64,", escape(description));
        BASE64_STANDARD.encode_string(file, &mut self.0);
        self.0 += "\">\n";
    }

    /// Starts a section of one picture in time, which is `width` pixels wide. Its heading and text come next.
    pub fn open_series(&mut self, width: usize) {
        self.0 += &format!("<section class=\"series\" style=\"width: {width}px\">\n");
    }

    /// The images from here on are its frames.
    pub fn open_frames(&mut self) {
        self.0 += "<div class=\"frames\">\n";
    }

    /// Ends the series. A reader without scripts also gets its `animation`, with that description.
    pub fn close_series(&mut self, animation: Option<(&str, &[u8])>) {
        self.0 += r#"</div><div class="player" hidden><button type="button">Play</button>"#;
        self.0 += r#"<input type="range" min="0" aria-label="Time"></div><noscript>"#;
        animation.into_iter().for_each(|(description, file)| self.image(description, file));
        self.0 += "</noscript></section>\n";
    }

    /// Gives the series so far their sliders.
    pub fn add_player(&mut self) {
        self.0 += &format!("<script>{PLAYER}</script>\n");
    }

    /// Moves the HTML so far to `out`.
    pub(crate) fn drain(&mut self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(std::mem::take(&mut self.0).as_bytes())
    }

    /// The HTML.
    pub fn finish(self) -> String {
        self.0 + "</body></html>\n"
    }
}
