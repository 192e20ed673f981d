//! Each immiscible fluid's Darcy flux and mean pressure in the sample, which is the box without the openings' pads.

use std::f64::consts::PI;

use mixflow_grid::{Axis, Fields, Geometry, on_geometry};

use crate::{Bulk, Model, State};

/// A fluid of a lower saturation than this has no mean pressure.
pub const LEAST_SATURATION: f64 = 1e-6;

impl Model {
    /// The volume of the sample, with its solids.
    pub fn bulk_volume(&self) -> f64 {
        let extent = |axis: Axis| {
            let pad = |is_upper: bool| {
                let own = self.openings.iter().find(|own| own.side.axis == axis.index && own.side.is_upper == is_upper);
                own.map_or(0, |opening| opening.pad)
            };
            let low = axis.face(pad(false));
            let high = axis.face(axis.cells - pad(true));
            if self.is_axisymmetric() && axis.index == 0 { PI * (high * high - low * low) } else { high - low }
        };
        self.grid.axes().map(extent).product::<f64>() * self.grid.depth().unwrap_or(1.0)
    }
}

/// Measures the fluids of a model that has volume fractions.
pub struct FluidMeans {
    /// See [`Model::sample`].
    sample: Fields,
    /// Room for each fluid's fraction in the sample, and then for ρ^(−1/2).
    weights: Fields,
}

impl FluidMeans {
    /// `None` for a model without fractions.
    pub fn new(model: &Model) -> Option<Self> {
        let count = model.physics().fraction_count();
        (count > 0).then(|| Self { sample: model.sample(), weights: Fields::in_cells(model.domain(), count + 1) })
    }

    /// Sets the `saturations` of a `state`.
    pub fn measure_saturations(&self, model: &Model, state: &State, saturations: &mut [f64]) {
        model.physics().measure_saturations(state, &self.sample, saturations);
    }

    /// Sets each fluid's `fluxes`, along one axis after another, and its mean `pressures`. `bulk` has the slopes of h.
    pub fn measure(
        &mut self,
        model: &Model,
        state: &State,
        bulk: &Bulk,
        fluxes: &mut [f64],
        pressures: &mut [Option<f64>],
    ) {
        let Some(fluids) = &model.immiscible else { return };
        let domain = model.domain();
        let count = model.count();
        self.weights.update(|block| {
            model.physics().write_density(state, block);
            for mut cell in block.view().columns_mut() {
                cell[count] = if cell[0] > 0.0 { cell[0].sqrt().recip() } else { 0.0 };
            }
            for fluid in 0..count {
                block.cells(fluid).set(fluids.fraction(state, fluid) * self.sample.cells(0));
            }
        });
        let weights = &self.weights;
        let pore_volume = domain.integral(self.sample.cells(0));
        for (fluid, (fluxes, pressure)) in fluxes.chunks_mut(model.grid.dimensions()).zip(pressures).enumerate() {
            let fraction = weights.cells(fluid);
            for (flux, axis) in fluxes.iter_mut().zip(model.grid.axes()) {
                let carried = on_geometry!(domain, |geometry| {
                    let velocity = geometry.mean_to_faces(weights.cells(count), axis) * state.weighted_velocity(axis);
                    domain.integral(fraction * geometry.mean_to_cells(velocity))
                });
                *flux = carried / model.bulk_volume();
            }

            // The potential of the dilatation is common to all fluids, and the last fluid has no other.
            let common = fluids.dilatation_field();
            let mut force = domain.integral(fraction * bulk.potential(common));
            if fluid != common {
                force += domain.integral(fraction * bulk.potential(fluid));
            }
            for (_, j, kappa) in model.kappa.nonzeros().filter(|&(i, ..)| i == fluid || i == common) {
                force -= kappa
                    * on_geometry!(domain, |geometry| domain.integral(fraction * geometry.laplacian(state.density(j))));
            }
            let volume = domain.integral(fraction);
            let of_plates = if fluid == 0 { fluids.plate_pressure } else { 0.0 };
            *pressure = (volume > LEAST_SATURATION * pore_volume).then(|| force / volume + of_plates);
        }
    }
}
