//! Where the pictures cut a domain, and how they show its axes.

use mixflow_grid::{Axis, Window};
use mixflow_model::{Model, Opening};

use super::Run;
use crate::Chart;
use crate::font::is_legible;

/// A cut is moved off the middle if it has less than this share of the fluid that the best one has.
const ENOUGH_FLUID: f64 = 0.25;

/// The label of an axis.
pub(super) fn label(model: &Model, axis: Axis) -> &'static str {
    if model.is_axisymmetric() { ["radius x", "axis y"][axis.index] } else { axis.name() }
}

/// What pictures call a component: its name, or else a number that the page explains.
pub(super) fn name(model: &Model, component: usize) -> String {
    let own = &model.components[component].name;
    if is_legible(own) { own.clone() } else { format!("[{}]", component + 1) }
}

/// That of each component.
pub(super) fn names(model: &Model) -> Vec<String> {
    (0..model.count()).map(|component| name(model, component)).collect()
}

/// What explains those numbers. The marks around a name keep its direction of writing to itself.
pub(super) fn key(model: &Model) -> Option<String> {
    let numbered = model.components.iter().enumerate().filter(|(_, component)| !is_legible(&component.name));
    let each: Vec<_> = numbered.map(|(i, own)| format!("{} is \u{2068}{}\u{2069}", name(model, i), own.name)).collect();
    (!each.is_empty()).then(|| format!("In the pictures, {}.", each.join(", ")))
}

/// What a snapshot's composition is, within a sentence and at its start.
pub(super) fn composition(model: &Model) -> [&'static str; 2] {
    let labels = model.physics().labels();
    [labels.quantity, labels.title]
}

/// Whether maps show both halves of a body of revolution. They do unless it has a hole along its axis.
pub(super) fn is_mirrored(model: &Model) -> bool {
    model.is_axisymmetric() && model.grid.axis(0).origin == 0.0
}

/// An axis as maps show it.
pub(super) fn shown(model: &Model, index: usize) -> Axis {
    let mut axis = model.grid.axis(index);
    if index == 0 && is_mirrored(model) {
        (axis.cells, axis.origin, axis.length) = (2 * axis.cells, -axis.length, 2.0 * axis.length);
    }
    axis
}

/// The cells along each axis that are not in an opening's pad.
pub(super) fn sample(model: &Model) -> Window {
    let mut window = model.grid.whole();
    for Opening { side, pad, .. } in &model.openings {
        if side.is_upper {
            window[side.axis].end -= pad;
        } else {
            window[side.axis].start += pad;
        }
    }
    window
}

/// The pads along an `axis`, each as its end on the side of the box and its other end.
pub(super) fn pads(model: &Model, axis: usize) -> Vec<[f64; 2]> {
    let cells = sample(model)[axis].clone();
    let along = model.grid.axis(axis);
    let ends = [[0, cells.start], [along.cells, cells.end]].into_iter().filter(|[outer, inner]| outer != inner);
    let mut pads: Vec<_> = ends.map(|faces| faces.map(|face| along.face(face))).collect();
    if axis == 0 && is_mirrored(model) {
        pads.extend(pads.clone().into_iter().map(|pad| pad.map(|radius| -radius)));
    }
    pads
}

/// A cell of the line or plane along the `free` axes that is nearest to the middle of the sample, of those with enough
/// fluid.
///
/// The middle of an even number of cells is the upper of the two, and that of a body of revolution is its axis.
pub(super) fn through_fluid(model: &Model, free: &[usize]) -> [usize; 3] {
    let grid = &model.grid;
    let mut middle = sample(model).map(|cells| (cells.start + cells.end) / 2);
    if is_mirrored(model) {
        middle[0] = 0;
    }
    let fixed: Vec<_> = grid.axes().filter(|axis| !free.contains(&axis.index)).collect();
    if model.solids.is_none() || fixed.is_empty() {
        return middle;
    }
    let mut fluid = vec![0u32; fixed.iter().map(|axis| axis.cells).product()];
    for (x, y, z) in ndarray::indices(<(_, _, _)>::from(grid.whole().map(|cells| cells.end))) {
        let cell = [x, y, z];
        fluid[fixed.iter().rev().fold(0, |cut, axis| cut * axis.cells + cell[axis.index])] +=
            u32::from(model.is_fluid(cell) && !model.is_in_buffer(cell));
    }
    let cell_of = |mut cut: usize| {
        let mut cell = middle;
        fixed.iter().for_each(|axis| (cell[axis.index], cut) = (cut % axis.cells, cut / axis.cells));
        cell
    };
    let enough = ENOUGH_FLUID * f64::from(fluid.iter().copied().max().unwrap_or(0));
    let distance = |cell: &[usize; 3]| cell.iter().zip(&middle).map(|(a, b)| a.abs_diff(*b).pow(2)).sum::<usize>();
    let open = (0..fluid.len()).filter(|&cut| f64::from(fluid[cut]) >= enough);
    open.map(cell_of).min_by_key(distance).unwrap_or(middle)
}

/// Where the line or plane through a `cell` lies, as in `y = 0.5, z = 0.25`.
pub(super) fn position(run: Run, free: &[usize], cell: [usize; 3]) -> String {
    let fixed = run.model.grid.axes().filter(|axis| !free.contains(&axis.index));
    let of_axis = |axis: Axis| format!("{} = {}", axis.name(), run.length(axis.centre(cell[axis.index])));
    fixed.map(of_axis).collect::<Vec<_>>().join(", ")
}

/// Shades the pads of a line along `axis`, and its solid cells, which are those whose value is NaN.
pub(super) fn with_bands<'a>(
    mut chart: Chart,
    model: &Model,
    axis: Axis,
    values: impl IntoIterator<Item = &'a f64>,
) -> Chart {
    for pad in pads(model, axis.index) {
        chart = chart.pad(pad);
    }
    for (cell, _) in values.into_iter().enumerate().filter(|(_, value)| value.is_nan()) {
        chart = chart.solid([axis.face(cell), axis.face(cell + 1)]);
    }
    chart
}

/// The value of a cell as pictures take it: NaN in a solid.
pub(super) fn in_fluid(model: &Model, cell: [usize; 3], value: f64) -> f64 {
    if model.is_fluid(cell) { value } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use mixflow_energy::DoubleWell;
    use mixflow_grid::{Axis, Boundary, Grid, Solids};
    use mixflow_model::{Component, Model};

    use super::through_fluid;

    #[test]
    fn a_cut_leaves_the_middle_only_to_find_fluid() {
        let grid = Grid::new(&[8, 10, 6].map(|cells| Axis::new(cells, 1.0, 0.0, Boundary::Wall))).unwrap();
        let mut model = Model::new(grid, ["a", "b"].map(Component::new).into(), Arc::new(DoubleWell));
        let mut solids = Solids::none(&grid);
        solids.add_voxels(|number| (2..7).contains(&grid.cell(number)[1]));
        model.shape(solids, false, Vec::new());
        assert_eq!(through_fluid(&model, &[0, 1]), [4, 5, 3]);
        assert_eq!(through_fluid(&model, &[0, 2]), [4, 7, 3]);
        assert_eq!(through_fluid(&model, &[0]), [4, 7, 3]);
    }
}
