//! The memory of a whole run, and the refusal of one that does not fit.

use mixflow_case::Case;
use mixflow_memory::memory_shortage;

use crate::{Error, solvers};

/// The program itself, its font, and the buffers of its files.
const PROCESS: f64 = 14e6;
/// What is remembered of each snapshot: its time, and the names of its files.
const SNAPSHOT: f64 = 400.0;

/// The most bytes that a run of `case` holds on the current thread pool, its report included, if that many are to be had.
pub fn of_run(case: &Case) -> Result<f64, Error> {
    let snapshots = case.output_times.as_ref().map_or(0, Vec::len);
    with_solver(case, PROCESS + SNAPSHOT * snapshots as f64 + mixflow_plot::report_memory(&case.model, snapshots))
}

/// The bytes of the fields and the solver of `case` and `more`, if that many are to be had.
pub(crate) fn with_solver(case: &Case, more: f64) -> Result<f64, Error> {
    let team = case.model.grid.team();
    let more = more + case.measurements.memory(&case.model);
    if !case.scheme.needs_solver() {
        let needed = case.memory + more;
        return match memory_shortage(team, needed) {
            Some(shortage) => {
                Err(Error::Input(format!("the run {shortage}; lower domain.cells or the number of threads")))
            }
            None => Ok(needed),
        };
    }
    let under = |method| {
        solvers::find(method, &case.model).map(|solver| case.memory + more + (solver.extra_memory)(&case.model))
    };
    let needed = under(case.solver)?;
    let Some(shortage) = memory_shortage(team, needed) else { return Ok(needed) };
    Err(Error::Input(if under("spectral").is_ok_and(|needed| memory_shortage(team, needed).is_none()) {
        format!("solver.method = \"{}\" {shortage}; use \"spectral\", or lower domain.cells", case.solver)
    } else {
        format!("the run {shortage}; lower domain.cells or the number of threads")
    }))
}

#[cfg(test)]
mod tests {
    use super::with_solver;

    #[test]
    fn the_fields_and_the_solver_must_fit_together() {
        let mut case = crate::Case::embedded("accuracy").unwrap().set("solver.method", "direct").resolve().unwrap();
        let solver = with_solver(&case, 0.0).unwrap() - case.memory;
        case.memory = mixflow_memory::available_memory(case.model.grid.team()) - solver / 2.0;
        assert!(with_solver(&case, 0.0).is_err_and(|error| error.to_string().contains("use \"spectral\"")));
        case.solver = "spectral";
        assert!(with_solver(&case, 0.0).is_ok());
    }
}
