//! The rows of the performance table. Without Python, those in T give seconds alone.

use anyhow::Result;
use mixflow::Case;
use mixflow_verification::Findings;

use crate::measure::{THREADS, Timing, growth, median, median_ratio, with_table};
use crate::{Python, accuracy, meshes, runs};

/// A close ratio is the median of this many. Its two sides take turns, so that both meet the same load on the machine.
const PAIRS: usize = 5;

/// Measures some rows.
pub type Row = fn(Option<&Python>) -> Result<Findings>;

/// Every group of rows, by name.
pub const ROWS: [(&str, Row); 14] = [
    ("memory", runs::memory),
    ("bubble", runs::bubble),
    ("output", runs::output),
    ("eq-cn step", step),
    ("threads", threads),
    ("drop", drop),
    ("iterations", iterations),
    ("3D", three_dimensions),
    ("meshes", meshes::meshes),
    ("growth", ten_times),
    ("mobility", mobility),
    ("real", real_fluids),
    ("dissolution", dissolution),
    ("examples", runs::examples),
];

/// The median of three whole runs of a case on `cells`, with its time in T. Each run has a T of its own, timed next.
fn in_units(case: &Case, cells: [usize; 2], python: Option<&Python>) -> Result<(Timing, Option<f64>)> {
    let pair = |_| {
        let run = Timing::of(case, THREADS, usize::MAX)?;
        let units = python.map(|python| python.transform(cells)).transpose()?.map(|unit| run.seconds / unit);
        Ok((run, units))
    };
    median((0..3).map(pair), |(run, units)| units.unwrap_or(run.seconds))
}

/// The mean of the accuracy case's hundred steps.
fn step(python: Option<&Python>) -> Result<Findings> {
    let (small, small_units) = in_units(&accuracy([256; 2])?, [256; 2], python)?;
    let prime = Timing::median(&accuracy([251, 257])?, THREADS)?;
    let (large, large_units) = in_units(&accuracy([810; 2])?, [810; 2], python)?;
    let mut findings = with_table("step", &[("256 × 256", &small), ("251 × 257", &prime), ("810 × 810", &large)]);
    if let (Some(small_units), Some(large_units)) = (small_units, large_units) {
        findings.at_most("256 × 256, in T", small_units / small.steps as f64, 17.0);
        findings.at_most("810 × 810, in its T, over that", large_units / small_units, 1.5);
    }
    findings.at_most("251 × 257, over 256 × 256", prime.per_step() / small.per_step(), 3.0);
    Ok(findings)
}

fn threads(_: Option<&Python>) -> Result<Findings> {
    let case = accuracy([512; 2])?;
    let (one, two) = median_ratio(PAIRS, || Ok((Timing::of(&case, 1, 30)?, Timing::of(&case, 2, 30)?)))?;
    let mut findings = with_table("threads", &[("512 × 512, one thread", &one), ("512 × 512, two threads", &two)]);
    findings.at_least("two against one, at 512 × 512", one.seconds / two.seconds, 1.6);
    Ok(findings)
}

fn drop(python: Option<&Python>) -> Result<Findings> {
    let (run, units) = in_units(&Case::embedded("gas-liquid")?.set("domain.cells", "[120, 135]"), [120, 135], python)?;
    let mut findings = with_table("drop", &[("gas-liquid", &run)]);
    if let Some(units) = units {
        findings.at_most("gas-liquid at 120 × 135, in T", units, 40_000.0);
    }
    findings.at_most("gas-liquid, iterations for each step", run.iterations_per_step(), 20.0);
    Ok(findings)
}

fn iterations(_: Option<&Python>) -> Result<Findings> {
    let cases = [
        ("gas-liquid at 256 × 256", Case::embedded("gas-liquid")?.set("domain.cells", "[256, 256]")),
        (
            "its pure start",
            mixflow_verification::studies::drop::from_densities([[4.6, 0.0], [0.0, 7.1339]])?.set("time.end", 1000),
        ),
        ("phase-separation", Case::embedded("phase-separation")?),
    ];
    let runs = cases.iter().map(|(_, case)| Timing::of(case, THREADS, usize::MAX)).collect::<Result<Vec<_>>>()?;
    let labelled: Vec<_> = cases.iter().map(|(label, _)| *label).zip(&runs).collect();
    let mut findings = with_table("iterations", &labelled);
    for (label, run) in labelled.iter() {
        findings.at_most(format!("{label}, for each step"), run.iterations_per_step(), 30.0);
    }
    Ok(findings)
}

