//! The connected parts of one fluid. A part that is cut off from its reservoir keeps its volume, and has a pressure of
//! its own.

use serde::{Deserialize, Serialize};

use crate::energy::share;
use crate::pores::{INLET, OUTLET, Pores};

/// The label of the part that reaches the reservoir.
pub(crate) const CONNECTED: u32 = 0;
/// That of a cell which holds none of the fluid.
pub(crate) const ABSENT: u32 = u32::MAX;

/// While it moves, a cluster is springy: a pressure of one tension per cell takes this share of its volume, and this
/// many cells more. A stiffer one would take more sweeps to settle.
const COMPRESSIBILITY: f64 = 0.02;
const LEAST_COMPLIANCE: f64 = 2.0;
/// At rest, its pressure is raised or lowered until its volume is right to this share.
const VOLUME_TOLERANCE: f64 = 2e-3;
/// One of fewer cells than this is all interface. It is left springy, and the smallest dissolve.
const LEAST_KEPT_VOLUME: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fluid {
    NonWetting,
    Wetting,
}

impl Fluid {
    /// The order parameter in it.
    #[inline]
    pub(crate) fn pure(self) -> f32 {
        match self {
            Self::NonWetting => 1.0,
            Self::Wetting => -1.0,
        }
    }

    #[inline]
    pub(crate) fn is_present(self, order: f32) -> bool {
        order != -self.pure()
    }

