//! `solid.image` and its keys. The run keeps the solid voxels as a file, which its own case names in place of the image.
//!
//! Among ranks, only the first reads an image and has its voxels.

use std::path::{Path, PathBuf};

use mixflow_grid::Team;
use mixflow_model::brief;
use mixflow_raster::{Edge, Image, ImageRequest, MOST_VALUES, Values};
use ndarray::{Axis, Slice};

use super::domain::counts;
use crate::document::Document;
use crate::entry::Entry;
use crate::keys::IMAGE_KEYS;
use crate::{Input, Result, available_memory, units};

/// The part of an image that a solid takes.
pub(super) struct Voxels {
    /// The solid's index.
    pub(super) index: usize,
    pub(super) entry: Entry,
    file: PathBuf,
    pub(super) image: Image,
    /// The file's shape, before the crop.
    pub(super) whole: Vec<usize>,
    /// The cells along a voxel's edge.
    pub(super) refine: usize,
}

/// The images of all the solids that have one.
pub(super) fn read(document: &mut Document, input: &Input) -> Result<Vec<Voxels>> {
    let mut images = Vec::new();
    for index in 0..document.len("solid") {
        if document.get(&format!("solid.{index}.image")).is_some() {
            images.push(Voxels::read(document, index, input)?);
        } else if let Some(stray) = IMAGE_KEYS.iter().find_map(|key| document.get(&format!("solid.{index}.{key}"))) {
            return Err(stray.error("serves only a solid that is an `image`"));
        }
    }
    Ok(images)
}

/// Reads a file or its array, unless it would take over half of the memory. An error completes "the file …".
pub(crate) fn load(
    file: &Path,
    array: Option<&dyn Values>,
    labels: Option<&[f64]>,
    cells: Option<&[usize]>,
) -> std::result::Result<Image, String> {
    let team = Team::world();
    let request = ImageRequest { labels, cells, most: (available_memory() * team.lodgers() as f64 / 2.0) as usize };
    let image =
        team.on_leader(|| array.map_or_else(|| Image::read(file, request), |array| Image::of(array, request)))?;
    let blank = tell(team, image.as_ref());
    Ok(image.unwrap_or(blank))
}

/// All of the first rank's `image` but its voxels.
fn tell(team: Team, image: Option<&Image>) -> Image {
    let shape = team.broadcast(image.map_or(Vec::new(), |image| image.shape().into()));
    let values = team.broadcast(image.map_or(Vec::new(), |image| image.values.clone()));
    let edges = image.and_then(|image| image.voxel.as_deref()).unwrap_or_default();
    let lengths = team.broadcast(edges.iter().map(|edge| edge.length).collect());
    let edge = |(axis, length): (usize, f64)| {
        let unit = team.broadcast(edges.get(axis).map_or(Vec::new(), |edge| edge.unit.clone().into_bytes()));
        Edge { length, unit: String::from_utf8_lossy(&unit).into() }
    };
    let voxel: Vec<_> = lengths.into_iter().enumerate().map(edge).collect();
    Image::blank(&shape, values, (!voxel.is_empty()).then_some(voxel))
}

/// What is doubtful in taking all values but 0 as solid. It completes "the image …".
pub(crate) fn doubt(image: &Image) -> Option<String> {
    let values = listed(image);
    (image.values.len() > 2).then(|| format!("has the values {values}, of which all but 0 are taken as solid"))
}

/// The values of an image, for a message.
pub(crate) fn listed(image: &Image) -> String {
    const SHOWN: usize = 8;
    let word = |value: &f64| if value.fract() == 0.0 && value.abs() < 1e15 { value.to_string() } else { brief(*value) };
    let shown = image.values.iter().take(SHOWN).map(word).collect::<Vec<_>>().join(", ");
    if image.values.len() > SHOWN { format!("{shown} and more") } else { shown }
}

