//! mixflow as its users meet it: the command, the library and the files.

mod answers;
mod arrays;
mod body_force;
mod commands;
mod curves;
mod endings;
mod figures;
mod forms;
mod fuzz;
mod immiscible;
mod library;
mod manual;
mod measurements;
mod mistakes;
mod outputs;
mod permeability;
mod porous;
mod projection;
#[cfg(all(unix, feature = "mpi"))]
mod ranks;
mod real;
mod regimes;
mod resume;
mod saturation;
mod schedules;
mod splits;
mod stepping;
#[cfg(target_os = "linux")]
mod system;
mod transfer;
mod wetting;

use std::path::{Path, PathBuf};
use std::process::Command;

/// A small case with flow. The tests know its line numbers.
const CASE: &str = r#"title = "A small blend"
[domain]
size = [2e-6, 1e-6]
cells = [12, 8]
origin = [-1e-6, 0.0]
[[component]]
name = "a"
shear_viscosity = 1e-7
initial = "0.5 + 0.2*cos(3e6*x)*cos(3e6*y)"
[[component]]
name = "b"
initial = 0.5
[free_energy]
model = "flory-huggins"
chi = 4.0
kappa = 1e-14
regularisation = 1e-5
[transport]
mobility = 1e-8
flow = true
[time]
end = 1e-6
"#;

/// A working folder with `case.toml` in it.
struct Desk(tempfile::TempDir);

struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        Self::with(CASE)
    }

    fn with(case: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("case.toml", case);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn summary(&self, folder: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    /// `mixflow` with arguments that are separated by spaces, unless they are in double quotes.
    fn command(&self, line: &str) -> Command {
        let pieces = line.split('"').enumerate();
        let arguments = pieces
            .flat_map(|(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() });
        let mut command = Command::new(env!("CARGO_BIN_EXE_mixflow"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code(), out, err }
    }

    /// Runs a command that must succeed, and returns what it printed.
    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.err);
        outcome.out
    }

    /// Runs a command that must end with `status`, and say `cause`.
    #[track_caller]
    fn fails(&self, line: &str, status: i32, cause: &str) {
        let outcome = self.run(line);
        assert!(
            outcome.status == Some(status) && outcome.err.contains(cause),
            "{line}: {:?}, {}",
            outcome.status,
            outcome.err
        );
    }
}

/// The shape and the values of an array in an `.npz` file.
fn array(file: &Path, name: &str) -> (Vec<usize>, Vec<f64>) {
    let mut archive = zip::ZipArchive::new(std::fs::File::open(file).unwrap()).unwrap();
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut archive.by_name(&format!("{name}.npy")).unwrap(), &mut bytes).unwrap();
    let array = mixflow_npy::parse(&bytes).unwrap();
    (array.shape().into(), array.into_iter().collect())
}

/// The last record and the fields of a case, solved in memory.
fn solved(case: &mixflow::Case) -> (mixflow::Record, mixflow::Snapshot) {
    let mut simulation = mixflow::Simulation::new(case).unwrap_or_else(|error| panic!("{error}"));
    simulation.advance(1e-7).unwrap();
    (simulation.record().clone(), simulation.snapshot().unwrap())
}