fn three_dimensions(_: Option<&Python>) -> Result<Findings> {
    let cube = Case::embedded("drop-3d")?;
    let cube_cells = 128f64.powi(3);
    let square_cells = 1440f64.powi(2);
    let square = cube
        .clone()
        .set("domain.size", "[1, 1]")
        .set("domain.origin", "[-0.5, -0.5]")
        .set("domain.cells", "[1440, 1440]");
    let cube = cube.set("domain.cells", "[128, 128, 128]");
    let (cube, square) = median_ratio(3, || Ok((Timing::of(&cube, THREADS, 10)?, Timing::of(&square, THREADS, 10)?)))?;
    let mut findings = with_table("three-dimensions", &[("128 × 128 × 128", &cube), ("1440 × 1440", &square)]);
    let cost = |run: &Timing, cells: f64| run.seconds / cells / run.iterations as f64;
    findings.at_most(
        "time for a cell and iteration, over 2D's",
        cost(&cube, cube_cells) / cost(&square, square_cells),
        2.0,
    );
    Ok(findings)
}

fn ten_times(_: Option<&Python>) -> Result<Findings> {
    let mut findings = Findings::default();
    for (name, cells, steps) in [
        ("hysing-1", ["[128, 256]", "[404, 808]"], 60),
        ("gas-liquid", ["[120, 135]", "[380, 427]"], usize::MAX),
        ("pfhub-1b", ["[200, 200]", "[640, 640]"], usize::MAX),
        ("drop-3d", ["[48, 48, 48]", "[104, 104, 104]"], 60),
    ] {
        let case = Case::embedded(name)?;
        let ratio = growth(cells.map(|cells| case.clone().set("domain.cells", cells)), steps)?;
        findings.at_most(format!("{name} at {}, for a cell and step", cells[1]), ratio, 1.5);
    }
    Ok(findings)
}

fn mobility(_: Option<&Python>) -> Result<Findings> {
    let constant = Case::embedded("pfhub-1b")?;
    let variable = constant.clone().set("transport.mobility", "5*4*c*(1 - c)");
    let pair = || Ok((Timing::of(&constant, THREADS, usize::MAX)?, Timing::of(&variable, THREADS, usize::MAX)?));
    let (constant, variable) = median_ratio(PAIRS, pair)?;
    let mut findings = with_table("mobility", &[("pfhub-1b", &constant), ("with 5·4c(1 − c)", &variable)]);
    findings.at_most("a mobility that varies, over a constant one", variable.seconds / constant.seconds, 2.0);
    Ok(findings)
}

/// The same drop of decane in methane under both equations of state, each with the transport that it would be given.
fn real_fluids(_: Option<&Python>) -> Result<Findings> {
    let real = Case::embedded("decane-drop")?;
    let plain = real
        .clone()
        .set("component.decane.shear_viscosity", 1e-4)
        .set("component.methane.shear_viscosity", 1e-4)
        .set("free_energy.model", "peng-robinson")
        .set("free_energy.kappa", "correlation")
        .set("transport.mobility", 1e-12);
    let pair = || Ok((Timing::of(&plain, THREADS, usize::MAX)?, Timing::of(&real, THREADS, usize::MAX)?));
    let (plain, real) = median_ratio(PAIRS, pair)?;
    let mut findings = with_table("real", &[("peng-robinson", &plain), ("real", &real)]);
    findings.at_most("a drop of the model real, over one of peng-robinson", real.seconds / plain.seconds, 1.5);
    Ok(findings)
}

/// The first steps of CO₂ in brine, as they are and with fluids that neither dissolve nor compress.
fn dissolution(_: Option<&Python>) -> Result<Findings> {
    const STEPS: usize = 3000;
    let soluble = Case::embedded("co2-dissolution")?.set("time.viscosity_factor", 50).set("time.inertia_factor", 500);
    let mut immiscible = soluble.clone();
    for key in ["0.solubility", "0.compressibility", "1.solubility", "1.compressibility"] {
        immiscible = immiscible.set(&format!("component.{key}"), 0);
    }
    let (immiscible, soluble) =
        median_ratio(PAIRS, || Ok((Timing::of(&immiscible, 1, STEPS)?, Timing::of(&soluble, 1, STEPS)?)))?;
    let mut findings = with_table("dissolution", &[("immiscible", &immiscible), ("partially miscible", &soluble)]);
    findings.at_most(
        "a step with dissolution and compression, over one without",
        soluble.per_step() / immiscible.per_step(),
        2.0,
    );
    Ok(findings)
}
