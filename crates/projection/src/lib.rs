//! The scheme `projection`, for one or two fluids.
//!
//! ```text
//! ∂c/∂t + ∇·(cv) = ∇·Γ(ε∇c − c(1 − c)n)                     c is the first fluid's fraction, n = ∇c/|∇c|
//! ∂(ρv)/∂t + ∇·(mv) = −∇p + ∇·(2ηD) + σκ∇H + ρg + f          m is the mass flux that goes with that of c
//! ∇·v = 0
//! ```
//!
//! The first equation is the conservative Allen–Cahn equation (Chiu and Lin, J. Comput. Phys. 230, 2011). Its right-hand
//! side, the *regularisation*, keeps the profile c = 1/(1 + exp(−ψ/ε)), where ψ is the distance to the interface. It
//! moves no interface, so drops do not dissolve. The curvature is κ = −∇·n, and H = c²(3 − 2c). Within an interface, ρg
//! is replaced by the force of `gravity.rs`, which has a state of rest. Where the fluids compress or dissolve, `mixing/` adds to this.
//!
//! `Projection::advance` in `scheme.rs` orders a step, and `flow.rs` has its parts. Inside this crate, quantities are in the
//! units of the grid and in single precision, but for each cell's volumes.
//! Axes are those of the lattice, which `frame.rs` relates to the case's.

mod flow;
mod fluids;
mod forcing;
mod frame;
mod gravity;
mod interface;
mod means;
mod metric;
mod mixing;
mod momentum;
mod openings;
mod output;
mod phases;
mod physics;
mod pressure;
mod profile;
mod scheme;
mod space;
mod start;
mod step_size;
mod transfer;
mod units;
mod viscosity;
mod walls;
mod wide;

use mixflow_model::{Model, State};
use mixflow_scheme::{Record, StepError, Stepper};
use scheme::Projection;

/// What a run tells the scheme, beside its model.
#[derive(Clone, Copy, Debug)]
pub struct Settings<'a> {
    /// No step is longer.
    pub max_step: f64,
    /// Whether the run starts from the case's own initial state. Sharp edges that were blurred there then get the scheme's
    /// exact profile first.
    pub is_initial_state: bool,
    /// The state from which the openings take what enters by default, if that is not the initial one.
    pub earlier: Option<&'a State>,
}

/// Starts one or two immiscible fluids from `initial`, at the time of a `record` whose counts and totals go on.
/// All ranks must call it together.
pub fn start(record: Record, model: &Model, initial: State, settings: Settings) -> Result<Stepper, StepError> {
    Ok(match model.grid.dimensions() {
        1 => Stepper::of(Projection::<1>::start(record, model, initial, settings)?),
        2 => Stepper::of(Projection::<2>::start(record, model, initial, settings)?),
        _ => Stepper::of(Projection::<3>::start(record, model, initial, settings)?),
    })
}
