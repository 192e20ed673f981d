//! Benchmarks of mixflow. Each time is given as a ratio to something that is timed in the same run: SciPy's cosine
//! transform (the unit T), a peer, or mixflow itself on another grid.

mod curves;
mod displacement;
mod flood;
mod measure;
mod meshes;
mod peers;
mod rock;
mod runs;
mod targets;

pub use curves::curves;
pub use displacement::displacement;
pub use flood::flood;
use mixflow::Case;
pub use peers::{PACKAGES, Python, against_peers};
pub use rock::on_rock;
pub use targets::{ROWS, Row};

/// The paper's accuracy case, made to vary along both axes.
pub fn accuracy(cells: [usize; 2]) -> Result<Case, mixflow::Error> {
    let wave = "0.01*cos(2*pi*x)*cos(pi*y)";
    let case = Case::embedded("accuracy")?.set("domain.cells", format!("{cells:?}"));
    Ok(case.set("component.a.initial", format!("0.5 + {wave}")).set("component.b.initial", format!("0.5 - {wave}")))
}
