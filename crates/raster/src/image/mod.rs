//! Segmented images. Their stored values are labels, and only whether each voxel is solid is kept: a byte for each.

mod header;
mod pages;
mod picture;
mod raw;
mod sieve;

use std::path::Path;

use ndarray::{Array3, ArrayView3};

use crate::{Result, Values, extension};
pub use sieve::MOST_VALUES;

/// The solid voxels of an image.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// Indexed [x, y, z], in the file's memory order. A single picture is upright: y runs from its last row up.
    pub solid: Array3<bool>,
    /// The number of its axes. The others have the length 1.
    pub dimensions: usize,
    /// The values that occur, ascending, or the first [`MOST_VALUES`] that were met.
    pub values: Vec<f64>,
    /// A voxel's edge along each axis, if a header gives it.
    pub voxel: Option<Vec<Edge>>,
}

/// A length in a header.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    /// The number, which is positive.
    pub length: f64,
    /// Its unit, which may be empty.
    pub unit: String,
}

/// How an image is to be read.
#[derive(Clone, Copy, Debug)]
pub struct ImageRequest<'a> {
    /// The values that are solid. Without them, all but 0 are.
    pub labels: Option<&'a [f64]>,
    /// The shape of a raw file that has no header, and so a byte for each voxel.
    pub cells: Option<&'a [usize]>,
    /// The most voxels that there is memory for.
    pub most: usize,
}

type Reader = fn(&Path, ImageRequest) -> Result<Image>;

const FORMATS: [(&[&str], Reader); 5] = [
    (&["npy"], raw::numpy),
    (&["png"], picture::read),
    (&["tif", "tiff"], pages::read),
    (&["raw", "gz"], raw::from_data),
    (&["mhd", "mha", "nhdr", "nrrd"], raw::from_header),
];

impl Image {
    /// Reads a file in the format that its name ends in.
    pub fn read(path: &Path, request: ImageRequest) -> Result<Self> {
        let others =
            "is in a format that is not read; save it as .npy, .png, .tif, or .raw with a .mhd or .nhdr header";
        reader(path).ok_or(others)?(path, request)
    }

    /// The same, of an array.
    pub fn of(array: &dyn Values, request: ImageRequest) -> Result<Self> {
        let mut sieve = sieve::Sieve::new(array.shape(), request)?;
        array.each(&mut |value| sieve.push(value));
        sieve.finish(sieve::Order::LastAxisFastest)
    }

    /// An image of this `shape` that is all pore, and so takes no memory until it is written.
    pub fn blank(shape: &[usize], values: Vec<f64>, voxel: Option<Vec<Edge>>) -> Self {
        let solid = Array3::from_elem([0, 1, 2].map(|axis| shape.get(axis).copied().unwrap_or(1)), false);
        Self { solid, dimensions: shape.len(), values, voxel }
    }

    /// Whether a name ends like that of an image that is read.
    pub fn is_file_name(path: &Path) -> bool {
        reader(path).is_some()
    }

    /// The number of voxels along each axis.
    pub fn shape(&self) -> &[usize] {
        &self.solid.shape()[..self.dimensions]
    }

    /// The solid voxels as a compressed `.nrrd` file, in which they are 1.
    pub fn to_nrrd(&self) -> Vec<u8> {
        raw::to_nrrd(ArrayView3::from(&self.solid), self.shape())
    }
}

fn reader(path: &Path) -> Option<Reader> {
    let extension = extension(path);
    FORMATS.iter().find(|format| format.0.contains(&extension.as_str())).map(|format| format.1)
}
