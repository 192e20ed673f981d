//! Stokes flow through the whole sample, and through each fluid. To a fluid the other one is a solid.

use mixflow_case::CoreCase;
use mixflow_grid::{AXIS_NAMES, Axis, Boundary, Grid, Outline, Solids};
use mixflow_memory::memory_shortage;
use mixflow_permeability::PorousMedium;
use mixflow_quasistatic::Point;

use crate::{CurvesError, Result};

/// A meniscus that is held at an end of the sample bulges into it. So this many typical pore radii at each end are left
/// out of a relative permeability, but no more than a quarter of the sample's length.
const END_RADII: f64 = 1.5;
/// The relative error of each fluid's flow. That of its shape, which is made of whole cells, is far greater.
const TOLERANCE: f64 = 1e-3;

/// The sample as it lies between its two reservoirs, without so many cells at each end. The pores in which `is_open`
/// does not hold are solid.
fn outline(case: &CoreCase, left_out: usize, is_open: impl Fn(usize) -> bool + Sync) -> Outline {
    let whole = case.solids.grid();
    let shortened = |axis: Axis| {
        if axis.index != case.axis {
            return axis;
        }
        let cells = axis.cells - 2 * left_out;
        Axis::new(cells, cells as f64 * axis.spacing(), axis.face(left_out), Boundary::Wall)
    };
    let axes: Vec<_> = whole.axes().map(shortened).collect();
    let grid = Grid::new(&axes).expect("a part of a grid is a grid").with_depth(whole.depth());
    let mut solids = Solids::none(&grid);
    solids.add_voxels(|number| {
        let mut cell = grid.cell(number);
        cell[case.axis] += left_out;
        let number = whole.number(cell);
        !(case.solids.is_fluid(number) && is_open(number))
    });
    Outline::new(solids)
}

/// Refuses a sample that no path leads across.
pub(crate) fn check_path(case: &CoreCase) -> Result<()> {
    let outline = outline(case, 0, |_| true);
    let medium = PorousMedium::new(&outline)?;
    if medium.porosity(&[case.axis]).connected > 0.0 {
        return Ok(medium.check(case.axis)?);
    }
    let others = case.solids.grid().axes().filter(|axis| medium.porosity(&[axis.index]).connected > 0.0);
    let advice = match others.map(Axis::name).next() {
        Some(name) => format!("; one does along {name}"),
        None => "; if the image's pores and solids are swapped, give the labels that are solid".into(),
    };
    let axis = AXIS_NAMES[case.axis];
    Err(CurvesError::Unusable(format!(
        "no path of pores leads across the sample along {axis}, so it has no curves{advice}"
    )))
}

fn permeability_of(outline: &Outline, axis: usize, tolerance: Option<f64>) -> Result<f64> {
    let mut medium = PorousMedium::new(outline)?;
    if let Some(shortage) = memory_shortage(outline.solids.grid().team(), medium.memory(axis)) {
        return Err(CurvesError::Unusable(format!("the flow {shortage}; `crop` the image")));
    }
    if let Some(tolerance) = tolerance {
        medium = medium.with_tolerance(tolerance);
    }
    Ok(medium.flow(axis, |_| ())?.permeability)
}

/// That of the whole sample between two pressures. Shapes keep their true walls, unless the axis is periodic.
pub(crate) fn permeability(case: &CoreCase) -> Result<f64> {
    let is_periodic = case.solids.grid().axis(case.axis).is_periodic();
    let outline = if is_periodic { outline(case, 0, |_| true) } else { Outline::new(case.solids.clone()) };
    permeability_of(&outline, case.axis, None)
}

/// The permeability of the pores in which `is_open` holds, without the ends of the sample. `pore_radius` is in cells.
pub(crate) fn inner_permeability(
    case: &CoreCase,
    pore_radius: f64,
    is_open: impl Fn(usize) -> bool + Sync,
) -> Result<f64> {
    let left_out = ((END_RADII * pore_radius).ceil() as usize).min(case.solids.grid().axis(case.axis).cells / 4);
    permeability_of(&outline(case, left_out, is_open), case.axis, Some(TOLERANCE))
}

/// The inner permeabilities of the wetting fluid and of the other, over that of the `whole` pore space.
pub(crate) fn relative_permeabilities(
    case: &CoreCase,
    pore_radius: f64,
    is_non_wetting: &[bool],
    whole: f64,
) -> Result<[f64; 2]> {
    if !is_non_wetting.contains(&true) {
        return Ok([1.0, 0.0]);
    }
    let of = |kind: bool| inner_permeability(case, pore_radius, |number| is_non_wetting[number] == kind);
    // Only the error of the solves could make a part pass more than the whole.
    Ok([of(false)?, of(true)?].map(|own| (own / whole).min(1.0)))
}

/// The number of points to solve side by side. A solve's set-up is partly serial, so this keeps more threads busy.
pub(crate) fn points_at_once(case: &CoreCase) -> usize {
    /// The bytes that they may take together.
    const BUDGET: f64 = 2e9;
    /// About what a solve takes for each cell of the box, and for each of pore.
    const BYTES: [f64; 2] = [20.0, 500.0];
    let grid = case.solids.grid();
    if memory_shortage(grid.team(), BUDGET).is_some() {
        return 1;
    }
    let each = BYTES[0] * grid.cell_count() as f64 + BYTES[1] * case.solids.fluid_count() as f64;
    ((BUDGET / each) as usize).clamp(1, rayon::current_num_threads())
}

/// The indices of up to `count` of a branch's `points`, whose saturations are spread as evenly as they allow.
pub(crate) fn spread(points: &[Point], count: usize) -> Vec<usize> {
    /// A point this near to a chosen one adds nothing.
    const NEAR: f64 = 2e-3;
    let last = points.len() - 1;
    let saturation = |index: usize| points[index].saturation;
    let gap = |index: usize, chosen: &[usize]| {
        chosen.iter().map(|&other| (saturation(index) - saturation(other)).abs()).fold(f64::MAX, f64::min)
    };
    let mut chosen = vec![last, 0];
    chosen.truncate(count);
    chosen.dedup();
    // First the nearest to each of some even saturations, and then whatever a jump has left.
    let spacing = (saturation(last) - saturation(0)) / count.saturating_sub(1) as f64;
    for target in (1..count.saturating_sub(1)).map(|index| saturation(0) + index as f64 * spacing) {
        let miss = |index: &usize| (saturation(*index) - target).abs();
        let nearest = (0..=last).min_by(|a, b| miss(a).total_cmp(&miss(b)));
        chosen.extend(nearest.into_iter().find(|&index| gap(index, &chosen) > NEAR.max(0.3 * spacing.abs())));
    }
    while chosen.len() < count {
        match (0..=last).max_by(|&a, &b| gap(a, &chosen).total_cmp(&gap(b, &chosen))) {
            Some(index) if gap(index, &chosen) > NEAR => chosen.push(index),
            _ => break,
        }
    }
    chosen.sort_unstable();
    chosen
}
