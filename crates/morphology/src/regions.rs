//! The connected regions of a phase: its drops, bubbles or ganglia.

use std::collections::VecDeque;

use crate::Phase;
use crate::surface::{Enclosure, Isosurface};

/// The label of a cell that belongs to no region.
const NONE: u32 = u32::MAX;
/// The tail of an interface ends where the share has fallen to this.
const TAIL_END: f32 = 1e-4;

/// One connected region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    /// The volume inside its surface.
    pub volume: f64,
    /// The area of that surface, without the part that lies on walls.
    pub area: f64,
    /// Its centre of volume, inside the box. In a body of revolution, x is the mean radius.
    pub centre: [f64; 3],
}

/// All regions of a phase, in the order of their first cells.
pub struct Regions<'a> {
    phase: &'a Phase,
    /// For each cell, the region that holds it or in whose tail it lies.
    labels: Vec<u32>,
    /// For each region, the sum of its cells' shares times their volumes.
    amounts: Vec<f64>,
    /// Each region.
    pub list: Vec<Region>,
}

/// A cell, and its indices as they would be if the periodic axes went on past the sides.
#[derive(Clone, Copy)]
struct Visit {
    number: u32,
    unwrapped: [i32; 3],
}

/// A search that labels cells, and sums their amounts and first moments.
struct Search<'a> {
    phase: &'a Phase,
    labels: Vec<u32>,
    amounts: Vec<f64>,
    moments: Vec<[f64; 3]>,
}

impl Search<'_> {
    fn add(&mut self, visit: Visit, label: u32) {
        let number = visit.number as usize;
        self.labels[number] = label;
        let amount = f64::from(self.phase.shares[number]) * self.phase.cell_volume(number);
        self.amounts[label as usize] += amount;
        for (moment, index) in self.moments[label as usize].iter_mut().zip(visit.unwrapped) {
            *moment += amount * f64::from(index);
        }
    }

    /// Spreads the labels of the `waiting` cells, breadth first, to each free neighbour that `may_enter` allows. That is
    /// given the `shares` of the two cells. Returns the cells that were refused a neighbour.
    fn spread(
        &mut self,
        mut waiting: VecDeque<Visit>,
        shares: &[f32],
        may_enter: impl Fn(f32, f32) -> bool,
    ) -> Vec<Visit> {
        let grid = &self.phase.grid;
        let mut edge = Vec::new();
        while let Some(visit) = waiting.pop_front() {
            let own = visit.number as usize;
            let mut is_refused = false;
            for (axis, is_up) in grid.axes().flat_map(|axis| [(axis, false), (axis, true)]) {
                let Some(number) = axis.step(grid.cell(own), is_up).map(|cell| grid.number(cell)) else { continue };
                if self.labels[number] != NONE {
                    continue;
                }
                if !may_enter(shares[own], shares[number]) {
                    is_refused = true;
                    continue;
                }
                let mut next = Visit { number: number as u32, ..visit };
                next.unwrapped[axis.index] += if is_up { 1 } else { -1 };
                self.add(next, self.labels[own]);
                waiting.push_back(next);
            }
            if is_refused {
                edge.push(visit);
            }
        }
        edge
    }
}

impl Phase {
    /// Its regions. Periodic sides join them.
    pub fn regions(&self) -> Regions<'_> {
        let grid = &self.grid;
        let mut search =
            Search { phase: self, labels: vec![NONE; self.shares.len()], amounts: Vec::new(), moments: Vec::new() };
        let mut edges = VecDeque::new();
        for number in 0..self.shares.len() {
            if self.contains(number) && search.labels[number] == NONE {
                let first = Visit { number: number as u32, unwrapped: grid.cell(number).map(|index| index as i32) };
                search.amounts.push(0.0);
                search.moments.push([0.0; 3]);
                search.add(first, search.amounts.len() as u32 - 1);
                edges.extend(search.spread([first].into(), &self.shares, |_, next| next > crate::HALF));
            }
        }
        // Each region also owns the tail of its interface, as far as that runs downhill.
        let isosurface = Isosurface::new(self);
        search.spread(edges, isosurface.shares(), |own, next| next < own && next > TAIL_END);
        let Search { labels, amounts, moments, .. } = search;

        let mut enclosures = vec![Enclosure::default(); amounts.len()];
        for layer in 0..isosurface.layer_count() {
            isosurface.visit_layer(layer, |number, part| {
                if labels[number] != NONE {
                    enclosures[labels[number] as usize] += part;
                }
            });
        }
        let mut list = Vec::new();
        for ((enclosure, &amount), moment) in enclosures.into_iter().zip(&amounts).zip(moments) {
            let [volume, area] = enclosure.measure(isosurface.surface(), amount);
            let mut centre = [0.0; 3];
            for axis in grid.axes() {
                centre[axis.index] = axis.wrap(axis.centre(0) + moment[axis.index] / amount * axis.spacing());
            }
            list.push(Region { volume, area, centre });
        }
        Regions { phase: self, labels, amounts, list }
    }
}

impl Regions<'_> {
    /// The mean in each region of some `values` in cells, weighted by the phase's volume.
    pub fn means(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.list.len()];
        for (number, &label) in self.labels.iter().enumerate().filter(|(_, label)| **label != NONE) {
            sums[label as usize] +=
                values[number] * f64::from(self.phase.shares[number]) * self.phase.cell_volume(number);
        }
        sums.into_iter().zip(&self.amounts).map(|(sum, amount)| sum / amount).collect()
    }
}
