//! The parts of a stage that differ between the kinds of physics.

mod compressible;
mod immiscible;

use mixflow_grid::{Axis, Block, Face, Fields, Target};
use mixflow_model::{Model, PhysicsKind, State};

use crate::layout::{FlowLayout, PerAxis};
use crate::terms::{Cells, Faces};

/// The coefficients of a flow, as far as they are frozen.
#[derive(Clone, Debug)]
pub(crate) struct FlowFields {
    /// The fields of [`FlowLayout`].
    pub(crate) fields: Fields,
    pub(crate) layout: FlowLayout,
    /// Each component's carrier, on the faces of each axis.
    pub(crate) face_carriers: Fields,
    pub(crate) carrier_layout: PerAxis,
}

impl FlowFields {
    /// Room for those of `model`. Without flow there are none.
    pub(crate) fn new(model: &Model) -> Self {
        let layout = FlowLayout::of(model);
        let carrier_layout = PerAxis(model.count());
        let in_cells = if model.flow { layout.in_cells() } else { 0 };
        Self {
            fields: Fields::staggered(model.domain(), in_cells, model.flow_axes().len()),
            face_carriers: Fields::new(model.domain(), carrier_layout.on_faces(model.flow_axes())),
            layout,
            carrier_layout,
        }
    }

    #[inline]
    pub(crate) fn inverse_root(&self) -> Cells<'_> {
        self.fields.cells(FlowLayout::INVERSE_ROOT)
    }

    #[inline]
    pub(crate) fn face_carrier(&self, component: usize, axis: Axis) -> Faces<'_> {
        self.face_carriers.faces(self.carrier_layout.field(axis, component))
    }

    #[inline]
    pub(crate) fn weighted_velocity(&self, axis: Axis) -> Faces<'_> {
        self.fields.faces(self.layout.weighted_velocity(axis))
    }
}

/// How one kind of physics freezes its coefficients, and what it does with them.
pub(crate) trait StagePhysics: Sync {
    /// Whether [`StagePhysics::set_face_carriers`] reads the frozen composition.
    fn needs_composition(&self) -> bool;

    /// The number of fields in each of that method's two work arrays.
    fn carrier_work_fields(&self, model: &Model) -> usize;

    /// Adds `weight` times the s, η and ζ of `state` to a block of [`FlowLayout`].
    fn add_mixture_properties(&self, model: &Model, weight: f64, state: &State, block: &mut Block);

    /// Sets the carriers on the faces from the coefficients in cells and the frozen `composition`.
    fn set_face_carriers(&self, composition: &Fields, work: &mut [Fields; 2], flow: &mut FlowFields);

    /// The factor at `time` on a mobility that varies, whose law has the values `mobility` on the faces of each axis.
    fn mobility_factor(&self, model: &Model, flow: &FlowFields, mobility: &Fields, time: f64) -> f64;

    /// Adds the weight of the fluid under some `gravity` along `axis` to the equation for u there.
    fn add_weight(&self, model: &Model, flow: &FlowFields, axis: Axis, gravity: f64, out: &mut Target<Face>);

    /// Whether an eddy at an outlet brings back what has just left, in place of what was there at the start.
    fn recycles_backflow(&self) -> bool;
}

/// The stage's side of the physics of `model`.
pub(crate) fn stage_physics(model: &Model) -> &dyn StagePhysics {
    match model.kind() {
        PhysicsKind::Compressible(mixture) => mixture,
        PhysicsKind::Immiscible(fluids) => fluids,
    }
}
