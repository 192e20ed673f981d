//! A simulator for compressible, viscous mixtures with diffuse interfaces.
//!
//! A [`Case`] describes a problem. A [`Run`] solves it and writes an output folder, as `mixflow run` does:
//!
//! ```
//! use mixflow::{Case, Run, Status};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! let case = Case::embedded("accuracy")?.set("domain.cells", "[32, 32]");
//! let summary = Run::new(case, folder).execute()?;
//! assert_eq!((summary.status, summary.steps), (Status::Done, 100));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Simulation`] solves it in memory. This one has a [`FreeEnergy`] of its own:
//!
//! ```
//! use mixflow::{Case, FreeEnergy, Number, Simulation};
//!
//! struct Quartic;
//!
//! impl FreeEnergy for Quartic {
//!     fn density<D: Number>(&self, c: &[D]) -> D {
//!         ((c[0] - 0.3) * (c[0] - 0.7)).powi(2) * 5.0
//!     }
//! }
//!
//! let case = Case::embedded("pfhub-1b")?.set("domain.cells", "[64, 64]").free_energy(Quartic);
//! let mut simulation = Simulation::new(&case)?;
//! let initial_energy = simulation.record().energy;
//! simulation.advance(10.0)?;
//! assert!(simulation.record().energy < initial_energy);
//! assert_eq!(simulation.snapshot()?.density.shape(), [1, 64, 64]);
//! # Ok::<(), mixflow::Error>(())
//! ```

mod auto;
mod case;
mod embedded;
mod error;
#[doc(hidden)]
pub mod memory;
#[doc(hidden)]
pub mod phases;
#[doc(hidden)]
pub mod pool;
mod resume;
mod run;
mod session;
mod simulation;
#[doc(hidden)]
pub mod solvers;

pub use case::Case;
pub use error::Error;
pub use mixflow_energy::{FreeEnergy, Number};
pub use mixflow_io::{Status, Summary};
pub use mixflow_model::Snapshot;
pub use mixflow_stepper::Record;
pub use run::{Event, Run};
pub use simulation::Simulation;
