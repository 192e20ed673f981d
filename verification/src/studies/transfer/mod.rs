//! The model `partially-miscible`, in SI and with every numerical setting at its default.

pub(super) mod brine;
pub(super) mod compression;
pub(super) mod dissolution;
pub(super) mod fronts;
mod sphere;

use anyhow::{Context, Result};
use mixflow::Case;
use mixflow_model::{Immiscible, PhysicsKind, Solute};

use crate::{Findings, Trial};

/// The relative change that a component's mass may have, beside what crosses the openings.
const MASS_DRIFT: f64 = 1e-10;

/// The fluids of a run.
fn fluids(trial: &Trial) -> Result<&Immiscible> {
    match trial.model.kind() {
        PhysicsKind::Immiscible(fluids) => Ok(fluids),
        PhysicsKind::Compressible(_) => anyhow::bail!("the case is of a compressible mixture"),
    }
}

/// A component of a run, as the solute of the other's phase.
fn solute(trial: &Trial, component: usize) -> Result<Solute> {
    Ok(fluids(trial)?.solutes().context("the fluids mix fully")?[component].clone())
}

/// The volume of one phase.
fn volume(trial: &Trial, phase: usize) -> f64 {
    trial.record().saturations[phase] * trial.model.pore_volume()
}

fn check_masses(label: &str, trial: &Trial, findings: &mut Findings) {
    findings.at_most(format!("{label}drift of a mass"), trial.mass_drift, MASS_DRIFT);
}

/// Two named fluids under the model `real`.
fn real_pair(first: &str, second: &str, temperature: f64) -> Case {
    let components = format!("[{{ name = 'first', fluid = '{first}' }}, {{ name = 'second', fluid = '{second}' }}]");
    Case::from_toml(format!("component = {components}\nfree_energy.temperature = {temperature}"))
}
