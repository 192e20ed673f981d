//! The parts of gravity and of the body force that depend on the place or the time.

use std::sync::atomic::{AtomicU32, Ordering};

use mixflow_lattice::Field;
use mixflow_model::VaryingVector;

use crate::space::Space;

/// Each is stored in cells, and in the scheme's units.
pub(crate) struct Forcing<const D: usize> {
    pub(crate) gravity: Option<[Field; D]>,
    pub(crate) body_force: Option<[Field; D]>,
    /// A bound on the size of that gravity, if there is any.
    pub(crate) greatest_gravity: Option<f64>,
    has_values: bool,
}

impl<const D: usize> Forcing<D> {
    pub(crate) fn new(space: &Space<D>) -> Self {
        let given = &space.model().varying_forces;
        Self {
            gravity: given.gravity.as_ref().map(|_| space.lattice.fields()),
            body_force: given.body_force.as_ref().map(|_| space.lattice.fields()),
            greatest_gravity: given.gravity.as_ref().map(|_| 0.0),
            has_values: false,
        }
    }

    /// Looks up what the case gives at a `time`, in its own units. Returns whether all of that is finite.
    pub(crate) fn evaluate(&mut self, space: &Space<D>, time: f64) -> bool {
        let given = &space.model().varying_forces;
        let units = space.units;
        let is_stale = |vector: &VaryingVector| vector.varies_in_time || !self.has_values;
        let mut is_finite = true;
        if let (Some(vector), Some(fields)) = (&given.gravity, &mut self.gravity)
            && is_stale(vector)
        {
            let greatest = fill(space, vector, time, units.gravity(), fields);
            is_finite &= greatest.is_finite();
            self.greatest_gravity = Some(if is_finite { greatest } else { 0.0 });
        }
        if let (Some(vector), Some(fields)) = (&given.body_force, &mut self.body_force)
            && is_stale(vector)
        {
            is_finite &= fill(space, vector, time, units.body_force(), fields).is_finite();
        }
        self.has_values = is_finite;
        is_finite
    }

    /// Gravity along an `axis` in the cell of one slot, with its constant part.
    pub(crate) fn gravity_at(&self, space: &Space<D>, axis: usize, slot: usize) -> f32 {
        space.fluids.gravity[axis] + self.gravity.as_ref().map_or(0.0, |fields| fields[axis].slots()[slot])
    }
}

/// Sets `fields` to a `vector` over its `unit`, and returns the greatest sum of the sizes of its parts.
fn fill<const D: usize>(
    space: &Space<D>,
    vector: &VaryingVector,
    time: f64,
    unit: f64,
    fields: &mut [Field; D],
) -> f64 {
    let frame = &space.frame;
    let at =
        |point: [f64; 3]| std::array::from_fn(|own| (vector.part(frame.axis(own).index, point, time) / unit) as f32);
    let size = |parts: [f32; D]| parts.iter().map(|part| part.abs()).sum::<f32>().abs();
    if !vector.varies_in_space {
        let parts = at([0.0; 3]);
        for (field, part) in fields.iter_mut().zip(parts) {
            field.slots_mut().fill(part);
        }
        return size(parts).into();
    }
    // Sizes are ordered as their bits are, with a NaN above all.
    let greatest = AtomicU32::new(0);
    space.lattice.fill(fields.each_mut(), |site| {
        if !frame.is_wet(site) {
            return [0.0; D];
        }
        let parts = at(frame.model.grid.centre(frame.nearest_cell(site)));
        let bits = size(parts).to_bits();
        if bits > greatest.load(Ordering::Relaxed) {
            greatest.fetch_max(bits, Ordering::Relaxed);
        }
        parts
    });
    f32::from_bits(space.lattice.team().merged(greatest.into_inner(), u32::max)).into()
}
