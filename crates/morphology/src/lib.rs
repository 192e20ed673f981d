//! The shape of a phase that a field on a grid describes: its drops, its interfacial area, its Euler number, and the
//! structure factor of the field.
//!
//! Everything here works on the values of the whole box, in one process.

mod regions;
mod simplex;
mod structure;
mod surface;
mod topology;

use mixflow_grid::Grid;
pub use regions::{Region, Regions};
pub use structure::StructureFactor;

/// A cell belongs to a phase if it has more than this share of it.
const HALF: f32 = 0.5;

/// Where within a diffuse interface the surface of a phase is taken to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DividingSurface {
    /// Where the phase's share is one half.
    Halfway,
    /// Where it encloses as much volume as the shares add up to. That volume is conserved if the phase is.
    Equimolar,
}

/// One phase in a box.
#[derive(Clone, Debug)]
pub struct Phase {
    /// The box.
    pub grid: Grid,
    /// Whether x is the radius and y the axis of a body of revolution.
    pub is_axisymmetric: bool,
    /// The phase's share of each cell, by [`Grid::number`]: 0 outside it, 1 inside, and NaN in cells that do not count,
    /// such as solids. There must be fewer than 2³².
    pub shares: Vec<f32>,
    /// Where its surface lies.
    pub surface: DividingSurface,
}

impl Phase {
    /// The volume of the cells that it fills more than half, over that of all cells that count.
    pub fn volume_fraction(&self) -> f64 {
        let mut own = 0.0;
        let mut all = 0.0;
        for (number, share) in self.shares.iter().enumerate().filter(|(_, share)| !share.is_nan()) {
            let volume = self.cell_volume(number);
            all += volume;
            if *share > HALF {
                own += volume;
            }
        }
        own / all
    }

    fn contains(&self, number: usize) -> bool {
        self.shares[number] > HALF
    }

    fn cell_volume(&self, number: usize) -> f64 {
        if !self.is_axisymmetric {
            return self.grid.cell_volume();
        }
        let radius = self.grid.axis(0).centre(self.grid.cell(number)[0]);
        std::f64::consts::TAU * radius * self.grid.cell_volume()
    }
}
