//! `solver.method = "auto"`: for each stage, the preconditioner that its coefficients call for.

use mixflow_solver::{Gmres, Model, Report, SolveError, Solver, Stage, State};
use mixflow_solver_multigrid::Cycle;
use mixflow_solver_spectral::SpectralInverse;

/// A multigrid iteration costs about three spectral ones, and saves more than that from this contrast on.
const CONTRAST: f64 = 8.0;

pub(crate) struct Auto {
    gmres: Gmres,
    spectral: SpectralInverse,
    multigrid: Cycle,
}

impl Auto {
    pub(crate) fn new(model: &Model) -> Self {
        Self { gmres: Gmres::new(model), spectral: SpectralInverse::new(model), multigrid: Cycle::new(model) }
    }

    fn solve_by(
        &mut self,
        multigrid: bool,
        stage: &Stage,
        tolerance: f64,
        increment: &mut State,
    ) -> Result<Report, SolveError> {
        if multigrid {
            self.multigrid.prepare(stage);
            return self.gmres.solve(stage, &mut self.multigrid, tolerance, increment);
        }
        self.gmres.solve(stage, &mut self.spectral, tolerance, increment)
    }
}

impl Solver for Auto {
    fn solve(&mut self, stage: &Stage, tolerance: f64, increment: &mut State) -> Result<Report, SolveError> {
        self.spectral.prepare(stage, tolerance);
        let multigrid = self.spectral.contrast(stage) > std::env::var("CT").map_or(CONTRAST, |v| v.parse().unwrap());
        let wasted = match self.solve_by(multigrid, stage, tolerance, increment) {
            Err(SolveError::NotConverged(report)) => report.iterations,
            outcome => return outcome,
        };
        increment.clear();
        let in_all = |report: Report| Report::new(wasted + report.iterations, report.error);
        match self.solve_by(!multigrid, stage, tolerance, increment) {
            Err(SolveError::NotConverged(report)) => Err(SolveError::NotConverged(in_all(report))),
            outcome => outcome.map(in_all),
        }
    }
}
