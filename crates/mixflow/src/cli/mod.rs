//! The arguments, and the exit status. Each command has a module of its own.

mod example;
mod run;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use mixflow::{Case, Error};

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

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
    /// List the embedded cases, or print one to edit
    Example(example::Example),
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

impl CaseArgument {
    fn load(&self) -> Result<Case, Error> {
        Ok(self.overrides.set.iter().fold(Case::find(&self.case)?, |case, (key, value)| case.set(key, value)))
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

pub(crate) fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(command) => command.execute(),
        Command::Resume(command) => command.execute(),
        Command::Example(command) => command.execute().map(Outcome::from),
        Command::Schema => Ok(mixflow_case::schema(&mixflow::solvers::names()).into()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mixflow", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned().into())
        }
    };
    let printed = outcome.and_then(|Outcome { text, status }| match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Output(format!("cannot print the result: {error}")))
        }
        _ => Ok(status),
    });
    ExitCode::from(printed.unwrap_or_else(|error| {
        tell("error", &error.to_string());
        if matches!(error, Error::Input(_)) { BAD_INPUT } else { FAILED }
    }))
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
fn tell(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}
