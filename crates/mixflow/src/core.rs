//! A core analysis, as a program sets it up.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use mixflow_case::{CoreCase, Input};
use mixflow_curves::{Analysis, Hooks, Progress};
use mixflow_io::{CASE, Folder, holds_curves};

use crate::{Case, Curves, Error, pool};

/// The capillary pressure, the trapping and the relative permeabilities of the solids of `case`. It writes no files.
pub fn curves(case: &Case) -> Result<Curves, Error> {
    let found = CoreAnalysis::in_memory(case.clone()).execute_here()?;
    found.ok_or_else(|| Error::Failed("the analysis was stopped".into()))
}

enum Origin {
    /// A case, and its output folder if it has one.
    Case(Box<Case>, Option<PathBuf>),
    /// The folder of an earlier analysis.
    Folder(PathBuf),
}

/// [`curves`] with an output folder, as `mixflow curves` writes it.
#[must_use = "an analysis does nothing until it is executed"]
pub struct CoreAnalysis<'a> {
    origin: Origin,
    overrides: Vec<String>,
    force: bool,
    threads: usize,
    must_stop: Option<&'a AtomicBool>,
    observer: Box<dyn FnMut(Progress) + Send + 'a>,
    /// What was doubtful in the image that the case was made from.
    warnings: Vec<String>,
}

impl<'a> CoreAnalysis<'a> {
    /// That of `case`, from its start.
    pub fn new(case: Case, folder: impl Into<PathBuf>) -> Self {
        Self::of(Origin::Case(Box::new(case), Some(folder.into())))
    }

    /// The same without a folder.
    #[doc(hidden)]
    pub fn in_memory(case: Case) -> Self {
        Self::of(Origin::Case(Box::new(case), None))
    }

    /// The rest of that in `folder`. It ends in the same bits as if it had never stopped.
    pub fn resume(folder: impl Into<PathBuf>) -> Self {
        Self::of(Origin::Folder(folder.into()))
    }

    fn of(origin: Origin) -> Self {
        let observer = Box::new(|_| ());
        Self {
            origin,
            overrides: Vec::new(),
            force: false,
            threads: 0,
            must_stop: None,
            observer,
            warnings: Vec::new(),
        }
    }

    /// As [`Case::set`]. One that is resumed can change `title` and `curves.points`.
    pub fn set(mut self, key: &str, value: impl std::fmt::Display) -> Self {
        self.overrides.push(format!("{key}={value}"));
        self
    }

    /// Whether it replaces what an earlier analysis or run has left in its folder.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// The number of threads; 0, the default, is one for each core. The result does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Once `flag` is set, it writes a checkpoint and returns.
    pub fn stop_when(self, flag: &'a AtomicBool) -> Self {
        Self { must_stop: Some(flag), ..self }
    }

    /// Tells `observer` of its progress.
    #[doc(hidden)]
    pub fn observe(self, observer: impl FnMut(Progress) + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Adds the `warnings` of an image that was read by itself.
    #[doc(hidden)]
    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    /// Goes on to the end. It gives `None` if it was stopped before that.
    pub fn execute(self) -> Result<Option<Curves>, Error> {
        pool::install(self.threads, || self.execute_here())
    }

    /// The same on the current thread pool.
    fn execute_here(mut self) -> Result<Option<Curves>, Error> {
        let checked = |mut input: Input| -> Result<CoreCase, Error> {
            input.overrides.extend(self.overrides);
            let mut case = input.core()?;
            case.warnings.splice(0..0, self.warnings);
            Analysis::check(&case)?;
            Ok(case)
        };
        let must_stop = || self.must_stop.is_some_and(|flag| flag.load(Ordering::Relaxed));
        let hooks = Hooks { observer: &mut self.observer, must_stop: &must_stop };
        match self.origin {
            Origin::Case(case, folder) => {
                let case = checked(case.input)?;
                let folder = folder.map(|path| Folder::create(&path, self.force)).transpose()?;
                Ok(Analysis::start(&case, folder)?.complete(hooks)?)
            }
            Origin::Folder(path) => {
                let folder = open(&path)?;
                let case = checked(Input::read(&path.join(CASE))?)?;
                Ok(Analysis::resume(&case, folder)?.complete(hooks)?)
            }
        }
    }
}

fn open(path: &Path) -> Result<Folder, Error> {
    if holds_curves(path) {
        return Ok(Folder::open(path)?);
    }
    Err(Error::Input(format!("{} holds no curves to resume", path.display())))
}

impl Case {
    /// A case whose one solid is an image that was read by itself.
    #[doc(hidden)]
    pub fn of_image(geometry: &mixflow_case::Geometry) -> Self {
        let solids = &geometry.solids;
        let grid = solids.grid();
        let unit = if geometry.is_si { " m" } else { "" };
        let edges: Vec<_> = grid.axes().map(|axis| format!("'{:e}{unit}'", axis.spacing())).collect();
        let is_solid = (0..grid.cell_count()).map(|number| !solids.is_fluid(number)).collect();
        let image = ndarray::ArrayD::from_shape_vec(grid.shape(), is_solid).expect("each cell has a value");
        let mut case = Self::from_toml(format!("domain.voxel = [{}]", edges.join(", "))).array("solid.0.image", image);
        case.input.has_lines = false;
        case
    }
}
