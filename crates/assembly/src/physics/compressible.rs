//! The frozen coefficients of a compressible mixture.

use mixflow_grid::{Axis, Block, Face, Fields, Geometry, Target, on_geometry};
use mixflow_model::{Compressible, Model, State};
use multiversion::multiversion;

use super::{FlowFields, StagePhysics};
use crate::layout::{FlowLayout, PerAxis};

/// A face carries at most this many times the density of its lighter cell. The plain mean carries the geometric mean of
/// the two, which empties a cell of thin gas beside a liquid in a finite time. The two differ only where neighbours'
/// densities are more than this squared apart. Any carrier keeps the masses and the energy law.
const STEEPEST: f64 = 8.0;

impl StagePhysics for Compressible {
    fn needs_composition(&self) -> bool {
        false
    }

    fn carrier_work_fields(&self, _: &Model) -> usize {
        0
    }

    fn add_mixture_properties(&self, model: &Model, weight: f64, state: &State, block: &mut Block) {
        add_means_by_mass(model, weight, state, block);
    }

    /// Each is Aₐ(ρ̄ᵢs̄), limited by [`STEEPEST`].
    fn set_face_carriers(&self, _: &Fields, _: &mut [Fields; 2], flow: &mut FlowFields) {
        let FlowFields { fields, layout, face_carriers, carrier_layout } = flow;
        let PerAxis(components) = *carrier_layout;
        let inverse_root = fields.cells(FlowLayout::INVERSE_ROOT);
        face_carriers.update(|block| {
            on_geometry!(fields.domain(), |geometry| {
                for axis in fields.grid().axes() {
                    let limiter = Geometry::across(geometry, inverse_root, axis, |a, b| {
                        (STEEPEST * a.min(b) / a.max(b)).abs().min(1.0)
                    });
                    for i in 0..components {
                        let mean = geometry.mean_to_faces(fields.cells(layout.carrier(i)), axis);
                        block.faces(carrier_layout.field(axis, i)).set(mean * limiter);
                    }
                }
            });
        });
    }

    fn mobility_factor(&self, _: &Model, _: &FlowFields, _: &Fields, _: f64) -> f64 {
        1.0
    }

    /// The weight takes the carriers of the mass fluxes, so that its work is exactly the fall of the potential energy.
    fn add_weight(&self, model: &Model, flow: &FlowFields, axis: Axis, gravity: f64, out: &mut Target<Face>) {
        for i in 0..model.count() {
            out.add(flow.face_carrier(i, axis) * gravity);
        }
    }

    fn recycles_backflow(&self) -> bool {
        false
    }
}

/// Adds `weight` times s = ρ^(−1/2), η = Σ ηᵢρᵢ/ρ and ζ = Σ ζᵢρᵢ/ρ of `state`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn add_means_by_mass(model: &Model, weight: f64, state: &State, block: &mut Block) {
    /// The sums over the components are kept on the stack, for this many cells at a time.
    const CHUNK: usize = 128;
    const FIELDS: [usize; 3] = [FlowLayout::INVERSE_ROOT, FlowLayout::SHEAR_VISCOSITY, FlowLayout::BULK_VISCOSITY];
    let range = block.span().range();
    for start in (0..range.len()).step_by(CHUNK) {
        let len = CHUNK.min(range.len() - start);
        let mut sums = [[0.0; CHUNK]; 3];
        let [total, shear, bulk] = &mut sums;
        for (i, component) in model.components.iter().enumerate() {
            for (cell, density) in state.padded(i)[range.start + start..][..len].iter().enumerate() {
                total[cell] += density;
                shear[cell] += density * component.shear_viscosity;
                bulk[cell] += density * component.bulk_viscosity;
            }
        }
        // The three sums turn into s, η and ζ in place.
        for ((total, shear), bulk) in total.iter_mut().zip(shear).zip(bulk) {
            let inverse = total.recip();
            *total = inverse.sqrt();
            *shear *= inverse;
            *bulk *= inverse;
        }
        for (field, values) in FIELDS.into_iter().zip(&sums) {
            for (sum, value) in block.slice(field)[start..].iter_mut().zip(values) {
                *sum += weight * value;
            }
        }
    }
}
