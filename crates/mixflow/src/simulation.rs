//! A case that is stepped in memory.

use mixflow_energy::Order;
use mixflow_grid::{AXIS_NAMES, Fields};
use mixflow_model::{Bulk, Model, State};
use mixflow_scheme::{Stepper, history_columns};
use mixflow_solver::Solver;
use ndarray::ArrayD;

use crate::schemes::{self, Setup};
use crate::solvers::Custom;
use crate::{Case, Error, Record, Snapshot, memory};

/// A case that is solved in memory, and writes no files. It works on the current rayon thread pool.
pub struct Simulation {
    case: mixflow_case::Case,
    stepper: Stepper,
    solver: Option<Custom<'static>>,
}

impl Simulation {
    /// Checks `case`, and starts at time zero.
    pub fn new(case: &Case) -> Result<Self, Error> {
        Self::start(case, None)
    }

    /// The same, under the solver that `create` makes, whatever `solver.method` says. Only `bdf2` and `eq-cn` can use
    /// it, so two immiscible fluids then take `bdf2` by default.
    pub fn with_solver<S: Solver + 'static>(
        case: &Case,
        create: impl Fn(&Model) -> S + Send + 'static,
    ) -> Result<Self, Error> {
        Self::start(case, Some(Box::new(move |model| Box::new(create(model)))))
    }

    fn start(case: &Case, solver: Option<Custom<'static>>) -> Result<Self, Error> {
        let mut case = case.clone();
        case.input.has_own_solver = solver.is_some();
        let mut case = case.resolve()?;
        case.warnings.extend(mixflow_scales::scaling_notice(&case.model));
        memory::with_solver(&case, 0.0)?;
        Ok(Self { stepper: schemes::start(&case, solver.as_ref())?.stepper, case, solver })
    }

    /// Steps to exactly `time`, whatever `time.end` and `time.stop_when` say. After an error the simulation still holds its
    /// last good state.
    pub fn advance(&mut self, time: f64) -> Result<(), Error> {
        self.check_ahead(time)?;
        // From inside the pool, the many short parallel loops of a step start without waking a thread.
        Ok(rayon::scope(|_| self.stepper.advance(time))?)
    }

    /// Takes the next of the steps that [`Simulation::advance`] would take to `until`, if any is left.
    pub fn step(&mut self, until: f64) -> Result<&Record, Error> {
        self.check_ahead(until)?;
        if self.record().time < until {
            rayon::scope(|_| self.stepper.step(until).map(drop))?;
        }
        Ok(self.record())
    }

    fn check_ahead(&self, time: f64) -> Result<(), Error> {
        if (self.record().time..f64::INFINITY).contains(&time) {
            return Ok(());
        }
        Err(Error::Input(format!("cannot advance from t = {} to t = {time}", self.record().time)))
    }

    /// What was measured at the last step.
    pub fn record(&self) -> &Record {
        self.stepper.record()
    }

    /// The same, under the names of the history's columns.
    #[doc(hidden)]
    pub fn row(&self) -> Vec<(String, Option<f64>)> {
        history_columns(&self.case.model, self.record())
    }

    /// What is doubtful in the case.
    pub fn warnings(&self) -> &[String] {
        &self.case.warnings
    }

    /// The current fields.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        Ok(Snapshot::from_observed(&self.case.model, &self.stepper.observe()?))
    }

    /// Takes the `density`, or of immiscible fluids the `fraction`, and the `velocity` of a snapshot that was changed. The
    /// scheme starts afresh from those, at the current time. What enters through an opening stays as it was. After an
    /// error nothing has changed.
    pub fn set_state(&mut self, snapshot: &Snapshot) -> Result<(), Error> {
        let state = state_of(&self.case.model, snapshot, self.record().time)?;
        let setup = Setup::of(&self.case, self.solver.as_ref());
        let started = setup.start_with(Some(self.record().clone()), state, Some(&self.case.initial));
        let stepper = started.map_err(|error| Error::Input(format!("the state cannot be used: {error}")))?.stepper;
        self.stepper = self.case.measurements.attach(&self.case.model, stepper)?;
        Ok(())
    }
}

/// The state that a `snapshot` describes, if it fits the model at this `time`.
fn state_of(model: &Model, snapshot: &Snapshot, time: f64) -> Result<State, Error> {
    let check = |name: &str, values: &ArrayD<f64>, shape: &[usize]| match values.shape() {
        own if own != shape => Err(Error::Input(format!("{name} has the shape {own:?}, but must have {shape:?}"))),
        _ if values.iter().any(|value| !value.is_finite()) => Err(Error::Input(format!("{name} is not finite"))),
        _ => Ok(()),
    };
    let grid = &model.grid;
    let count = model.count();
    let physics = model.physics();
    let composition = physics.composition_in(snapshot);
    check(&format!("the {}", physics.labels().quantity), composition, &[vec![count], grid.shape()].concat())?;
    let mut state = State::zeros(model);
    physics.set_composition(model, composition, &mut state).map_err(|reason| Error::Input(reason.into()))?;
    Bulk::at_time(model, &state, Order::Hessian, time)
        .map_err(|fault| Error::Input(format!("the state is outside the free energy's domain {fault}")))?;
    if !model.flow {
        return Ok(state);
    }
    let mut velocity = Fields::staggered(model.domain(), 0, grid.dimensions());
    for axis in grid.axes() {
        let name = format!("the velocity along {}", AXIS_NAMES[axis.index]);
        let values = snapshot.velocity.get(axis.index).ok_or_else(|| Error::Input(format!("{name} is missing")))?;
        check(&name, values, &grid.shape_at(velocity.places()[axis.index]))?;
        velocity.set_array(axis.index, Some(values.view()));
    }
    model.set_velocity(&mut state, &velocity);
    Ok(state)
}
