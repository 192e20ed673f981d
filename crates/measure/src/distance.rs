//! The distance between two states, on one grid or on a grid and a refinement of it.

use mixflow_grid::Place;
use mixflow_model::State;

/// √(cell volume · Σ d²) for each field, where d is `coarse` less `fine` restricted to its grid.
///
/// A coarse cell is the mean of the fine cells of fluid in it, and a coarse face that of the fine faces on it.
pub fn distances(coarse: &State, fine: &State) -> Vec<f64> {
    let grid = *coarse.grid();
    let ratio = fine.grid().axis(0).cells / grid.axis(0).cells;
    let at = |state: &State, field, cell| state.domain().offset(cell).map(|offset| state.padded(field)[offset]);
    let mut difference = coarse.clone();
    for field in 0..coarse.count() {
        let place = coarse.places()[field];
        let across: Vec<_> = (0..grid.dimensions()).filter(|&axis| place != Place::Face(axis)).collect();
        let children = ratio.pow(across.len() as u32);
        difference.fill(field, |number, _| {
            let mut sum = 0.0;
            let mut open = 0;
            for child in 0..children {
                let mut cell = grid.cell(number).map(|index| index * ratio);
                for (digit, &axis) in (0..).zip(&across) {
                    cell[axis] += child / ratio.pow(digit) % ratio;
                }
                if let Some(value) = at(fine, field, cell) {
                    sum += value;
                    open += 1;
                }
            }
            // A solid has no composition, but it does have a velocity of zero.
            let counted = if matches!(place, Place::Face(_)) { children } else { open };
            if counted == 0 { 0.0 } else { at(coarse, field, grid.cell(number)).unwrap_or(0.0) - sum / counted as f64 }
        });
    }
    let squares = |field| coarse.domain().sum(difference.values(field).map(|value| value * value));
    (0..coarse.count()).map(|field| (squares(field) * grid.cell_volume()).sqrt()).collect()
}
