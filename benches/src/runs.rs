//! Whole runs as a user meets them, with their snapshots and their report.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use mixflow::ndarray::Axis;
use mixflow::{Case, Run, Summary};
use mixflow_model::significant;
use mixflow_npy::Archive;
use mixflow_verification::studies::immiscible::inside;
use mixflow_verification::{Findings, Table, reference};

use crate::Python;
use crate::measure::{THREADS, median, peak_memory};

/// Runs `case` into a folder that lasts while `look` sees it.
pub(crate) fn run<R>(case: &Case, threads: usize, look: impl FnOnce(&Path) -> Result<R>) -> Result<(Summary, R)> {
    let folder = tempfile::tempdir()?;
    Ok((Run::new(case.clone(), folder.path()).threads(threads).execute()?, look(folder.path())?))
}

/// The most bytes that a whole run holds, for each fluid cell.
pub(crate) fn bytes_per_cell(case: &Case) -> Result<f64> {
    let (outcome, bytes) = peak_memory(|| run(case, THREADS, |_| Ok(())));
    let cells = case.resolve()?.model.domain().cell_count();
    outcome.map(|_| bytes.unwrap_or(f64::NAN) / cells as f64)
}

pub(crate) fn memory(_: Option<&Python>) -> Result<Findings> {
    let case = Case::embedded("drop-3d")?.set("domain.cells", "[96, 96, 96]");
    let mut findings = Findings::default();
    findings.at_most("drop-3d at 96³, bytes for each cell", bytes_per_cell(&case)?, 900.0);
    Ok(findings)
}

/// One example of each kind of problem, as it is built in.
pub(crate) fn examples(_: Option<&Python>) -> Result<Findings> {
    let mut table = Table::new("examples", ["example", "cells", "steps", "seconds"]);
    for name in [
        "decane-drop",
        "capillary-condensation",
        "ternary-blend",
        "accuracy",
        "drop-impact",
        "t-junction",
        "water-flood",
        "co2-dissolution",
        "co2-miscible",
    ] {
        let case = Case::embedded(name)?;
        let cells = case.resolve()?.model.domain().cell_count();
        let (summary, ()) = run(&case, THREADS, |_| Ok(()))?;
        table.rows.push(vec![
            name.into(),
            cells.to_string(),
            summary.steps.to_string(),
            significant(summary.seconds, 2),
        ]);
    }
    Ok(Findings { tables: vec![table], ..Findings::default() })
}

/// Hysing's first bubble in a tall box.
pub(crate) fn output(_: Option<&Python>) -> Result<Findings> {
    let case = Case::embedded("hysing-1")?.set("domain.size", "[1, 4]").set("domain.cells", "[128, 512]");
    let share = |run: &(Summary, ())| 1.0 - run.0.stepping_seconds / run.0.seconds;
    let run = median((0..5).map(|_| run(&case, THREADS, |_| Ok(()))), share)?;
    let mut findings = Findings::default();
    findings.at_most(format!("all but the steps, as a share of {:.2} s", run.0.seconds), share(&run), 0.2);
    Ok(findings)
}

/// Hysing's first bubble on one thread, beside Gerris if that is installed.
pub(crate) fn bubble(peers: Option<&Python>) -> Result<Findings> {
    let expected = reference::table("hysing-1.csv")?.pop().context("the reference is empty")?.number("centre_of_mass");
    let mut table = Table::new("bubble", ["code", "cells", "seconds", "error"]);
    let mut findings = Findings::default();
    let mut note = |code: &str, cells: &str, seconds: f64, height: f64| {
        table.rows.push(vec![
            code.into(),
            cells.into(),
            significant(seconds, 3),
            significant(height / expected - 1.0, 2),
        ]);
    };
    let case = Case::embedded("hysing-1")?.set("domain.cells", "[64, 128]");
    let (ours, height) = median((0..5).map(|_| run(&case, 1, height)), |run| run.0.stepping_seconds)?;
    note("mixflow, the steps", "64 × 128", ours.stepping_seconds, height);
    note("mixflow, with 31 snapshots and the report", "64 × 128", ours.seconds, height);
    findings.relative("the bubble's height", height, expected, 4e-3);
    match peers.map(|_| gerris()) {
        Some(Ok((seconds, height))) => {
            note("Gerris", "64 × 128", seconds, height);
            findings.at_least("the steps, times faster than Gerris", seconds / ours.stepping_seconds, 100.0);
        }
        Some(Err(error)) => {
            println!("Gerris is left out, and needs Debian's gerris, libgfs-dev, pkg-config and m4: {error}")
        }
        None => {}
    }
    findings.tables.push(table);
    Ok(findings)
}

/// The mean height inside the first fluid's contour at the end.
fn height(folder: &Path) -> Result<f64> {
    let mut archive = Archive::open(&folder.join("final.npz")).map_err(|cause| anyhow!(cause))?;
    let [fractions, heights] = ["fraction", "y"].map(|name| archive.array(name).map_err(|cause| anyhow!(cause)));
    let gas = inside(fractions?.index_axis(Axis(0), 0).into_dimensionality()?);
    Ok((&gas * &heights?).sum() / gas.sum())
}

/// Its seconds, and its bubble's height.
fn gerris() -> Result<(f64, f64)> {
    let started = Instant::now();
    let mut command = Command::new("gerris2D");
    command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peers/hysing.gfs")).env("OMPI_MCA_ess_singleton_isolated", "1");
    let printed = String::from_utf8(command.output()?.stdout)?;
    let mut sums = printed.lines().filter_map(|line| line.split_whitespace().last()?.parse::<f64>().ok());
    let (area, moment) = sums.next().zip(sums.next()).context("it printed no result")?;
    Ok((started.elapsed().as_secs_f64(), moment / area))
}
