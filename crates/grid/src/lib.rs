//! A uniform staggered grid in one, two or three dimensions, and the fields and stencils on it.
//!
//! A [`Domain`] is a plain box or a [`Mesh`]. In a box every field is stored in the same padded layout, with one layer of
//! ghosts. The face below a cell shares the cell's index, so a neighbour is always a fixed offset away and one kernel
//! serves every axis and dimension. A mesh stores the fluid alone, and has weights. [`Geometry`] has the operators of both.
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

mod arrays;
mod axes;
mod block;
mod columns;
mod domain;
mod excerpt;
mod expr;
mod fields;
mod geometry;
mod ghosts;
mod join;
mod labels;
mod mesh;
mod owners;
mod partition;
mod patches;
mod per_thread;
mod plain;
mod pores;
mod real;
mod reductions;
mod rows;
mod side;
mod solids;
mod split;
mod staircase;
mod stencil;
mod stretch;
mod sweep;
mod walls;

pub use arrays::Fastest;
pub use axes::{AXIS_NAMES, Axis, Boundary, Grid, GridError};
pub use block::{Block, Target};
pub use domain::Domain;
pub use excerpt::Excerpt;
pub use expr::{Cell, Edge, Expr, Face, Stored};
pub use fields::{Fields, Place};
pub use geometry::Geometry;
pub use join::join;
pub use labels::{Components, DisjointSets, JoinedPieces};
pub use mesh::{Condition, EdgeValues, Mesh, MeshCoarsener, MeshTransfer, OpenFace, Outline, Pore};
pub use mixflow_team::{Route, Tally, Team};
pub use partition::{Cuts, Partition, Region};
pub use patches::Patch;
pub use per_thread::PerThread;
pub use real::Real;
pub use reductions::Extent;
pub use rows::Rows;
pub use side::Side;
pub use solids::{MAX_BODIES, Shape, Solids};
pub use split::Window;
pub use staircase::Staircase;
pub use stencil::Stencil;
pub use sweep::Span;
pub use walls::{FluidFace, Site, Wall, Walls};
