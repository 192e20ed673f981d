//! Measurements on a state and on its domain: the area, tension and steepness of interfaces, contact angles, the sizes
//! of drops, and the shape of the pore space.

mod contact;
mod distance;
mod interface;
mod pores;
mod sizes;
mod stratification;
mod tension;

pub use contact::{ContactAngle, contact_angle};
pub use distance::distances;
pub use interface::{MIN_CELLS, cells_as_text, interface_area, steepest_interface, steepness};
pub use pores::{Access, hydraulic_radius, narrowest_section, porosity, radial_weight};
pub use sizes::{smallest_drop, throat};
pub use stratification::is_stratified;
pub use tension::tension;
