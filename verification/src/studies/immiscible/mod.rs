//! Immiscible fluids, with every numerical setting at its default. Unless a case has units, a cell is the unit of length.

pub mod bubbles;
pub(super) mod channels;
pub(super) mod displacement;
pub(super) mod drops;
pub(super) mod waves;

use anyhow::Result;
use mixflow::{Case, Snapshot};
use ndarray::{Array2, ArrayView2, Axis, Ix2};

use super::Study;
use crate::{Depth, Findings, Options};

/// A scheme for two immiscible fluids. Each study of two fluids runs under both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Bdf2,
    Projection,
}

impl Method {
    /// `case` under this scheme.
    pub(super) fn applied_to(self, case: Case) -> Case {
        match self {
            Self::Bdf2 => case.set("time.scheme", "bdf2"),
            Self::Projection => case.set("time.scheme", "projection"),
        }
    }

    /// The name of a table or a picture, which must differ from that under the other scheme.
    fn file_name(self, stem: &str) -> String {
        match self {
            Self::Bdf2 => stem.into(),
            Self::Projection => format!("{stem}-projection"),
        }
    }

    /// Whether it runs under these options at all. The projection scheme has no linear solver to choose.
    fn suits(self, options: &Options) -> bool {
        self == Self::Bdf2 || options.solver == "auto"
    }

    /// Runs a `study` under this scheme, from some `depth` on.
    pub(super) fn run(self, depth: Depth, study: TwoFluidStudy, options: &Options) -> Result<Findings> {
        if options.depth >= depth && allows_full_size(options) && self.suits(options) {
            study(self, options)
        } else {
            Ok(Findings::default())
        }
    }
}

/// A study that either scheme can run.
type TwoFluidStudy = fn(Method, &Options) -> Result<Findings>;

/// Skips a study unless the options allow its full size.
pub(super) fn at_full_size(study: Study, options: &Options) -> Result<Findings> {
    if allows_full_size(options) { study(options) } else { Ok(Findings::default()) }
}

/// Whether the options allow a study's full size. Small grids rule it out, and so does the spectral solver, which is
/// slow on interfaces of any contrast.
fn allows_full_size(options: &Options) -> bool {
    !options.is_small() && options.solver != "spectral"
}

/// The fluids a and b, each with a density and a viscosity, under a tension of 1. The first is where `initial` holds.
pub(super) fn two_fluids([a, b]: [[f64; 2]; 2], initial: &str, rest: &str) -> Case {
    let fluid = |name, [density, viscosity]: [f64; 2]| {
        format!("name = '{name}', density = {density:e}, shear_viscosity = {viscosity:e}")
    };
    Case::from_toml(format!(
        "component = [{{ {}, initial = '{initial}' }}, {{ {} }}]\n\
         free_energy = {{ model = 'immiscible', tension = 1 }}\n{rest}",
        fluid('a', a),
        fluid('b', b)
    ))
}

/// The fraction of one fluid on a plane.
pub(super) fn fraction(snapshot: &Snapshot, fluid: usize) -> Result<ArrayView2<'_, f64>> {
    Ok(snapshot.composition().index_axis(Axis(0), fluid).into_dimensionality::<Ix2>()?)
}

/// The share of each cell that lies inside the contour ½.
pub fn inside(fraction: ArrayView2<f64>) -> Array2<f64> {
    let (wide, tall) = fraction.dim();
    Array2::from_shape_fn((wide, tall), |(i, j)| {
        let across = fraction[((i + 1).min(wide - 1), j)] - fraction[(i.saturating_sub(1), j)];
        let up = fraction[(i, (j + 1).min(tall - 1))] - fraction[(i, j.saturating_sub(1))];
        (0.5 + (fraction[(i, j)] - 0.5) / (0.5 * across.hypot(up) + f64::EPSILON)).clamp(0.0, 1.0)
    })
}
