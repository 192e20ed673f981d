//! What holds the fluid and acts on it: solids, walls, openings, gravity and a body force.

use mixflow_case_document::{Document, Result};
use mixflow_grid::Solids;
use mixflow_model::{Model, Opening};

use super::{openings, surfaces, transport, walls};

pub(super) struct Vessel {
    /// `None` for a plain box.
    pub(super) solids: Option<Solids>,
    pub(super) is_axisymmetric: bool,
    pub(super) openings: Vec<Opening>,
}

impl Vessel {
    /// Gives the model its domain and its forces. Returns the path of each surface's table, and the times at which what
    /// varies is checked.
    pub(super) fn shape(
        self,
        document: &mut Document,
        model: &mut Model,
        is_molar: bool,
    ) -> Result<(Vec<String>, Vec<f64>)> {
        let walls = walls::read(document, &model.grid, &self.openings, self.is_axisymmetric)?;
        let tables = surfaces::read(document, model, &walls, is_molar)?;
        if let Some(solids) = self.solids {
            model.shape(solids, self.is_axisymmetric, self.openings);
        } else if !model.surfaces.is_empty() {
            model.shape(Solids::none(&model.grid), false, Vec::new());
        }
        let is_timed = !model.openings.is_empty() || model.surfaces.iter().any(|surface| surface.feed.is_some());
        let times = if is_timed { openings::times(document)? } else { Vec::new() };
        openings::check(document, model, &times)?;
        transport::read(document, model)?;
        walls::read_velocities(document, model, &walls)?;
        Ok((tables, times))
    }
}
