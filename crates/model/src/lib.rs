//! The mixture, its state, and what is measured on it.
//!
//! ```text
//! ∂ρᵢ/∂t + ∇·(ρᵢv)   = Σⱼ ∇·(Mᵢⱼ∇μⱼ) + rᵢ
//! ∂(ρv)/∂t + ∇·(ρvv) = ∇·(2ηD) + ∇(ζ∇·v) − Σ ρᵢ∇μᵢ + ρg + f
//! μᵢ = ∂h/∂ρᵢ − Σⱼ Kᵢⱼ Δρⱼ
//! ```
//!
//! Everything here is by mass. Molar densities appear only in a [`Snapshot`] and inside the free energy.
//! [`Immiscible`] fluids go by volume instead. The trait [`Physics`] has all that differs between the two.

mod bulk;
mod compressible;
mod describe;
mod forcing;
mod immiscible;
mod inertia;
mod law;
mod layout;
mod measure;
mod model;
mod observed;
mod opening;
mod physics;
mod snapshot;
mod state;
mod surface;

pub use bulk::Bulk;
pub use compressible::Compressible;
pub use describe::{Fault, brief, significant};
pub use forcing::{VaryingForces, VaryingVector, sample_points};
pub use immiscible::{
    Blend, BlendViscosity, FluidMeans, Immiscible, InterfaceProfile, LEAST_SATURATION, MAX_FLUIDS, Miscibility,
    PartialMiscibility, Scaling, Solute, Tabulated,
};
pub use law::{Law, Mixing, Mobility};
pub use layout::Layout;
pub use measure::Energy;
pub use model::{Component, Model, MovingWall, Source};
pub use observed::Observed;
pub use opening::{Drive, Opening, Profile};
pub use physics::{Labels, Physics, PhysicsKind};
pub use snapshot::Snapshot;
pub use state::State;
pub use surface::{AngleField, Feed, Slip, Surface, Wetting, WettingPhases};
