//! The studies that prove mixflow right. Each compares it with a law or with a figure from outside.

pub mod conformance;
pub mod coverage;
mod energy;
mod findings;
pub mod manufactured;
pub mod reference;
pub mod refinement;
mod report;
pub mod sample;
pub mod studies;
mod trial;

pub use findings::{Check, Findings, Table};
pub use report::Report;
pub use trial::Trial;

/// How much of a study to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Coarse grids and short times.
    Quick,
    /// The sizes of the references.
    Normal,
    /// Also the runs that take minutes.
    Full,
}

/// How to run a study.
#[derive(Clone, Debug)]
pub struct Options {
    /// The value of `solver.method`.
    pub solver: String,
    /// How much of it to run.
    pub depth: Depth,
}

impl Options {
    /// The quick sizes, under `solver`.
    pub fn quick(solver: &str) -> Self {
        Self { solver: solver.into(), depth: Depth::Quick }
    }

    /// `case` under the solver. Any but `auto` counts as a `[solver]` key, and so makes `bdf2` the default of two immiscible
    /// fluids.
    pub(crate) fn apply(&self, case: &mixflow::Case) -> mixflow::Case {
        match self.solver.as_str() {
            "auto" => case.clone(),
            method => case.clone().set("solver.method", method),
        }
    }

    /// Whether the solver serves `model`.
    pub fn serves(&self, model: &mixflow_model::Model) -> bool {
        mixflow::solvers::SOLVERS.iter().all(|solver| solver.name != self.solver || (solver.serves)(model))
    }

    /// Whether to keep to small grids. At the full sizes, a factorisation in every step would take hours.
    pub fn is_small(&self) -> bool {
        self.depth == Depth::Quick || self.solver == "direct"
    }
}
