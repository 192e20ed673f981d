//! What stays fixed during a run: the lattice, its sizes, and the fluids' properties.

use std::sync::Arc;

use mixflow_lattice::{Field, Kind, Lattice};
use mixflow_model::Model;

use crate::fluids::Fluids;
use crate::frame::Frame;
use crate::metric::Metric;
use crate::units::Units;

pub(crate) struct Space<const D: usize> {
    pub(crate) frame: Frame,
    pub(crate) units: Units,
    pub(crate) metric: Metric<D>,
    pub(crate) fluids: Fluids<D>,
    pub(crate) lattice: Arc<Lattice>,
    /// 1 in the fluid cells and in the ghosts that mirror them, and 0 elsewhere. A face is open if both its cells are wet.
    pub(crate) wet: Field,
    /// The slot of each of those ghosts that this rank owns, and that of the cell which it mirrors.
    mirrors: Vec<[u32; 2]>,
}

impl<const D: usize> Space<D> {
    pub(crate) fn new(model: &Model) -> Self {
        let frame = Frame::new(model);
        let units = Units::new(model, &frame.fluids);
        let partition = frame.shape.divided(model.domain().team(), |site| frame.kind(site) == Kind::Fluid);
        let lattice = Lattice::new(frame.shape, partition, |site| frame.kind(site));
        let mut wet = lattice.field();
        lattice.fill([&mut wet], |site| [f32::from(frame.is_wet(site))]);
        let inside = |site| frame.site(frame.nearest_cell(site));
        let ghosts = lattice.cells().filter(|&site| site != inside(site) && frame.is_wet(site));
        Self {
            mirrors: ghosts.map(|ghost| [lattice.slot(ghost), lattice.slot(inside(ghost))]).collect(),
            metric: Metric::new(&frame, units),
            fluids: Fluids::new(&frame, &frame.fluids, units),
            lattice: Arc::new(lattice),
            frame,
            units,
            wet,
        }
    }

    pub(crate) fn model(&self) -> &Model {
        &self.frame.model
    }

    pub(crate) fn has_gravity(&self) -> bool {
        self.model().has_gravity()
    }

    /// Gives a field in cells its ghosts, which mirror the cells inside.
    pub(crate) fn mirror(&self, field: &mut Field) {
        let slots = field.slots_mut();
        for &[ghost, inside] in &self.mirrors {
            slots[ghost as usize] = slots[inside as usize];
        }
    }

    /// Gives some fields in cells those ghosts, and their copies.
    pub(crate) fn complete<'a>(&self, fields: impl IntoIterator<Item = &'a mut Field>) {
        let mirrored = |field: &'a mut Field| {
            self.mirror(field);
            field
        };
        self.lattice.refresh(fields.into_iter().map(mirrored));
    }

    /// The slot of the site that lies some `steps` from another along an axis. Outside the box it is one that stays zero.
    pub(crate) fn slot_beside(&self, site: [usize; 3], axis: usize, steps: isize) -> usize {
        self.frame.shape.step(site, axis, steps).map_or(0, |next| self.lattice.slot(next) as usize)
    }

    /// Whether the site that lies some `steps` from another along an axis is wet.
    pub(crate) fn is_wet_beside(&self, site: [usize; 3], axis: usize, steps: isize) -> bool {
        self.frame.shape.step(site, axis, steps).is_some_and(|next| self.frame.is_wet(next))
    }
}
