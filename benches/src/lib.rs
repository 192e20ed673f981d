//! Benchmarks of mixflow, in units of a transform that is timed in the same run, and beside its peers.

use mixflow::Case;

/// The paper's accuracy case, made to vary along both axes.
pub fn accuracy(cells: [usize; 2]) -> Result<Case, mixflow::Error> {
    let wave = "0.01*cos(2*pi*x)*cos(pi*y)";
    let case = Case::embedded("accuracy")?.set("domain.cells", format!("{cells:?}"));
    Ok(case.set("component.a.initial", format!("0.5 + {wave}")).set("component.b.initial", format!("0.5 - {wave}")))
}
