//! A state as users see it.

use mixflow_energy::Order;
use mixflow_grid::{Block, Fields, Geometry, on_geometry};
use ndarray::{Array1, ArrayD, Axis};

use crate::{Bulk, Fault, Immiscible, Model, State};

/// The fields at one time, in the case's own densities: molar ones if it gives molar masses.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The time.
    pub time: f64,
    /// The cell centres along each axis.
    pub centres: Vec<Array1<f64>>,
    /// Shape (N, nx[, ny[, nz]]).
    pub density: ArrayD<f64>,
    /// Of immiscible fluids: the volume fractions, shaped like `density`.
    pub fraction: Option<ArrayD<f64>>,
    /// μᵢ with its gradient term, shaped like `density`.
    pub chemical_potential: ArrayD<f64>,
    /// Σ ρᵢ ∂h/∂ρᵢ − h, in cells. That of immiscible fluids is Σ ρᵢμᵢ, which is level through a flat interface.
    pub pressure: ArrayD<f64>,
    /// For each axis, its velocity on all of its faces, so one longer along that axis.
    pub velocity: Vec<ArrayD<f64>>,
    /// In a domain with solids: true in their cells, where every field is 0.
    pub solid: Option<ArrayD<bool>>,
}

impl Snapshot {
    /// Measures `state`.
    pub fn of(model: &Model, state: &State, time: f64) -> Result<Self, Fault> {
        let (grid, count) = (&model.grid, model.count());
        let bulk = Bulk::at(model, state, Order::Gradient)?;
        // The walls' energy belongs to μ, but not to the pressure.
        let without_walls = model.surfaces.iter().any(crate::Surface::has_energy).then(|| {
            let mut bare = model.clone();
            bare.surfaces.clear();
            Bulk::at(&bare, state, Order::Gradient)
        });
        let without_walls = without_walls.transpose()?;
        let bare = without_walls.as_ref().unwrap_or(&bulk);
        let mut fields = Fields::in_cells(model.domain(), 2 * count + 1);
        fields.update(|block| {
            block.cells(2 * count).set(bare.energy() * -1.0);
            for (i, component) in model.components.iter().enumerate() {
                block.cells(i).set(state.density(i) / component.molar_mass);
                block.cells(count + i).set(bulk.potential(i) * component.molar_mass);
                block.cells(2 * count).add(state.density(i) * bare.potential(i));
            }
            for (i, j, kappa) in model.kappa.nonzeros() {
                let (mut out, factor) = (block.cells(count + i), kappa * model.components[i].molar_mass);
                on_geometry!(model.domain(), |geometry| out.subtract(geometry.laplacian(state.density(j)) * factor));
            }
            model.immiscible.iter().for_each(|fluids| part_fluids(fluids, state, block));
        });
        let stack = |first: usize| {
            let mut stacked = ArrayD::zeros([vec![count], grid.shape()].concat());
            (first..).zip(stacked.outer_iter_mut()).for_each(|(field, mut out)| out.assign(&fields.to_array(field)));
            stacked
        };
        let (mut density, fraction) = (stack(0), model.immiscible.as_ref().map(|_| stack(0)));
        for (mut values, own) in density.outer_iter_mut().zip(model.immiscible.iter().flat_map(|of| &of.densities)) {
            values *= *own;
        }
        let velocity =
            if model.flow { model.velocity(state) } else { Fields::staggered(model.domain(), 0, grid.dimensions()) };
        Ok(Self {
            time,
            centres: grid.axes().map(|axis| (0..axis.cells).map(|cell| axis.centre(cell)).collect()).collect(),
            density,
            fraction,
            chemical_potential: stack(count),
            pressure: fields.to_array(2 * count),
            velocity: (0..grid.dimensions()).map(|axis| velocity.to_array(axis)).collect(),
            solid: model.solids.as_ref().map(|solids| {
                let cells = (0..grid.cell_count()).map(|number| solids.body(grid.cell(number)).is_some());
                ArrayD::from_shape_vec(grid.shape(), cells.collect()).expect("there is a value for each cell")
            }),
        })
    }

    /// What says where each component is: its fraction if it has one, and else its density.
    #[doc(hidden)]
    pub fn composition(&self) -> &ArrayD<f64> {
        self.fraction.as_ref().unwrap_or(&self.density)
    }

    /// The velocity along `axis` in cells: the mean of each cell's two faces.
    pub fn centred_velocity(&self, axis: usize) -> ArrayD<f64> {
        let faces = |range: ndarray::Slice| self.velocity[axis].slice_axis(Axis(axis), range);
        (&faces((..-1).into()) + &faces((1..).into())) * 0.5
    }
}

/// Turns a block of a state's fields, their potentials and a pressure into the fractions, each fluid's μ for each mass, and
/// Σ ρᵢμᵢ.
fn part_fluids(fluids: &Immiscible, state: &State, block: &mut Block) {
    let (count, last) = (state.components(), state.components() - 1);
    block.cells(last).set(fluids.fraction(state, last));
    for mut cell in block.view().columns_mut() {
        let common = std::mem::take(&mut cell[count + last]);
        cell[2 * count] = common + (0..last).map(|i| cell[i] * cell[count + i]).sum::<f64>();
        (0..count).for_each(|i| cell[count + i] = (cell[count + i] + common) / fluids.densities[i]);
    }
}
