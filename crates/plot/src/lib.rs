//! Charts, maps and views of a box, drawn by plotters as PNG or SVG; and the pages that hold them.
//!
//! Sizes are in *points*, which are the pixels of a figure at its natural size.

mod animation;
mod axis;
mod bitmap;
mod body;
mod chart;
mod figure;
mod font;
mod frame;
mod map;
mod page;
mod report;
mod sample;
mod scale;
mod sheet;

pub use axis::Label;
pub use chart::{Chart, Style};
pub use figure::{Figure, Format, Size};
pub use page::Page;
pub use report::{Plotted, Run, report_memory};
pub use sample::FluidInSample;

/// Why a picture could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlotError {
    /// The drawing or its encoding failed.
    #[error("cannot draw a picture: {0}")]
    Drawing(String),
    /// What was asked for is not there to be drawn.
    #[error("{0}")]
    Request(String),
    /// What it shows could not be read.
    #[error(transparent)]
    File(#[from] mixflow_io::FileError),
    /// The caller asked for the drawing to stop.
    #[error("the drawing was stopped")]
    Stopped,
}

impl<E: std::error::Error + Send + Sync> From<plotters::drawing::DrawingAreaErrorKind<E>> for PlotError {
    fn from(error: plotters::drawing::DrawingAreaErrorKind<E>) -> Self {
        drawing(error)
    }
}

type Result<T> = std::result::Result<T, PlotError>;

fn drawing(error: impl std::fmt::Display) -> PlotError {
    PlotError::Drawing(error.to_string())
}
