//! `.npy` and `.npz`, which are indexed [x, y, z] as they stand.

use std::path::Path;

use mixflow_npy::{Archive, HEADER_BYTES};

use crate::{Raster, Request, Result, joined, start};

pub(crate) fn array(path: &Path, request: Request) -> Result<Raster> {
    check(&mixflow_npy::shape(&start(path, HEADER_BYTES)?)?, request)?;
    request.raster(mixflow_npy::parse(&start(path, HEADER_BYTES + request.count() * size_of::<f64>())?)?, None)
}

/// The array of the wanted name, or else the only one.
pub(crate) fn archive(path: &Path, request: Request) -> Result<Raster> {
    let mut archive = Archive::open(path)?;
    let names = archive.names();
    let name = names.iter().find(|name| *name == request.name || names.len() == 1);
    let name = name.ok_or_else(|| format!("has no array `{}`; it has: {}", request.name, names.join(", ")))?;
    let values = archive.shape(name).and_then(|shape| check(&shape, request)).and_then(|()| archive.array(name));
    request.raster(values.map_err(|cause| format!("has an array `{name}` that {cause}"))?, None)
}

pub(crate) fn check(shape: &[usize], request: Request) -> Result<()> {
    if request.fits(shape) {
        return Ok(());
    }
    Err(format!("has the shape ({}), but the grid has ({})", joined(shape, ", "), joined(request.shape, ", ")))
}
