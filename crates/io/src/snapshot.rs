//! The fields at one time, as `.npz`, and the series of them. All ranks take part in writing, and the first has the folder.

use std::io::{self, Seek, Write};
use std::ops::Range;
use std::path::Path;

use mixflow_grid::{Axis, Fastest, Fields, Place};
use mixflow_model::{Model, Observed};

use crate::folder::{SERIES, snapshot_name};
use crate::latch::write_together;
use crate::mask::write_mask;
use crate::{Folder, Result, npz, vtk};

/// Writes a snapshot for NumPy and for ParaView.
pub fn write_snapshot(mut folder: Option<&mut Folder>, index: usize, model: &Model, observed: &Observed) -> Result<()> {
    let arrays = write_npz(folder.as_deref_mut(), &snapshot_name(index, "npz"), model, observed);
    // After an error the first rank writes no more, but still takes part, since the others do not know of it yet.
    let folder = if arrays.is_ok() { folder } else { None };
    let image = write_together(folder, &snapshot_name(index, "vti"), |out| vtk::image(out, model, observed));
    arrays.and(image)
}

/// Writes the ParaView collection of the snapshots that were taken at `times`.
pub fn write_series(folder: &mut Folder, times: &[f64]) -> Result<()> {
    folder.write(SERIES, |out| vtk::collection(out, times))
}

/// Writes a snapshot for NumPy.
pub fn write_npz(folder: Option<&mut Folder>, name: &str, model: &Model, observed: &Observed) -> Result<()> {
    write_together(folder, name, |out| npz::write(out, |archive| add_arrays(archive, model, observed)))
}

fn add_arrays(archive: &mut npz::Writer<impl Write + Seek>, model: &Model, observed: &Observed) -> io::Result<()> {
    let grid = &model.grid;
    let cells = grid.shape();
    let stacked = [&[model.count()], &cells[..]].concat();
    let pressure = observed.pressure();
    add_fields(archive, "density", &stacked, &observed.cells, observed.density())?;
    add_fields(archive, "chemical_potential", &stacked, &observed.cells, observed.chemical_potential())?;
    add_fields(archive, "pressure", &cells, &observed.cells, pressure..pressure + 1)?;
    for axis in grid.axes() {
        let faces = grid.shape_at(Place::Face(axis.index));
        add_fields(archive, &velocity_name(axis), &faces, &observed.velocity, axis.index..axis.index + 1)?;
    }
    if let Some(fields) = observed.fraction() {
        add_fields(archive, "fraction", &stacked, &observed.cells, fields)?;
    }
    if let Some(dissolved) = &observed.dissolved {
        add_fields(archive, "dissolved", &stacked, dissolved, 0..dissolved.count())?;
    }
    for axis in grid.axes() {
        let centres: Vec<_> = (0..axis.cells).map(|cell| axis.centre(cell)).collect();
        archive.add(axis.name(), &[axis.cells], &centres)?;
    }
    if let Some(solids) = &model.solids
        && grid.team().leads()
    {
        write_mask(archive.start("solid", "|b1", &cells)?, solids, Fastest::Last)?;
    }
    archive.add("time", &[], &[observed.time])
}

/// Adds some `fields` of `source` as one array. They are gathered a piece at a time, so that no rank holds a whole one.
fn add_fields(
    archive: &mut npz::Writer<impl Write + Seek>,
    name: &str,
    shape: &[usize],
    source: &Fields,
    fields: Range<usize>,
) -> io::Result<()> {
    let out = archive.start(name, npz::DOUBLE, shape)?;
    for field in fields {
        for piece in source.grid().pieces(source.places()[field], Fastest::Last) {
            npz::write_doubles(out, &source.gather(field, &piece, Fastest::Last))?;
        }
    }
    Ok(())
}

fn velocity_name(axis: Axis) -> String {
    format!("velocity_{}", axis.name())
}

/// An array of a snapshot that has a value in each cell. A number is the index of a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Its density.
    Density(usize),
    /// Its volume fraction.
    Fraction(usize),
    /// The part of its density that is in the other component's phase.
    Dissolved(usize),
    /// Its chemical potential.
    ChemicalPotential(usize),
    /// The pressure.
    Pressure,
}

impl Quantity {
    /// A component's fraction if it has one, and else its density.
    pub fn composition(model: &Model, component: usize) -> Self {
        if component < model.physics().fraction_count() { Self::Fraction(component) } else { Self::Density(component) }
    }

    /// The name of its array in an `.npz` file, and its component.
    pub fn array(self) -> (&'static str, Option<usize>) {
        match self {
            Self::Density(i) => ("density", Some(i)),
            Self::Fraction(i) => ("fraction", Some(i)),
            Self::Dissolved(i) => ("dissolved", Some(i)),
            Self::ChemicalPotential(i) => ("chemical_potential", Some(i)),
            Self::Pressure => ("pressure", None),
        }
    }
}

/// What [`write_npz`] wrote, of which only the cells that are asked for are read.
pub struct SnapshotFile<'a> {
    /// The time.
    pub time: f64,
    model: &'a Model,
    archive: npz::Reader,
}

impl<'a> SnapshotFile<'a> {
    /// Opens a snapshot of `model`.
    pub fn open(path: &Path, model: &'a Model) -> Result<Self> {
        let mut archive = npz::Reader::open(path)?;
        Ok(Self { time: archive.number("time")?, model, archive })
    }

    /// A `quantity` in some `cells`.
    pub fn values(&mut self, quantity: Quantity, cells: impl Iterator<Item = [usize; 3]>) -> Result<Vec<f64>> {
        let Model { grid, .. } = self.model;
        let (name, component) = quantity.array();
        let shape: Vec<_> = component.map(|_| self.model.count()).into_iter().chain(grid.shape()).collect();
        let first = component.unwrap_or(0) * grid.cell_count();
        self.sample(name, &shape, cells.map(|cell| first + grid.number(cell)))
    }

    /// The velocity along `axis` in some `cells`: the mean of each one's two faces.
    pub fn velocity(&mut self, axis: Axis, cells: impl Iterator<Item = [usize; 3]> + Clone) -> Result<Vec<f64>> {
        let shape = self.model.grid.shape_at(Place::Face(axis.index));
        let [below, above] = [0, 1].map(|step| {
            let place = |cell: [usize; 3]| {
                let index = |a: usize| cell[a] + if a == axis.index { step } else { 0 };
                shape.iter().enumerate().fold(0, |place, (a, len)| place * len + index(a))
            };
            self.sample(&velocity_name(axis), &shape, cells.clone().map(place))
        });
        Ok(below?.into_iter().zip(above?).map(|(below, above)| 0.5 * (below + above)).collect())
    }

    fn sample(&mut self, name: &str, shape: &[usize], places: impl Iterator<Item = usize>) -> Result<Vec<f64>> {
        self.archive.with_shape(name, (shape, "does not have the grid's shape"), |archive| {
            let mut sampler = archive.sampler(name)?;
            places.map(|place| sampler.at(place)).collect()
        })
    }
}
