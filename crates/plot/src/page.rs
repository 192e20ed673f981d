//! One self-contained HTML page. All text that goes in is escaped here.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use mixflow_io::escape;

const STYLE: &str = "\
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1400px; margin: 2em auto; \
padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em } h2 { font-size: 1.2em; margin-top: 2em; border-bottom: 1px solid #ddd }
img { max-width: 100%; vertical-align: top; margin: 0 8px 8px 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 1em 0 }
th, td { text-align: left; padding: 2px 24px 2px 0; border-bottom: 1px solid #eee }
.warning { background: #fff4e0; border-left: 4px solid #d55e00; padding: 6px 12px }
pre { background: #f6f6f6; padding: 1em; overflow-x: auto }";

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
    pub(crate) fn paragraph(&mut self, text: &str) {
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

    /// Moves the HTML so far to `out`.
    pub(crate) fn drain(&mut self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(std::mem::take(&mut self.0).as_bytes())
    }

    /// The HTML.
    pub fn finish(self) -> String {
        self.0 + "</body></html>\n"
    }
}
