//! Fields as arrays over the whole box. They pass through the first rank, a piece at a time.

use std::ops::Range;

use ndarray::{ArrayD, ArrayViewD};

use crate::split::{Window, overlap, volume};
use crate::{Domain, Fields, Grid, Place};

/// A piece has about this many values, or one layer of cells if that is more. A thinner one across the rows would use
/// little of each cache line that it reads.
pub(crate) const PIECE: usize = 1 << 19;

/// Which index of an array varies fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fastest {
    /// The last, as in NumPy.
    Last,
    /// x, as in VTK.
    First,
}

impl Grid {
    /// The windows that make up an array of values at `place`, in their order. On faces it has both ends of their axis.
    pub fn pieces(&self, place: Place, fastest: Fastest) -> impl Iterator<Item = Window> + use<> {
        let whole = self.extent_at(place);
        let slowest = if fastest == Fastest::Last { 0 } else { self.dimensions() - 1 };
        let end = whole[slowest].end;
        let layers = (PIECE * whole[slowest].end / volume(&whole)).max(1);
        (0..end).step_by(layers).map(move |start| {
            let mut piece = whole.clone();
            piece[slowest] = start..end.min(start + layers);
            piece
        })
    }

    /// The shape of that array.
    pub fn shape_at(&self, place: Place) -> Vec<usize> {
        self.extent_at(place)[..self.dimensions()].iter().map(Range::len).collect()
    }

    fn extent_at(&self, place: Place) -> Window {
        std::array::from_fn(|a| 0..self.axes[a].cells + usize::from(place == Place::Face(a)))
    }
}

impl Domain<'_> {
    /// Shows `visit` the offset and the indices of each of this rank's fluid cells in a `window`.
    #[inline]
    fn each_cell(self, window: &Window, mut visit: impl FnMut(usize, [usize; 3])) {
        let last = self.grid.dimensions() - 1;
        let own = self.mesh.map_or(self.grid.window(), |mesh| mesh.window());
        let mut row_starts = overlap(window, &own);
        let row = row_starts[last].clone();
        if row.is_empty() {
            return;
        }
        row_starts[last] = row.start..row.start + 1;
        let [xs, ys, zs] = row_starts;
        // Rows that follow each other along x suit the caches whichever index an array has fastest.
        for z in zs {
            for y in ys.clone() {
                for x in xs.clone() {
                    self.each_cell_of_row([x, y, z], row.len(), &mut visit);
                }
            }
        }
    }

    /// The same for the `len` cells from `start` on, along the last axis.
    #[inline]
    fn each_cell_of_row(self, start: [usize; 3], len: usize, visit: &mut impl FnMut(usize, [usize; 3])) {
        let last = self.grid.dimensions() - 1;
        let cell = |step: usize| std::array::from_fn(|axis| start[axis] + if axis == last { step } else { 0 });
        let Some(mesh) = self.mesh else {
            let offset = self.grid.offset(start);
            for step in 0..len {
                visit(offset + step, cell(step));
            }
            return;
        };
        let first_number = self.grid.number(start);
        let first_slot = mesh.numbers.partition_point(|&number| (number as usize) < first_number);
        for (slot, &number) in (first_slot..).zip(&mesh.numbers[first_slot..]) {
            let step = number as usize - first_number;
            if step >= len {
                break;
            }
            visit(slot, cell(step));
        }
    }
}

impl Fields {
    /// A field's values in a `window` of its array, which are zero in solids. Only the first rank gets them.
    pub fn gather(&self, field: usize, window: &Window, fastest: Fastest) -> Vec<f64> {
        let domain = self.domain();
        let values = self.padded(field);
        let [x, y, z] = window.each_ref().map(Range::len);
        let strides = if fastest == Fastest::Last { [y * z, z, 1] } else { [1, x, x * y] };
        let team = domain.team();
        // The first rank writes its values straight into the list. The others collect theirs, to send them.
        let mut places = Vec::new();
        let mut own = Vec::new();
        let leads = team.leads();
        let mut list = vec![0.0; if leads { x * y * z } else { 0 }];
        let mut keep = |index: [usize; 3], value: f64| {
            let place: usize = (0..3).map(|a| (index[a] - window[a].start) * strides[a]).sum();
            if leads {
                list[place] = value;
            } else {
                places.push(place as u32);
                own.push(value);
            }
        };
        domain.each_cell(window, |offset, cell| keep(cell, values[offset]));
        // The last layer of faces lies above the last cells.
        if let Some(axis) = domain.grid.axes().find(|axis| window[axis.index].end > axis.cells) {
            let mut last = window.clone();
            last[axis.index] = axis.cells - 1..axis.cells;
            domain.each_cell(&last, |offset, mut cell| {
                let above = domain.mesh.map_or(Some(offset + axis.stride), |mesh| mesh.face_of(offset, axis, true));
                cell[axis.index] += 1;
                keep(cell, above.map_or(0.0, |face| values[face]));
            });
        }
        team.collect(places, own, &mut list);
        list
    }

