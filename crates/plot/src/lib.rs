//! Pictures, and the pages that hold them.

mod animation;
mod body;
mod canvas;
mod chart;
mod frame;
mod map;
mod page;
mod report;
mod scale;

pub use canvas::Picture;
pub use chart::{Chart, Style};
pub use page::Page;
pub use report::{Run, report_memory};

/// Why a picture could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlotError {
    /// The drawing or its encoding failed.
    #[error("cannot draw a picture: {0}")]
    Drawing(String),
    /// What it shows could not be read.
    #[error(transparent)]
    File(#[from] mixflow_io::FileError),
    /// The caller asked for the drawing to stop.
    #[error("the drawing was stopped")]
    Stopped,
}

type Result<T> = std::result::Result<T, PlotError>;

fn drawing(error: impl std::fmt::Display) -> PlotError {
    PlotError::Drawing(error.to_string())
}
