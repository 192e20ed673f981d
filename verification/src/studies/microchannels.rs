//! Channels of a chip: in 2D with a depth, and a junction in 3D.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use mixflow::Case;

use super::immiscible::Method;
use crate::{Findings, Options, Trial};

const T_JUNCTION: &str = include_str!("../../cases/projection/t-junction-3d.toml");

const WIDTH: f64 = 200e-6;
const VISCOSITY: f64 = 1e-3;

/// The pressure drop along a rectangular duct of that width, by Boussinesq's series.
fn duct_pressure(flow_rate: f64, length: f64, depth: f64) -> f64 {
    let terms = (1..100).step_by(2).map(f64::from).map(|n| (0.5 * n * PI * WIDTH / depth).tanh() / n.powi(5));
    let side_walls = 192.0 * depth / (PI.powi(5) * WIDTH) * terms.sum::<f64>();
    12.0 * VISCOSITY * flow_rate * length / (WIDTH * depth.powi(3) * (1.0 - side_walls))
}

/// Oil is pumped into a straight channel of water, which is so many `cells` long and 32 wide.
fn channel(cells: usize, depth: f64, flow_rate: f64, oil: &str) -> Case {
    Case::from_toml(format!(
        "domain = {{ size = [{:e}, {WIDTH:e}], cells = [{cells}, 32], depth = {depth:e} }}\n\
         opening = [{{ side = 'x-', flow_rate = {flow_rate:e} }}, {{ side = 'x+', pressure = 0 }}]\n\
         component = [\n\
         {{ name = 'oil', density = 900, shear_viscosity = {VISCOSITY}, initial = '{oil}' }},\n\
         {{ name = 'water', density = 1000, shear_viscosity = {VISCOSITY} }},\n]\n\
         free_energy = {{ model = 'immiscible', tension = 0.02 }}",
        cells as f64 * WIDTH / 32.0
    ))
}

/// The pressure drop of one fluid in a shallow channel.
pub(super) fn pressure_drop(method: Method, options: &Options) -> Result<Findings> {
    const FLOW_RATE: f64 = 1e-9 / 60.0;
    let mut findings = Findings::default();
    for depth in [40e-6, 20e-6] {
        let case = method.applied_to(channel(128, depth, FLOW_RATE, "x > -1")).set("time.end", 5e-3);
        let measured = Trial::finished(&case, options)?.record().pressures[0];
        let name = format!("{:.0} µm deep, Pa", 1e6 * depth);
        findings.relative(name, measured, duct_pressure(FLOW_RATE, 4.0 * WIDTH, depth), 0.02);
    }
    Ok(findings)
}

/// A meniscus is pushed slowly along a channel. It holds 2σ cos θ (1/width + 1/depth).
pub(super) fn entry_pressure(method: Method, options: &Options) -> Result<Findings> {
    const DEPTH: f64 = 100e-6;
    const FLOW_RATE: f64 = 1e-3 * WIDTH * DEPTH;
    let mut findings = Findings::default();
    for degrees in [30.0f64, 60.0] {
        let case = method.applied_to(channel(64, DEPTH, FLOW_RATE, "x < 180e-6"));
        let case = case.set("wall.y-.contact_angle", 180.0 - degrees).set("wall.y+.contact_angle", 180.0 - degrees);
        let pressure = Trial::finished(&case.set("time.end", 4e-3), options)?.record().pressures[0];
        let exact = 2.0 * 0.02 * degrees.to_radians().cos() * (1.0 / WIDTH + 1.0 / DEPTH);
        findings.relative(
            format!("{degrees}°, Pa"),
            pressure - duct_pressure(FLOW_RATE, 2.0 * WIDTH, DEPTH),
            exact,
            0.05,
        );
    }
    Ok(findings)
}

/// The volume of a drop that is squeezed off at a T-junction.
///
/// Van Steijn, Kleijn and Kreutzer, Lab on a Chip 10, 2513 (2010), give V/(hw²) = fill + α·Q_drop/Q_carrier.
pub(super) fn t_junction(options: &Options) -> Result<Findings> {
    /// Their model, for channels of one width w and a depth h of w/2.
    const FILL: f64 = 1.0095;
    const ALPHA: f64 = 1.5359;
    const FLOW_RATIO: f64 = 0.5;
    const UNIT: f64 = 50e-6 * 100e-6 * 100e-6;
    const LOOKS: u32 = 100;
    let case = Case::from_toml(T_JUNCTION);
    let measurements = case.resolve()?.measurements;
    let mut trial = Trial::new(&case, options)?;
    let mut volumes = Vec::new();
    let mut count = 1;
    for look in 1..=LOOKS {
        trial.advance(trial.end * f64::from(look) / f64::from(LOOKS))?;
        let mut drops = trial.drops(&measurements)?;
        drops.retain(|drop| drop.volume > 0.1 * UNIT);
        drops.sort_by(|a, b| a.centre[0].total_cmp(&b.centre[0]));
        // The first region is the water in the side channel, and the next is the youngest drop.
        if drops.len() > count {
            volumes.push(drops[1].volume / UNIT);
        }
        count = drops.len();
        // The first drop depends on where the water starts.
        if volumes.len() == 2 {
            break;
        }
    }
    let mut findings = Findings::default();
    let second = *volumes.get(1).context("fewer than two drops formed")?;
    findings.relative("second drop, over hw²", second, FILL + ALPHA * FLOW_RATIO, 0.2);
    Ok(findings)
}
