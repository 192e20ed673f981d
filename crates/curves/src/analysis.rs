//! The course of an analysis: the cycle of pressures, the flows, and then the files.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mixflow_case::{CoreCase, changed_keys};
use mixflow_io::{CASE, CHECKPOINT, CoreCheckpoint, Folder, Status};
use mixflow_memory::memory_shortage;
use mixflow_quasistatic::{self as quasistatic, Advance, Angles, Cycle, Ledger, Patch, Point, Sample, Saved, Settings};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Branch, Curves, CurvesError, Ganglion, Progress, Result, doubts, flows, output, report};

/// The wall time between checkpoints.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(20);
/// The cells of pore, with those of the margins and those that walls cut, must be counted in a `u32`.
const MAX_CELLS: usize = 1 << 31;

/// What the caller gives an analysis, beside its case.
pub struct Hooks<'a> {
    /// Is told of the progress.
    pub observer: &'a mut dyn FnMut(Progress),
    /// Whether to write a checkpoint and return.
    pub must_stop: &'a dyn Fn() -> bool,
}

/// The flows that are solved.
#[derive(Clone, Default, Deserialize, Serialize)]
struct Flows {
    permeability: Option<f64>,
    /// The same without the ends of the sample.
    inner_permeability: Option<f64>,
    /// The relative permeabilities of the wetting fluid and the other, by the index of their point.
    relative: BTreeMap<usize, [f64; 2]>,
}

/// What a checkpoint keeps beside its arrays.
#[derive(Deserialize, Serialize)]
struct Journal {
    case: String,
    cycle: Ledger,
    flows: Flows,
}

/// An analysis under way.
pub struct Analysis<'a> {
    case: &'a CoreCase,
    cycle: Cycle,
    flows: Flows,
    folder: Option<Folder>,
    checkpointed: Instant,
}

/// The bytes that the cycle of a `case` needs. Its flows check their own need.
pub fn memory(case: &CoreCase) -> f64 {
    Cycle::memory(case.solids.grid().cell_count(), case.solids.fluid_count())
}

impl<'a> Analysis<'a> {
    /// Refuses a sample that has no curves, or that does not fit in memory.
    pub fn check(case: &CoreCase) -> Result<()> {
        let grid = case.solids.grid();
        if grid.cell_count() > MAX_CELLS {
            return Err(CurvesError::Unusable(format!("the sample has more cells than the limit of {MAX_CELLS}")));
        }
        if let Some(shortage) = memory_shortage(grid.team(), memory(case)) {
            return Err(CurvesError::Unusable(format!("the sample {shortage}; `crop` the image")));
        }
        flows::check_path(case)
    }

    /// Starts with a `case` that was checked. Without a `folder` it writes no files.
    pub fn start(case: &'a CoreCase, mut folder: Option<Folder>) -> Result<Self> {
        if let Some(folder) = &mut folder {
            output::write_summary(folder, case, Status::Running, None)?;
            for (name, bytes) in &case.attachments {
                folder.write_bytes(name, bytes)?;
            }
            folder.write_bytes(CASE, &case.resolved)?;
        }
        Ok(Self { case, cycle: new_cycle(case), flows: Flows::default(), folder, checkpointed: Instant::now() })
    }

    /// Goes on from the checkpoint of a `folder`, or without one starts over.
    pub fn resume(case: &'a CoreCase, mut folder: Folder) -> Result<Self> {
        let Some(checkpoint) = CoreCheckpoint::<Journal>::read(&folder.path(""))? else {
            return Self::start(case, Some(folder));
        };
        let CoreCheckpoint { journal, order, changes } = checkpoint;
        let mut refused = changed_keys(&journal.case, &case.resolved);
        refused.retain(|key| !["title", "curves.points"].contains(&key.as_str()));
        if !refused.is_empty() {
            return Err(CurvesError::Unusable(format!(
                "resumed curves cannot change {}, so start anew. They can change title and curves.points",
                refused.join(", ")
            )));
        }
        let misfit = || CurvesError::Unusable(format!("{} does not fit the sample", folder.path(CHECKPOINT).display()));
        let cycle = new_cycle(case).restore(Saved { order, changes, ledger: journal.cycle }).ok_or_else(misfit)?;
        output::write_summary(&mut folder, case, Status::Running, None)?;
        folder.write_bytes(CASE, &case.resolved)?;
        Ok(Self { case, cycle, flows: journal.flows, folder: Some(folder), checkpointed: Instant::now() })
    }

