//! Each density and the velocity at each output time: curves in 1D, maps in 2D, and mid-plane slices in 3D.

use mixflow_grid::Axis;
use mixflow_io::{read_snapshot, snapshot_name};
use mixflow_model::{Snapshot, significant};
use ndarray::{Array2, ArrayViewD};
use rayon::prelude::*;

use super::{Figure, Run, Section, spread};
use crate::map::{Map, Overlay};
use crate::scale::Scale;
use crate::{Chart, Picture, Result, Style, animation};

/// The most times that are drawn, that are on the page, and that an animation has.
const DRAWN: usize = 500;
const ON_PAGE: usize = 24;
const FRAMES: usize = 100;
/// From this many snapshots on, there is an animation.
const ANIMATED: usize = 10;

/// A density, or the speed.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Density(usize),
    Speed,
}

/// What is kept of a snapshot: in 3D only its mid-planes, so that a long series fits in memory.
struct Moment {
    index: usize,
    time: f64,
    cuts: Vec<Cut>,
}

/// The fields on a plane, or in 1D on the line, with one column.
struct Cut {
    axes: [Axis; 2],
    densities: Vec<Array2<f64>>,
    /// The components in the plane.
    velocity: [Array2<f64>; 2],
    /// In 1D it has the velocity's sign.
    speed: Array2<f64>,
}

impl Cut {
    fn values(&self, quantity: Quantity) -> &Array2<f64> {
        if let Quantity::Density(component) = quantity { &self.densities[component] } else { &self.speed }
    }
}

pub(super) fn sections(run: Run) -> Result<Vec<Section>> {
    let times = &run.journal.snapshot_times;
    // Users may clear out snapshots to make room, and that must not cost them the rest of the report.
    let read = |index| {
        read_snapshot(&run.folder.join(snapshot_name(index, "npz")), run.model)
            .ok()
            .map(|snapshot| moment(run, index, &snapshot))
    };
    let mut moments: Vec<_> = spread(times.len(), DRAWN).into_iter().filter_map(read).collect();
    if moments.last().is_none_or(|moment| moment.time != run.last.time) {
        moments.push(moment(run, times.len(), run.last));
    }
    let quantities = (0..run.model.count()).map(Quantity::Density).chain(run.model.flow.then_some(Quantity::Speed));
    quantities.map(|quantity| section(run, quantity, &moments)).collect()
}

fn moment(run: Run, index: usize, snapshot: &Snapshot) -> Moment {
    /// A picture has no more pixels than this along a side.
    const RESOLUTION: usize = 600;
    let grid = &run.model.grid;
    let planes: &[[usize; 2]] = [&[[0, 0]][..], &[[0, 1]], &[[0, 1], [0, 2], [1, 2]]][grid.dimensions() - 1];
    let velocity: Vec<_> = (0..grid.dimensions()).map(|axis| snapshot.centred_velocity(axis)).collect();
    let cut = |&[across, up]: &[usize; 2]| {
        let stride = |axis: usize| if across == up { 1 } else { grid.axis(axis).cells.div_ceil(RESOLUTION) };
        let count = |axis: usize| grid.axis(axis).cells.div_ceil(stride(axis));
        let slice = |field: ArrayViewD<f64>| {
            let mut cell: Vec<_> = grid.axes().map(|axis| axis.cells / 2).collect();
            Array2::from_shape_fn((count(across), if across == up { 1 } else { count(up) }), |(i, j)| {
                cell[up] = j * stride(up);
                cell[across] = i * stride(across);
                field[&cell[..]]
            })
        };
        let parts: Vec<_> = velocity.iter().map(|part| slice(part.view())).collect();
        let speed = parts[1..]
            .iter()
            .fold(parts[0].clone(), |speed, part| ndarray::Zip::from(&speed).and(part).map_collect(|a, b| a.hypot(*b)));
        let (axes, densities) =
            ([across, up].map(|axis| grid.axis(axis)), snapshot.density.outer_iter().map(slice).collect());
        Cut { axes, densities, velocity: [across, up].map(|axis| parts[axis].clone()), speed }
    };
    Moment { index, time: snapshot.time, cuts: planes.iter().map(cut).collect() }
}

