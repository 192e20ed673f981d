use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use mixflow_benches::{PACKAGES, Python, ROWS, Row, against_peers, on_rock};
use mixflow_verification::{Report, studies};

use crate::scratch;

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
        println!("mixflow runs on two threads unless a row says otherwise, and Python on one. Output is not timed.");
        if python.is_none() {
            println!("The rows in T and the peers need --peers.");
        }
        for (name, row) in
            ROWS.into_iter().chain([("pfhub-1b", against_peers as Row)]).filter(|(name, _)| name.contains(&self.only))
        {
            report.run(name, true, || row(python.as_ref()))?;
        }
        match self.rock {
            _ if !"rock".contains(&self.only) => {}
            Some(folder) => report.run("rock", true, || on_rock(&folder, python.as_ref(), &scratch("bench")))?,
            None => println!("{}", studies::rock::SKIPPED),
        }
        report.finish().map(|_| true)
    }
}
