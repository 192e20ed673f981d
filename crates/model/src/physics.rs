//! The kinds of physics, and what each must say about its fields.
//!
//! A [`Model`] holds what all kinds share. Code that needs more asks [`Model::physics`] for it. A crate that needs
//! behaviour which this one cannot know has a trait of its own, and picks the implementation by [`Model::kind`].

use mixflow_grid::{Axis, Block, Fields, Side, Span, Tally};
use ndarray::ArrayD;

use crate::{Compressible, Immiscible, Model, Snapshot, State};

/// The type that stands for a model's physics. A match on it should have no wildcard, so that the compiler shows every
/// place that a new kind must fill in.
#[derive(Clone, Copy)]
pub enum PhysicsKind<'a> {
    /// A compressible mixture.
    Compressible(&'a Compressible),
    /// Fluids that neither mix nor compress.
    Immiscible(&'a Immiscible),
}

/// What messages, files and pictures call the quantity that says where a component is.
#[derive(Clone, Copy, Debug)]
pub struct Labels {
    /// Within a sentence. It is also the name of a snapshot's array.
    pub quantity: &'static str,
    /// At the start of a sentence.
    pub title: &'static str,
}

/// The meaning of the fields of a [`State`]. An `offset` is a cell's position in a stored field.
pub trait Physics: Sync {
    /// The names of the composition.
    fn labels(&self) -> Labels;

    /// The number of [constraints](crate::Layout::constraints) among the fields in cells.
    fn constraint_count(&self) -> usize;

    /// K in the energy Ke²/2 of each constraint e.
    fn constraint_stiffness(&self) -> f64;

    /// What the flow carries of a field in cells, less the value of that field.
    fn carried_offset(&self, field: usize) -> f64;

    /// What the flow carries in of a `field` at the cell on an open `side`, if the case gives no inflow there.
    fn default_inflow(&self, initial: &State, side: Side, offset: usize, field: usize) -> f64;

    /// Whether a mesh needs its edges, for the shear stresses of the stage.
    fn needs_mesh_edges(&self) -> bool;

    /// The total mass density ρ in one cell.
    fn density_at(&self, state: &State, offset: usize) -> f64;

    /// Writes ρ to the first field of `block`.
    fn write_density(&self, state: &State, block: &mut Block) {
        for (offset, density) in block.span().range().zip(block.slice(0)) {
            *density = self.density_at(state, offset);
        }
    }

    /// The number of the first cell of `block` that has no mass. The block's first field may be overwritten.
    fn first_massless_cell(&self, state: &State, block: &mut Block) -> Option<usize>;

    /// Whether a cell has next to no mass left.
    fn is_emptied(&self, state: &State, cell: [usize; 3]) -> bool;

    /// A component's density or fraction in one cell, as the case gives it.
    fn composition_at(&self, model: &Model, state: &State, component: usize, cell: [usize; 3]) -> f64;

    /// The array of a `snapshot` that [`Physics::set_composition`] takes.
    fn composition_in<'a>(&self, snapshot: &'a Snapshot) -> &'a ArrayD<f64>;

    /// Sets the composition of `state` from finite values of the shape (N, nx[, ny[, nz]]), or says why they are no state.
    fn set_composition(&self, model: &Model, values: &ArrayD<f64>, state: &mut State) -> Result<(), &'static str>;

    /// See [`Model::amount`].
    fn amount(&self, model: &Model, state: &State, component: usize) -> f64;

    /// See [`Model::amount_in`].
    fn amount_in(&self, model: &Model, carried: &[f64], component: usize) -> f64;

    /// For each component, a positive amount that the drift of its own is measured against.
    fn amount_scales(&self, model: &Model, initial: &State) -> Vec<f64>;

    /// The number of components that have a volume fraction, and so a saturation.
    fn fraction_count(&self) -> usize;

    /// The number of components that can dissolve in the phase of another.
    fn solute_count(&self) -> usize {
        0
    }

    /// Sets each fraction's share of the volume in which `sample` is 1; see [`Model::sample`].
    fn measure_saturations(&self, state: &State, sample: &Fields, saturations: &mut [f64]);

    /// −Σ ρ gₐxₐ along one axis, over the cells of `span` and in units of a cell's volume.
    fn potential_energy(&self, model: &Model, state: &State, axis: Axis, span: Span) -> Tally;

    /// The energy per unit volume that the plates of a Hele-Shaw cell have with the first field in cells.
    ///
    /// It is linear in that field, so it moves nothing inside the domain. It only adds to the pressure, and so to what an
    /// opening feels.
    fn plate_pressure(&self) -> f64;

    /// Whether the work of gravity is exactly the fall of that energy.
    fn has_exact_potential_energy(&self) -> bool;

    /// Takes a block that has a state's fields, their potentials and the bulk pressure in the order of
    /// [`Observed`](crate::Observed), and turns it into what a snapshot shows.
    fn finish_observing(&self, state: &State, block: &mut Block);

    /// Whether all interfaces lie between the same two phases, so that a wall has one contact angle.
    fn has_one_kind_of_interface(&self) -> bool;

    /// ΔρgL²/σ of a drop of the size L in that case, which says how far gravity flattens it.
    fn bond_number(&self, model: &Model, length: f64) -> f64;
}

impl Model {
    /// The type of its physics.
    #[inline]
    pub fn kind(&self) -> PhysicsKind<'_> {
        match &self.immiscible {
            Some(fluids) => PhysicsKind::Immiscible(fluids),
            None => PhysicsKind::Compressible(&Compressible),
        }
    }

    /// The meaning of its fields.
    #[inline]
    pub fn physics(&self) -> &dyn Physics {
        match self.kind() {
            PhysicsKind::Compressible(mixture) => mixture,
            PhysicsKind::Immiscible(fluids) => fluids,
        }
    }
}
