//! `cargo xtask bench`: the performance table.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use mixflow_benches::{PACKAGES, Python, ROWS, Row, against_peers, curves, displacement, flood, on_rock};
use mixflow_verification::{Findings, Report, studies};

use crate::scratch;

type OnRock = fn(&Path, Option<&Python>, &Path) -> Result<Findings>;

#[derive(Args)]
pub(crate) struct Bench {
    /// Set up Python, and time SciPy's transform and the peers too
    #[arg(long)]
    peers: bool,
    /// Run only the rows whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// The folder of the images of Berea sandstone, which are not part of the project
    #[arg(long, value_name = "FOLDER")]
    rock: Option<PathBuf>,
}

impl Bench {
    /// A missed target is printed but is no failure: it may be the machine's.
    pub(crate) fn run(self) -> Result<bool> {
        let python = self.peers.then(|| Python::with(&scratch("python"), &PACKAGES)).transpose()?;
        let mut report = Report::new("cargo xtask bench", &scratch("bench"))?;
        println!("mixflow runs on two threads unless a row says otherwise, and Python on one.");
        if python.is_none() {
            println!("The rows in T and the peers need --peers.");
        }
        for (name, row) in ROWS.into_iter().chain([("pfhub-1b", against_peers as Row)]) {
            if name.contains(&self.only) {
                report.run(name, true, || row(python.as_ref()))?;
            }
        }
        for (name, row) in
            [("rock", on_rock as OnRock), ("displacement", displacement), ("flood", flood), ("curves", curves)]
        {
            if !name.contains(&self.only) {
                continue;
            }
            match &self.rock {
                Some(folder) => report.run(name, true, || row(folder, python.as_ref(), &scratch("bench")))?,
                None => println!("{name}: {}", studies::rock::SKIPPED),
            }
        }
        report.finish()?;
        Ok(true)
    }
}
