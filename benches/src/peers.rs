//! The Python side: its environment, the unit T, and PFHub 1b beside the peers.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use mixflow::Case;
use mixflow_model::significant;
use mixflow_plot::{Chart, Style};
use mixflow_verification::{Findings, Table, reference};

use crate::measure::{THREADS, Timing, median};

/// What the peers' scripts need.
pub const PACKAGES: [&str; 7] = ["numpy", "scipy", "py-pde", "fipy", "pyamg", "lbmpy", "porespy"];

/// A virtual environment. Everything in it runs on one thread.
pub struct Python(PathBuf);

impl Python {
    /// Makes the environment in `folder` if it is not there, and installs `packages`.
    pub fn with(folder: &Path, packages: &[&str]) -> Result<Self> {
        let python = Self(folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" }));
        if !python.0.exists() {
            let made = Command::new(if cfg!(windows) { "python" } else { "python3" })
                .args(["-m", "venv"])
                .arg(folder)
                .status();
            ensure!(
                made.context("this needs Python 3")?.success(),
                "cannot make a Python environment in {}",
                folder.display()
            );
        }
        python.run(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"].iter().chain(packages))?;
        Ok(python)
    }

    /// What Python prints when it is given `arguments`.
    pub fn run(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<String> {
        let one_thread = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"].map(|name| (name, "1"));
        let output = Command::new(&self.0).args(arguments).envs(one_thread).stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "Python ended with {}", output.status);
        Ok(String::from_utf8(output.stdout)?)
    }

    /// T: the seconds of `scipy.fft.dctn` on an array of this shape.
    pub(crate) fn transform(&self, [nx, ny]: [usize; 2]) -> Result<f64> {
        self.pfhub(&format!("transform {nx} {ny}"))?.pop().context("the script printed nothing")
    }

    /// The seconds of a peer's steps, and the time and the energy at each report time.
    fn peer(&self, name: &str, step: f64, end: f64) -> Result<(f64, Vec<(f64, f64)>)> {
        let mut numbers = self.pfhub(&format!("{name} {step} {end}"))?;
        Ok((
            numbers.pop().context("the script printed nothing")?,
            numbers.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect(),
        ))
    }

    fn pfhub(&self, arguments: &str) -> Result<Vec<f64>> {
        self.script("pfhub1b.py", arguments.split(' '))
    }

    /// The numbers that one of the peers' scripts prints.
    pub(crate) fn script(
        &self,
        name: &str,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<Vec<f64>> {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(name);
        let printed = self.run([script.into()].into_iter().chain(arguments.into_iter().map(Into::<OsString>::into)))?;
        Ok(printed.split_whitespace().map(str::parse).collect::<Result<_, _>>()?)
    }
}

/// PFHub 1b to t = 1000. A run's error is the largest relative one of its energies at the report times.
pub fn against_peers(python: Option<&Python>) -> Result<Findings> {
    /// Just under the limit of explicit Euler, which is 0.0028.
    const EXPLICIT_STEP: f64 = 1.0 / 360.0;
    /// FiPy would take half an hour, so it is timed over this many steps of 1.
    const FIPY_STEPS: f64 = 5.0;
    let expected = reference::table("pfhub-1b.csv")?;
    let mut table = Table::new("pfhub-1b", ["code", "setting", "threads", "seconds", "error"]);
    let mut findings = Findings::default();
    // This adds a run to the table, and returns its seconds and its error.
    let mut note = |code: &str, setting: String, threads: usize, (seconds, energies): (f64, Vec<(f64, f64)>)| {
        let error = |&(time, energy): &(f64, f64)| {
            expected
                .iter()
                .find(|row| row.number("time") == time)
                .map(|row| (energy / row.number("energy") - 1.0).abs())
        };
        let error = energies.iter().map(|point| error(point).unwrap_or(f64::NAN)).max_by(f64::total_cmp);
        let shown = error.map_or("not measured".into(), |error| significant(error, 2));
        table.rows.push(vec![code.into(), setting, threads.to_string(), significant(seconds, 3), shown]);
        (seconds, error.unwrap_or(f64::NAN))
    };
    let ours = |case: &Case, threads| Timing::median(case, threads).map(|run| (run.seconds, run.energies));
    let case = Case::embedded("pfhub-1b")?;
    let default = note("mixflow", "default".into(), THREADS, ours(&case, THREADS)?);
    let single = note("mixflow", "default".into(), 1, ours(&case, 1)?);
    findings.at_most("mixflow's error", default.1, 5e-3);

    if let Some(python) = python {
        let mut scipy = Vec::new();
        for step in [1.0, 0.5] {
            let run = median((0..3).map(|_| python.peer("scipy", step, 1000.0)), |(seconds, _)| *seconds)?;
            scipy.push(note("SciPy script", format!("step {step}"), 1, run));
        }
        let mut at_tolerance = |tolerance: f64| {
            let run = ours(&case.clone().set("time.tolerance", tolerance), THREADS)?;
            anyhow::Ok(note("mixflow", format!("tolerance {tolerance:e}"), THREADS, run))
        };
        let loose = at_tolerance(3e-3)?;
        let tight = at_tolerance(3e-5)?;
        let explicit = note("py-pde", "step 1/360".into(), 1, python.peer("py-pde", EXPLICIT_STEP, 1000.0)?);
        let fipy = python.peer("fipy", 1.0, FIPY_STEPS)?.0 * 1000.0 / FIPY_STEPS;
        note("FiPy", format!("step 1, scaled up from {FIPY_STEPS} steps"), 1, (fipy, Vec::new()));
        findings.at_least("times faster than the SciPy script", scipy[0].0 / default.0, 12.0);
        findings.at_least("times faster than py-pde", explicit.0 / default.0, 100.0);
        let chart = Chart::new("PFHub 1b to t = 1000", "seconds", "largest relative error of the energy")
            .log(true, true)
            .with("mixflow, 2 threads", Style::Both, [loose, default, tight])
            .with("mixflow, 1 thread", Style::Points, [single])
            .with("SciPy script", Style::Both, scipy)
            .with("py-pde", Style::Points, [explicit]);
        findings.charts.push(("pfhub-1b".into(), chart));
    }
    findings.tables.push(table);
    Ok(findings)
}
