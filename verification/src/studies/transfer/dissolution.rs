//! Mass that crosses an interface.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use mixflow::Case;
use mixflow_plot::{Chart, Style};
use ndarray::{Axis, s};

use super::sphere::{Sphere, scriven};
use super::{check_masses, fluids, real_pair, solute, volume};
use crate::{Findings, Options, Trial};

const STEFAN_TUBE: &str = include_str!("../../../cases/transfer/stefan-tube.toml");
const BUBBLE: &str = include_str!("../../../cases/transfer/bubble.toml");
const MICROBUBBLE: &str = include_str!("../../../cases/transfer/microbubble.toml");
const TWO_BUBBLES: &str = include_str!("../../../cases/transfer/two-bubbles.toml");
const DECANE_UNDER_CO2: &str = include_str!("../../../cases/transfer/decane-under-co2.toml");
const CAVITY: &str = include_str!("../../../cases/transfer/cavity.toml");

/// Minutes, and the gas's share of the cavity. They are read from a figure of the paper that the case names, to about 0.015.
const IN_THE_CAVITY: [(f64, f64); 8] =
    [(1.5, 0.793), (2.5, 0.708), (3.5, 0.628), (4.5, 0.557), (5.5, 0.5), (6.5, 0.447), (7.5, 0.392), (8.5, 0.348)];

/// The gas's length L obeys d(L²)/dt = −2D(ρ_vapour/ρ_liquid) ln(1 − x), where x is the vapour's share at saturation.
pub(in crate::studies) fn stefan_tube(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(STEFAN_TUBE), options)?;
    let vapour = solute(&trial, 0)?;
    let volume_ratio = vapour.partial_volume * fluids(&trial)?.densities[0];
    let rate = -2.0 * vapour.diffusivity * (-vapour.solubility * vapour.partial_volume).ln_1p() / volume_ratio;
    let first = volume(&trial, 1);
    trial.advance(trial.end)?;
    findings.relative(
        "rise of the gas's length squared, m²",
        volume(&trial, 1).powi(2) - first * first,
        rate * trial.end,
        0.02,
    );
    check_masses("", &trial, &mut findings);
    Ok(findings)
}

/// That of the bubble whose upper half a run has.
fn radius(trial: &Trial) -> f64 {
    (1.5 * volume(trial, 0) / PI).cbrt()
}

pub(in crate::studies) fn dissolving_bubble(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(BUBBLE), options)?;
    let gas = solute(&trial, 0)?;
    let sphere = Sphere {
        radius: radius(&trial),
        solubility: gas.solubility / fluids(&trial)?.densities[0],
        diffusivity: gas.diffusivity,
        capillary_length: 2.0 * fluids(&trial)?.tensions.magnitude() * gas.solubility_slope,
    };
    let times: Vec<_> = (1..=12).map(|part| trial.end * f64::from(part) / 12.0).collect();
    let mut found = Vec::new();
    for &time in &times {
        trial.advance(time)?;
        found.push(radius(&trial));
    }
    let sharp = sphere.radii(&times);
    findings.at_most("the last radius over the first", sharp[sharp.len() - 1] / sphere.radius, 0.5);
    findings.all_relative(
        "radius against a sharp interface's, m",
        found.iter().copied().zip(sharp.iter().copied()),
        0.03,
    );
    let chart = Chart::new("A bubble of CO₂ dissolves in water", "time, s", "radius, m")
        .with("sharp interface", Style::Guide, times.iter().copied().zip(sharp))
        .with("mixflow", Style::Line, times.iter().copied().zip(found));
    findings.charts.push(("dissolving-bubble".into(), chart));

    trial.advance(2.0 * trial.end)?;
    findings.at_most("radius at twice that time, over the first", radius(&trial).abs() / sphere.radius, 0.05);
    check_masses("", &trial, &mut findings);
    Ok(findings)
}

/// The water is twice saturated. The rate is taken once the bubble has outgrown the memory of its start.
pub(in crate::studies) fn growing_bubble(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let case = Case::from_toml(BUBBLE).set("domain.size", "[8e-3, 8e-3]").set("parameters.radius", 6e-4);
    let mut trial = Trial::new(&case.set("component.water.saturated", 2).set("time.end", 600), options)?;
    let gas = solute(&trial, 0)?;
    let beta = scriven(gas.solubility / fluids(&trial)?.densities[0]);
    trial.advance(0.5 * trial.end)?;
    let halfway = radius(&trial);
    trial.advance(trial.end)?;
    let rate = (radius(&trial).powi(2) - halfway * halfway) / (0.5 * trial.end);
    findings.relative("Scriven's growth constant", (0.25 * rate / gas.diffusivity).sqrt(), beta, 0.05);
    check_masses("", &trial, &mut findings);
    Ok(findings)
}

