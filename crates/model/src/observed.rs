//! What a snapshot shows, as fields on the domain.

use std::ops::Range;

use mixflow_energy::Order;
use mixflow_grid::{Fields, Geometry, on_geometry};

use crate::{Bulk, Fault, Model, State, Surface};

/// The order of the fields in [`Observed::cells`].
#[derive(Clone, Copy)]
pub(crate) struct ObservedLayout {
    pub(crate) components: usize,
}

impl ObservedLayout {
    pub(crate) fn density(self, component: usize) -> usize {
        component
    }

    pub(crate) fn potential(self, component: usize) -> usize {
        self.components + component
    }

    pub(crate) fn pressure(self) -> usize {
        2 * self.components
    }

    pub(crate) fn fraction(self, component: usize) -> usize {
        self.pressure() + 1 + component
    }
}

/// The arrays of a [`Snapshot`](crate::Snapshot), each with its meaning there.
pub struct Observed {
    /// The time.
    pub time: f64,
    /// The densities, the potentials, the pressure, and then any fractions.
    pub cells: Fields,
    /// A field for each axis.
    pub velocity: Fields,
    /// A field for each component, if the model has solutes.
    pub dissolved: Option<Fields>,
    layout: ObservedLayout,
}

impl Observed {
    /// Takes fields that a scheme has filled itself. `cells` has each of the `components`' densities, then their
    /// potentials, then the pressure, and then for immiscible fluids each fraction. `velocity` has a field on faces for
    /// each axis.
    pub fn new(time: f64, cells: Fields, velocity: Fields, components: usize) -> Self {
        let layout = ObservedLayout { components };
        debug_assert!([layout.fraction(0), layout.fraction(components)].contains(&cells.count()));
        Self { time, cells, velocity, dissolved: None, layout }
    }

    /// Measures `state`.
    pub fn of(model: &Model, state: &State, time: f64) -> Result<Self, Fault> {
        let physics = model.physics();
        let layout = ObservedLayout { components: model.count() };
        let bulk = Bulk::at_time(model, state, Order::Gradient, time)?;
        // The walls' energy belongs to μ, but not to the pressure.
        let mut without_walls = None;
        if model.surfaces.iter().any(Surface::has_energy) {
            let mut bare_model = model.clone();
            bare_model.surfaces.clear();
            without_walls = Some(Bulk::at_time(&bare_model, state, Order::Gradient, time)?);
        }
        let bare = without_walls.as_ref().unwrap_or(&bulk);

        let mut cells = Fields::in_cells(model.domain(), layout.fraction(physics.fraction_count()));
        cells.update(|block| {
            block.cells(layout.pressure()).set(-bare.energy());
            for (i, component) in model.components.iter().enumerate() {
                block.cells(layout.density(i)).set(state.density(i) / component.molar_mass);
                block.cells(layout.potential(i)).set(bulk.potential(i) * component.molar_mass);
                block.cells(layout.pressure()).add(state.density(i) * bare.potential(i));
            }
            for (i, j, kappa) in model.kappa.nonzeros() {
                let mut out = block.cells(layout.potential(i));
                let factor = kappa * model.components[i].molar_mass;
                on_geometry!(model.domain(), |geometry| out.subtract(geometry.laplacian(state.density(j)) * factor));
            }
            physics.finish_observing(state, block);
        });
        let velocity = if model.flow {
            model.velocity(state)
        } else {
            Fields::staggered(model.domain(), 0, model.grid.dimensions())
        };
        Ok(Self { time, cells, velocity, dissolved: None, layout })
    }

    /// The velocity in cells: for each axis, the mean of each cell's two faces.
    pub fn centred_velocity(&self) -> Fields {
        let domain = self.velocity.domain();
        let mut centred = Fields::in_cells(domain, self.velocity.count());
        centred.update(|block| {
            for axis in 0..block.count() {
                on_geometry!(domain, |geometry| block
                    .cells(axis)
                    .set(geometry.mean_to_cells(self.velocity.faces(axis))));
            }
        });
        centred
    }

    /// The fields of the densities.
    pub fn density(&self) -> Range<usize> {
        self.layout.density(0)..self.layout.potential(0)
    }

    /// The fields of the chemical potentials.
    pub fn chemical_potential(&self) -> Range<usize> {
        self.layout.potential(0)..self.layout.pressure()
    }

    /// The field of the pressure.
    pub fn pressure(&self) -> usize {
        self.layout.pressure()
    }

    /// The fields of the volume fractions, if there are any.
    pub fn fraction(&self) -> Option<Range<usize>> {
        let fields = self.layout.fraction(0)..self.cells.count();
        if fields.is_empty() { None } else { Some(fields) }
    }
}
