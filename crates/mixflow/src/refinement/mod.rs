//! The convergence of a case, from the differences between runs that halve the step or the spacing.

mod levels;

use mixflow_measure::distances;
use mixflow_model::{Model, State};
use serde::Serialize;

use self::levels::Level;
use crate::{Case, Error, memory, schemes};

/// A field whose difference is below this share of its size differs by rounding and by the solvers' tolerances alone.
const ROUNDING: f64 = 1e-12;
const LEVELS: std::ops::RangeInclusive<usize> = 2..=20;

/// What a study refines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refine {
    /// The time step.
    Time,
    /// The grid.
    Space,
    /// First the one, and then the other.
    Both,
}

impl Refine {
    /// What the flags `--time` and `--space` ask for. Neither is as both.
    #[doc(hidden)]
    pub fn of_flags(time: bool, space: bool) -> Self {
        match (time, space) {
            (true, false) => Self::Time,
            (false, true) => Self::Space,
            _ => Self::Both,
        }
    }
}

/// The result of [`refine`].
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Refinement {
    /// The convergence in time, if that was studied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Convergence>,
    /// That in space.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub space: Option<Convergence>,
    /// What is doubtful in the case or in the study.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// How the last state changes from each run to the next finer one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Convergence {
    /// For each run: its step, or its number of cells along x.
    pub level: Vec<f64>,
    /// What `difference` is of: `composition`, or `velocity` if the composition does not differ.
    pub quantity: &'static str,
    /// For each run but the first: the L² norm of its difference from the run before.
    pub difference: Vec<f64>,
    /// For each difference but the first: log₂ of the one before over it. There is none where one is zero.
    pub order: Vec<Option<f64>>,
    /// The same for each component, and for the velocity.
    pub fields: Vec<FieldConvergence>,
}

/// One field of a [`Convergence`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FieldConvergence {
    /// The component's name, or `u` for the velocity that the scheme holds.
    pub name: String,
    /// As [`Convergence::difference`].
    pub difference: Vec<f64>,
    /// As [`Convergence::order`].
    pub order: Vec<Option<f64>>,
}

/// Runs `case` to its end at so many `levels`, of which its own step or grid is the coarsest. It writes no files.
pub fn refine(case: &Case, what: Refine, levels: usize) -> Result<Refinement, Error> {
    Refinement::of(case, what, levels, &mut |_, _| ())
}

/// Is told at each step which run is under way, and the share of it that is done.
type Progress<'a> = &'a mut (dyn FnMut(&str, f64) + Send);

impl Refinement {
    /// [`refine`], with a report of its progress.
    #[doc(hidden)]
    pub fn of(case: &Case, what: Refine, count: usize, progress: Progress) -> Result<Self, Error> {
        if !LEVELS.contains(&count) {
            return Err(Error::Input(format!("a refinement takes from 2 to 20 levels, not {count}")));
        }
        let coarsest = case.resolve()?;
        coarsest.output_times.clone()?;
        let mut found = Self { warnings: coarsest.warnings.clone(), ..Self::default() };
        if coarsest.ending.is_some() {
            found.warnings.push("time.stop_when is not heeded, since all runs are compared at time.end".into());
        }
        let mut grids = Vec::new();
        if what != Refine::Time {
            grids = levels::in_space(case, &coarsest, count);
            // A grid that cannot be used is refused before any time is spent.
            for level in &grids {
                level.resolve()?;
            }
            if coarsest.resolved.contains("noise(") {
                found.warnings.push("noise() differs from grid to grid, so the runs in space cannot converge".into());
            }
        }
        if what != Refine::Space {
            let steps = levels::in_time(case, &coarsest, count, progress)?;
            found.time = Some(study(&coarsest.model, &steps, progress)?);
        }
        if !grids.is_empty() {
            found.space = Some(study(&coarsest.model, &grids, progress)?);
        }
        Ok(found)
    }
}

impl Level {
    /// The checked case, if it fits in memory.
    fn resolve(&self) -> Result<mixflow_case::Case, Error> {
        let case = self.case.resolve().map_err(|error| self.blame(error))?;
        memory::with_solver(&case, 0.0).map_err(|error| self.blame(error))?;
        Ok(case)
    }

    /// The last state, and the number of steps that led to it.
    fn run(&self, progress: Progress) -> Result<(State, usize), Error> {
        let case = self.resolve()?;
        let end = case.output_times.clone()?.last().copied().unwrap_or(0.0);
        let mut stepper = schemes::Setup::of(&case, None).start(None, case.initial.clone())?.stepper;
        // From inside the pool, the many short parallel loops of a step start without waking a thread.
        rayon::scope(|_| {
            while stepper.record().time < end {
                let time = stepper.step(end).map_err(|error| self.blame(error.into()))?.time;
                progress(&self.label, time / end);
            }
            Ok((stepper.state().clone(), stepper.record().step))
        })
    }

    /// Says in an `error` which run it comes from.
    fn blame(&self, error: Error) -> Error {
        match error {
            Error::Input(cause) => Error::Input(format!("the run {} cannot be made: {cause}", self.label)),
            other => Error::Failed(format!("the run {} failed: {other}", self.label)),
        }
    }
}

/// Runs each of the `levels`. `model` is the first one's.
fn study(model: &Model, levels: &[Level], progress: Progress) -> Result<Convergence, Error> {
    let layout = model.layout();
    let components = &model.components[..layout.composition().len()];
    let mut names: Vec<_> = components.iter().map(|component| component.name.clone()).collect();
    if model.flow {
        names.push("u".into());
    }
    // A row of distances between fields becomes a row of those between the quantities of these names.
    let by_name = |distances: Vec<f64>| {
        let densities = distances.iter().zip(components).map(|(distance, own)| distance / own.molar_mass);
        let velocity = model.flow.then(|| length(&distances[layout.velocities()]));
        densities.chain(velocity).collect::<Vec<_>>()
    };
    let (mut coarse, _) = levels[0].run(progress)?;
    let sizes = by_name(distances(&coarse, &State::zeros(model)));
    let mut rows = Vec::new();
    for level in &levels[1..] {
        let (fine, _) = level.run(progress)?;
        rows.push(by_name(distances(&coarse, &fine)));
        coarse = fine;
    }

    let mut fields = Vec::new();
    for (column, name) in names.into_iter().enumerate() {
        let difference: Vec<_> = rows.iter().map(|row| row[column]).collect();
        fields.push(FieldConvergence { name, order: orders(&difference), difference });
    }
    let composition = 0..components.len();
    let is_unchanged = length(&rows[0][composition.clone()]) <= ROUNDING * length(&sizes[composition.clone()]);
    let (quantity, columns) = if is_unchanged && model.flow {
        ("velocity", composition.end..fields.len())
    } else {
        ("composition", composition)
    };
    let difference: Vec<_> = rows.iter().map(|row| length(&row[columns.clone()])).collect();
    let level = levels.iter().map(|level| level.parameter).collect();
    Ok(Convergence { level, quantity, order: orders(&difference), difference, fields })
}

fn length(vector: &[f64]) -> f64 {
    vector.iter().map(|part| part * part).sum::<f64>().sqrt()
}

fn orders(differences: &[f64]) -> Vec<Option<f64>> {
    let orders = differences.windows(2).map(|pair| (pair[0] / pair[1]).log2());
    orders.map(|order| order.is_finite().then_some(order)).collect()
}