    /// Goes on to the end. `None` if it was asked to stop before that, and has left a checkpoint.
    pub fn complete(mut self, mut hooks: Hooks) -> Result<Option<Curves>> {
        let outcome = self.work(&mut hooks);
        let saved = if matches!(outcome, Ok(Some(_))) { Ok(()) } else { self.write_checkpoint() };
        if let Some(folder) = &mut self.folder {
            let (status, curves) = match &outcome {
                Ok(Some(curves)) => (Status::Done, Some(curves)),
                Ok(None) => (Status::Interrupted, None),
                Err(_) => (Status::Failed, None),
            };
            let summarised = output::write_summary(folder, self.case, status, curves);
            if outcome.is_ok() {
                saved?;
                summarised?;
            }
        }
        outcome
    }

    fn work(&mut self, hooks: &mut Hooks) -> Result<Option<Curves>> {
        if !self.run_cycle(hooks)? {
            return Ok(None);
        }
        let chosen = self.chosen_points(self.case.points);
        if !self.solve_flows(&chosen, hooks)? {
            return Ok(None);
        }
        let permeability = self.flows.permeability.map_or_else(|| flows::permeability(self.case), Ok)?;
        self.flows.permeability = Some(permeability);
        let curves = self.curves(permeability, &chosen);
        self.write_checkpoint()?;

        // The ends of the branches are kept even where no flow is solved.
        let shown = self.chosen_points(self.case.points.max(2));
        let Some(folder) = &mut self.folder else { return Ok(Some(curves)) };
        output::write_tables(folder, self.case, &curves)?;
        let mut pictures = Vec::new();
        let mut names = Vec::new();
        for index in shown {
            if (hooks.must_stop)() {
                return Ok(None);
            }
            let state = output::State::of(self.case, &self.cycle, index);
            let (files, picture) = rayon::join(|| state.files(), || report::Picture::of(self.case, &state));
            for (name, content) in files {
                folder.write(&name, |out| std::io::Write::write_all(out, &content?))?;
                names.push(name);
            }
            pictures.push(picture?);
        }
        folder.remove_own(|name| name.starts_with(output::DISTRIBUTIONS) && !names.iter().any(|own| own == name))?;
        report::write(folder, self.case, &curves, &pictures)?;
        Ok(Some(curves))
    }

    /// Returns whether the cycle is complete.
    fn run_cycle(&mut self, hooks: &mut Hooks) -> Result<bool> {
        while !(hooks.must_stop)() {
            match self.cycle.advance(hooks.must_stop) {
                Advance::Complete => return Ok(true),
                Advance::Stopped => break,
                Advance::Added => self.write_checkpoint_if_due()?,
            }
            if let Some(point) = self.cycle.points().last() {
                (hooks.observer)(Progress::Step {
                    is_drainage: point.branch == quasistatic::Branch::Drainage,
                    pressure: point.pressure * pressure_unit(self.case),
                    saturation: point.saturation,
                });
            }
        }
        Ok(false)
    }

    /// The points of drainage, and those of imbibition.
    fn branches(&self) -> [&[Point]; 2] {
        let points = self.cycle.points();
        points.split_at(points.partition_point(|point| point.branch == quasistatic::Branch::Drainage)).into()
    }

    /// The indices of up to `count` points of each branch.
    fn chosen_points(&self, count: usize) -> Vec<usize> {
        let [drainage, imbibition] = self.branches();
        let later = flows::spread(imbibition, count).into_iter().map(|index| drainage.len() + index);
        flows::spread(drainage, count).into_iter().chain(later).collect()
    }

    /// The first point with the same fluids as that of this `index`. Imbibition starts where drainage has ended.
    fn first_alike(&self, index: usize) -> usize {
        if index == self.branches()[0].len() { index - 1 } else { index }
    }

