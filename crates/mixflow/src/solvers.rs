//! The one place that names the solvers.

use mixflow_case::{available_memory, bytes_as_text};
use mixflow_solver::{Model, Solver};
use mixflow_solver_direct::Direct;
use mixflow_solver_spectral::Spectral;

use crate::Error;

type Factory = fn(&Model) -> Box<dyn Solver>;

/// `auto` picks the first.
const SOLVERS: [(&str, Factory); 2] =
    [("spectral", |model| Box::new(Spectral::new(model))), ("direct", |model| Box::new(Direct::new(model)))];

/// The values that `solver.method` may have.
pub fn names() -> Vec<&'static str> {
    std::iter::once("auto").chain(SOLVERS.map(|(name, _)| name)).collect()
}

/// The solver that `method` stands for, with its name.
pub fn create(method: &str, model: &Model) -> Result<(&'static str, Box<dyn Solver>), Error> {
    let found = SOLVERS.into_iter().find(|(name, _)| method == "auto" || method == *name);
    let (name, factory) = found
        .ok_or_else(|| Error::Input(format!("the solver must be one of {}, not `{method}`", names().join(", "))))?;
    if name == "direct" && Direct::memory(model) > available_memory() {
        let needed = bytes_as_text(Direct::memory(model));
        return Err(Error::Input(format!(
            "solver.method = \"direct\" would need about {needed} of memory on this grid; use \"auto\""
        )));
    }
    Ok((name, factory(model)))
}
