//! Why a step could not be taken, and what to change.

use mixflow_assembly::Unsound;
use mixflow_model::{Fault, Model, brief};
use mixflow_scheme::StepError;
use mixflow_solver::SolveError;

const UNSOUND_ADVICE: &str = "Give its expressions a value at every place, time and density that can arise. If the densities had \
    begun to blow up, lower time.step";

/// Why one try at a step was not accepted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{cause} {0}", cause = domain_cause(.0))]
    Domain(Fault),
    #[error("h + shift is not positive {0}")]
    Shift(Fault),
    #[error("{0} is not finite")]
    Unsound(String),
    #[error(transparent)]
    Solver(#[from] SolveError),
    #[error("the run diverged: nothing drives it, yet its energy rose from {} to {}", brief(*.0), brief(*.1))]
    Diverged(f64, f64),
    #[error("Newton's corrections to {0} did not settle {1}")]
    Unconverged(String, Fault),
    #[error("{0} changed faster than the tolerance allows {1}")]
    Inaccurate(String, Fault),
    #[error("the energy rose, with the largest error in {0} {1}")]
    EnergyRose(String, Fault),
}

fn domain_cause(fault: &Fault) -> &'static str {
    if fault.is_emptied { "the total mass density fell to zero" } else { "the state left the free energy's domain" }
}

impl Failure {
    /// Why a state at `time` has a `fault`: an opening may have given it a velocity that is not finite.
    pub(crate) fn at(model: &Model, time: f64, fault: Fault) -> Self {
        match model.unsound_velocity(time) {
            Some(side) => Self::unsound(model, Unsound::Opening(side)),
            None => Self::Domain(fault),
        }
    }

    pub(crate) fn unsound(model: &Model, what: Unsound) -> Self {
        Self::Unsound(match what {
            Unsound::Opening(side) => format!("what is given at the opening {side}"),
            Unsound::Source(i) => format!("the source of {}, or its flux through a wall,", model.components[i].name),
            Unsound::Reservoir => "the chemical potential of a wall".into(),
            Unsound::Force => "gravity, the body force or the velocity of a wall".into(),
            _ => "transport.shear_viscosity".into(),
        })
    }

    /// The error of a scheme that cannot shorten its step.
    pub(crate) fn with_fixed_step(self, time: f64) -> StepError {
        let advice = match self {
            Self::Shift(_) => "Raise free_energy.shift, or lower time.step",
            Self::Domain(ref place) if place.is_emptied => {
                "Lower time.step, give the light phase more density, or refine the grid, so that no density dips as far"
            }
            Self::Unsound(_) => UNSOUND_ADVICE,
            Self::Solver(_) => "Lower time.step, raise solver.tolerance, or try another solver.method",
            _ => "Lower time.step, or let the step adapt: time.scheme = \"bdf2\" with time.adaptive = true",
        };
        StepError::new(time, self.to_string(), advice)
    }

    /// The error of a step that was shortened until it vanished.
    pub(crate) fn collapsed(self, time: f64, step: f64) -> StepError {
        let advice = match self {
            Self::Unsound(_) => UNSOUND_ADVICE,
            Self::Solver(_) => "Raise solver.tolerance, or try another solver.method",
            Self::Domain(ref place) if place.is_emptied => {
                "A flow needs mass everywhere, and this free energy lets a density go below zero. Give the light phase \
                 more density, refine the grid, or make the wells of the free energy steeper"
            }
            _ => {
                "Refine the grid or raise kappa until the interfaces are resolved (`mixflow check` estimates them), and \
                 check that the free energy is bounded below and has a value at every density that can arise"
            }
        };
        StepError::new(time, format!("the step collapsed to {}: {self}", brief(step)), advice)
    }
}