    /// Finds those relative permeabilities of the `chosen` points that are not known. Returns whether all then are.
    fn solve_flows(&mut self, chosen: &[usize], hooks: &mut Hooks) -> Result<bool> {
        let case = self.case;
        let radius = self.cycle.pore_radius();
        let mut unknown: Vec<_> = chosen.iter().map(|&index| self.first_alike(index)).collect();
        unknown.dedup();
        let count = unknown.len();
        unknown.retain(|index| !self.flows.relative.contains_key(index));
        let mut done = count - unknown.len();
        for batch in unknown.chunks(flows::points_at_once(case)) {
            (hooks.observer)(Progress::Flows { done, count });
            if (hooks.must_stop)() {
                return Ok(false);
            }
            let whole =
                self.flows.inner_permeability.map_or_else(|| flows::inner_permeability(case, radius, |_| true), Ok)?;
            self.flows.inner_permeability = Some(whole);
            let cycle = &self.cycle;
            let solve = |&index: &usize| {
                let is_non_wetting = cycle.distribution(index, case.solids.grid().cell_count());
                Ok((index, flows::relative_permeabilities(case, radius, &is_non_wetting, whole)?))
            };
            self.flows.relative.extend(batch.par_iter().map(solve).collect::<Result<Vec<_>>>()?);
            done += batch.len();
            self.write_checkpoint_if_due()?;
        }
        Ok(true)
    }

    /// The results, with the relative permeabilities of the `chosen` points.
    fn curves(&self, permeability: f64, chosen: &[usize]) -> Curves {
        let case = self.case;
        let grid = case.solids.grid();
        let mut branches = [Branch::default(), Branch::default()];
        for (index, point) in self.cycle.points().iter().enumerate() {
            let branch = &mut branches[usize::from(point.branch == quasistatic::Branch::Imbibition)];
            let relative =
                if chosen.contains(&index) { self.flows.relative.get(&self.first_alike(index)) } else { None };
            branch.capillary_pressure.push(point.pressure * pressure_unit(case));
            branch.saturation.push(point.saturation);
            branch.trapped_saturation.push(point.trapped_saturation);
            branch.relative_permeability_wetting.push(relative.map(|pair| pair[0]));
            branch.relative_permeability_nonwetting.push(relative.map(|pair| pair[1]));
        }
        let in_units = |ganglion: quasistatic::Ganglion| {
            let mut centre = [0.0; 3];
            for axis in grid.axes() {
                centre[axis.index] = axis.centre(0) + ganglion.centre[axis.index] * axis.spacing();
            }
            let capillary_pressure = ganglion.pressure * pressure_unit(case);
            Ganglion { volume: ganglion.volume * grid.cell_volume(), capillary_pressure, centre }
        };
        let ganglion_list: Vec<_> = self.cycle.ganglia(|number| grid.cell(number)).into_iter().map(in_units).collect();
        let [drainage, imbibition] = branches;
        let mut curves = Curves {
            residual_saturation: 1.0 - imbibition.saturation[imbibition.saturation.len() - 1],
            drainage,
            imbibition,
            porosity: case.solids.fluid_count() as f64 / grid.cell_count() as f64,
            permeability,
            ganglia: ganglion_list.len(),
            ganglion_list,
            fluids: [case.wetting.fluid, 1 - case.wetting.fluid].map(|index| case.names[index].clone()),
            limits: Vec::new(),
            warnings: case.warnings.clone(),
        };
        doubts::add(case, self.cycle.points(), &mut curves);
        curves
    }

    fn write_checkpoint_if_due(&mut self) -> Result<()> {
        if self.checkpointed.elapsed() >= CHECKPOINT_INTERVAL { self.write_checkpoint() } else { Ok(()) }
    }

    fn write_checkpoint(&mut self) -> Result<()> {
        let Some(folder) = &mut self.folder else { return Ok(()) };
        let Saved { order, changes, ledger } = self.cycle.save();
        let journal = Journal { case: self.case.resolved.clone(), cycle: ledger, flows: self.flows.clone() };
        CoreCheckpoint { journal, order, changes }.write(folder)?;
        self.checkpointed = Instant::now();
        Ok(())
    }
}

/// The tension over a cell's edge.
pub(crate) fn pressure_unit(case: &CoreCase) -> f64 {
    case.tension / case.solids.grid().finest_spacing()
}

fn new_cycle(case: &CoreCase) -> Cycle {
    let angles = |patch: Patch| {
        let receding = match patch {
            Patch::Wall { site, solid, fluid } => case.wetting.receding(site, solid, fluid)?,
            Patch::Plates => case.wetting.plates,
        };
        let [advancing, aged] = case.wetting.in_imbibition(receding);
        Some(Angles { receding, advancing, aged })
    };
    let sample =
        Sample { solids: &case.solids, axis: case.axis, cells_per_voxel: case.cells_per_voxel, angles: &angles };
    let max_pressure = case.max_pressure / pressure_unit(case);
    Cycle::new(sample, Settings { max_pressure, step: case.step, has_films: case.has_films })
}
