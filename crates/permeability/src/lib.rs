//! The porosity of a sample, and the paths through it.

mod paths;

pub use paths::{Porosity, flow_axes};
