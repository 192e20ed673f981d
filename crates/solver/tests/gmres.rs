//! GMRES on a stage whose spectrum is known.

use std::f64::consts::PI;
use std::sync::Arc;

use mixflow_energy::DoubleWell;
use mixflow_grid::{Axis, Boundary, Grid};
use mixflow_model::Component;
use mixflow_solver::{Gmres, Model, Preconditioner, Stage, State};

struct Identity;

impl Preconditioner for Identity {
    fn apply(&mut self, _: &Stage, residual: &State, _: f64, out: &mut State) {
        out.assign(residual);
    }
}

/// About c = 0 the stage is σ − 2Δ, and each cosine is a mode of it.
#[test]
fn three_modes_take_three_iterations() {
    let grid = Grid::new(&[Axis::new(16, 16.0, 0.0, Boundary::Wall)]).unwrap();
    let mut model = Model::new(grid, vec![Component::new("c")], Arc::new(DoubleWell));
    (model.flow, model.mobility[(0, 0)]) = (false, 1.0);
    let [about, mut base, mut exact, mut increment] = std::array::from_fn(|_| State::zeros(&model));
    let wavenumbers = [1.0, 5.0, 11.0].map(|mode| mode * PI / 16.0);
    base.fill(0, |_, [x, ..]| wavenumbers.iter().map(|k| (k * x).cos()).sum());
    exact.fill(0, |_, [x, ..]| wavenumbers.iter().map(|k| (k * x).cos() / (1.0 + 8.0 * (k / 2.0).sin().powi(2))).sum());

    let mut stage = Stage::new(&model);
    stage.linearise(&about).unwrap();
    stage.assemble(1.0, &base, &about, 0.0);
    let report = Gmres::new(&model).solve(&stage, &mut Identity, 1e-4, &mut increment).unwrap();
    increment.add_scaled(-1.0, &exact);
    assert!(report.iterations == 3 && increment.norm(&[1.0]) < 1e-5, "{report:?}");
}