/// Diffusion is steady, to a reservoir that acts as a sphere of about 1.09 times the box's side. With the Laplace length
/// l = 2σ/p, the radius obeys (1 + 2l/3R)·dR/dt = −D·(C/ρ)·l/(R²(1 − R/reach)).
pub(in crate::studies) fn microbubble(options: &Options) -> Result<Findings> {
    const REACH: f64 = 43.6e-6;
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(MICROBUBBLE), options)?;
    let air = solute(&trial, 0)?;
    let length = 2.0 * fluids(&trial)?.tensions.magnitude() * air.solubility_slope;
    let rate = air.diffusivity * air.solubility / fluids(&trial)?.densities[0] * length;
    let age = |r: f64| {
        (r.powi(3) / 3.0 + length * r * r / 3.0 - (r.powi(4) / 4.0 + 2.0 * length * r.powi(3) / 9.0) / REACH) / rate
    };
    let first = radius(&trial);
    while radius(&trial) > 0.5 * first && trial.record().time < trial.end {
        trial.step(trial.end)?;
    }
    findings.relative("time to half the radius, s", trial.record().time, age(first) - age(0.5 * first), 0.1);
    trial.advance(trial.end)?;
    findings.at_most("last volume over the first", (radius(&trial) / first).powi(3).abs(), 1e-4);
    check_masses("", &trial, &mut findings);
    Ok(findings)
}

pub(in crate::studies) fn ripening(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(TWO_BUBBLES), options)?;
    let volumes = |trial: &Trial| -> Result<[f64; 2]> {
        let snapshot = trial.snapshot()?;
        let gas = snapshot.composition().index_axis(Axis(0), 0);
        Ok([gas.slice(s![..28, ..]).sum(), gas.slice(s![28.., ..]).sum()])
    };
    let first = volumes(&trial)?;
    trial.advance(trial.end)?;
    let last = volumes(&trial)?;
    findings.at_most("the small bubble's volume, over its first", last[0] / first[0], 0.8);
    findings.relative(
        "the large one's gain, over the small one's loss",
        (last[1] - first[1]) / (first[0] - last[0]),
        1.0,
        0.01,
    );
    check_masses("", &trial, &mut findings);
    Ok(findings)
}

pub(in crate::studies) fn swelling(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(DECANE_UNDER_CO2), options)?;
    let first = volume(&trial, 0);
    let pure_density = fluids(&trial)?.densities[0];
    trial.advance(trial.end)?;

    let pair = real_pair("decane", "CO2", 310.95);
    let masses: Vec<_> = mixflow::equilibrium(&pair, Some(5e6))?.phases[0].density.clone();
    let masses = [masses[0] * 0.142_281_68, masses[1] * 0.044_009_5];
    let record = trial.record();
    let share = record.dissolved[1] / (record.dissolved[1] + record.masses[0] - record.dissolved[0]);
    findings.relative("CO₂'s share of the oil's mass", share, masses[1] / (masses[0] + masses[1]), 0.01);
    findings.relative("swelling factor", volume(&trial, 0) / first, pure_density / masses[0], 0.01);
    check_masses("", &trial, &mut findings);

    let miscible = mixflow::swelling(&pair, "second")?.miscibility_pressure.context("the fluids never mix")?;
    findings.near("miscibility pressure at 37.8 °C, MPa", 1e-6 * miscible, 8.25, 0.75);
    Ok(findings)
}

pub(in crate::studies) fn cavity(options: &Options) -> Result<Findings> {
    const VOLUME: f64 = 2e-9;
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(CAVITY), options)?;
    let mut found = Vec::new();
    for (minutes, _) in IN_THE_CAVITY {
        trial.advance(60.0 * (minutes - 0.5))?;
        found.push((minutes, volume(&trial, 1) / VOLUME));
    }
    let pairs = found.iter().zip(IN_THE_CAVITY).map(|(found, measured)| (found.1, measured.1));
    findings.all_near("the gas's share of the cavity", pairs, 0.1);
    check_masses("", &trial, &mut findings);
    let chart = Chart::new("CO₂ dissolves from a cavity", "time, min", "the gas's share")
        .with("measured", Style::Guide, IN_THE_CAVITY)
        .with("mixflow", Style::Line, found);
    findings.charts.push(("co2-cavity".into(), chart));
    Ok(findings)
}
