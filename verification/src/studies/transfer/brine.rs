//! Brine and air against measurements, to none of which they were fitted.

use anyhow::{Context, Result};
use mixflow::{Case, Equilibrium};

use super::real_pair;
use crate::{Findings, Options};

const WATER_MOLAR_MASS: f64 = 0.018_015_28;

/// °C, MPa, mol/kg of NaCl, and mol/kg of CO₂. The first four are of Cruz and others (2020), and the rest of Rumpf and
/// others (1994).
const SOLUBILITIES: [[f64; 4]; 9] = [
    [50.0, 5.07, 1.0, 0.62],
    [50.0, 29.99, 1.0, 1.13],
    [60.0, 10.01, 1.2, 0.87],
    [60.0, 39.97, 1.2, 1.13],
    [80.0, 3.384, 4.0, 0.2025],
    [80.0, 8.341, 4.0, 0.411],
    [120.0, 2.336, 4.0, 0.1012],
    [120.0, 9.323, 4.0, 0.365],
    [160.0, 5.917, 4.0, 0.2193],
];
/// The same with the tension in mN/m, of Chalbaud and others (2009) and of Liu and others (2016 and 2017).
const TENSIONS: [[f64; 4]; 15] = [
    [71.0, 9.13, 0.085, 32.59],
    [100.0, 15.3, 0.87, 29.88],
    [71.0, 23.2, 2.75, 29.96],
    [125.0, 26.89, 0.855, 34.51],
    [50.25, 10.0, 0.1, 30.98],
    [35.05, 8.94, 0.2, 30.74],
    [69.95, 10.9, 0.2, 36.45],
    [75.15, 9.06, 0.2, 40.04],
    [35.05, 12.0, 0.49, 30.21],
    [55.15, 7.04, 0.49, 42.62],
    [75.15, 5.42, 0.49, 48.5],
    [35.05, 11.5, 0.95, 30.24],
    [80.05, 11.0, 0.95, 38.78],
    [40.35, 8.99, 1.8, 34.32],
    [75.15, 11.0, 1.8, 39.92],
];
/// At 20 °C: the salt's share of the mass, the density in kg/m³ and the viscosity in mPa s (CRC Handbook of Chemistry and
/// Physics, "Concentrative properties of aqueous solutions").
const AT_20_CELSIUS: [[f64; 3]; 5] =
    [[0.04, 1026.8, 1.068], [0.10, 1070.7, 1.193], [0.16, 1116.2, 1.388], [0.20, 1147.8, 1.557], [0.26, 1197.2, 1.990]];

fn brine_with(gas: &str, celsius: f64, salinity: &str) -> Case {
    real_pair("brine", gas, celsius + 273.15).set("free_energy.salinity", salinity)
}

/// The mean relative error of what is `measured` on brine with CO₂, over some `rows`.
fn mean_error(rows: &[[f64; 4]], measured: impl Fn(&Equilibrium) -> Option<f64>) -> Result<f64> {
    let mut total = 0.0;
    for &[celsius, pressure, salinity, expected] in rows {
        let case = brine_with("CO2", celsius, &format!("'{salinity} mol/kg'"));
        let found = measured(&mixflow::equilibrium(&case, Some(1e6 * pressure))?).context("there is one phase")?;
        total += (found / expected - 1.0).abs();
    }
    Ok(total / rows.len() as f64)
}

pub(in crate::studies) fn study(_: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let molality = |found: &Equilibrium| {
        let brine = &found.phases.first()?.density;
        Some(brine[1] / (brine[0] * WATER_MOLAR_MASS))
    };
    findings.at_most("CO₂ in brine: mean error", mean_error(&SOLUBILITIES, molality)?, 0.05);
    findings.at_most("their tension: mean error", mean_error(&TENSIONS, |found| Some(1e3 * found.tension?))?, 0.09);

    let mut densities = Vec::new();
    let mut viscosities = Vec::new();
    for [share, density, viscosity] in AT_20_CELSIUS {
        let found = mixflow::equilibrium_phases(&brine_with("air", 20.0, &share.to_string()), Some(101_325.0))?;
        densities.push((found.phases[0].mass_density, density));
        viscosities.push((1e3 * found.phases[0].shear_viscosity.unwrap_or(f64::NAN), viscosity));
    }
    findings.all_relative("brine's density, kg/m³", densities, 0.01);
    findings.all_relative("brine's viscosity, mPa s", viscosities, 0.05);

    // Handbook values at 20 °C and 1 atm. The air here is saturated with vapour, which makes it 0.9% lighter than dry air.
    let found = mixflow::equilibrium(&real_pair("water", "air", 293.15), Some(101_325.0))?;
    let [water, air] = &found.phases[..] else { anyhow::bail!("water and air do not form two phases") };
    findings.relative("humid air's density, kg/m³", air.mass_density, 1.194, 0.005);
    findings.relative("its viscosity, mPa s", 1e3 * air.shear_viscosity.unwrap_or(f64::NAN), 0.0181, 0.03);
    findings.relative("its tension with water, mN/m", 1e3 * found.tension.unwrap_or(f64::NAN), 72.8, 0.01);
    findings.relative("air in water, mol/m³", water.density[1], 0.835, 0.03);
    Ok(findings)
}
