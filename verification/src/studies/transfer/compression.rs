//! An ideal gas beside water.

use std::f64::consts::{PI, TAU};

use anyhow::{Result, ensure};
use mixflow::Case;

use super::{check_masses, volume};
use crate::{Findings, Options, Trial};

const GAS_POCKET: &str = include_str!("../../../cases/transfer/gas-pocket.toml");
const RINGING_BUBBLE: &str = include_str!("../../../cases/transfer/ringing-bubble.toml");
const PRESSURE: f64 = 1e5;
const WATER_DENSITY: f64 = 1e3;

pub(in crate::studies) fn gas_pocket(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    for ratio in [2.0f64, 0.6] {
        let ramp = format!("'1e5*(1 + {}*sin(pi*t/2)^2)'", ratio - 1.0);
        let mut trial =
            Trial::new(&Case::from_toml(GAS_POCKET).set("opening.0.pressure", ramp).set("time.end", 1), options)?;
        let first = volume(&trial, 0);
        trial.advance(trial.end)?;
        findings.relative(format!("Boyle's law at {ratio} bar"), volume(&trial, 0) / first, ratio.recip(), 0.005);
        check_masses(&format!("{ratio} bar: "), &trial, &mut findings);
    }

    // The gas is a spring of stiffness p/L, and the column its mass.
    let mut trial = Trial::new(&Case::from_toml(GAS_POCKET), options)?;
    let gas = volume(&trial, 0) / 1.01;
    let column = trial.model.pore_volume() - gas;
    let expected = TAU * (WATER_DENSITY * column * gas / (1.01 * PRESSURE)).sqrt();
    findings.relative("period against a column, s", period(&mut trial)?, expected, 0.03);
    Ok(findings)
}

/// Minnaert's frequency, for an isothermal gas. The sides add to the capacitance of the sphere, as they would to that of a
/// conductor, by the images in them.
pub(in crate::studies) fn minnaert(options: &Options) -> Result<Findings> {
    const MADELUNG: f64 = 1.747_565;
    const SIDE: f64 = 2e-3;
    const TENSION: f64 = 0.072;
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(RINGING_BUBBLE), options)?;
    let radius = (6.0 * volume(&trial, 0) / (1.005 * PI)).cbrt();
    let stiffness = 3.0 * 1.005 * PRESSURE + 4.0 * TENSION / radius;
    let mass = WATER_DENSITY * radius * radius * (1.0 - MADELUNG * radius / SIDE);
    findings.relative("frequency, Hz", period(&mut trial)?.recip(), (stiffness / mass).sqrt() / TAU, 0.05);
    check_masses("", &trial, &mut findings);
    Ok(findings)
}

/// The mean time from one least volume of the gas to the next, up to the end of a run.
fn period(trial: &mut Trial) -> Result<f64> {
    let mut minima = Vec::new();
    let mut last = (0.0, volume(trial, 0));
    let mut last_slope = (0.0, 0.0);
    while trial.record().time < trial.end {
        trial.step(trial.end)?;
        let now = (trial.record().time, volume(trial, 0));
        let slope = (0.5 * (now.0 + last.0), (now.1 - last.1) / (now.0 - last.0));
        if last_slope.1 < 0.0 && slope.1 >= 0.0 && slope.0 > 0.05 * trial.end {
            minima.push(last_slope.0 + (slope.0 - last_slope.0) * last_slope.1 / (last_slope.1 - slope.1));
        }
        last = now;
        last_slope = slope;
    }
    ensure!(minima.len() > 1, "the gas does not ring");
    Ok((minima[minima.len() - 1] - minima[0]) / (minima.len() - 1) as f64)
}
