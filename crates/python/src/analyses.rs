//! Each gives the JSON of the command of its name, and the warnings.

use std::path::PathBuf;

use mixflow::{Error, Permeability, Refine, Refinement};
use mixflow_case::{Geometry, ImageOptions, parse_pressure, parse_wavenumber};
use mixflow_team::Team;
use pyo3::prelude::*;
use serde_json::json;

use crate::cases::Source;
use crate::worker::pooled;

pub(crate) type Answer = PyResult<(String, Vec<String>)>;

#[pyfunction]
pub(crate) fn equilibrium(py: Python, case: Source, pressure: Option<&str>, interface: bool) -> Answer {
    let found = pooled(py, 1, |_| {
        let pressure = pressure.map(parse_pressure).transpose();
        let find = if interface { mixflow::equilibrium } else { mixflow::equilibrium_phases };
        find(&case.into_case(), pressure.map_err(|cause| Error::Input(format!("pressure: {cause}")))?)
    })?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn envelope(py: Python, case: Source) -> Answer {
    let found = pooled(py, 0, |_| mixflow::envelope(&case.into_case()))?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn saturation(py: Python, case: Source) -> Answer {
    let found = pooled(py, 1, |_| mixflow::saturation(&case.into_case()))?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn saturation_envelope(py: Python, case: Source) -> Answer {
    let found = pooled(py, 0, |_| mixflow::saturation_envelope(&case.into_case()))?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn swelling(py: Python, case: Source, injected: &str) -> Answer {
    let found = pooled(py, 0, |_| mixflow::swelling(&case.into_case(), injected))?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn properties(py: Python, case: Source, densities: Vec<Vec<f64>>) -> Answer {
    let found = pooled(py, 1, |_| mixflow::properties(&case.into_case(), &densities))?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn refine(py: Python, case: Source, time: bool, space: bool, levels: usize, threads: usize) -> Answer {
    let found = pooled(py, threads, |line| {
        Refinement::of(&case.into_case(), Refine::of_flags(time, space), levels, &mut |_, _| line.leave_if_stopped())
    })?;
    Ok((json!(found).to_string(), found.warnings))
}

#[pyfunction]
pub(crate) fn stability(py: Python, case: Source, wavenumbers: Vec<String>) -> Answer {
    let found = pooled(py, 1, |_| {
        let wavenumbers = wavenumbers.iter().map(|text| parse_wavenumber(text)).collect::<Result<Vec<_>, _>>();
        mixflow::stability(
            &case.into_case(),
            &wavenumbers.map_err(|cause| Error::Input(format!("wavenumbers: {cause}")))?,
        )
    })?;
    Ok((json!(found).to_string(), found.warnings))
}

/// The attributes of the package's `Image`.
#[derive(FromPyObject)]
pub(crate) struct Image {
    path: PathBuf,
    voxel: Option<String>,
    labels: Vec<f64>,
    threshold: Option<f64>,
    cells: Vec<usize>,
    crop: Vec<(usize, usize)>,
    value_type: Option<String>,
}

impl Image {
    pub(crate) fn read(self) -> Result<Geometry, Error> {
        let Self { path, voxel, labels, threshold, cells, crop, value_type } = self;
        let crop = crop.into_iter().map(|(start, end)| start..end).collect();
        let options = ImageOptions { voxel, labels, threshold, cells, crop, value_type };
        Ok(Geometry::of_image_with(&path, &options, Team::ALONE)?)
    }
}

/// A case, or an image's file.
#[derive(FromPyObject)]
pub(crate) enum CaseOrImage {
    Image(Image),
    Case(Source),
}

#[pyfunction]
pub(crate) fn permeability(py: Python, sample: CaseOrImage, axes: Vec<usize>, threads: usize) -> Answer {
    let found = pooled(py, threads, |line| {
        let geometry = match sample {
            CaseOrImage::Image(image) => image.read()?,
            CaseOrImage::Case(case) => case.into_case().geometry()?,
        };
        Permeability::of(geometry, &axes, |_, _| line.leave_if_stopped())
    })?;
    Ok((json!(found).to_string(), found.warnings))
}
