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
//!
//! [`equilibrium`], [`envelope`], [`saturation`], [`swelling`],
//! [`properties`], [`stability`] and [`permeability`] need no run. An array serves
//! wherever a file may:
//!
//! ```
//! use mixflow::{Case, ndarray::Array2};
//!
//! let wall = Array2::from_shape_fn([8, 18], |(_, y)| y == 0 || y == 17);
//! let slit = Case::from_toml("domain.voxel = 1").array("solid.0.image", wall);
//! let along = mixflow::permeability(&slit, &[0])?.permeability[0].unwrap();
//! assert!((along / (16.0 * 16.0 / 12.0 * 16.0 / 18.0) - 1.0).abs() < 0.01);
//! # Ok::<(), mixflow::Error>(())
//! ```
//!
//! [`Plot`] draws a figure of a run, and [`refine`] studies how a case converges. [`curves`] and [`CoreAnalysis`] find
//! the capillary pressure and the relative permeabilities of a rock.
//!
//! [`Run::solver`] and [`Simulation::with_solver`] take a linear [`solver`] of your own.

mod analyses;
mod auto;
mod case;
#[doc(hidden)]
pub mod cli;
mod core;
mod embedded;
mod error;
#[doc(hidden)]
pub mod memory;
mod physics;
mod plot;
#[doc(hidden)]
pub mod pool;
mod ranks;
mod refinement;
mod resume;
mod run;
#[doc(hidden)]
pub mod schemes;
mod session;
mod simulation;
#[doc(hidden)]
pub mod solvers;
mod tables;
mod traffic;

pub use self::core::{CoreAnalysis, curves};
pub use analyses::envelope::{Envelope, envelope};
pub use analyses::equilibrium::{Equilibrium, Interface, Phase, Profile, equilibrium, equilibrium_phases};
pub use analyses::permeability::{Permeability, permeability};
pub use analyses::properties::{Properties, properties};
pub use analyses::saturation::{
    Saturation, SaturationEnvelope, SaturationKind, Swelling, saturation, saturation_envelope, swelling,
};
pub use analyses::stability::{Stability, Wave, stability};
pub use case::Case;
pub use error::Error;
pub use mixflow_curves::{Branch, Curves, Ganglion};
pub use mixflow_energy::{FreeEnergy, Number};
pub use mixflow_io::{Status, Summary};
pub use mixflow_model::Snapshot;
pub use mixflow_scheme::Record;
pub use mixflow_solver as solver;
pub use ndarray;
pub use plot::Plot;
pub use refinement::{Convergence, FieldConvergence, Refine, Refinement, refine};
pub use run::{Event, Run};
pub use simulation::Simulation;
