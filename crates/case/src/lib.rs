//! Turns a case file into a checked model, initial state and settings.
//!
//! The TOML itself is the job of `mixflow-case-document`, and the box with its solids that of `mixflow-case-geometry`.
//! This crate reads the other sections, and decides the order of all.

mod core;
mod memory;
mod sections;
mod snapshot;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::core::{CoreCase, Wetting};
pub use mixflow_case_document::{CaseError, Choice, changed_keys};
use mixflow_case_document::{Result, Source, parse_quantity, read_text};
use mixflow_case_geometry::Files;
pub use mixflow_case_geometry::{Geometry, ImageOptions};
pub use mixflow_case_keys::schema;
use mixflow_energy::BulkEnergy;
use mixflow_grid::Team;
use mixflow_model::{Model, State};
use mixflow_monitor::Measurements;
pub use mixflow_raster::Values;
use mixflow_scheme::Scheme;
use mixflow_units as units;
pub use sections::ending::Ending;

/// A case as it was given, not yet checked.
#[derive(Clone)]
#[non_exhaustive]
pub struct Input {
    /// The name of the text in messages.
    pub file: String,
    /// The TOML.
    pub text: String,
    /// The folder that paths in the text are relative to.
    pub folder: PathBuf,
    /// `KEY=VALUE` changes, applied in order.
    pub overrides: Vec<String>,
    /// Arrays that stand in for the files of these names.
    pub arrays: Vec<(String, Arc<dyn Values>)>,
    /// A free energy that replaces the text's own.
    pub energy: Option<Arc<dyn BulkEnergy>>,
    /// Whether only the phases are asked for. The domain may then be missing, and under an equation of state the initial
    /// densities too: those are then equal, and near the critical packing.
    pub is_for_phases: bool,
    /// Whether the program supplies a linear solver of its own, which only `bdf2` and `eq-cn` can use.
    pub has_own_solver: bool,
    /// Whether a person wrote the text, so that a message may name its lines.
    pub has_lines: bool,
    /// Whether the overrides are calls of a method `set`, and not flags of a command.
    pub has_calls: bool,
    /// The ranks that read it together, and among which its domain is split.
    pub team: Team,
}

impl Input {
    /// A text that is called `file` in messages.
    pub fn new(file: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            text: text.into(),
            folder: PathBuf::new(),
            overrides: Vec::new(),
            arrays: Vec::new(),
            energy: None,
            is_for_phases: false,
            has_own_solver: false,
            has_lines: true,
            has_calls: false,
            team: Team::ALONE,
        }
    }

    /// Reads a file in UTF-8, UTF-16 or Windows-1252.
    pub fn read(path: &Path) -> Result<Self> {
        let file = path.display().to_string();
        let text = read_text(path).map_err(|cause| CaseError { location: file.clone(), cause })?;
        Ok(Self { folder: path.parent().map(Path::to_owned).unwrap_or_default(), ..Self::new(file, text) })
    }

    /// Checks everything, and evaluates the initial state. `solvers` are the values that `solver.method` may have.
    pub fn resolve(&self, solvers: &[&'static str]) -> Result<Case> {
        self.source().read(|document| sections::read(document, self, solvers))
    }

    /// Reads only the parameters, the seed, the domain and the solids, so the rest of a case may be missing.
    pub fn geometry(&self) -> Result<Geometry> {
        self.source().read(|document| sections::geometry(document, self))
    }

    /// Reads the solids, the fluids and `[curves]`, so the rest of a case may be missing.
    pub fn core(&self) -> Result<CoreCase> {
        self.source().read(|document| sections::curves::read(document, self))
    }

    /// Whether it has `[curves]` and no `[time]`.
    pub fn is_for_curves_alone(&self) -> bool {
        self.source().read(|document| Ok(document.has("curves") && !document.has("time"))) == Ok(true)
    }

    fn source(&self) -> Source<'_> {
        Source {
            file: &self.file,
            text: &self.text,
            overrides: &self.overrides,
            has_lines: self.has_lines,
            has_calls: self.has_calls,
        }
    }

    fn files(&self) -> Files<'_> {
        Files { folder: &self.folder, arrays: &self.arrays, team: self.team }
    }
}

/// A free energy as a function of the temperature.
pub type EnergyAtTemperature = Arc<dyn Fn(f64) -> Arc<dyn BulkEnergy> + Send + Sync>;

/// A checked case.
#[derive(Clone)]
#[non_exhaustive]
pub struct Case {
    /// Its label, which may be empty.
    pub title: String,
    /// The domain and the mixture.
    pub model: Model,
    /// The free energy with no regularisation, for equilibrium calculations.
    pub exact_energy: Arc<dyn BulkEnergy>,
    /// The same at any temperature, if it is an equation of state.
    pub energy_at_temperature: Option<EnergyAtTemperature>,
    /// The state at time zero.
    pub initial: State,
    /// The time scheme.
    pub scheme: Scheme,
    /// Why it is that one, as a clause that may follow "since".
    pub scheme_reason: String,
    /// The solver's name, if the scheme [needs one](Scheme::needs_solver).
    pub solver: &'static str,
    /// The solver's relative tolerance.
    pub solver_tolerance: f64,
    /// The times of the snapshots, ascending from zero to the end; or why the case cannot be run.
    pub output_times: Result<Vec<f64>>,
    /// What a run measures beside its usual columns.
    pub measurements: Measurements,
    /// The condition that ends a run before the last of those times, if there is one.
    pub ending: Option<Ending>,
    /// The values that were chosen for its named fluids.
    pub choices: Vec<Choice>,
    /// Whether it is known to be in SI units.
    pub is_si: bool,
    /// Whether it gives a domain; see [`Input::is_for_phases`].
    pub has_domain: bool,
    /// A state of the proportions that `phases.composition` gives, if those are numbers.
    pub feed: Option<Vec<f64>>,
    /// Whether it gives those proportions alone, so that an analysis must bring the pressure.
    pub lacks_pressure: bool,
    /// What is allowed but doubtful.
    pub warnings: Vec<String>,
    /// An estimate of the bytes that the fields of a run need, with an iterative solver if the scheme takes one.
    pub memory: f64,
    /// The TOML with every default and override filled in.
    pub resolved: String,
    /// The files that `resolved` refers to: a relative path and the content, which only the first rank is sure to have.
    pub attachments: Vec<(String, Vec<u8>)>,
}

/// Reads a pressure as a case file would: a bare number, or a quantity with a unit.
pub fn parse_pressure(text: &str) -> std::result::Result<f64, String> {
    parse_quantity(text, units::PRESSURE)
}

/// Reads a time likewise.
pub fn parse_time(text: &str) -> std::result::Result<f64, String> {
    parse_quantity(text, units::TIME)
}

/// Reads a wavenumber likewise.
pub fn parse_wavenumber(text: &str) -> std::result::Result<f64, String> {
    parse_quantity(text, units::WAVENUMBER)
}