fn section(run: Run, quantity: Quantity, moments: &[Moment]) -> Result<Section> {
    let dimensions = run.model.grid.dimensions();
    let (name, heading, label) = match quantity {
        Quantity::Density(i) => (
            format!("density_{i}"),
            format!("Density of {}", run.model.components[i].name),
            run.model.components[i].name.as_str(),
        ),
        Quantity::Speed => ("velocity".into(), "Velocity".into(), if dimensions == 1 { "velocity" } else { "speed" }),
    };
    let ends = |moments: &[Moment]| {
        let values = moments.iter().flat_map(|moment| &moment.cuts).flat_map(|cut| cut.values(quantity)).copied();
        values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
    };
    let shared = ends(moments);
    // The flow dies down by orders of magnitude, which one scale would hide.
    let range = |moment: &Moment| match (quantity, ends(std::slice::from_ref(moment))) {
        (Quantity::Speed, [_, fastest]) if dimensions > 1 => [0.0, if fastest > 0.0 { fastest } else { 1.0 }],
        (Quantity::Speed, own) => own,
        _ => shared,
    };
    let pictures =
        moments.par_iter().map(|moment| draw(moment, quantity, label, range(moment))).collect::<Result<Vec<_>>>()?;

    let on_page = spread(moments.len(), ON_PAGE);
    let figure = |(position, (moment, picture)): (usize, (&Moment, &Picture))| {
        let figure = Figure::new(
            &format!("{name}_{:06}", moment.index),
            &format!("{heading} at t = {}", significant(moment.time, 6)),
            picture,
        )?;
        Ok(Figure { is_on_page: on_page.contains(&position), ..figure })
    };
    let mut figures = moments.par_iter().zip(&pictures).enumerate().map(figure).collect::<Result<Vec<_>>>()?;
    if moments.len() >= ANIMATED && quantity != Quantity::Speed {
        let frames: Vec<_> = spread(pictures.len(), FRAMES).into_iter().map(|frame| pictures[frame].clone()).collect();
        let (file, description) = (format!("{name}.gif"), format!("{heading}, animated"));
        figures.insert(0, Figure { file, description, content: animation::gif(&frames)?, is_on_page: true });
    }

    let mut text = String::from(if quantity == Quantity::Speed {
        "Each time has its own scale."
    } else {
        "All times share one scale."
    });
    if dimensions == 3 {
        text += " The slices are the three mid-planes.";
    }
    if moments.len() > ON_PAGE {
        text += &format!(" These are {ON_PAGE} of the {} pictures in plots/.", moments.len());
    }
    Ok(Section { heading, text, figures })
}

fn draw(moment: &Moment, quantity: Quantity, label: &str, range: [f64; 2]) -> Result<Picture> {
    let title = format!("t = {}", significant(moment.time, 6));
    let draw_cut = |cut: &Cut| {
        let ([across, up], values) = (cut.axes, cut.values(quantity));
        if across.index == up.index {
            let points = values.iter().enumerate().map(|(cell, &value)| (across.centre(cell), value));
            return Chart::new(&title, across.name(), label).cover(range).with("", Style::Line, points).draw();
        }
        Map {
            labels: [&title, across.name(), up.name()],
            ranges: cut.axes.map(|axis| [axis.origin, axis.origin + axis.length]),
            is_spatial: true,
            values,
            colours: Scale::covering(range, false, 0.0),
            colour_label: label,
            overlay: if quantity == Quantity::Speed { Overlay::Arrows(&cut.velocity) } else { Overlay::None },
        }
        .draw()
    };
    Ok(Picture::side_by_side(&moment.cuts.iter().map(draw_cut).collect::<Result<Vec<_>>>()?))
}
