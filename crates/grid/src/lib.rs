//! A uniform staggered grid in one, two or three dimensions, and the fields and stencils on it.
//!
//! Every field is stored in the same padded layout, with one layer of ghosts. The face below a cell shares the cell's
//! index, so a neighbour is always a fixed offset away and one kernel serves every axis and dimension.
//!
//! Stencils are lazy [`Expr`]essions. Their type says whether they live in cells, on faces or on edges, and each
//! becomes one vectorised loop when it is assigned or summed:
//!
//! ```
//! use mixflow_grid::{Axis, Boundary, Fields, Grid};
//!
//! let grid = Grid::new(&[Axis::new(8, 1.0, 0.0, Boundary::Wall)])?;
//! let mut height = Fields::in_cells(&grid, 1);
//! height.fill(0, |_, [x, ..]| 3.0 * x);
//! let slope = height.cells(0).diff_to_faces(grid.axis(0));
//! assert!((grid.sum(slope) - 7.0 * 3.0).abs() < 1e-12); // seven inner faces
//! # Ok::<(), mixflow_grid::GridError>(())
//! ```

mod expr;
mod fields;
mod geometry;
mod ghosts;
mod per_thread;
mod rows;
mod stencil;
mod sweep;

pub use expr::{Cell, Edge, Expr, Face};
pub use fields::{Block, Fields, Place, Target};
pub use geometry::{AXIS_NAMES, Axis, Boundary, Grid, GridError};
pub use per_thread::PerThread;
pub use rows::Rows;
pub use stencil::Stencil;
pub use sweep::{Extent, Span};