    /// A field on faces, on the lower and the upper face of each of some fluid `cells`, whichever rank has those.
    pub fn on_faces_of(&self, field: usize, cells: &[[usize; 3]]) -> Vec<[f64; 2]> {
        let domain = self.domain();
        let Place::Face(axis) = self.places()[field] else { panic!("the field is not on faces") };
        let axis = domain.grid.axis(axis);
        let face = |offset: usize, is_up: bool| match domain.mesh {
            Some(mesh) => mesh.face_of(offset, axis, is_up),
            None => Some(if is_up { offset + axis.stride } else { offset }),
        };
        // The bits are zero on all ranks but the owner of the cell, so their maximum is the owner's.
        let bits_at = |cell, is_up| Some(self.padded(field)[face(domain.offset(cell)?, is_up)?].to_bits());
        let mut bits: Vec<_> =
            cells.iter().map(|&cell| [false, true].map(|is_up| bits_at(cell, is_up).unwrap_or(0))).collect();
        domain.team().merge(bits.as_flattened_mut(), u64::max);
        bits.into_iter().map(|faces| faces.map(f64::from_bits)).collect()
    }

    /// One field without its ghosts. A field on faces has both ends of its axis, so it is one longer there. It
    /// is zero in solids. Every rank gets all of it.
    pub fn to_array(&self, field: usize) -> ArrayD<f64> {
        let grid = self.grid();
        let place = self.places()[field];
        let values = self.domain().team().broadcast(self.gather(field, &grid.extent_at(place), Fastest::Last));
        ArrayD::from_shape_vec(grid.shape_at(place), values).expect("there is a value for each index")
    }

    /// The inverse of [`Fields::to_array`]. Only the first rank needs the `array`.
    pub fn set_array(&mut self, field: usize, array: Option<ArrayViewD<f64>>) {
        let domain = self.domain();
        let place = self.places()[field];
        let [_, along_y, along_z] = domain.grid.extent_at(place).map(|indices| indices.end);
        let mut offsets = Vec::new();
        let mut positions = Vec::new();
        for (offset, [x, y, z]) in domain.points(place) {
            offsets.push(offset);
            positions.push(((x * along_y + y) * along_z + z) as u32);
        }
        let array = array.as_ref().map(|array| array.as_standard_layout());
        let all = array.as_ref().and_then(|array| array.as_slice()).unwrap_or_default();
        let own = domain.team().deal(positions, all);
        self.edit(field, |values| {
            for (offset, value) in offsets.into_iter().zip(own) {
                values[offset] = value;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::{Fastest, PIECE};
    use crate::{Axis, Boundary, Fields, Grid, Place};

    #[test]
    fn a_field_of_several_pieces_comes_back_whole() {
        let grid = Grid::new(&[91, 83, 77].map(|cells| Axis::new(cells, 1.0, 0.0, Boundary::Periodic))).unwrap();
        assert!(grid.cell_count() > PIECE);
        for place in [Place::Cell, Place::Face(0), Place::Face(2)] {
            let [mut fields, mut set, mut loaded] = [(); 3].map(|()| Fields::new(&grid, [place]));
            fields.fill(0, |number, _| number as f64);
            let array = fields.to_array(0);
            assert_eq!(array[[90, 2, 3]], grid.number([90, 2, 3]) as f64);
            for (fastest, expected) in [(Fastest::Last, array.view()), (Fastest::First, array.t())] {
                let pieces = grid.pieces(place, fastest).flat_map(|piece| fields.gather(0, &piece, fastest));
                assert!(pieces.eq(expected.iter().copied()));
            }

            let mut saved = std::collections::VecDeque::<f64>::new();
            fields.save(0, |piece| saved.extend(piece));
            loaded.load(0, |piece| piece.fill_with(|| saved.pop_front().unwrap()));
            set.set_array(0, Some(array.view()));
            assert!(loaded == fields && set == fields);
        }
    }
}
