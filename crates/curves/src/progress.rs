//! What an analysis tells its caller as it goes.

/// How far an analysis has come.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// The fluids have come to rest under another pressure.
    Step {
        /// Whether it is one of drainage.
        is_drainage: bool,
        /// The capillary pressure.
        pressure: f64,
        /// The saturation of the wetting fluid.
        saturation: f64,
    },
    /// So many of the relative permeabilities are solved.
    Flows {
        /// The points that are done.
        done: usize,
        /// All that are chosen.
        count: usize,
    },
}

impl Progress {
    /// About how much of the work is done, from 0 to 1. Drainage, imbibition and the flows each count as a third.
    pub fn share(self) -> f64 {
        let thirds = match self {
            Self::Step { is_drainage: true, saturation, .. } => 1.0 - saturation,
            Self::Step { saturation, .. } => 1.0 + saturation,
            Self::Flows { done, count } => 2.0 + done as f64 / count as f64,
        };
        thirds / 3.0
    }
}

impl std::fmt::Display for Progress {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Self::Step { is_drainage, pressure, saturation } => {
                let branch = if is_drainage { "drainage" } else { "imbibition" };
                write!(out, "{branch}  Pc = {}  Sw = {saturation:.3}", mixflow_model::significant(pressure, 4))
            }
            Self::Flows { done, count } => write!(out, "relative permeability {} of {count}", done + 1),
        }
    }
}
