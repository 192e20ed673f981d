//! Fluids that mix in all proportions.

use anyhow::Result;
use mixflow::Case;
use ndarray::Axis;

use super::check_masses;
use crate::{Findings, Options, Trial};

const FRONT: &str = include_str!("../../../cases/transfer/front.toml");
const TAYLOR: &str = include_str!("../../../cases/transfer/taylor.toml");

pub(in crate::studies) fn error_function(options: &Options) -> Result<Findings> {
    const DIFFUSIVITY: f64 = 3e-9;
    let mut findings = Findings::default();
    for (speed, end) in [(5e-4, 1.6), (0.0, 5.0)] {
        let case = Case::from_toml(FRONT).set("opening.0.velocity", format!("[{speed}]")).set("time.end", end);
        let trial = Trial::finished(&case, options)?;
        let last = trial.snapshot()?;
        let expected = |x: &f64| 0.5 * libm::erfc((x - 5e-4 - speed * end) / (2.0 * (DIFFUSIVITY * end).sqrt()));
        let heptane = last.composition().index_axis(Axis(0), 0);
        let pairs = heptane.iter().copied().zip(last.centres[0].iter().map(expected));
        findings.all_near(format!("{speed} m/s: heptane's fraction"), pairs, 0.02);
        check_masses(&format!("{speed} m/s: "), &trial, &mut findings);
    }
    Ok(findings)
}

/// Once the dye has spread across the slit, its variance along it grows at 2D(1 + Pe²/210) (Taylor, 1953; Aris, 1956).
pub(in crate::studies) fn taylor_dispersion(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut trial = Trial::new(&Case::from_toml(TAYLOR), options)?;
    let mut variance = |time| -> Result<f64> {
        trial.advance(time)?;
        let snapshot = trial.snapshot()?;
        let dye = snapshot.composition().index_axis(Axis(0), 0).sum_axis(Axis(1));
        let moment =
            |power| dye.iter().zip(&snapshot.centres[0]).map(|(dye, x)| dye * x.powi(power)).sum::<f64>() / dye.sum();
        Ok(moment(2) - moment(1).powi(2))
    };
    let early = variance(2.5)?;
    let dispersion = 0.5 * (variance(5.0)? - early) / 2.5;
    findings.relative("dispersion coefficient, m²/s", dispersion, 1e-9 * (1.0 + 900.0 / 210.0), 0.05);
    check_masses("", &trial, &mut findings);
    Ok(findings)
}
