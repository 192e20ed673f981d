//! The orders of both schemes on the manufactured solution, and the step control of BDF2.

use anyhow::{Result, ensure};
use mixflow::Case;
use mixflow_grid::AXIS_NAMES;
use mixflow_measure::distances;
use mixflow_model::{State, significant};
use mixflow_plot::{Chart, Style};
use mixflow_scheme::Scheme;

use crate::manufactured::Manufactured;
use crate::refinement::Convergence;
use crate::{Findings, Options, Table, Trial};

/// A scheme with a given fixed step.
pub type Fixed = fn(f64) -> Scheme;

/// The schemes, by name. The shift is only just safe, so that q's own equation matters.
pub const SCHEMES: [(&str, Fixed); 2] =
    [("eq-cn", |step| Scheme::EqCn { step, shift: 3.0 }), ("bdf2", |step| Scheme::FixedBdf2 { step })];

fn solve(solution: Manufactured, cells: usize, scheme: Scheme, end: f64, options: &Options) -> Result<Trial> {
    let model = solution.model(cells);
    let mut trial = Trial::of(&model, solution.exact(&model, 0.0), scheme, &options.solver, scheme.solver_tolerance())?;
    trial.advance(end)?;
    Ok(trial)
}

fn names(state: &State) -> Vec<String> {
    ["a".into(), "b".into()]
        .into_iter()
        .chain(AXIS_NAMES.iter().map(|axis| format!("u_{axis}")))
        .take(state.count())
        .collect()
}

/// Errors against the exact solution. The step shrinks with the spacing, and is small enough not to dominate.
pub fn in_space(solution: Manufactured, scheme: Fixed, grids: &[usize], options: &Options) -> Result<Convergence> {
    // By this time, the error that a no-slip ghost makes has diffused over more than a cell.
    let end = 0.1;
    let steps_per_cell = if solution != Manufactured::Mixed { 1.0 } else { 0.5 };
    let mut convergence = Convergence { parameter: "cells", names: Vec::new(), levels: Vec::new() };
    for &cells in grids {
        let trial = solve(solution, cells, scheme(end / (steps_per_cell * cells as f64)), end, options)?;
        convergence.names = names(trial.stepper.state());
        convergence.levels.push((cells as f64, distances(&solution.exact(&trial.model, end), trial.stepper.state())));
    }
    Ok(convergence)
}

/// Differences between `runs` halvings of the step on one grid, whose own error cancels.
pub fn in_time(solution: Manufactured, scheme: Fixed, runs: usize, options: &Options) -> Result<Convergence> {
    const END: f64 = 0.2;
    let cells = if solution != Manufactured::Mixed { 10 } else { 4 };
    let steps: Vec<_> = (0..runs).map(|level| END / f64::from(32 << level)).collect();
    let run = |&step: &f64| Ok(solve(solution, cells, scheme(step), END, options)?.stepper.state().clone());
    let states = steps.iter().map(run).collect::<Result<Vec<_>>>()?;
    let levels =
        steps[1..].iter().zip(states.windows(2)).map(|(&step, pair)| (step, distances(&pair[0], &pair[1]))).collect();
    Ok(Convergence { parameter: "step", names: names(&states[0]), levels })
}

/// Second order in space and in time, for every density and velocity, in each domain and under both schemes.
pub fn study(levels: Option<usize>, options: &Options) -> Result<Findings> {
    ensure!(
        levels.is_none_or(|levels| (2..=8).contains(&levels)),
        "the manufactured solution takes from 2 to 8 levels"
    );
    let mut findings = Findings::default();
    let levels = levels.unwrap_or(if options.is_small() { 2 } else { 3 });
    for (solution, label) in [
        (Manufactured::Walls, "2D"),
        (Manufactured::Mixed, "3D"),
        (Manufactured::Round, "axisymmetric"),
        (Manufactured::Varying, "varying"),
    ] {
        if !options.serves(&solution.model(2)) {
            continue;
        }
        let grid = |level: usize| if solution != Manufactured::Mixed { 16 << level } else { 16 + 6 * level };
        let grids: Vec<_> = (0..levels).map(grid).collect();
        for (name, scheme) in SCHEMES {
            let mut studies = vec![("time", in_time(solution, scheme, levels + 1, options)?)];
            // The schemes share their spatial operators, so the small size refines the 3D grid under one of them. A
            // factorisation of it takes too long for every step.
            if solution != Manufactured::Mixed || !options.is_small() || (name == "eq-cn" && options.solver != "direct")
            {
                studies.push(("space", in_space(solution, scheme, &grids, options)?));
            }
            for (refined, convergence) in studies {
                findings.all_near(
                    format!("{label}, {name}, order in {refined}"),
                    convergence.last_orders().map(|order| (order, 2.0)),
                    0.1,
                );
                let file = format!("manufactured-{}-{name}-{refined}", label.to_lowercase());
                findings.extend(convergence.findings(&file, &format!("Manufactured, {label}, {name}, in {refined}")));
            }
        }
    }
    Ok(findings)
}

/// The error of adaptive BDF2 falls with its tolerance, and a fluid at rest costs almost nothing.
pub(super) fn step_control(options: &Options) -> Result<Findings> {
    let run = |scheme| solve(Manufactured::Walls, 8, scheme, 1.0, options);
    let converged = run(Scheme::FixedBdf2 { step: 2.5e-4 * if options.is_small() { 4.0 } else { 1.0 } })?;
    let mut table = Table::new("step-control", ["tolerance", "steps", "error"]);
    let mut errors = Vec::new();
    for tolerance in [1e-2, 1e-3, 1e-4, 1e-5, 1e-6] {
        let trial = run(Scheme::Bdf2 { first_step: None, tolerance, max_step: f64::INFINITY })?;
        let error = distances(converged.stepper.state(), trial.stepper.state()).into_iter().fold(0.0, f64::hypot);
        table.rows.push(vec![format!("{tolerance:e}"), trial.record().step.to_string(), significant(error, 3)]);
        errors.push((tolerance, error));
    }
    let chart = Chart::new("Adaptive BDF2 on the manufactured solution", "tolerance", "error").log(true, true).with(
        "",
        Style::Both,
        errors.clone(),
    );
    let mut findings =
        Findings { tables: vec![table], charts: vec![("step-control".into(), chart)], ..Findings::default() };
    // A second-order method whose local error is the tolerance has a global error of its power 2/3.
    let slopes = errors.windows(2).map(|pair| ((pair[0].1 / pair[1].1).log10(), 2.0 / 3.0));
    findings.all_near("decades of error for each decade of tolerance", slopes, 0.2);

    let rest = Case::embedded("gas-liquid")?
        .set("domain.cells", "[12, 12]")
        .set("component.decane.initial", 0.02)
        .set("component.methane.initial", 7.1);
    let mut most = 0;
    for end in [1e-9, 1.0, 1e15] {
        let trial = Trial::finished(&rest.clone().set("time.end", format!("{end:e}")), options)?;
        most = most.max(trial.record().step);
    }
    findings.at_most("steps of a fluid at rest, to any end time", most as f64, 36.0);
    Ok(findings)
}
