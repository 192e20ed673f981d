//! The stage's matrix, read off the matrix-free operator so that no stencil is written twice.
//!
//! Unknowns whose stencils cannot overlap share a colour, and one application of the operator gives all their columns.

use faer::sparse::{SparseColMat, Triplet};
use mixflow_grid::{Axis, Grid};
use mixflow_solver::{Scratch, SolveError, Stage, State};

/// How many cells away an unknown can act: ρ reaches μ one cell away, and μ reaches ρ one further.
const REACH: usize = 2;
const PERIOD: usize = 2 * REACH + 1;

/// The matrix, with the unknowns of a cell side by side, and the factor that each row was multiplied by.
///
/// Columns are multiplied by their field's scale and rows are equilibrated, so the pivots do not depend on the units.
pub(crate) fn matrix(
    stage: &Stage,
    [probe, image]: &mut [State; 2],
    scratch: &mut Scratch,
) -> Result<(SparseColMat<usize, f64>, Vec<f64>), SolveError> {
    let (grid, fields) = (&stage.model().grid, probe.count());
    let mut entries = Vec::new();
    for colour in colours(grid) {
        let sources: Vec<_> = (0..grid.cell_count()).map(|cell| source(grid, colour, cell)).collect();
        for field in 0..fields {
            probe.clear();
            probe.fill(field, |cell, _| if sources[cell] == Some(cell) { stage.scales()[field] } else { 0.0 });
            stage.apply(probe, image, scratch);
            for (cell, source) in sources.iter().enumerate().filter_map(|(cell, source)| Some((cell, (*source)?))) {
                let offset = grid.offset(grid.cell(cell));
                let rows = (0..fields).map(|row| (cell * fields + row, image.padded(row)[offset]));
                entries.extend(
                    rows.filter(|row| row.1 != 0.0)
                        .map(|(row, value)| Triplet::new(row, source * fields + field, value)),
                );
            }
        }
    }
    if entries.iter().any(|entry| !entry.val.is_finite()) {
        return Err(SolveError::NotFinite);
    }

    let size = grid.cell_count() * fields;
    let mut row_scales = vec![0.0f64; size];
    entries.iter().for_each(|entry| row_scales[entry.row] = row_scales[entry.row].max(entry.val.abs()));
    for (row, scale) in row_scales.iter_mut().enumerate() {
        // A face on a wall has no equation; an identity row keeps its value at zero.
        if *scale == 0.0 {
            entries.push(Triplet::new(row, row, 1.0));
            *scale = 1.0;
        }
        *scale = scale.recip();
    }
    entries.iter_mut().for_each(|entry| entry.val *= row_scales[entry.row]);
    Ok((SparseColMat::try_new_from_triplets(size, size, &entries).map_err(crate::failed)?, row_scales))
}

/// Colours repeat with [`PERIOD`]. On a periodic axis, the cells left over at the seam each get one of their own.
fn colour(axis: Axis, cell: usize) -> usize {
    let repeating = axis.cells / PERIOD * PERIOD;
    if axis.is_periodic() && repeating > 0 && cell >= repeating { PERIOD + cell - repeating } else { cell % PERIOD }
}

fn colours(grid: &Grid) -> Vec<[usize; 3]> {
    grid.axes().fold(vec![[0; 3]], |colours, axis| {
        let count = (0..axis.cells).map(|cell| colour(axis, cell) + 1).max().unwrap_or(1);
        let with = |mut colour: [usize; 3], along: usize| {
            colour[axis.index] = along;
            colour
        };
        colours.into_iter().flat_map(|colour| (0..count).map(move |along| with(colour, along))).collect()
    })
}

/// The one cell of a colour that is within reach of `target`, if there is one.
fn source(grid: &Grid, wanted: [usize; 3], target: usize) -> Option<usize> {
    let mut cell = grid.cell(target);
    for axis in grid.axes() {
        let neighbours = (0..PERIOD).filter_map(|step| match cell[axis.index] + step {
            shifted if axis.is_periodic() => Some((shifted + REACH * axis.cells - REACH) % axis.cells),
            shifted => shifted.checked_sub(REACH).filter(|&neighbour| neighbour < axis.cells),
        });
        cell[axis.index] = { neighbours }.find(|&neighbour| colour(axis, neighbour) == wanted[axis.index])?;
    }
    Some(grid.number(cell))
}
