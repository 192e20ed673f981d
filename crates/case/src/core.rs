//! A case as a core analysis takes it: a sample, two fluids, and how they wet it.

use mixflow_grid::{Grid, Side, Site, Solids};
use mixflow_model::AngleField;

/// The advancing angle is this much more than the receding one, unless it is given.
const HYSTERESIS: f64 = 10.0;

/// The wetting fluid and the other, in a case that has no components.
pub(crate) const UNNAMED_FLUIDS: [&str; 2] = ["water", "oil"];

/// A checked case for `mixflow curves`.
#[derive(Clone)]
#[non_exhaustive]
pub struct CoreCase {
    /// Its label, which may be empty.
    pub title: String,
    /// The box, whose cells are cubes, and its solids.
    pub solids: Solids,
    /// The cells along the edge of an image's voxel.
    pub cells_per_voxel: usize,
    /// The axis along which the fluids enter.
    pub axis: usize,
    /// The names of the fluids, in the case's order.
    pub names: [String; 2],
    /// Their tension.
    pub tension: f64,
    /// How they wet the walls.
    pub wetting: Wetting,
    /// The capillary pressure at which drainage ends.
    pub max_pressure: f64,
    /// The most by which a step moves the saturation.
    pub step: f64,
    /// The number of relative permeabilities on each branch.
    pub points: usize,
    /// Whether films join all of the wetting fluid.
    pub has_films: bool,
    /// Whether it is known to be in SI units.
    pub is_si: bool,
    /// What is allowed but doubtful.
    pub warnings: Vec<String>,
    /// The TOML with the defaults and overrides filled in.
    pub resolved: String,
    /// The files that `resolved` refers to: a relative path and the content.
    pub attachments: Vec<(String, Vec<u8>)>,
}

/// The contact angles of a sample. All are in degrees, and all but those `given` go through the wetting fluid.
#[derive(Clone)]
pub struct Wetting {
    grid: Grid,
    /// The index of the wetting fluid.
    pub fluid: usize,
    /// The angles of the case's tables, through the first fluid.
    pub(crate) given: Vec<(Site, AngleField)>,
    /// The angle that replaces them all.
    pub(crate) uniform: Option<f64>,
    /// That of a solid which has none.
    pub(crate) default: f64,
    /// The sides that are walls though they have no angle.
    pub(crate) wetted_sides: Vec<Side>,
    /// That on the plates of a domain with a depth.
    pub plates: f64,
    pub(crate) advancing: Option<f64>,
    pub(crate) aged: Option<f64>,
}

impl Wetting {
    pub(crate) fn new(grid: Grid) -> Self {
        Self {
            grid,
            fluid: 0,
            given: Vec::new(),
            uniform: None,
            default: 0.0,
            wetted_sides: Vec::new(),
            plates: 0.0,
            advancing: None,
            aged: None,
        }
    }

    /// The angle in drainage on a `site`, between a `solid` cell and one of `fluid`. A side that cuts the rock has none.
    pub fn receding(&self, site: Site, solid: [usize; 3], fluid: [usize; 3]) -> Option<f64> {
        let own = match (self.given.iter().position(|(own, _)| *own == site), site) {
            (Some(index), _) => self.through_wetting(self.given_at(index, solid, fluid)),
            (None, Site::Side(side)) if !self.wetted_sides.contains(&side) => return None,
            (None, _) => self.default,
        };
        // Only the angles of cells that share a face were checked, and a smoothed wall may pass others.
        Some(self.uniform.unwrap_or(if own.is_nan() { self.plates } else { own.clamp(0.0, 180.0) }))
    }

    /// The angles in imbibition of a wall that has this `receding` one: as it is, and after the non-wetting fluid's touch.
    pub fn in_imbibition(&self, receding: f64) -> [f64; 2] {
        let advancing = self.advancing.unwrap_or((receding + HYSTERESIS).min(180.0));
        [advancing, self.aged.unwrap_or(advancing)]
    }

    /// One of the given angles: that of the `solid` cell, or if it has none, of the `fluid` one.
    pub(crate) fn given_at(&self, index: usize, solid: [usize; 3], fluid: [usize; 3]) -> f64 {
        let (_, field) = &self.given[index];
        let angle = field(self.grid.centre(solid));
        if angle.is_nan() { field(self.grid.centre(fluid)) } else { angle }
    }

    /// An angle through the first fluid, as one through the wetting fluid.
    pub(crate) fn through_wetting(&self, degrees: f64) -> f64 {
        if self.fluid == 0 { degrees } else { 180.0 - degrees }
    }
}
