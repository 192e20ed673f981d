//! One grid of the hierarchy, and what passes between it and the next coarser.

use mixflow_grid::{Domain, Fields, on_geometry};
use mixflow_solver::{Model, Stage};

use crate::coefficients::Coefficients;
use crate::smoother::Equations;
use crate::transfer::Transfer;

/// Evaluates `$body` with `$equations` bound to the level's [`Equations`] on its own geometry.
macro_rules! with_equations {
    ($level:ident, $stage:ident, |$equations:ident| $body:expr) => {
        on_geometry!($level.rhs.domain(), |geometry| {
            let $equations =
                Equations { geometry, stage: $stage, coefficients: &$level.coefficients, rhs: &$level.rhs };
            $body
        })
    };
}

/// Unknowns are ordered ρ, μ, v; the equations that go with them are those for g, r and f.
pub(crate) struct Level {
    pub(crate) coefficients: Coefficients,
    pub(crate) unknowns: Fields,
    pub(crate) rhs: Fields,
    pub(crate) is_visited_twice: bool,
    /// The smoother's prediction, or the residual.
    work: Fields,
    /// The smoother's change of μ, and the residual that it answers.
    change: Fields,
    /// To the next coarser level and back, unless this is the coarsest.
    transfer: Option<Transfer>,
}

impl Level {
    pub(crate) fn new(model: &Model, domain: Domain, transfer: Option<Transfer>) -> Self {
        let [unknowns, rhs, work] =
            std::array::from_fn(|_| Fields::staggered(domain, 2 * model.count(), model.flow_axes().len()));
        let change = Fields::in_cells(domain, 2 * model.count());
        Self {
            coefficients: Coefficients::new(model, domain),
            unknowns,
            rhs,
            is_visited_twice: false,
            work,
            change,
            transfer,
        }
    }

    pub(crate) fn coarsen_coefficients(&mut self, stage: &Stage, coarser: &mut Self) {
        self.transfer.iter_mut().for_each(|transfer| coarser.coefficients.coarsen(stage, &self.coefficients, transfer));
    }

    /// [`Level::smooth`] from zero unknowns, whatever they hold.
    pub(crate) fn smooth_from_zero(&mut self, stage: &Stage) {
        with_equations!(self, stage, |equations| self.work.update(|out| equations.predict_from_zero(out)));
        self.correct(stage, false);
    }

    /// One step of the symmetric inexact Uzawa smoother (Schöberl and Zulehner, 2003), which needs only diagonals.
    pub(crate) fn smooth(&mut self, stage: &Stage) {
        with_equations!(self, stage, |equations| self.work.update(|out| equations.predict(&self.unknowns, out)));
        self.correct(stage, true);
    }

    fn correct(&mut self, stage: &Stage, has_potential: bool) {
        with_equations!(self, stage, |equations| self.change.update(|out| equations.change_of_potential(
            &self.work,
            has_potential,
            out
        )));
        with_equations!(self, stage, |equations| self.unknowns.update(|out| equations.follow(
            &self.work,
            &self.change,
            out
        )));
    }

    pub(crate) fn restrict_residual(&mut self, stage: &Stage, coarser: &mut Self) {
        with_equations!(self, stage, |equations| self.work.update(|out| equations.residual(&self.unknowns, out)));
        self.transfer.iter_mut().for_each(|transfer| transfer.restrict(&self.work, &mut coarser.rhs));
    }

    pub(crate) fn add_correction(&mut self, coarser: &Self) {
        self.transfer.iter_mut().for_each(|transfer| transfer.add_interpolated(&coarser.unknowns, &mut self.unknowns));
    }
}