impl Voxels {
    fn read(document: &mut Document, index: usize, input: &Input) -> Result<Self> {
        let path = |key: &str| format!("solid.{index}.{key}");
        let entry = document.required(&path("image"))?;
        let (file, array) = input.locate(entry.text()?.trim());
        let refine = usize::try_from(document.or(&path("refine"), 1)?.whole(1)?).unwrap_or(usize::MAX);
        let listing = document.get(&path("labels"));
        let numbers = |list: &Entry| list.items().iter().map(|label| label.number(units::NONE)).collect();
        let labels: Option<Vec<f64>> = listing.as_ref().map(numbers).transpose()?;
        let [own_cells, grid_cells] = [path("cells"), "domain.cells".into()].map(|path| document.get(&path));
        let cells = own_cells.as_ref().or(grid_cells.as_ref()).map(counts).transpose()?;

        // `domain.cells` may count a raw file's voxels, or the cells that they are split into.
        let unsplit =
            cells.iter().filter(|cells| own_cells.is_none() && refine > 1 && cells.iter().all(|n| n % refine == 0));
        let unsplit: Option<Vec<_>> = unsplit.map(|cells| cells.iter().map(|count| count / refine).collect()).next();
        let image = load(&file, array, labels.as_deref(), cells.as_deref())
            .or_else(|cause| {
                unsplit.and_then(|cells| load(&file, array, labels.as_deref(), Some(&cells)).ok()).ok_or(cause)
            })
            .map_err(|cause| entry.error(format!("names {}, which {cause}", file.display())))?;
        let mut voxels = Self { index, entry, file, whole: image.shape().into(), image, refine };
        if let Some((given, cells)) = own_cells.zip(cells).filter(|(_, cells)| *cells != voxels.whole) {
            return Err(given.error(format!("is {}, but {}", times(&cells), voxels.size())));
        }
        match listing.zip(labels) {
            Some((listing, labels)) => voxels.check_labels(&listing, &labels),
            None => {
                doubt(&voxels.image).iter().for_each(|doubt| voxels.entry.warn(format!("{doubt}; `labels` can choose")))
            }
        }
        if let Some(crop) = document.get(&path("crop")) {
            voxels.crop(&crop)?;
        }
        Ok(voxels)
    }

    fn check_labels(&self, listing: &Entry, labels: &[f64]) {
        let values = &self.image.values;
        let is_absent = |label: &&f64| !values.iter().any(|&value| value as f32 == **label as f32);
        if let Some(label) = labels.iter().find(is_absent).filter(|_| values.len() < MOST_VALUES) {
            listing.warn(format!("has {label}, but the image has only {}", listed(&self.image)));
        }
    }

    fn crop(&mut self, crop: &Entry) -> Result<()> {
        if !crop.items().iter().all(Entry::is_list) {
            return Err(crop.error("must have a pair for each axis, as in [[x0, x1], [y0, y1]]"));
        }
        let ends = |pair: &Entry| pair.each(2, "end of a range", |end| end.whole(0));
        for (axis, ends) in crop.each(self.whole.len(), "axis of the image", ends)?.into_iter().enumerate() {
            let (first, end) = (ends[0], ends[1]);
            if first >= end {
                return Err(crop.error(format!("has [{first}, {end}], which is empty; a range leaves out its end")));
            }
            if end > self.whole[axis] as u64 {
                return Err(crop.error(format!("has [{first}, {end}], but {}", self.size())));
            }
            self.image.solid.slice_axis_inplace(Axis(axis), Slice::from(first as usize..end as usize));
        }
        Ok(())
    }

    /// Adds axes of one voxel or takes them away, from the last, until there are `dimensions`.
    pub(super) fn fit(&mut self, dimensions: usize) -> Result<()> {
        while self.image.dimensions > dimensions {
            let Some(flat) = self.image.shape().iter().rposition(|&count| count == 1) else {
                return Err(self.entry.error(format!("does not fit a domain of {dimensions} axes: {}", self.size())));
            };
            (flat..2).for_each(|axis| self.image.solid.swap_axes(axis, axis + 1));
            self.image.voxel.iter_mut().for_each(|edges| drop(edges.remove(flat)));
            self.image.dimensions -= 1;
        }
        self.image.voxel.take_if(|edges| edges.len() != dimensions);
        self.image.dimensions = dimensions;
        Ok(())
    }

    /// The cells that it is split into.
    pub(super) fn cells(&self) -> Vec<usize> {
        self.image.shape().iter().map(|count| count.saturating_mul(self.refine)).collect()
    }

    /// A clause that gives the file's size.
    pub(super) fn size(&self) -> String {
        format!("{} has {} voxels", self.file.display(), times(&self.whole))
    }

    /// Whether a cell of the sample is solid. Only the first rank knows.
    pub(super) fn holds(&self) -> impl Fn([usize; 3]) -> bool + Copy + Sync {
        let (solid, refine) = (&self.image.solid, self.refine);
        move |cell| solid[if refine == 1 { cell } else { cell.map(|index| index / refine) }]
    }

    /// The run's own copy, which the case then names: its path and content.
    pub(super) fn keep(self, document: &mut Document) -> Result<(String, Vec<u8>)> {
        let (path, copy) = (format!("solid.{}", self.index), format!("solids/solid_{}.nrrd", self.index));
        document.set(&format!("{path}.image"), copy.as_str().into()).map_err(|cause| self.entry.error(cause))?;
        ["labels", "crop", "cells"].iter().for_each(|key| document.remove(&format!("{path}.{key}")));
        Ok((copy, if Team::world().leads() { self.image.to_nrrd() } else { Vec::new() }))
    }
}

/// A shape, as a message words it.
pub(super) fn times(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}
