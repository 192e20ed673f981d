//! Primary drainage and then imbibition, one capillary pressure after another.

use serde::{Deserialize, Serialize};

use crate::Sample;
use crate::clusters::{Cluster, Clusters, Fluid};
use crate::descent::{Descent, Ending};
use crate::films::Films;
use crate::fluids::Fluids;
use crate::pores::{NO_NUMBER, Pores, Wall, advancing_cosine};
use crate::steps::Steps;

/// A meniscus is at rest within this share of the capillary pressure, or of a quarter of the typical one.
const TOLERANCE: f64 = 0.01;
/// Films are offered again once the pressure has fallen by this many times the limit of a step, as a share of itself.
const FILM_INTERVAL: f64 = 6.0;
/// In imbibition, films join the wetting fluid only if the walls, by their mean cos θ, have an angle below this one.
const JOINING_ANGLE: f64 = 59.9;

/// How a cycle is run. Pressures are in units of the tension over a cell's edge.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Drainage ends at this capillary pressure, and imbibition at minus this.
    pub max_pressure: f64,
    /// A step moves the saturation by at most this, or else is at most this share of the pressure.
    pub step: f64,
    /// Whether films join all of the wetting fluid to its reservoir. Without them it is trapped like the other.
    pub has_films: bool,
}

/// One half of a cycle.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub enum Branch {
    /// The capillary pressure rises, and the non-wetting fluid enters.
    Drainage,
    /// It falls, and that fluid leaves.
    Imbibition,
}

/// The fluids at rest under one capillary pressure.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct Point {
    /// Where it lies.
    pub branch: Branch,
    /// The capillary pressure.
    pub pressure: f64,
    /// The saturation of the wetting fluid.
    pub saturation: f64,
    /// That of the non-wetting fluid which is cut off from its reservoir.
    pub trapped_saturation: f64,
    /// Whether some cells went on moving to and fro.
    pub is_restless: bool,
    /// The number of changes of a cell's fluid up to here.
    changes: usize,
}

/// A cluster of the non-wetting fluid that is cut off. Lengths are in cells.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ganglion {
    /// Its volume.
    pub volume: f64,
    /// Its pressure over that of the wetting fluid's reservoir.
    pub pressure: f64,
    /// The mean of its cells' indices.
    pub centre: [f64; 3],
}

/// All that a cycle needs to go on from its last point.
pub struct Saved {
    /// The order parameter of each cell.
    pub order: Vec<f32>,
    /// The cells whose fluid has changed, point after point.
    pub changes: Vec<u32>,
    /// The rest.
    pub ledger: Ledger,
}

/// The small part of what is [`Saved`].
#[derive(Deserialize, Serialize)]
pub struct Ledger {
    points: Vec<Point>,
    steps: Steps,
    last_offer: Option<f64>,
    non_wetting: Vec<Cluster>,
    wetting: Option<Vec<Cluster>>,
}

/// What a call of [`Cycle::advance`] has done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advance {
    /// It has added a point.
    Added,
    /// Nothing, since it was asked to stop.
    Stopped,
    /// Nothing, since the cycle is complete.
    Complete,
}

/// A sample that starts full of the wetting fluid, is drained, and imbibes again.
pub struct Cycle {
    pores: Pores,
    settings: Settings,
    /// The capillary pressure of a typical pore.
    typical: f64,
    fluids: Fluids,
    descent: Descent,
    films: Films,
    /// The pressure at which films were last offered.
    last_offer: Option<f64>,
    steps: Steps,
    points: Vec<Point>,
    changes: Vec<u32>,
}

impl Cycle {
    /// The bytes that it needs at its peak, for so many cells in the box and in the pores.
    pub fn memory(cells: usize, pore_cells: usize) -> f64 {
        /// Three arrays while the image is smoothed; and for a cell of pore, with its share of those that walls cut.
        const BYTES: [f64; 2] = [12.0, 260.0];
        BYTES[0] * cells as f64 + BYTES[1] * pore_cells as f64
    }

    /// Prepares a `sample`. It has no point yet.
    pub fn new(sample: Sample, settings: Settings) -> Self {
        let mut pores = Pores::new(sample);
        pores.set_wetting(|wall| wall.receding);
        let mut fluids = Fluids::new(&pores, vec![Fluid::Wetting.pure(); pores.cells.len()], 0.0, &[]);
        if !settings.has_films {
            fluids.trap_wetting(&pores, &[]);
        }
        let longest_side = sample.solids.grid().shape().into_iter().max().unwrap_or(1);
        let typical = pores.specific_area().max(1.0 / longest_side as f64).min(settings.max_pressure);
        Self {
            descent: Descent::new(&pores),
            steps: Steps::new(settings.max_pressure, settings.step, typical),
            pores,
            settings,
            typical,
            fluids,
            films: Films::default(),
            last_offer: None,
            points: Vec::new(),
            changes: Vec::new(),
        }
    }

