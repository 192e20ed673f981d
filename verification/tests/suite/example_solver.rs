//! The solver that docs/solvers.md shows: GMRES, preconditioned by the stage's σ alone.

use mixflow_solver::{Gmres, Model, Preconditioner, Report, SolveError, Solver, Stage, State};

struct Plain(Gmres);

impl Solver for Plain {
    fn solve(&mut self, stage: &Stage, tolerance: f64, increment: &mut State) -> Result<Report, SolveError> {
        self.0.solve(stage, &mut OverSigma, tolerance, increment)
    }
}

struct OverSigma;

impl Preconditioner for OverSigma {
    fn apply(&mut self, stage: &Stage, residual: &State, _size: f64, out: &mut State) {
        out.clear();
        out.add_scaled(stage.sigma().recip(), residual);
    }
}

#[test]
fn it_conforms() {
    mixflow_verification::conformance::check(|model: &Model| Box::new(Plain(Gmres::new(model)))).unwrap();
}
