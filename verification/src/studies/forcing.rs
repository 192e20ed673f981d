//! Free energies, forces and walls that change in time or in space.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use mixflow::{Case, Snapshot};

use crate::{Findings, Options, Trial};

/// The amplitude of the first component's wave in 1D, which has its crest at the first cell.
fn amplitude(snapshot: &Snapshot) -> f64 {
    let line: Vec<f64> = snapshot.density.iter().copied().take(snapshot.centres[0].len()).collect();
    0.5 * (line[0] - line[line.len() - 1])
}

/// The factor by which that wave grows in a run of `case`.
fn growth(case: &Case, options: &Options) -> Result<f64> {
    let mut trial = Trial::new(case, options)?;
    let first = amplitude(&trial.snapshot()?);
    trial.advance(trial.end)?;
    Ok(amplitude(&trial.snapshot()?) / first)
}

/// A small wave decays and then grows, while h″ falls steadily. It grows by exp ∫ −Mk²(h″ + κk²) dt.
pub(super) fn quench(options: &Options) -> Result<Findings> {
    const WAVENUMBER: f64 = PI / 5.0;
    const END: f64 = 12.0;
    let mut findings = Findings::default();
    let exact = |mean_curvature: f64| (-WAVENUMBER.powi(2) * (mean_curvature + WAVENUMBER.powi(2)) * END).exp();
    let case = |mixture: &str| {
        let mixture = mixture.replace("WAVE", "1e-4*cos(pi*x/5)");
        Case::from_toml(format!("domain = {{ size = [5], cells = [128] }}\ntime = {{ end = {END} }}\n{mixture}"))
    };
    // h″ goes from 1 to −3.
    let typed = case(
        "component = [{ name = 'c', initial = '1 + WAVE' }]\n\
         free_energy = { model = 'expression', expression = '(1 - t/3)*(c - 1)^2/2 + (c - 1)^4/4', kappa = 1 }\n\
         transport = { mobility = [[1.0]], flow = false }",
    );
    // Along a − b, h″ is 2 − χ, and goes from 1 to −3 too.
    let blend = case(
        "component = [{ name = 'a', initial = '0.5 + WAVE' }, { name = 'b', initial = '0.5 - WAVE' }]\n\
         free_energy = { model = 'flory-huggins', chi = '1 + t/3', kappa = 1 }\n\
         transport = { mobility = [[0.5, -0.5], [-0.5, 0.5]], flow = false }",
    );
    for (name, case) in [("typed energy", typed), ("chi", blend)] {
        findings.relative(format!("{name}, bdf2"), growth(&case, options)?, exact(-1.0), 0.01);
        let fixed = case.set("time.scheme", "eq-cn").set("time.step", END / 200.0);
        findings.relative(format!("{name}, eq-cn"), growth(&fixed, options)?, exact(-1.0), 0.01);
    }
    Ok(findings)
}

/// An h that is linear in x, as in a centrifuge, gives Boltzmann's distribution.
pub(super) fn sedimentation(options: &Options) -> Result<Findings> {
    let case = Case::from_toml(
        "domain = { size = [1], cells = [64] }\ncomponent = [{ name = 'c', initial = 1 }]\n\
         free_energy = { model = 'expression', expression = 'c*log(c) + 2*x*c', kappa = 0 }\n\
         transport = { mobility = [[1.0]], flow = false }\ntime = { end = 5 }",
    );
    let last = Trial::finished(&case, options)?.snapshot()?;
    let exact = last.centres[0].iter().map(|x| 2.0 * (-2.0 * x).exp() / (1.0 - (-2.0f64).exp()));
    let mut findings = Findings::default();
    findings.all_relative("density in a potential", last.density.iter().copied().zip(exact), 1e-3);
    Ok(findings)
}

/// Water lies on a plate that oscillates in its plane. Stokes gives u = U exp(−y/δ) sin(ωt − y/δ), with δ² = 2ν/ω.
pub(super) fn stokes_layer(options: &Options) -> Result<Findings> {
    const SPEED: f64 = 1e-3;
    const PERIOD: f64 = 0.1;
    /// The water starts at rest. It is compared during the last of so many periods.
    const PERIODS: u32 = 8;
    const SAMPLES: u32 = 8;
    let depth = (1e-6 * PERIOD / PI).sqrt();
    let case = |fluid: &str| {
        Case::from_toml(format!(
            "domain = {{ size = [{0:e}, {1:e}], cells = [4, 72], boundary = ['periodic', 'wall'] }}\n\
             wall = [{{ side = 'y-', velocity = ['{SPEED}*sin(2*pi*t/{PERIOD})', 0] }}]\ntime = {{ end = {2} }}\n{fluid}",
            depth / 3.0,
            6.0 * depth,
            f64::from(PERIODS) * PERIOD
        ))
    };
    let incompressible = case(
        "component = [{ name = 'water', density = 1000, shear_viscosity = 1e-3 }]\nfree_energy = { model = 'immiscible' }",
    );
    let compressible = case(
        "component = [{ name = 'water', initial = 1000, shear_viscosity = 1e-3 }]\ntransport = { mobility = [[0.0]] }\n\
         free_energy = { model = 'expression', expression = '1e-6*water^2', kappa = 0 }",
    );
    let fixed = compressible.clone().set("time.scheme", "eq-cn").set("time.step", PERIOD / 80.0);
    let mut cases = vec![("bdf2", compressible), ("eq-cn", fixed)];
    if options.solver == "auto" {
        cases.push(("projection", incompressible));
    }
    let mut findings = Findings::default();
    for (scheme, case) in cases {
        let mut trial = Trial::new(&case, options)?;
        let mut pairs = Vec::new();
        for sample in 1..=SAMPLES {
            trial.advance(PERIOD * (f64::from(PERIODS - 1) + f64::from(sample) / f64::from(SAMPLES)))?;
            let snapshot = trial.snapshot()?;
            for (row, y) in snapshot.centres[1].iter().enumerate() {
                let exact = (-y / depth).exp() * (TAU * snapshot.time / PERIOD - y / depth).sin();
                pairs.push((snapshot.velocity[0][[0, row]] / SPEED, exact));
            }
        }
        findings.all_near(format!("{scheme}, velocity over the wall's"), pairs, 0.01);
    }
    Ok(findings)
}