    /// The points so far.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The radius of a typical pore, in cells: that of a tube with the same ratio of volume to wall.
    pub fn pore_radius(&self) -> f64 {
        2.0 / self.typical
    }

    /// Finds the next point, unless it `must_stop` first.
    pub fn advance(&mut self, must_stop: &dyn Fn() -> bool) -> Advance {
        let Some(&last) = self.points.last() else {
            let Some((fluids, ending)) = self.relaxed(0.0, f64::INFINITY, must_stop) else { return Advance::Stopped };
            self.add_point(Branch::Drainage, 0.0, fluids, ending);
            return Advance::Added;
        };
        if self.steps.next(last.pressure).is_some() {
            return self.step_from(last, must_stop);
        }
        if last.branch == Branch::Imbibition {
            return Advance::Complete;
        }
        // Imbibition starts from the state in which drainage has ended.
        let joins = self.wet_for_imbibition(self.points.len() - 1);
        if !joins && self.fluids.wetting.is_none() {
            self.fluids.trap_wetting(&self.pores, &[]);
        }
        self.steps = Steps::new(-self.settings.max_pressure, self.settings.step, self.typical);
        self.points.push(Point { branch: Branch::Imbibition, ..last });
        Advance::Added
    }

    /// Gives the walls their angles in imbibition, once drainage has ended at the point of this `index`. Returns whether
    /// films then join the wetting fluid.
    fn wet_for_imbibition(&mut self, index: usize) -> bool {
        let is_touched = self.non_wetting_at(index);
        let cosine = |wall: &Wall| if is_touched[wall.cell as usize] { wall.aged } else { wall.advancing };
        self.pores.set_wetting(cosine);
        let sum = |of: &dyn Fn(&Wall) -> f32| self.pores.walls.iter().map(|wall| f64::from(of(wall))).sum::<f64>();
        let is_wet =
            sum(&|wall| wall.area * cosine(wall)) > f64::from(advancing_cosine(JOINING_ANGLE)) * sum(&|wall| wall.area);
        let joins = self.settings.has_films && is_wet;
        if joins {
            self.films = Films::new(&self.pores, cosine);
        }
        joins
    }

    fn step_from(&mut self, last: Point, must_stop: &dyn Fn() -> bool) -> Advance {
        if last.branch == Branch::Imbibition && !self.offer_films(last.pressure, must_stop) {
            return Advance::Stopped;
        }
        // What the films have changed counts towards this step.
        let used = (self.fluids.saturations(&self.pores)[0] - last.saturation).abs();
        while let Some(trial) = self.steps.next(last.pressure) {
            let allowed = trial.allowed - used;
            let relaxed = if allowed > 0.0 { self.relaxed(trial.pressure, allowed, must_stop) } else { None };
            if let Some((fluids, ending)) = relaxed {
                let change = fluids.saturations(&self.pores)[0] - last.saturation;
                if change.abs() <= trial.allowed {
                    self.add_point(last.branch, trial.pressure, fluids, ending);
                    self.steps.accept([last.pressure, trial.pressure], change);
                    return Advance::Added;
                }
            } else if must_stop() {
                break;
            }
            self.steps.reject(trial);
        }
        Advance::Stopped
    }

    /// Offers the films at the current `pressure`, if that is due. Returns false if it `must_stop` before they settle.
    fn offer_films(&mut self, pressure: f64, must_stop: &dyn Fn() -> bool) -> bool {
        let interval = FILM_INTERVAL * self.settings.step * pressure.abs().max(0.25 * self.typical);
        if self.last_offer.is_some_and(|last| last - pressure < interval) {
            return true;
        }
        let mut fluids = self.fluids.clone();
        if self.films.offer(&mut fluids) {
            let tolerance = self.tolerance(pressure);
            if self.descent.relax(&self.pores, &mut fluids, tolerance, |_| !must_stop()) == Ending::Abandoned {
                return false;
            }
            self.keep(fluids);
        }
        self.last_offer = Some(pressure);
        true
    }

    fn tolerance(&self, pressure: f64) -> f64 {
        TOLERANCE * pressure.abs().max(0.25 * self.typical)
    }

    /// The fluids at rest under another `pressure`. `None` as soon as their saturation has moved by clearly more than is
    /// `allowed`, or it `must_stop`.
    fn relaxed(&mut self, pressure: f64, allowed: f64, must_stop: &dyn Fn() -> bool) -> Option<(Fluids, Ending)> {
        let mut fluids = self.fluids.clone();
        fluids.set_capillary_pressure(pressure);
        // The margins' volume counts here too, so this bound is a little wider.
        let bound = 1.05 * allowed * self.pores.volume;
        let tolerance = self.tolerance(pressure);
        let ending =
            self.descent.relax(&self.pores, &mut fluids, tolerance, |gain| !must_stop() && gain.abs() <= bound);
        (ending != Ending::Abandoned).then_some((fluids, ending))
    }

