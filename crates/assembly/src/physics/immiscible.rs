//! The frozen coefficients of immiscible fluids.

use mixflow_grid::{Axis, Block, Face, Fields, Geometry, Target, on_geometry};
use mixflow_model::{Immiscible, MAX_FLUIDS, Model, State};

use super::{FlowFields, StagePhysics};
use crate::layout::{FlowLayout, PerAxis};

/// A fluid has at least this fraction of the greatest viscosity, so that a trace of an inviscid one does not thin another.
const INVISCID: f64 = 1e-6;

impl StagePhysics for Immiscible {
    fn needs_composition(&self) -> bool {
        true
    }

    /// There is one for each axis and each fraction.
    fn carrier_work_fields(&self, model: &Model) -> usize {
        model.layout().composition().len() * model.grid.dimensions()
    }

    /// An interface passes on its shear stress, so it is 1/η that is averaged. That is sensitive to a trace of a thin
    /// fluid, so its shares are sharpened once more.
    fn add_mixture_properties(&self, model: &Model, weight: f64, state: &State, block: &mut Block) {
        let thinnest = INVISCID * model.components.iter().map(|fluid| fluid.shear_viscosity).fold(0.0, f64::max);
        let mut fluidities = [0.0; MAX_FLUIDS];
        for (fluidity, fluid) in fluidities.iter_mut().zip(&model.components) {
            *fluidity = fluid.shear_viscosity.max(thinnest).max(f64::MIN_POSITIVE.sqrt()).recip();
        }
        block.cells(FlowLayout::INVERSE_ROOT).add(self.density(state).map(move |density| weight / density.sqrt()));
        block.cells(FlowLayout::SHEAR_VISCOSITY).add(Self::of_shares(state, move |shares| {
            let [a, b, c] = Self::sharpened(shares);
            weight / (a * fluidities[0] + b * fluidities[1] + c * fluidities[2])
        }));
    }

    /// A fraction's carrier is Aₐ(s̄) times that fraction. The dilatation's is Aₐ(s̄) itself, which carries all fluids.
    ///
    /// The fractions are taken to the faces to sixth order. The plain mean would bend a moving interface out of shape, and
    /// diffusion would turn that into a drag. The mean of n − δ²n/6 + δ⁴n/30 is (1, −8, 37, 37, −8, 1)/60 of n.
    fn set_face_carriers(&self, fractions: &Fields, work: &mut [Fields; 2], flow: &mut FlowFields) {
        let FlowFields { fields, face_carriers, carrier_layout, .. } = flow;
        let [second_differences, corrected] = work;
        let domain = fractions.domain();
        let dilatation = self.dilatation_field();
        let work_layout = PerAxis(dilatation);
        on_geometry!(domain, |geometry| {
            second_differences.update(|block| {
                for axis in domain.grid().axes() {
                    for i in 0..dilatation {
                        block
                            .cells(work_layout.field(axis, i))
                            .set(geometry.second_difference(fractions.cells(i), axis));
                    }
                }
            });
            corrected.update(|block| {
                for axis in domain.grid().axes() {
                    for i in 0..dilatation {
                        let second = second_differences.cells(work_layout.field(axis, i));
                        let fourth = geometry.second_difference(second, axis);
                        block.cells(work_layout.field(axis, i)).set(fractions.cells(i) - second / 6.0 + fourth / 30.0);
                    }
                }
            });
            face_carriers.update(|block| {
                for axis in domain.grid().axes() {
                    let scale = geometry.mean_to_faces(fields.cells(FlowLayout::INVERSE_ROOT), axis);
                    for i in 0..dilatation {
                        let fraction = geometry.mean_to_faces(corrected.cells(work_layout.field(axis, i)), axis);
                        block.faces(carrier_layout.field(axis, i)).set(scale * fraction);
                    }
                    block.faces(carrier_layout.field(axis, dilatation)).set(scale);
                }
            });
        });
    }

    /// The automatic mobility keeps up with the fastest interface. Its law is 1 in an interface and next to 0 elsewhere.
    fn mobility_factor(&self, model: &Model, flow: &FlowFields, mobility: &Fields, time: f64) -> f64 {
        if !self.is_paced {
            return 1.0;
        }
        let interface_speed = |axis: Axis| {
            let velocity = flow.face_carrier(self.dilatation_field(), axis) * flow.weighted_velocity(axis);
            model.domain().max((mobility.faces(axis.index) * velocity).map(f64::abs))
        };
        self.mobility_speed(model.grid.axes().map(interface_speed).fold(0.0, f64::max), time)
    }

    fn add_weight(&self, model: &Model, flow: &FlowFields, axis: Axis, gravity: f64, out: &mut Target<Face>) {
        on_geometry!(model.domain(), |geometry| {
            let scale = geometry.mean_to_faces(flow.inverse_root(), axis);
            let density = geometry.mean_to_faces(flow.inverse_root().map(|s| (s * s).recip()), axis);
            out.add(scale * density * gravity);
        });
    }

    /// The fluid that was there at the start would make a new interface on the boundary, whose tension drives the eddy
    /// for ever.
    fn recycles_backflow(&self) -> bool {
        true
    }
}
