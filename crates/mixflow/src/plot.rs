//! One figure of a run that lies in a folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mixflow_case::Input;
use mixflow_io::{CASE, Journal, write_whole};
use mixflow_plot::{Format, Plotted, Size};

use crate::{Error, FreeEnergy, Number, solvers};

/// A figure of a run, as `mixflow plot` draws it. The run's folder is only read.
#[derive(Clone, Debug)]
#[must_use = "nothing is drawn until it is saved"]
pub struct Plot {
    folder: PathBuf,
    name: String,
    time: Option<f64>,
    size: Option<[u32; 2]>,
}

impl Plot {
    /// The figure of a `name`: a field as the `.vti` files call it, a column of the history, or a chart of the report.
    pub fn new(folder: impl Into<PathBuf>, name: &str) -> Self {
        Self { folder: folder.into(), name: name.into(), time: None, size: None }
    }

    /// Takes a field from the snapshot that is nearest to `time`, and not from the last state.
    pub fn time(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    /// The size in pixels. Text and lines grow with it.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Some([width, height]), ..self }
    }

    /// Writes a `file` whose name ends in `.png` or `.svg`. For a field, it returns the time of the snapshot.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<Option<f64>, Error> {
        let format = Format::of(file.as_ref())?;
        let size = self.size.map(|[width, height]| Size::new(width, height)).transpose()?;
        let case = self.read_case()?;
        let journal = Journal::of_folder(&self.folder);
        let run = mixflow_plot::Run {
            model: &case.model,
            folder: &self.folder,
            journal: &journal,
            is_si: case.is_si,
            contact: None,
        };
        let Plotted { figure, time } = run.figure(&self.name, self.time)?;
        write_whole(file.as_ref(), &figure.encode(format, size)?)?;
        Ok(time)
    }

    fn read_case(&self) -> Result<mixflow_case::Case, Error> {
        let path = self.folder.join(CASE);
        if !path.is_file() {
            return Err(Error::Input(format!("{} is no folder of a run: it has no {CASE}", self.folder.display())));
        }
        if mixflow_io::holds_curves(&self.folder) {
            let folder = self.folder.display();
            return Err(Error::Input(format!("{folder} holds curves, whose charts are in its plots/ as PNG and SVG")));
        }
        let mut input = Input::read(&path)?;
        if has_custom_energy(&input.text) {
            if self.name == "interface_path" {
                return Err(Error::Input("interface_path needs the free energy that a program gave this run".into()));
            }
            input.energy = Some(Arc::new(Placeholder));
        }
        Ok(input.resolve(&solvers::names())?)
    }
}

fn has_custom_energy(case: &str) -> bool {
    let Ok(keys) = case.parse::<toml::Table>() else { return false };
    keys.get("free_energy").and_then(|table| table.get("model")).and_then(toml::Value::as_str) == Some("custom")
}

/// Stands for a program's own free energy, which a folder cannot store. What is drawn was computed during the run.
struct Placeholder;

impl FreeEnergy for Placeholder {
    fn density<D: Number>(&self, densities: &[D]) -> D {
        densities[1..].iter().fold(densities[0].powi(2), |sum, density| sum + density.powi(2))
    }
}
