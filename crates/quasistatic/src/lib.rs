//! Two fluids that displace each other slowly in a pore space, so that they are at rest between steps of their pressure.
//!
//! At each capillary pressure the fluids descend their free energy to the nearest minimum, and no flow is solved. Walls
//! cut the cells and have true contact angles. A cluster that is cut off from its reservoir keeps its volume.
//!
//! A cell's edge is the unit of length, and the tension that of energy per unit area.

mod batch;
mod clusters;
mod cut_cell;
mod cycle;
mod descent;
mod energy;
mod films;
mod fluids;
mod level_set;
mod pores;
mod sample;
mod steps;

pub use cycle::{Advance, Branch, Cycle, Ganglion, Ledger, Point, Saved, Settings};
pub use sample::{Angles, Patch, Sample};
