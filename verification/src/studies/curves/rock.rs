//! The curves of Berea and Bentheimer sandstone.

use std::path::Path;

use anyhow::Result;
use mixflow::{Branch, Case, Curves};
use mixflow_plot::Chart;

use crate::{Depth, Findings, Options, reference};

/// The image in `folder`, drained along z at 20° and imbibed at 30°; or its corner of so many voxels.
pub fn case(folder: &Path, edge: usize) -> Case {
    Case::from_toml("curves = { axis = 'z', points = 0 }")
        .set("solid.0.image", format!("{:?}", folder.join("berea-256.mhd")))
        .set("solid.0.crop", format!("{:?}", [[0, edge]; 3]))
}

/// The residual saturation does not depend on the steps, the cells or the threads.
pub(in crate::studies) fn residual(folder: &Path, options: &Options) -> Result<Findings> {
    let block = case(folder, 128);
    let on = |threads| -> Result<Curves> { Ok(mixflow::pool::install(threads, || mixflow::curves(&block))?) };
    let curves = on(2)?;
    let mut findings = Findings::default();
    let residual_of = |case: &Case| mixflow::curves(case).map(|curves| curves.residual_saturation);
    let residual = curves.residual_saturation;
    findings.near("with half the step", residual_of(&block.clone().set("curves.step", 0.01))?, residual, 0.02);
    findings.near("curves that differ on one thread", f64::from(on(1)? != curves), 0.0, 0.0);
    if options.depth == Depth::Full {
        findings.near("with each voxel split in eight", residual_of(&block.set("solid.0.refine", 2))?, residual, 0.02);
    }
    Ok(findings)
}

/// The relative permeabilities of a `branch` against the saturation: of the wetting fluid, and of the other.
fn flows(branch: &Branch) -> [Vec<(f64, f64)>; 2] {
    [&branch.relative_permeability_wetting, &branch.relative_permeability_nonwetting].map(|list| {
        branch.saturation.iter().zip(list).filter_map(|(&saturation, &own)| Some((saturation, own?))).collect()
    })
}

fn chart(title: &str) -> Chart {
    Chart::new(title, "saturation of water", "relative permeability").cover([0.0, 1.0])
}

/// All of the Berea image traps what cores do. Its chart has Oak's measurements.
pub(in crate::studies) fn berea(folder: &Path, options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    if options.depth < Depth::Full {
        return Ok(findings);
    }
    let curves = mixflow::curves(&case(folder, 256).set("curves.points", 8))?;
    findings.near("residual saturation", curves.residual_saturation, 0.4, 0.1);
    let [water, drained] = flows(&curves.drainage);
    let [_, imbibed] = flows(&curves.imbibition);
    let rows = reference::table("berea-relative-permeability.csv")?;
    let mut chart = chart("Berea sandstone");
    for (name, ours) in [("water", water), ("gas_drainage", drained), ("gas_imbibition", imbibed)] {
        let measured = rows.iter().filter(|row| row.text("curve") == name).map(|row| {
            let own = row.number("saturation_of_that_phase");
            (if name == "water" { own } else { 1.0 - own }, row.number("kr"))
        });
        chart = chart.with_measured(&name.replace('_', ", "), ours, measured);
    }
    findings.charts.push(("curves-berea".into(), chart));
    Ok(findings)
}

/// The same for Bentheimer sandstone, beside the measurements at Imperial College, if the folder has its image.
pub(in crate::studies) fn bentheimer(folder: &Path, options: &Options) -> Result<Findings> {
    let mut findings = Findings::default();
    let image = folder.join("bentheimer-240.mhd");
    if options.depth < Depth::Full || !image.exists() {
        return Ok(findings);
    }
    let curves = mixflow::curves(&Case::from_toml("curves.axis = 'z'").set("solid.0.image", format!("{image:?}")))?;
    findings.near("residual saturation", curves.residual_saturation, 0.4, 0.1);
    let rows = reference::table("bentheimer-imbibition.csv")?;
    let mut chart = chart("Bentheimer sandstone, imbibition");
    for ((name, column), ours) in
        [("water", "krw_darcy"), ("oil", "kro_darcy")].into_iter().zip(flows(&curves.imbibition))
    {
        chart = chart.with_measured(name, ours, rows.iter().map(|row| (row.number("sw"), row.number(column))));
    }
    findings.charts.push(("curves-bentheimer".into(), chart));
    Ok(findings)
}
