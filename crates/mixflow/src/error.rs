//! The library's one error, and what those of the other crates become.

use mixflow_case::CaseError;
use mixflow_curves::CurvesError;
use mixflow_dispersion::DispersionError;
use mixflow_equilibrium::EquilibriumError;
use mixflow_io::FileError;
use mixflow_permeability::PermeabilityError;
use mixflow_scheme::StepError;

/// What went wrong, in words for the user.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, a setting or the output folder cannot be used. Nothing was run, and nothing was changed.
    #[error("{0}")]
    Input(String),
    /// The computation could not go on.
    #[error("{0}")]
    Failed(String),
    /// A file could not be written. What was written before is whole.
    #[error("{0}")]
    Output(String),
}

impl From<CaseError> for Error {
    fn from(error: CaseError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<StepError> for Error {
    fn from(error: StepError) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<mixflow_model::Fault> for Error {
    fn from(fault: mixflow_model::Fault) -> Self {
        Self::Failed(format!("the state is outside the free energy's domain {fault}"))
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Write { .. } => Self::Output(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<DispersionError> for Error {
    fn from(error: DispersionError) -> Self {
        match error {
            DispersionError::NotConverged => Self::Failed(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<EquilibriumError> for Error {
    fn from(error: EquilibriumError) -> Self {
        match error {
            EquilibriumError::Meaningless(cause) => Self::Input(cause),
            EquilibriumError::NotConverged(_) => Self::Failed(error.to_string()),
        }
    }
}

impl From<PermeabilityError> for Error {
    fn from(error: PermeabilityError) -> Self {
        match error {
            PermeabilityError::NotConverged(_) => Self::Failed(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<mixflow_plot::PlotError> for Error {
    fn from(error: mixflow_plot::PlotError) -> Self {
        match error {
            mixflow_plot::PlotError::Request(cause) => Self::Input(cause),
            _ => Self::Output(error.to_string()),
        }
    }
}

impl From<CurvesError> for Error {
    fn from(error: CurvesError) -> Self {
        match error {
            CurvesError::Unusable(cause) => Self::Input(cause),
            CurvesError::Flow(error) => error.into(),
            CurvesError::File(error) => error.into(),
            CurvesError::Plot(error) => error.into(),
        }
    }
}