    fn reservoir(self) -> usize {
        match self {
            Self::NonWetting => INLET,
            Self::Wetting => OUTLET,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Cluster {
    pub(crate) pressure: f64,
    /// The volume that it has, and that which it must keep.
    pub(crate) volume: f64,
    kept_volume: f64,
    /// The pressure at which all of its menisci were last woken.
    woken_at: f64,
    /// The number of its cells, and one of them. A label whose cluster has no cells is free.
    cell_count: u32,
    member: u32,
}

impl Cluster {
    fn compliance(&self) -> f64 {
        COMPRESSIBILITY * self.kept_volume + LEAST_COMPLIANCE
    }
}

/// All clusters of one fluid. No result depends on which label a cluster has.
#[derive(Clone)]
pub(crate) struct Clusters {
    pub(crate) fluid: Fluid,
    /// That of each cell.
    pub(crate) labels: Vec<u32>,
    /// True for each cell in or beside a trapped cluster, and for some that once were. Others need no look at a label.
    pub(crate) is_near_trapped: Vec<bool>,
    /// The cluster of each label.
    pub(crate) list: Vec<Cluster>,
    free_labels: Vec<u32>,
}

/// Room for searches through the cells.
pub(crate) struct Search {
    /// Which front of the current search has reached each cell, counted from 1.
    marks: Vec<u8>,
    fronts: [Vec<u32>; 2],
    /// The cells whose pressure has changed by a jump, and that must be woken.
    pub(crate) disturbed: Vec<u32>,
}

impl Search {
    pub(crate) fn new(pores: &Pores) -> Self {
        Self { marks: vec![0; pores.cells.len()], fronts: Default::default(), disturbed: Vec::new() }
    }

    fn clear(&mut self) {
        for cell in self.fronts.iter_mut().flat_map(|front| front.drain(..)) {
            self.marks[cell as usize] = 0;
        }
    }
}

/// What the clusters lie in.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub(crate) pores: &'a Pores,
    pub(crate) order: &'a [f32],
}

impl Clusters {
    /// Finds the clusters of a `fluid`. Those that hold a cell of a `known` one go on as that. Others keep their volume
    /// from now on, and start at the `pressure` of the reservoir.
    pub(crate) fn find(fluid: Fluid, space: Space, pressure: f64, known: &[Cluster]) -> Self {
        const UNSEEN: u32 = ABSENT - 1;
        let Space { pores, order } = space;
        let is_inside = |cell: usize| pores.cells[cell].volume > 0.0 && fluid.is_present(order[cell]);
        let labels = (0..order.len()).map(|cell| if is_inside(cell) { UNSEEN } else { ABSENT }).collect();
        let reservoir = Cluster { pressure, ..Cluster::default() };
        let mut clusters = Self {
            fluid,
            labels,
            is_near_trapped: vec![false; order.len()],
            list: vec![reservoir],
            free_labels: Vec::new(),
        };
        let outside = pores.outside(fluid.reservoir());
        for cell in outside {
            clusters.labels[cell] = CONNECTED;
        }
        let mut queue = Vec::new();
        for cell in 0..order.len() {
            if clusters.labels[cell] == UNSEEN && pores.neighbours(cell).iter().any(|next| outside.contains(next)) {
                clusters.relabel(space, cell, CONNECTED, &mut queue);
            }
        }
        for cluster in known {
            if clusters.labels.get(cluster.member as usize) == Some(&UNSEEN) {
                let label = clusters.add(*cluster);
                clusters.relabel(space, cluster.member as usize, label, &mut queue);
                clusters.list[label as usize].cell_count = queue.len() as u32;
            }
        }
        for cell in 0..order.len() {
            if clusters.labels[cell] == UNSEEN {
                clusters.split_off(space, cell, pressure, &mut queue);
            }
        }
        clusters
    }

    /// The clusters that are cut off, with their labels.
    pub(crate) fn trapped(&self) -> impl Iterator<Item = (u32, &Cluster)> {
        (0..).zip(&self.list).skip(1).filter(|(_, cluster)| cluster.cell_count > 0)
    }

    /// The label that a `cell` has, or would have if the fluid entered it: that of the neighbour which holds most of it.
    #[inline]
    pub(crate) fn label_near(&self, pores: &Pores, cell: usize, around: [f32; 6]) -> u32 {
        if self.labels[cell] != ABSENT {
            return self.labels[cell];
        }
        let cell = &pores.cells[cell];
        let mut label = ABSENT;
        let mut most = 0.0;
        for ((next, aperture), order) in cell.neighbours.into_iter().zip(cell.apertures).zip(around) {
            let held = aperture * (1.0 + self.fluid.pure() * order);
            if held > most {
                most = held;
                label = self.labels[next as usize];
            }
        }
        label
    }

    /// Books the change of a `cell` from the order parameter `before`, which the cluster of this `label` has driven.
    pub(crate) fn book(&mut self, space: Space, search: &mut Search, cell: usize, before: f32, label: u32) {
        let after = space.order[cell];
        if label != CONNECTED {
            let gain = self.volume_in(space.pores, cell, after) - self.volume_in(space.pores, cell, before);
            let cluster = &mut self.list[label as usize];
            cluster.volume += gain;
            cluster.pressure -= gain / cluster.compliance();
        }
        if !self.fluid.is_present(before) {
            self.enter(space, search, cell, label);
        } else if !self.fluid.is_present(after) {
            self.leave(space, search, cell);
        }
    }

    fn volume_in(&self, pores: &Pores, cell: usize, order: f32) -> f64 {
        f64::from(pores.cells[cell].volume * share(self.fluid.pure() * order))
    }

    /// Adds a cell to a cluster, and merges that with each other that it now touches.
    fn enter(&mut self, space: Space, search: &mut Search, cell: usize, label: u32) {
        self.labels[cell] = label;
        if label != CONNECTED {
            self.list[label as usize].cell_count += 1;
            self.mark_near_trapped(space.pores, cell);
        }
        for neighbour in space.pores.neighbours(cell) {
            let [own, other] = [cell, neighbour].map(|cell| self.labels[cell]);
            if other == ABSENT || other == own {
                continue;
            }
            let [own_size, other_size] = [own, other].map(|label| self.list[label as usize].cell_count);
            let keeps_own = own == CONNECTED || (other != CONNECTED && own_size >= other_size);
            let (kept, lost, start) = if keeps_own { (own, other, neighbour) } else { (other, own, cell) };
            let mut queue = std::mem::take(&mut search.fronts[0]);
            self.relabel(space, start, kept, &mut queue);
            search.disturbed.append(&mut queue);
            search.fronts[0] = queue;

            let merged = self.remove(lost);
            if kept != CONNECTED {
                let cluster = &mut self.list[kept as usize];
                let weight = merged.kept_volume / (cluster.kept_volume + merged.kept_volume + 1.0);
                cluster.pressure += weight * (merged.pressure - cluster.pressure);
                cluster.volume += merged.volume;
                cluster.kept_volume += merged.kept_volume;
                cluster.cell_count += merged.cell_count;
            }
        }
    }

    /// Takes a cell out of its cluster, and gives a new one to each part that this cuts off.
    fn leave(&mut self, space: Space, search: &mut Search, cell: usize) {
        let label = std::mem::replace(&mut self.labels[cell], ABSENT);
        // A neighbour that is known to stay in the cluster.
        let mut anchor = None;
        for neighbour in space.pores.neighbours(cell) {
            if self.labels[neighbour] != label {
                continue;
            }
            let first = *anchor.get_or_insert(neighbour);
            let Some(cut_off) = self.cut_off(space.pores, search, [first, neighbour]) else { continue };
            anchor = Some(if cut_off == first { neighbour } else { first });
            self.detach(space, search, cut_off);
        }
        if label == CONNECTED {
            return;
        }
        let cluster = &mut self.list[label as usize];
        cluster.cell_count -= 1;
        match anchor {
            Some(anchor) => cluster.member = anchor as u32,
            None => drop(self.remove(label)),
        }
    }

    /// Makes the part that holds `start` a cluster of its own.
    fn detach(&mut self, space: Space, search: &mut Search, start: usize) {
        let label = self.labels[start];
        let pressure = self.list[label as usize].pressure;
        let part = self.split_off(space, start, pressure, &mut search.fronts[0]);
        search.fronts[0].clear();
        if label != CONNECTED {
            let rest = &mut self.list[label as usize];
            rest.volume -= part.volume;
            rest.kept_volume = (rest.kept_volume - part.volume).max(0.0);
            rest.cell_count -= part.cell_count;
        }
    }

    /// The one of two cells of a cluster that is now cut off from the other, and from the reservoir; if either is.
    ///
    /// A front spreads from each by turns, so the work is that of the smaller part, or of the shortest way round.
    fn cut_off(&self, pores: &Pores, search: &mut Search, starts: [usize; 2]) -> Option<usize> {
        if starts[0] == starts[1] {
            return None;
        }
        let label = self.labels[starts[0]];
        let mut done = [0; 2];
        let mut is_fed = [false; 2];
        for (side, start) in starts.into_iter().enumerate() {
            search.fronts[side].push(start as u32);
            search.marks[start] = 1 + side as u8;
        }
        let mut side = 0;
        let found = 'search: loop {
            side = if is_fed[1 - side] { side } else { 1 - side };
            let Some(&cell) = search.fronts[side].get(done[side]) else { break Some(starts[side]) };
            done[side] += 1;
            if pores.cells[cell as usize].volume == 0.0 {
                is_fed[side] = true;
                if is_fed[1 - side] {
                    break None;
                }
                continue;
            }
            for next in pores.neighbours(cell as usize) {
                match search.marks[next] {
                    0 if self.labels[next] == label => {
                        search.marks[next] = 1 + side as u8;
                        search.fronts[side].push(next as u32);
                    }
                    mark if mark == 2 - side as u8 => break 'search None,
                    _ => {}
                }
            }
        };
        search.clear();
        found
    }

    /// Gives the part that holds `start` a new label, and returns its cluster. `queue` gets its cells.
    fn split_off(&mut self, space: Space, start: usize, pressure: f64, queue: &mut Vec<u32>) -> Cluster {
        let label = self.add(Cluster::default());
        let volume = self.relabel(space, start, label, queue);
        let cell_count = queue.len() as u32;
        let cluster =
            Cluster { pressure, volume, kept_volume: volume, woken_at: pressure, cell_count, member: start as u32 };
        self.list[label as usize] = cluster;
        cluster
    }

    /// Gives another `label` to the cells that are joined to `start` and have its own. `queue` gets them, and their
    /// volume is returned.
    fn relabel(&mut self, space: Space, start: usize, label: u32, queue: &mut Vec<u32>) -> f64 {
        let old = std::mem::replace(&mut self.labels[start], label);
        queue.clear();
        queue.push(start as u32);
        let mut volume = 0.0;
        let mut done = 0;
        while let Some(&cell) = queue.get(done) {
            done += 1;
            if label != CONNECTED {
                self.mark_near_trapped(space.pores, cell as usize);
            }
            volume += self.volume_in(space.pores, cell as usize, space.order[cell as usize]);
            for next in space.pores.neighbours(cell as usize) {
                if self.labels[next] == old {
                    self.labels[next] = label;
                    queue.push(next as u32);
                }
            }
        }
        volume
    }

    fn mark_near_trapped(&mut self, pores: &Pores, cell: usize) {
        self.is_near_trapped[cell] = true;
        for next in pores.neighbours(cell) {
            self.is_near_trapped[next] = true;
        }
    }

    fn add(&mut self, cluster: Cluster) -> u32 {
        let Some(label) = self.free_labels.pop() else {
            self.list.push(cluster);
            return self.list.len() as u32 - 1;
        };
        self.list[label as usize] = cluster;
        label
    }

    fn remove(&mut self, label: u32) -> Cluster {
        self.free_labels.push(label);
        std::mem::take(&mut self.list[label as usize])
    }

    /// Lists as disturbed the cells of each cluster whose pressure has drifted by more than `tolerance` since it last was.
    pub(crate) fn disturb_drifted(&mut self, pores: &Pores, search: &mut Search, tolerance: f64) {
        for (label, cluster) in (0..).zip(&mut self.list).skip(1) {
            if cluster.cell_count == 0 || (cluster.pressure - cluster.woken_at).abs() <= tolerance {
                continue;
            }
            cluster.woken_at = cluster.pressure;
            let queue = &mut search.fronts[0];
            queue.push(cluster.member);
            search.marks[cluster.member as usize] = 1;
            let mut done = 0;
            while let Some(&cell) = queue.get(done) {
                done += 1;
                for next in pores.neighbours(cell as usize) {
                    if search.marks[next] == 0 && self.labels[next] == label {
                        search.marks[next] = 1;
                        queue.push(next as u32);
                    }
                }
            }
            search.disturbed.extend(&*queue);
            search.clear();
        }
    }

    /// Moves the pressure of each cluster whose volume is off, as the method of multipliers does. Returns whether any was.
    pub(crate) fn correct_volumes(&mut self) -> bool {
        let mut is_any_off = false;
        for cluster in self.list.iter_mut().skip(1).filter(|cluster| cluster.kept_volume >= LEAST_KEPT_VOLUME) {
            let excess = cluster.volume - cluster.kept_volume;
            if excess.abs() > VOLUME_TOLERANCE * cluster.kept_volume {
                cluster.pressure -= excess / cluster.compliance();
                is_any_off = true;
            }
        }
        is_any_off
    }
}
