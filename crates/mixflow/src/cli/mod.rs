//! The arguments, and the exit status. Each command has a module of its own.

mod check;
mod console;
mod curves;
mod equilibrium;
mod example;
mod figure;
mod fluids;
mod immiscible;
mod launch;
#[cfg(feature = "mpi")]
mod mpi;
mod permeability;
mod physics;
mod properties;
mod refine;
mod run;
mod sample;
mod saturation;
mod signals;
mod stability;
mod walls;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::{Case, Error, pool};

use self::console::Console;
use mixflow_grid::Team;

/// The commands that the ranks of `mpirun` share. Each rank does any other by itself.
const COMMANDS_FOR_RANKS: [&str; 3] = ["run", "resume", "permeability"];

/// Simulates compressible, viscous mixtures with diffuse interfaces.
#[derive(Parser)]
#[command(
    name = "mixflow",
    version,
    after_help = "Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a case and write its output folder
    Run(run::Start),
    /// Go on from the checkpoint in an output folder
    Resume(run::Resume),
    /// Draw a field, a column of the history or a chart of a run, as PNG or SVG
    Plot(figure::Plot),
    /// Run a case with finer steps and grids, and print how it converges
    Refine(refine::Refine),
    /// Validate a case, and print the scales that matter
    Check(check::Check),
    /// Print the growth rates of small waves about a case's mean state
    Stability(stability::Stability),
    /// Print the phases that a case's mean densities split into, and their interface
    Equilibrium(equilibrium::Equilibrium),
    /// Print the free energy, the chemical potentials and the pressure of uniform states
    Properties(properties::Properties),
    /// Print the porosity and the permeability of a case's solids, or of an image
    Permeability(permeability::Permeability),
    /// Find the capillary pressure, the trapping and the relative permeabilities of a case's solids, or of an image
    Curves(curves::Curves),
    /// List the embedded cases, or print one to edit
    Example(example::Example),
    /// List the built-in fluids, or print one's constants and their sources
    Fluids(fluids::Fluids),
    /// Print the JSON schema of case files, for editors
    Schema,
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Overrides {
    /// Change a key of the case, as in time.scheme=eq-cn or component.methane.initial=7.1
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("the form is KEY=VALUE")
}

#[derive(Args)]
struct CaseArgument {
    /// A case file, or the name of an embedded case
    case: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

impl Overrides {
    fn apply(&self, case: Case) -> Case {
        self.set.iter().fold(case, |case, (key, value)| case.set(key, value))
    }
}

impl CaseArgument {
    fn load(&self) -> Result<Case, Error> {
        Ok(self.overrides.apply(Case::find(&self.case)?))
    }

    /// Loads a mixture for an `analysis`, lets `resolve` check it, and prints its warnings.
    fn mixture(
        &self,
        resolve: fn(&Case) -> Result<mixflow_case::Case, Error>,
        analysis: &str,
    ) -> Result<mixflow_case::Case, Error> {
        let case = crate::analyses::mixture(resolve(&self.load()?)?, analysis)?;
        Console::ALONE.warn(&case.warnings);
        Ok(case)
    }
}

/// What a command prints on standard output, and its exit status.
struct Outcome {
    text: String,
    status: u8,
}

impl From<String> for Outcome {
    fn from(text: String) -> Self {
        Self { text, status: 0 }
    }
}

/// Runs a command line, whose first word is the program, and returns the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<_> = arguments.into_iter().collect();
    let serves_ranks = arguments.get(1).is_some_and(|word| COMMANDS_FOR_RANKS.iter().any(|command| word == command));
    let outcome =
        if serves_ranks { launch::on_ranks(|team| execute(arguments, team)) } else { execute(arguments, Team::ALONE) };
    let status = outcome.unwrap_or_else(|error| Console::ALONE.complain(&error));
    signals::pass_on();
    status
}

/// Does what the arguments ask, prints the result, and returns the exit status.
fn execute(arguments: Vec<OsString>, team: Team) -> Result<u8, Error> {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(answer) => {
            if team.leads() {
                let _ = answer.print();
            }
            return Ok(answer.exit_code() as u8);
        }
    };
    let outcome = match command {
        Command::Run(command) => command.execute(team),
        Command::Resume(command) => command.execute(team),
        Command::Plot(command) => pool::install(0, || command.execute()).map(Outcome::from),
        Command::Refine(command) => command.execute().map(Outcome::from),
        Command::Properties(command) => pool::install(0, || command.execute()).map(Outcome::from),
        Command::Check(command) => pool::install(0, || command.execute()).map(Outcome::from),
        Command::Stability(command) => pool::install(0, || command.execute()).map(Outcome::from),
        Command::Equilibrium(command) => pool::install(0, || command.execute()).map(Outcome::from),
        Command::Permeability(command) => command.execute(team).map(Outcome::from),
        Command::Curves(command) => command.execute(),
        Command::Example(command) => command.execute().map(Outcome::from),
        Command::Fluids(command) => command.execute().map(Outcome::from),
        Command::Schema => Ok(mixflow_case::schema(&crate::solvers::names()).into()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mixflow", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned().into())
        }
    };
    let Outcome { text, status } = outcome?;
    Console::of(team).print(&text)?;
    Ok(status)
}

/// Indented lines of a name and a value, with the values in one column.
fn aligned(rows: &[(impl AsRef<str>, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.as_ref().chars().count()).max().unwrap_or(0);
    joined(rows.iter().map(|(name, value)| format!("  {:width$}  {value}\n", name.as_ref())), "")
}

/// Indented lines of a table, with its cells in columns.
fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let mut text = String::new();
    for row in rows {
        text += joined(row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")), "").trim_end();
        text += "\n";
    }
    text
}

fn as_json(result: &impl serde::Serialize) -> String {
    format!("{:#}\n", serde_json::json!(result))
}

fn joined(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