    /// Makes some `fluids` the current ones.
    fn keep(&mut self, fluids: Fluids) {
        for (cell, (before, after)) in (0..).zip(self.fluids.order.iter().zip(&fluids.order)) {
            if (*before > 0.0) != (*after > 0.0) {
                self.changes.push(cell);
            }
        }
        self.fluids = fluids;
    }

    fn add_point(&mut self, branch: Branch, pressure: f64, fluids: Fluids, ending: Ending) {
        self.keep(fluids);
        let [saturation, trapped_saturation] = self.fluids.saturations(&self.pores);
        let is_restless = ending == Ending::Restless;
        self.points.push(Point {
            branch,
            pressure,
            saturation,
            trapped_saturation,
            is_restless,
            changes: self.changes.len(),
        });
    }

    /// Whether each cell was mostly of the non-wetting fluid, at the point of this `index`.
    fn non_wetting_at(&self, index: usize) -> Vec<bool> {
        let mut is_non_wetting = vec![false; self.pores.cells.len()];
        for &cell in &self.changes[..self.points[index].changes] {
            is_non_wetting[cell as usize] ^= true;
        }
        is_non_wetting
    }

    /// The same for each of the `count` cells of the sample's grid, by their numbers. It says nothing of solid ones.
    pub fn distribution(&self, index: usize, count: usize) -> Vec<bool> {
        let mut on_grid = vec![false; count];
        for (is_non_wetting, &number) in self.non_wetting_at(index).into_iter().zip(&self.pores.numbers) {
            if number != NO_NUMBER {
                on_grid[number as usize] = is_non_wetting;
            }
        }
        on_grid
    }

    /// Those of the last point that fill at least one cell, the largest first. `indices` gives a cell's from its number.
    pub fn ganglia(&self, indices: impl Fn(usize) -> [usize; 3]) -> Vec<Ganglion> {
        let clusters = &self.fluids.non_wetting;
        // For each label, the sum of the indices of the cells that it fills, and their number.
        let mut sums = vec![([0; 3], 0); clusters.list.len()];
        for (cell, &number) in self.pores.numbers.iter().enumerate() {
            if number != NO_NUMBER && self.fluids.order[cell] > 0.0 {
                let (moments, count) = &mut sums[clusters.labels[cell] as usize];
                for (moment, index) in moments.iter_mut().zip(indices(number as usize)) {
                    *moment += index;
                }
                *count += 1;
            }
        }
        let mut ganglia = Vec::new();
        for (label, &Cluster { volume, pressure, .. }) in clusters.trapped() {
            let (moments, count) = sums[label as usize];
            if count > 0 && volume >= 1.0 {
                ganglia.push(Ganglion { volume, pressure, centre: moments.map(|sum| sum as f64 / f64::from(count)) });
            }
        }
        ganglia.sort_by(|a, b| b.volume.total_cmp(&a.volume).then(a.centre[0].total_cmp(&b.centre[0])));
        ganglia
    }

    /// Its state at the last point.
    pub fn save(&self) -> Saved {
        let list = |clusters: &Clusters| clusters.trapped().map(|(_, cluster)| *cluster).collect();
        let ledger = Ledger {
            points: self.points.clone(),
            steps: self.steps,
            last_offer: self.last_offer,
            non_wetting: list(&self.fluids.non_wetting),
            wetting: self.fluids.wetting.as_ref().map(list),
        };
        Saved { order: self.fluids.order.clone(), changes: self.changes.clone(), ledger }
    }

    /// Goes on from a `saved` state, as if it had never stopped. `None` if that is not one of this sample.
    pub fn restore(mut self, saved: Saved) -> Option<Self> {
        let Saved { order, changes, ledger } = saved;
        let count = self.pores.cells.len();
        let fits = order.len() == count
            && order.iter().all(|order| order.abs() <= 1.0)
            && changes.iter().all(|&cell| (cell as usize) < count)
            && ledger.points.iter().all(|point| point.changes <= changes.len());
        if !fits {
            return None;
        }
        let pressure = ledger.points.last().map_or(0.0, |point| point.pressure);
        self.fluids = Fluids::new(&self.pores, order, pressure, &ledger.non_wetting);
        if let Some(known) = &ledger.wetting {
            self.fluids.trap_wetting(&self.pores, known);
        }
        self.points = ledger.points;
        self.changes = changes;
        self.steps = ledger.steps;
        self.last_offer = ledger.last_offer;
        if let Some(first) = self.points.iter().position(|point| point.branch == Branch::Imbibition) {
            self.wet_for_imbibition(first);
        }
        Some(self)
    }
}
