//! The shapes of a state's phases. Solids and the openings' pads are left out.

use mixflow_grid::{Fastest, Fields, Place};
use mixflow_model::{Model, Observed};
use mixflow_morphology::{Phase, StructureFactor};

use crate::physics::phases;

/// A field whose spread is below this share of its size is uniform, but for rounding.
const ROUNDING: f64 = 1e-13;

/// One connected region of a dispersed phase.
#[derive(Clone, Debug, PartialEq)]
pub struct Droplet {
    /// The name of its phase.
    pub phase: String,
    /// Its volume.
    pub volume: f64,
    /// The area of its interface.
    pub area: f64,
    /// Its centre. An axis that the domain lacks has 0.
    pub centre: [f64; 3],
    /// Its mean velocity, likewise.
    pub velocity: [f64; 3],
}

/// One state. Each method gives its result on the first rank, and nothing of use on the others.
#[derive(Clone, Copy)]
pub(crate) struct Survey<'a> {
    pub(crate) model: &'a Model,
    pub(crate) observed: &'a Observed,
}

impl Survey<'_> {
    fn leads(self) -> bool {
        self.model.domain().team().leads()
    }

    /// One of some `fields` in all cells of the box, each as `convert` makes it. It is given a NaN for those left out.
    fn gather<T>(self, fields: &Fields, field: usize, convert: impl Fn(f64) -> T) -> Vec<T> {
        let model = self.model;
        let has_gaps = model.solids.is_some() || model.openings.iter().any(|opening| opening.pad > 0);
        let is_left_out = |cell| !model.is_fluid(cell) || model.is_in_buffer(cell);
        let mut values = Vec::new();
        for piece in model.grid.pieces(Place::Cell, Fastest::Last) {
            for value in fields.gather(field, &piece, Fastest::Last) {
                let is_gap = has_gaps && is_left_out(model.grid.cell(values.len()));
                values.push(convert(if is_gap { f64::NAN } else { value }));
            }
        }
        values
    }

    /// The phase of a component, if it has one.
    pub(crate) fn phase(self, component: usize) -> Option<Phase> {
        let phases = phases(self.model);
        let ends = phases.ends(self.observed, component)?;
        let field = phases.field(self.observed, component);
        let shares = self.gather(&self.observed.cells, field, |value| ((value - ends.min) / ends.spread()) as f32);
        self.leads().then(|| Phase {
            grid: self.model.grid,
            is_axisymmetric: self.model.is_axisymmetric(),
            shares,
            surface: phases.dividing_surface(),
        })
    }

    /// That of the order parameter.
    pub(crate) fn structure_factor(self) -> StructureFactor {
        let phases = phases(self.model);
        let field = phases.field(self.observed, phases.order_parameter(self.model, self.observed));
        let extent = self.model.domain().extent(self.observed.cells.cells(field));
        if extent.spread() <= ROUNDING * extent.magnitude() {
            return StructureFactor::default();
        }
        let values = self.gather(&self.observed.cells, field, |value| value);
        if self.leads() { StructureFactor::of(&self.model.grid, values) } else { StructureFactor::default() }
    }

    /// The area of all interfaces, each component's Euler number, and each one's number of clusters.
    pub(crate) fn topology(self) -> Vec<f64> {
        let count = self.model.count();
        let mut area = 0.0;
        let mut euler_numbers = vec![0.0; count];
        let mut clusters = vec![0.0; count];
        for (i, weight) in phases(self.model).area_weights(self.model, self.observed).into_iter().enumerate() {
            let Some(phase) = self.phase(i) else { continue };
            if weight > 0.0 {
                area += weight * phase.area();
            }
            euler_numbers[i] = phase.euler_number() as f64;
            clusters[i] = phase.cluster_count() as f64;
        }
        [vec![area], euler_numbers, clusters].concat()
    }

    /// The regions of the phases of some `components`, or without any those of the phases that are dispersed.
    pub(crate) fn drops(self, components: &[usize]) -> Vec<Droplet> {
        let phases = phases(self.model);
        let named = |&i: &usize| Some((phases.label(&self.model.components[i].name), self.phase(i)?));
        let dispersed =
            if components.is_empty() { phases.dispersed(self) } else { components.iter().filter_map(named).collect() };
        let regions: Vec<_> = dispersed.iter().map(|(_, phase)| phase.regions()).collect();

        let mut drops = Vec::new();
        for ((label, _), regions) in dispersed.iter().zip(&regions) {
            for region in &regions.list {
                let phase = label.clone();
                drops.push(Droplet {
                    phase,
                    volume: region.volume,
                    area: region.area,
                    centre: region.centre,
                    velocity: [0.0; 3],
                });
            }
        }
        let centred = self.observed.centred_velocity();
        for axis in 0..centred.count() {
            let velocity = self.gather(&centred, axis, |value| value);
            for (drop, mean) in drops.iter_mut().zip(regions.iter().flat_map(|regions| regions.means(&velocity))) {
                drop.velocity[axis] = mean + 0.0;
            }
        }
        drops
    }
}
