//! The one place that names the crates of the time schemes.

use mixflow_case::Case;
use mixflow_model::{Model, State};
use mixflow_scheme::{Record, Scheme, Stepper};
use mixflow_solver::Solver;
use mixflow_stepper::Implicit;

use crate::Error;
use crate::solvers::{self, Custom};

/// What a run's summary calls the solver of the projection scheme's pressure.
pub const PROJECTION_SOLVER: &str = "multigrid";

/// How a model is to be advanced.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    /// What is solved.
    pub model: &'a Model,
    /// The scheme and its settings.
    pub scheme: Scheme,
    /// The value of `solver.method`, for a scheme that needs a linear solver.
    pub solver: &'a str,
    /// That solver's relative tolerance.
    pub solver_tolerance: f64,
    /// What makes the solver instead, if a program supplies its own.
    pub custom: Option<&'a Custom<'a>>,
}

/// A stepper that is ready for its first step.
pub struct Started {
    /// The stepper.
    pub stepper: Stepper,
    /// The name of its solver in a run's summary.
    pub solver: &'static str,
}

/// A stepper at the start of `case`, whose records have what that asks to be measured.
pub(crate) fn start(case: &Case, custom: Option<&Custom>) -> Result<Started, Error> {
    let Started { stepper, solver } = Setup::of(case, custom).start(None, case.initial.clone())?;
    Ok(Started { stepper: case.measurements.attach(&case.model, stepper)?, solver })
}

impl<'a> Setup<'a> {
    /// The setup that `case` asks for.
    pub fn of(case: &'a Case, custom: Option<&'a Custom<'a>>) -> Self {
        Self {
            model: &case.model,
            scheme: case.scheme,
            solver: case.solver,
            solver_tolerance: case.solver_tolerance,
            custom,
        }
    }

    /// Starts from `initial`, at time zero or else at the time of a `record`, whose counts and totals go on.
    pub fn start(self, record: Option<Record>, initial: State) -> Result<Started, Error> {
        self.start_with(record, initial, None)
    }

    /// The same, where what enters by default is taken from an `earlier` state if there is one.
    pub(crate) fn start_with(
        self,
        record: Option<Record>,
        initial: State,
        earlier: Option<&State>,
    ) -> Result<Started, Error> {
        let model = self.model;
        let is_first = record.is_none();
        let record = record.unwrap_or_else(|| Record::new(model));
        match self.scheme {
            Scheme::EqCn { .. } | Scheme::FixedBdf2 { .. } | Scheme::Bdf2 { .. } => {
                let (name, solver) = self.linear_solver()?;
                let mut scheme = Implicit::start(record, model, initial, self.scheme, solver, self.solver_tolerance)?;
                if let Some(earlier) = earlier {
                    scheme.take_inflow_from(earlier);
                }
                Ok(Started { stepper: Stepper::of(scheme), solver: name })
            }
            Scheme::Projection { max_step } => {
                let settings = mixflow_projection::Settings { max_step, is_initial_state: is_first, earlier };
                Ok(Started {
                    stepper: mixflow_projection::start(record, model, initial, settings)?,
                    solver: PROJECTION_SOLVER,
                })
            }
        }
    }

    /// The solver of the stages, and its name.
    fn linear_solver(self) -> Result<(&'static str, Box<dyn Solver>), Error> {
        if let Some(create) = self.custom {
            return Ok(("custom", create(self.model)));
        }
        let choice = solvers::find(self.solver, self.model)?;
        Ok((choice.name, (choice.create)(self.model)))
    }
}
