//! What a caller says of a sample: its solids, and how each wall is wetted.

use mixflow_grid::{Side, Site, Solids};

/// The contact angles of a piece of wall, in degrees through the wetting fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angles {
    /// That in drainage.
    pub receding: f64,
    /// That in imbibition.
    pub advancing: f64,
    /// That in imbibition, if the non-wetting fluid has touched the wall by the end of drainage.
    pub aged: f64,
}

/// A piece of wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Patch {
    /// One of a solid, or of a side of the box.
    Wall {
        /// Which of those.
        site: Site,
        /// The solid's cell. On a side it is the fluid's.
        solid: [usize; 3],
        /// The cell of fluid beside it.
        fluid: [usize; 3],
    },
    /// The two plates of a grid that has a depth.
    Plates,
}

/// A box of cubic cells with solids in it, between a reservoir of each fluid.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// The box and its solids.
    pub solids: &'a Solids,
    /// The non-wetting fluid lies before the lower side of this axis, and the wetting one beyond the upper.
    pub axis: usize,
    /// The cells along the edge of a voxel. Steps of that size are smoothed.
    pub cells_per_voxel: usize,
    /// The angles of each wall. A side that has none is a cut through the rock, which menisci meet at a right angle.
    pub angles: &'a (dyn Fn(Patch) -> Option<Angles> + Sync),
}

impl Sample<'_> {
    /// The wall that runs through a `cell`, and whose `normal` points into the pore.
    pub(crate) fn patch_in(&self, cell: [usize; 3], normal: [f32; 3]) -> Option<Patch> {
        /// A smoothed wall lies within this many voxels of the solid that it stands for.
        const REACH: usize = 3;
        let grid = self.solids.grid();
        // The nearest cell of a kind along any axis, looking first along the one that is most nearly normal.
        let nearest = |is_solid: bool| {
            let mut axes: Vec<_> = grid.axes().collect();
            axes.sort_by(|a, b| normal[b.index].abs().total_cmp(&normal[a.index].abs()));
            (0..=REACH * self.cells_per_voxel).find_map(|distance| {
                axes.iter().find_map(|axis| {
                    let is_up = (normal[axis.index] > 0.0) != is_solid;
                    let found = (0..distance).try_fold(cell, |cell, _| axis.step(cell, is_up))?;
                    (self.solids.body(found).is_some() == is_solid).then_some(found)
                })
            })
        };
        let solid = nearest(true).or_else(|| self.solid_around(cell))?;
        let site = Site::Body(self.solids.body(solid)?);
        Some(Patch::Wall { site, solid, fluid: nearest(false).unwrap_or(cell) })
    }

    /// Any solid cell that shares a corner with the voxel of a `cell`.
    fn solid_around(&self, cell: [usize; 3]) -> Option<[usize; 3]> {
        let mut around = vec![cell];
        for axis in self.solids.grid().axes() {
            let moved = |cell, is_up| (0..self.cells_per_voxel).try_fold(cell, |cell, _| axis.step(cell, is_up));
            let further: Vec<_> = around.iter().flat_map(|&cell| [moved(cell, false), moved(cell, true)]).collect();
            around.extend(further.into_iter().flatten());
        }
        around.into_iter().find(|&cell| self.solids.body(cell).is_some())
    }

    /// The piece of a `side` of the box that closes a `cell`.
    pub(crate) fn patch_of_side(side: Side, cell: [usize; 3]) -> Patch {
        Patch::Wall { site: Site::Side(side), solid: cell, fluid: cell }
    }
}
