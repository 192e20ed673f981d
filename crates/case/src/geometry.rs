//! A sample's solids alone, from a case or straight from an image.

use std::path::Path;

use mixflow_grid::{Axis, Boundary, Grid, Solids, Team};
use mixflow_raster::Image;

use crate::sections::{images, voxel};
use crate::{CaseError, Result, limits, parse_quantity, units};

/// The box and the solids in it, of which at least one cell is fluid.
#[derive(Clone)]
#[non_exhaustive]
pub struct Geometry {
    /// The box, without any opening's pad, and its bodies.
    pub solids: Solids,
    /// Whether x is the radius and y the axis of a body of revolution.
    pub is_axisymmetric: bool,
    /// Whether lengths are known to be in metres.
    pub is_si: bool,
    /// What is allowed but doubtful.
    pub warnings: Vec<String>,
}

impl Geometry {
    /// Whether a name ends like that of an image, or of an image's header.
    pub fn is_image(path: &Path) -> bool {
        Image::is_file_name(path)
    }

    /// An image between no-slip sides, in which all values but 0 are solid. `voxel` is a voxel's edge, with or without a
    /// unit. Without it the edge is the header's, or else 1.
    pub fn of_image(path: &Path, voxel: Option<&str>) -> Result<Self> {
        let fail = |cause: String| CaseError { location: path.display().to_string(), cause };
        let blame = |cause: String| fail(format!("the image {cause}"));
        let given = voxel.map(edge).transpose().map_err(|cause| fail(format!("the voxel cannot be used: {cause}")))?;
        let image = images::load(path, None, None, None).map_err(blame)?;
        let mut doubts = Vec::from_iter(images::doubt(&image));
        let (edges, is_si) = match (given, &image.voxel) {
            (Some((edge, has_unit)), _) => (vec![edge; image.dimensions], has_unit),
            (None, Some(edges)) => {
                let (edges, has_unit) = voxel::in_metres(edges).map_err(blame)?;
                doubts.extend((!has_unit).then(|| voxel::as_it_stands(&edges)));
                (edges, has_unit)
            }
            (None, None) => (vec![1.0; image.dimensions], false),
        };
        let axis = |(&cells, edge): (&usize, f64)| Axis::new(cells, cells as f64 * edge, 0.0, Boundary::Wall);
        let grid = Grid::new(&image.shape().iter().zip(edges).map(axis).collect::<Vec<_>>()).ok();
        let grid = grid.filter(limits::fits_floating_point);
        let grid = grid.ok_or_else(|| fail("the voxel is too small or too large for floating point".into()))?;
        if grid.cell_count() > limits::MESH_CELLS {
            return Err(blame(format!("has {} voxels, but the limit is {}", grid.cell_count(), limits::MESH_CELLS)));
        }
        let mut solids = Solids::none(&grid.shared());
        solids.share_voxels(Team::world(), |number| image.solid[grid.cell(number)]);
        match solids.fluid_count() {
            0 => return Err(blame(format!("has no pore: that is 0, but its values are {}", images::listed(&image)))),
            fluid if fluid == grid.cell_count() => doubts.push("has no solid, since all of its values are 0".into()),
            _ => {}
        }
        let warnings = doubts.into_iter().map(|doubt| format!("{} {doubt}", path.display())).collect();
        Ok(Self { solids, is_axisymmetric: false, is_si, warnings })
    }
}

/// A positive length, and whether it has a unit.
fn edge(text: &str) -> std::result::Result<(f64, bool), String> {
    let length = parse_quantity(text, units::LENGTH)?;
    let has_unit = units::split(text).is_some_and(|(_, unit)| !unit.is_empty());
    if length > 0.0 { Ok((length, has_unit)) } else { Err(format!("`{text}` is not positive")) }
}
