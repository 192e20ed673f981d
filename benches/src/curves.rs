//! The curves of Berea sandstone: what threads gain, the memory of the whole image, and drainage beside PoreSpy.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use mixflow::{Case, CoreAnalysis};
use mixflow_curves::Progress;
use mixflow_model::significant;
use mixflow_verification::studies::curves::rock::case;
use mixflow_verification::studies::rock::{BLOCK, block, full_image};
use mixflow_verification::{Findings, Table};

use crate::Python;
use crate::measure::{THREADS, peak_memory};

/// The seconds of a whole analysis, from reading the image to the report.
struct Timing {
    whole: f64,
    /// Those up to the end of drainage, over its number of pressures.
    per_pressure: f64,
}

impl Timing {
    fn of(case: Case, threads: usize, scratch: &Path) -> Result<Self> {
        let started = Instant::now();
        let mut pressures = 0.0;
        let mut drained = 0.0;
        let observer = |progress| {
            if let Progress::Step { is_drainage: true, .. } = progress {
                pressures += 1.0;
                drained = started.elapsed().as_secs_f64();
            }
        };
        CoreAnalysis::new(case, scratch.join("curves")).force(true).threads(threads).observe(observer).execute()?;
        Ok(Self { whole: started.elapsed().as_secs_f64(), per_pressure: drained / pressures })
    }
}

/// Measures the image in `folder`. The output, and the peer's input, are written to `scratch`.
pub fn curves(folder: &Path, python: Option<&Python>, scratch: &Path) -> Result<Findings> {
    let mut table = Table::new("curves", ["voxels", "points", "threads", "seconds", "seconds_per_pressure"]);
    let mut time = |edge: usize, points: usize, threads: usize| -> Result<Timing> {
        let timing = Timing::of(case(folder, edge).set("curves.points", points), threads, scratch)?;
        let labels = [format!("{edge}³"), points.to_string(), threads.to_string()];
        table.rows.push(
            labels.into_iter().chain([timing.whole, timing.per_pressure].map(|own| significant(own, 3))).collect(),
        );
        Ok(timing)
    };
    let mut findings = Findings::default();
    // The memory comes first, before other runs have left any to this process.
    let (outcome, bytes) = peak_memory(|| time(2 * BLOCK, 8, THREADS));
    outcome?;
    if let Some(bytes) = bytes {
        findings.at_most("GB at 256³", bytes / 1e9, 2.5);
    }
    let alone = time(BLOCK, 0, 1)?;
    let gain = time(BLOCK, 8, 1)?.whole / time(BLOCK, 8, THREADS)?.whole;
    findings.at_least("two threads against one, at 128³", gain, 1.4);
    if let Some(python) = python {
        let solids = block(&full_image(folder)?, [0; 3])?.solids;
        let grid = solids.grid();
        // The peer drains along its first axis, which is z here.
        let is_solid = |number| {
            let [z, y, x] = grid.cell(number);
            u8::from(solids.body([x, y, z]).is_some())
        };
        let file = scratch.join("drainage.raw");
        std::fs::write(&file, (0..grid.cell_count()).map(is_solid).collect::<Vec<_>>())?;
        let printed = python.script("drainage.py", [file.into_os_string(), BLOCK.to_string().into()])?;
        let peer = printed.last().context("the script printed nothing")?;
        findings.at_least("times faster than PoreSpy, per pressure", peer / alone.per_pressure, 1.0);
    }
    findings.tables.push(table);
    Ok(findings)
}
