//! `mixflow._native`. The package's interface is in `python/mixflow`, and this only carries values across.

mod analyses;
mod cases;
mod curves;
mod run;
mod simulation;
mod worker;

use std::ffi::OsString;

use mixflow::Error;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    mixflow,
    InputError,
    PyValueError,
    "The case or an argument cannot be used. Nothing was changed."
);
pyo3::create_exception!(mixflow, RunError, PyRuntimeError, "The computation could not go on, or could not be written.");

fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        // Python has arguments where the command has flags.
        Error::Input(cause) => InputError::new_err(
            cause.replace("use --force", "use force=True").replace("another --out", "another `out`"),
        ),
        other => RunError::new_err(other.to_string()),
    }
}

/// Runs a command line, and returns its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
    py.detach(|| std::panic::catch_unwind(|| mixflow::cli::main(arguments))).map_err(worker::fault)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        InputError, RunError,
        analyses::{
            envelope, equilibrium, permeability, properties, refine, saturation, saturation_envelope, stability,
            swelling,
        },
        cases::{embedded, embedded_names, read},
        command,
        curves::curves,
        run::{plot, run},
        simulation::Simulation,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
