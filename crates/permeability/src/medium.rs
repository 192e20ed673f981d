//! A sample, and what can be asked of it.

use mixflow_grid::{AXIS_NAMES, Boundary, Outline};

use crate::paths::{Paths, Porosity};
use crate::pore_space::PoreSpace;
use crate::stokes::{self, MAX_ITERATIONS};

/// The estimated relative error at which a solve stops. On cubic cells the true one is about as large.
const TOLERANCE: f64 = 1e-5;
/// The slots of a lattice, which has some to spare, must be counted in a `u32`.
const MAX_CELLS: usize = 1 << 29;
/// The weights go as the square of this, and with room to spare must fit single precision.
const MAX_ASPECT: f64 = 1e5;
/// The bytes that tracing the pores takes for each cell of the box: a little more than is measured.
const CELL_BYTES: f64 = 10.0;
/// The bytes that a solve holds for each pack of cells in one, two and three dimensions, likewise.
const PACK_BYTES: [f64; 3] = [1100.0, 1400.0, 1900.0];
/// What it holds beside those for each cell that carries flow, in the network of Darcy's operator.
const NODE_BYTES: f64 = 150.0;
/// Ranks need this many times as much, for their halos, tiles and routes.
const SHARED: f64 = 1.8;

/// Why there is no permeability to give.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PermeabilityError {
    /// A term of the equations along this axis left the range of single precision.
    #[error("the flow along {0} has terms that are not finite; cells that are nearer to cubes avoid that")]
    NotFinite(&'static str),
    /// The sample has fewer axes.
    #[error("the sample is {dimensions}D, so it has no {} axis", AXIS_NAMES.get(*.axis).unwrap_or(&"such"))]
    NoSuchAxis {
        /// The index that was asked for.
        axis: usize,
        /// The number of the sample's axes.
        dimensions: usize,
    },
    /// The axis is the radius of a body of revolution.
    #[error("an axisymmetric sample has a permeability only along y, since x is its radius")]
    Radial,
    /// There is no solid, and no wall beside the flow.
    #[error(
        "nothing resists a flow along {0}, so its permeability is infinite: there is no solid, and no no-slip side"
    )]
    Unresisted(&'static str),
    /// The cells cannot be numbered.
    #[error("the sample has {0} cells, and the limit is {MAX_CELLS}")]
    TooLarge(usize),
    /// The cells are too far from cubes.
    #[error("the cells are {0:.1e} times as long as they are wide, and the limit is {MAX_ASPECT:e}")]
    TooFlat(f64),
    /// The permeability overflows or underflows.
    #[error("cells of size {0:e} give a permeability beyond the range of numbers; use another unit of length")]
    OutOfRange(f64),
    /// The iteration did not reach its tolerance.
    #[error(
        "the flow along {0} did not converge in {MAX_ITERATIONS} iterations; cells that are nearer to cubes need fewer"
    )]
    NotConverged(&'static str),
}

/// The steady flow along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flow {
    /// μU/G, with the flux U over the whole cross-section and the mean pressure gradient G. It is 0 without a path.
    pub permeability: f64,
    /// The iterations that it took.
    pub iterations: usize,
}

/// A box with solids, whose pores have been traced. The outline's openings and slip lengths play no part.
pub struct PorousMedium<'a> {
    outline: &'a Outline,
    paths: Paths,
    tolerance: f64,
}

impl<'a> PorousMedium<'a> {
    /// The bytes that [`PorousMedium::new`] needs.
    pub fn tracing_memory(outline: &Outline) -> f64 {
        CELL_BYTES * outline.solids.grid().cell_count() as f64
    }

