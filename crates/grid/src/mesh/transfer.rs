//! Moves fields between a mesh and the next coarser.

use std::ops::Range;

use crate::{Block, Fields, Place};

/// A sparse matrix, by rows.
pub(super) struct Weights {
    starts: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Weights {
    /// `fill` is given each row's index and an empty list, for its columns and weights.
    pub(super) fn from_rows(rows: usize, mut fill: impl FnMut(usize, &mut Vec<(u32, f32)>)) -> Self {
        let (mut starts, mut entries, mut row) = (vec![0], Vec::new(), Vec::new());
        for index in 0..rows {
            fill(index, &mut row);
            entries.extend(row.drain(..).filter(|entry| entry.1 != 0.0));
            starts.push(entries.len() as u32);
        }
        entries.shrink_to_fit();
        Self { starts, entries }
    }

    /// Weighted means. Each of `entries` is a row, a column and a weight.
    pub(super) fn means(rows: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut entries: Vec<_> = entries.map(|(row, column, weight)| (row as u32, column as u32, weight)).collect();
        entries.sort_by_key(|entry| entry.0);
        let mut groups = entries.chunk_by(|a, b| a.0 == b.0).peekable();
        Self::from_rows(rows, |index, row| {
            let group = groups.next_if(|group| group[0].0 as usize == index).unwrap_or_default();
            let total: f64 = group.iter().map(|entry| entry.2).sum();
            row.extend(group.iter().map(|&(_, column, weight)| (column, (weight / total) as f32)));
        })
    }

    fn add(&self, source: &[f64], first: usize, out: &mut [f64]) {
        for (out, bounds) in out.iter_mut().zip(self.starts[first..].windows(2)) {
            let row = &self.entries[bounds[0] as usize..bounds[1] as usize];
            *out += row.iter().map(|&(column, weight)| source[column as usize] * f64::from(weight)).sum::<f64>();
        }
    }
}

/// The restriction and the interpolation between two meshes.
pub struct MeshTransfer {
    cells: [Weights; 2],
    faces: Vec<[Weights; 2]>,
}

impl MeshTransfer {
    pub(super) fn new(cells: [Weights; 2], faces: Vec<[Weights; 2]>) -> Self {
        Self { cells, faces }
    }

    /// Adds the means of some `fields` of `fine` to the first fields of a coarse `block`.
    pub fn add_restricted(&self, fine: &Fields, fields: Range<usize>, block: &mut Block) {
        self.add(0, fine, fields, block);
    }

    /// Adds the interpolation of `coarse` to a fine `block`.
    pub fn add_interpolated(&self, coarse: &Fields, block: &mut Block) {
        self.add(1, coarse, 0..coarse.count(), block);
    }

    fn add(&self, way: usize, source: &Fields, fields: Range<usize>, block: &mut Block) {
        for (target, field) in fields.enumerate() {
            let weights = match source.places()[field] {
                Place::Cell => &self.cells[way],
                Place::Face(axis) => &self.faces[axis][way],
            };
            weights.add(source.padded(field), block.span().range().start, block.slice(target));
        }
    }
}
