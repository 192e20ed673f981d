//! A core analysis: the capillary pressure, the trapping and the relative permeabilities of a sample, and their files.
//!
//! `mixflow-quasistatic` moves the fluids, and `mixflow-permeability` solves the flow in each of them.

mod analysis;
mod doubts;
mod flows;
mod output;
mod progress;
mod report;
mod results;
mod swof;

pub use analysis::{Analysis, Hooks, memory};
use mixflow_io::FileError;
use mixflow_permeability::PermeabilityError;
use mixflow_plot::PlotError;
pub use progress::Progress;
pub use results::{Branch, Curves, Ganglion};

/// Why there are no curves.
#[derive(Debug, thiserror::Error)]
pub enum CurvesError {
    /// The sample, or the folder that is resumed, cannot be used.
    #[error("{0}")]
    Unusable(String),
    /// A flow could not be solved.
    #[error(transparent)]
    Flow(#[from] PermeabilityError),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// The report could not be drawn.
    #[error(transparent)]
    Plot(#[from] PlotError),
}

type Result<T> = std::result::Result<T, CurvesError>;
