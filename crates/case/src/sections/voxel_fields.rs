//! What a case gives for each voxel of its image: the fluids of a scan, and contact angles.

use std::sync::Arc;

use mixflow_case_document::Result;
use mixflow_case_geometry::image::{self, times};
use mixflow_case_geometry::{Cut, Frame};
use mixflow_grid::Solids;
use mixflow_model::AngleField;
use mixflow_raster::{ImageRequest, Rule};
use mixflow_units as units;
use ndarray::ArrayD;

use super::files::Source;
use super::reader::{Reader, initial_path};

impl Reader<'_> {
    /// The values on the sample's cells, of a file that has one for each cell, for each kept voxel, or for each voxel of
    /// the whole image.
    fn angles_on_cells(&self, source: &Source) -> std::result::Result<ArrayD<f64>, String> {
        let cells = self.frame.sample.shape();
        let cause = match source.read_shape(&cells, "contact_angle") {
            Ok(values) => return Ok(values),
            Err(cause) => cause,
        };
        let Some(cut) = &self.cut else { return Err(cause) };
        let kept: Vec<_> = cut.crop.iter().map(|range| range.len()).collect();
        if let Ok(values) = source.read_shape(&kept, "contact_angle") {
            return Ok(cut.refined(&cells, |voxel| values[voxel]));
        }
        let values = source.read_shape(&cut.whole, "contact_angle").map_err(|_| cause)?;
        Ok(cut.refined(&cells, |voxel| {
            let moved: Vec<_> = voxel.iter().zip(&cut.crop).map(|(index, range)| index + range.start).collect();
            values[&moved[..]]
        }))
    }

    /// For each of the surfaces at some `paths`, its angles if a file gives them.
    pub(super) fn angle_fields(
        &mut self,
        solids: Option<&Arc<Solids>>,
        paths: &[String],
    ) -> Result<Vec<Option<AngleField>>> {
        let mut fields: Vec<Option<AngleField>> = Vec::new();
        for (index, path) in paths.iter().enumerate() {
            // The sides that one table names share its file.
            if let Some(earlier) = paths[..index].iter().position(|own| own == path) {
                fields.push(fields[earlier].clone());
                continue;
            }
            let key = format!("{path}.contact_angle");
            let entry = self.document.get(&key);
            let Some(source) = entry.as_ref().and_then(|entry| Source::of(entry, self.input)) else {
                fields.push(None);
                continue;
            };
            let team = self.input.team;
            let values = source.blame(team.on_leader(|| self.angles_on_cells(&source)))?;
            let shared = team.broadcast(values.iter().flatten().map(|&angle| angle as f32).collect());
            let angles = ArrayD::from_shape_vec(self.frame.sample.shape(), shared).expect("each cell has an angle");
            fields.push(Some(lookup(angles, self.frame, solids.cloned())));
            self.keep(&source, values, &key, &key.replace('.', "_"))?;
        }
        Ok(fields)
    }

    /// If a fluid's `initial` is a table: 1 in the sample's cells where a scan has its labels, and else 0. Only the first
    /// rank gets the values.
    pub(super) fn scanned(&self, fluid: usize) -> Result<Option<Option<ArrayD<f64>>>> {
        let path = initial_path(fluid);
        if !self.document.get(&path).is_some_and(|entry| entry.is_table()) {
            return Ok(None);
        }
        if let Some(stray) = self.document.keys(&path).iter().find(|key| !["image", "labels"].contains(&key.as_str())) {
            return Err(self
                .document
                .error(&path, &format!("has the key `{stray}`, but takes only `image` and `labels`")));
        }
        let entry = self.document.required(&format!("{path}.image"))?;
        let listing = self.document.required(&format!("{path}.labels"))?;
        let labels = listing.items().iter().map(|label| label.number(units::NONE)).collect::<Result<Vec<_>>>()?;
        let (file, array) = self.input.files().locate(entry.text()?.trim());
        let cells = self.frame.sample.shape();
        let cut = self.cut.clone().unwrap_or_else(|| Cut::whole(&cells));
        let request = ImageRequest {
            rule: Some(Rule::Labels(&labels)),
            cells: Some(&cut.whole),
            value_type: cut.value_type.as_deref(),
            crop: Some(&cut.crop),
            ..ImageRequest::default()
        };
        let blame = |cause: String| entry.error(format!("names {}, which {cause}", file.display()));
        let image = image::load(self.input.team, &file, array, request).map_err(blame)?;
        if image.full_shape != cut.whole {
            return Err(blame(format!(
                "has {} voxels, but the sample is cut from {}",
                times(&image.full_shape),
                times(&cut.whole)
            )));
        }
        image::warn_of_absent_labels(&listing, &labels, &image);
        let is_labelled = |voxel: &[usize]| image.solid[[0, 1, 2].map(|axis| voxel.get(axis).copied().unwrap_or(0))];
        Ok(Some(self.input.team.leads().then(|| cut.refined(&cells, |voxel| f64::from(is_labelled(voxel))))))
    }
}

/// The angle at a point of a wall: that of the solid's cell there, or if that is NaN or there is none, of the fluid's.
fn lookup(angles: ArrayD<f32>, frame: Frame, solids: Option<Arc<Solids>>) -> AngleField {
    /// A wall lies on a face, so this share of a cell to either side reaches both of its cells.
    const NUDGE: f64 = 0.25;
    Arc::new(move |point: [f64; 3]| {
        let cell_of = |grid: &mixflow_grid::Grid, nudge: f64| {
            let mut cell = [0; 3];
            for axis in grid.axes() {
                let index = ((point[axis.index] - axis.origin) / axis.spacing() + nudge).floor();
                let index = if axis.is_periodic() { index.rem_euclid(axis.cells as f64) } else { index };
                cell[axis.index] = (index as usize).min(axis.cells - 1);
            }
            cell
        };
        let is_solid = |nudge| solids.as_ref().is_some_and(|solids| solids.body(cell_of(&frame.grid, nudge)).is_some());
        let towards_solid = if is_solid(NUDGE) { NUDGE } else { -NUDGE };
        let angle = |nudge| f64::from(angles[&cell_of(&frame.sample, nudge)[..angles.ndim()]]);
        if angle(towards_solid).is_nan() { angle(-towards_solid) } else { angle(towards_solid) }
    })
}