    /// Traces the pores.
    pub fn new(outline: &'a Outline) -> Result<Self, PermeabilityError> {
        let grid = outline.solids.grid();
        let aspect = grid.axes().map(|axis| axis.spacing() / grid.finest_spacing()).fold(1.0, f64::max);
        if grid.cell_count() > MAX_CELLS {
            return Err(PermeabilityError::TooLarge(grid.cell_count()));
        }
        if aspect > MAX_ASPECT {
            return Err(PermeabilityError::TooFlat(aspect));
        }
        Ok(Self { outline, paths: Paths::of(&outline.solids), tolerance: TOLERANCE })
    }

    /// The same, whose solves stop at this estimated relative error.
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// As [`Porosity::of`].
    pub fn porosity(&self, axes: &[usize]) -> Porosity {
        self.paths.porosity(self.outline, axes)
    }

    /// Refuses an axis along which the sample has no permeability, without solving anything.
    pub fn check(&self, axis: usize) -> Result<(), PermeabilityError> {
        let solids = &self.outline.solids;
        let grid = self.outline.solids.grid();
        if axis >= grid.dimensions() {
            Err(PermeabilityError::NoSuchAxis { axis, dimensions: grid.dimensions() })
        } else if self.outline.is_axisymmetric && axis == 0 {
            Err(PermeabilityError::Radial)
        } else if grid.across(grid.axis(axis)).all(|across| across.boundary != Boundary::Wall)
            && solids.fluid_count() == grid.cell_count()
        {
            Err(PermeabilityError::Unresisted(AXIS_NAMES[axis]))
        } else {
            Ok(())
        }
    }

    /// The most bytes that [`PorousMedium::flow`] holds for `axis`.
    pub fn memory(&self, axis: usize) -> f64 {
        let grid = self.outline.solids.grid();
        if axis >= grid.dimensions() {
            return Self::tracing_memory(self.outline);
        }
        let space = PoreSpace::new(self.outline, &self.paths, axis);
        let ranks = space.team().size();
        let share = if grid.is_shared() { SHARED / ranks as f64 } else { 1.0 };
        let of_packs = PACK_BYTES[grid.dimensions() - 1] * space.pack_count() as f64;
        let of_nodes = NODE_BYTES * self.paths.percolating_cells(axis) as f64;
        share * (of_packs + of_nodes) + Self::tracing_memory(self.outline)
    }

    /// Solves along `axis`: under a body force if it is periodic, and else between two pressures.
    ///
    /// `progress` is told how much of the work is done, from 0 to 1.
    pub fn flow(&self, axis: usize, mut progress: impl FnMut(f64)) -> Result<Flow, PermeabilityError> {
        self.check(axis)?;
        if self.paths.percolating_cells(axis) == 0 {
            return Ok(Flow { permeability: 0.0, iterations: 0 });
        }
        let grid = self.outline.solids.grid();
        let space = PoreSpace::new(self.outline, &self.paths, axis);
        // The estimate falls short by as much as the preconditioner does, which is as the square of the cells' aspect.
        let resolved = || grid.axes().filter(|axis| axis.cells > 1).map(|axis| axis.spacing());
        let aspect = (resolved().fold(0.0, f64::max) / resolved().fold(f64::INFINITY, f64::min)).max(1.0);
        let tolerance = self.tolerance / (aspect * aspect);
        let solved = match grid.dimensions() {
            1 => stokes::solve::<1>(&space, tolerance, &mut progress),
            2 => stokes::solve::<2>(&space, tolerance, &mut progress),
            _ => stokes::solve::<3>(&space, tolerance, &mut progress),
        };
        let solved = solved.map_err(|_| PermeabilityError::NotFinite(AXIS_NAMES[axis]))?;
        let stokes::Solution { power, iterations } = solved.ok_or(PermeabilityError::NotConverged(AXIS_NAMES[axis]))?;
        // Under a unit force the power is ∫u, which is the flux times the length.
        let unit = grid.finest_spacing();
        let permeability = power / grid.cell_count() as f64 * unit * unit;
        if permeability.is_normal() {
            Ok(Flow { permeability, iterations })
        } else {
            Err(PermeabilityError::OutOfRange(unit))
        }
    }
}
