//! One fluid displacing another: Lenormand's regimes in a pack, and oil that enters a rock and is flooded out.

use std::path::Path;

use anyhow::{Context, Result};
use mixflow::{Case, Record};
use mixflow_plot::{Chart, Style};

use crate::{Depth, Findings, Options, Trial};

const DRAINAGE: &str = include_str!("../../../cases/drainage.toml");

/// Steps until `is_done`, and returns the record of each step.
fn until(trial: &mut Trial, is_done: impl Fn(&Record) -> bool) -> Result<Vec<Record>> {
    let mut records = vec![trial.record().clone()];
    while !is_done(trial.record()) && trial.record().time < trial.end {
        trial.step(trial.end)?;
        records.push(trial.record().clone());
    }
    Ok(records)
}

/// A stable front fills the pack before it breaks through. Fingers of a thin fluid do not, nor at the same viscosities do
/// those that capillarity leads through the widest throats (Lenormand, Touboul and Zarcone, J. Fluid Mech. 189, 1988).
pub(in crate::studies) fn regimes(options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    if options.depth == Depth::Full {
        let saturation = |capillary: f64, ratio: f64| {
            let case = Case::from_toml(DRAINAGE).set("parameters.capillary", capillary).set("parameters.ratio", ratio);
            let mut trial = Trial::new(&case, options)?;
            until(&mut trial, |record| record.outflows[0] > 0.002 * record.masses[0])?;
            anyhow::Ok(trial.record().saturations[0])
        };
        findings.at_least("a stable front, saturation at breakthrough", saturation(0.1, 20.0)?, 0.8);
        findings.at_most("viscous fingers, the same", saturation(0.1, 0.02)?, 0.5);
        findings.at_most("capillary fingers, the same", saturation(3e-4, 20.0)?, 0.6);
    }
    Ok(findings)
}

/// Oil pushed into a water-wet cube of `cells` voxels from a corner of an `image`, at a capillary number of 0.001.
pub fn in_rock(image: &Path, cells: usize) -> Case {
    Case::from_toml(format!(
        "domain = {{ voxel = '5.345 um' }}\nsolid = [{{ image = {image:?}, crop = {:?}, contact_angle = 45 }}]\n\
         opening = [{{ side = 'x-', velocity = ['3 mm/s', 0, 0], inflow = 'oil', pad = 4 }}, {{ side = 'x+', pressure = 0 }}]\n\
         component = [{{ name = 'water', density = 1000, shear_viscosity = '5 mPa s' }},\
         {{ name = 'oil', density = 850, shear_viscosity = '10 mPa s', initial = 'x < 0' }}]\n\
         free_energy = {{ model = 'immiscible', tension = '30 mN/m' }}\ntime = {{ end = 1 }}",
        [[0, cells]; 3]
    ))
}

/// Drains a cube of 64³ to breakthrough, and then floods it with one pore volume of water.
pub(in crate::studies) fn drained_and_flooded(image: &Path, options: &Options) -> Result<Findings> {
    let (mut findings, case, scratch) = (Findings::default(), in_rock(image, 64), tempfile::tempdir()?);
    let mut drainage = Trial::new(&case, options)?;
    let drained = until(&mut drainage, |record| record.outflows[1] > 0.002 * record.masses[1])?;

    let oil = drainage.snapshot()?.composition().index_axis(ndarray::Axis(0), 1).to_owned();
    let file = scratch.path().join("oil.npy");
    std::fs::write(&file, mixflow_npy::to_bytes(&oil).map_err(anyhow::Error::msg)?)?;
    let case = case.set("component.oil.initial", format!("{file:?}")).set("opening.x-.inflow", "water");
    let mut flood = Trial::new(&case, options)?;
    let flooded = until(&mut flood, |record| record.pore_volumes > Some(1.0))?;

    let (mut chart, mut before) = (Chart::new("Berea, 64³", "pore volumes injected", "saturation of oil"), 0.0);
    for (label, trial, records) in [("drainage", &drainage, drained), ("flood", &flood, flooded)] {
        findings.at_most(format!("{label} of 64³: iterations for each step"), trial.iterations_per_step(), 20.0);
        findings.at_most(format!("{label} of 64³: each fluid's balance"), trial.mass_drift, 1e-6);
        let volume = |record: &Record| record.inflows[0] / 1000.0 + record.inflows[1] / 850.0;
        let excess = records.iter().map(|record| volume(record).abs()).fold(0.0, f64::max) / trial.model.pore_volume();
        findings.at_most(format!("{label} of 64³: volume in less volume out"), excess, 1e-6);
        let points = records.iter().filter_map(|record| Some((before + record.pore_volumes?, record.saturations[1])));
        chart = chart.with(label, Style::Line, points);
        before += trial.record().pore_volumes.context("the rock has openings")?;
    }
    let left = flood.record().saturations[1] / drainage.record().saturations[1];
    findings.near("the share of the oil that stays trapped", left, 0.5, 0.4);
    findings.charts.push(("berea-saturation".into(), chart));
    Ok(findings)
}
