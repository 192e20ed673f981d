//! `cargo xtask vtk`: checks mixflow's VTK files, and its reading of VTK's, against Python's vtk package.

use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use mixflow::{Case, CoreAnalysis, Run};
use mixflow_benches::Python;

use crate::{scratch, workspace};

/// Names that XML must escape.
const NAMES: [&str; 2] = ["<a> & \"b\"", "=µ/'c',"];

#[derive(Args)]
pub(crate) struct Vtk {}

impl Vtk {
    pub(crate) fn run(self) -> Result<bool> {
        let python = Python::with(&scratch("python"), &["numpy", "vtk"])?;
        for dimensions in 1..=3 {
            for has_solids in [false, true] {
                write_snapshots(&python, dimensions, has_solids)?;
            }
        }
        write_distributions(&python)?;
        read_images(&python)?;
        Ok(true)
    }
}

/// VTK must read the snapshots that a run writes.
fn write_snapshots(python: &Python, dimensions: usize, has_solids: bool) -> Result<()> {
    /// A solid for each number of dimensions, which no swap or reversal of the axes leaves as it is.
    const SHAPES: [&str; 3] = ["x > 0.4", "x + y > 1.1", "x + y + 2*z > 7.6"];
    let list = |values: [f64; 3]| format!("{:?}", &values[..dimensions]);
    let mut case = Case::embedded("accuracy")?
        .set("domain.cells", list([7.0, 5.0, 4.0]))
        .set("domain.size", list([2.0, 1.0, 0.5]))
        .set("domain.origin", list([-1.0, 0.25, 3.0]))
        .set("component.a.initial", "0.5 + 0.1*noise()")
        .set("output.every", 0.04);
    for (index, name) in NAMES.into_iter().enumerate() {
        case = case.set(&format!("component.{index}.name"), format!("{name:?}"));
    }
    if has_solids {
        case = case.set("solid", format!("[{{ shape = {:?} }}]", SHAPES[dimensions - 1]));
    }
    let folder = scratch("vtk").join(format!("{dimensions}D{}", if has_solids { "-solids" } else { "" }));
    Run::new(case, &folder).force(true).execute()?;
    let script = workspace().join("verification/python/check_vtk.py");
    print!("{}", python.run([script.as_os_str(), folder.as_os_str(), NAMES[0].as_ref(), NAMES[1].as_ref()])?);
    Ok(())
}

/// VTK must read the distributions that a core analysis writes.
fn write_distributions(python: &Python) -> Result<()> {
    let case = Case::from_toml(format!(
        "domain = {{ size = [24, 20, 16], cells = [24, 20, 16] }}\nsolid = [{{ pack = {{ radius = 4, porosity = 0.5 }} }}]\n\
         component = [{{ name = {:?} }}, {{ name = {:?} }}]\ncurves.points = 3",
        NAMES[0], NAMES[1]
    ));
    let folder = scratch("vtk").join("curves");
    CoreAnalysis::new(case, &folder).force(true).execute()?;
    let script = workspace().join("verification/python/check_distributions.py");
    print!("{}", python.run([script.as_os_str(), folder.as_os_str(), NAMES[0].as_ref(), NAMES[1].as_ref()])?);
    Ok(())
}

/// The other way round: mixflow must read the images that VTK writes.
fn read_images(python: &Python) -> Result<()> {
    let folder = scratch("vtk").join("images");
    python.run([workspace().join("verification/python/vtk_images.py"), folder.clone()])?;
    let solids = |file: &Path| {
        let case = Case::from_toml(format!("domain.voxel = 1\nsolid = [{{ image = {file:?}, labels = 1 }}]"));
        let solids = case.geometry()?.solids;
        let grid = *solids.grid();
        let cells: Vec<_> = (0..grid.cell_count()).map(|number| solids.body(grid.cell(number))).collect();
        anyhow::Ok((grid.shape(), cells))
    };
    let expected = solids(&folder.join("expected.npy"))?;
    let mut count = 0;
    for entry in folder.read_dir()? {
        let file = entry?.path();
        ensure!(solids(&file)? == expected, "{} is misread", file.display());
        count += 1;
    }
    println!("{} images of VTK's are read as it wrote them", count - 1);
    Ok(())
}
