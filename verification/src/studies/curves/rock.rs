//! The curves of Berea sandstone.

use std::path::Path;

use anyhow::Result;
use mixflow::{Case, Curves};

use crate::{Depth, Findings, Options};

/// The image in `folder`, drained along z at 20° and imbibed at 30°; or its corner of so many voxels.
pub fn case(folder: &Path, edge: usize) -> Case {
    Case::from_toml("curves = { axis = 'z', points = 0 }")
        .set("solid.0.image", format!("{:?}", folder.join("berea-256.mhd")))
        .set("solid.0.crop", format!("{:?}", [[0, edge]; 3]))
}

/// The residual saturation does not depend on the steps, the cells or the threads, and is that of measured cores.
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
        findings.near("of 256³ voxels", residual_of(&case(folder, 256))?, 0.4, 0.1);
    }
    Ok(findings)
}
