//! A run in time against the curves, and the steady relative permeabilities of a run.

use anyhow::Result;
use mixflow::Case;

use super::drained_to;
use crate::studies::immiscible::{Method, two_fluids};
use crate::{Findings, Options, Trial};

const POROUS_PLATE: &str = include_str!("../../../cases/projection/porous-plate.toml");

/// Oil is pressed slowly into a pack of discs, against a plate that only water can cross.
pub(in crate::studies) fn against_a_run(options: &Options) -> Result<Findings> {
    let case = Case::from_toml(POROUS_PLATE);
    let curves = mixflow::curves(&case)?;
    let mut findings = Findings::default();
    for pressure in PRESSURES {
        let trial = Trial::finished(&case.clone().set("parameters.capillary_pressure", pressure), options)?;
        let record = trial.record();
        findings.near(
            format!("saturation at {pressure} Pa"),
            record.saturations[0],
            drained_to(&curves, pressure),
            0.05,
        );
        findings.at_most("oil that has crossed the plate", record.side_outflows[3].abs(), 0.0);
    }
    Ok(findings)
}

const PRESSURES: [f64; 2] = [150.0, 300.0];

/// Two layers flow between plates under one body force. Each one's flux is the integral of its parabola.
pub(in crate::studies) fn layers(method: Method, options: &Options) -> Result<Findings> {
    const WIDTH: f64 = 96.0;
    const FORCE: f64 = 1e-5;
    const VISCOSITIES: [f64; 2] = [3.0, 1.0];
    let rest = format!(
        "domain = {{ size = [4, {WIDTH}], cells = [4, {WIDTH}], boundary = ['periodic', 'wall'] }}\n\
         transport = {{ body_force = [{FORCE}, 0] }}\ntime = {{ end = 8000 }}"
    );
    let case = two_fluids(VISCOSITIES.map(|viscosity| [1.0, viscosity]), &format!("y < {}", 0.5 * WIDTH), &rest);
    let trial = Trial::finished(&method.applied_to(case), options)?;
    // A layer's mean speed is half that of the interface, and that of Poiseuille's flow between it and the wall.
    let half = 0.5 * WIDTH;
    let interface = FORCE * half * half / (VISCOSITIES[0] + VISCOSITIES[1]);
    let exact = VISCOSITIES.map(|viscosity| 0.5 * (0.5 * interface + FORCE * half * half / (12.0 * viscosity)));
    let fluxes = &trial.record().fluxes;
    let mut findings = Findings::default();
    findings.all_relative("each fluid's Darcy flux", [(fluxes[0], exact[0]), (fluxes[2], exact[1])], 0.02);
    Ok(findings)
}
