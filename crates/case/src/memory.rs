//! The memory that a case's fields need.

use mixflow_energy::Order;
use mixflow_grid::{Grid, Mesh, Patch};
use mixflow_memory::HUGE_PAGE;
use mixflow_model::{Mobility, Model};

/// What a time scheme keeps on the domain.
#[derive(Clone, Copy)]
pub(crate) enum Workspace {
    /// The stage, for so many unknowns in a cell. A solver reports its Krylov basis and its preconditioner itself.
    Stage { components: usize, velocities: usize },
    /// The projection scheme's own fields and its multigrid levels.
    Projection,
}

impl Workspace {
    /// The bytes at the peak, where a field stores `stored` values.
    fn bytes(self, stored: usize) -> f64 {
        /// What the projection scheme itself holds for each cell of fluid.
        const PROJECTION_BYTES_PER_CELL: f64 = 420.0;
        /// The fields in double precision beside it: the initial state, the current one, and those of a snapshot.
        const FIELDS: f64 = 20.0;
        match self {
            Self::Stage { components, velocities } => of_fields(stored, components, velocities),
            Self::Projection => stored as f64 * (PROJECTION_BYTES_PER_CELL + FIELDS * size_of::<f64>() as f64),
        }
    }
}

/// The bytes that the fields of a run in a plain box hold at their peak, a little overestimated.
pub(crate) fn of_box(grid: &Grid, workspace: Workspace) -> f64 {
    workspace.bytes(grid.padded_len())
}

/// The same on a mesh, whose fields store `stored` values each, with its tables and the arrays that span the whole box.
pub(crate) fn of_mesh(grid: &Grid, stored: usize, workspace: Workspace) -> f64 {
    /// An image, and what tracing a drop or a wall through the whole box takes. Only the first rank needs that, and
    /// those beside it leave it the room.
    const DENSE: f64 = 23.0;
    /// The solids' owners, for a few bodies, and their copies. Every rank has those.
    const OWNERS: f64 = 0.5;
    let tables = stored as f64 * Mesh::bytes_per_cell(grid.dimensions());
    let whole = grid.cell_count() as f64 * (DENSE / grid.team().ranks_on_machine() as f64 + OWNERS);
    workspace.bytes(stored) + tables + whole
}

/// What a model's walls, laws and sources add to either.
pub(crate) fn of_laws_and_walls(model: &Model, workspace: Workspace, has_sources: bool) -> f64 {
    /// The stage's, and a multigrid solver's on all of its levels.
    const COPIES: usize = 3;
    /// What the stage keeps for a patch, in words: of its slip, and for each component.
    const WORDS: [usize; 2] = [48, 4];
    /// What the projection scheme adds for fluids that compress and dissolve.
    const MIXING_BYTES_PER_CELL: f64 = 260.0;
    let patches: usize = model.surfaces.iter().map(|surface| surface.patches().len()).sum();
    if matches!(workspace, Workspace::Projection) {
        // Only the model keeps anything for a patch: the patch itself, and the factor of its energy.
        let of_patches = patches as f64 * (size_of::<Patch>() + size_of::<f64>()) as f64;
        let mixes = model.immiscible.as_ref().is_some_and(|fluids| fluids.mixing().is_some());
        return of_patches + if mixes { MIXING_BYTES_PER_CELL * model.domain().stored_len() as f64 } else { 0.0 };
    }
    let count = model.count();
    let laws = match &model.variable_mobility {
        None => 0,
        Some(Mobility::Scaled(..)) => 1,
        Some(Mobility::Entries(laws)) => laws.len(),
    };
    let leaks = model.reservoirs().next().map_or(0, |_| mixflow_dense::packed(count, 0));
    let sources = if has_sources { count } else { 0 };
    let frozen = match &model.immiscible {
        // Immiscible fluids have two work arrays for their carriers, and the sample's mask.
        Some(_) => count + 2 * model.layout().composition().len() * model.grid.dimensions() + 1,
        None if has_sources || laws > 0 || model.shear_viscosity.is_some() => count,
        None => 0,
    };
    let forces = if model.varying_forces.is_empty() { 0 } else { 3 * model.grid.dimensions() };
    let drift = if model.varying_energy.is_some() { 2 } else { 0 };
    let fields = frozen + sources + forces + drift + COPIES * (laws * model.grid.dimensions() + leaks);
    let patch = size_of::<Patch>() + (WORDS[0] + WORDS[1] * count) * size_of::<f64>();
    (fields * size_of::<f64>()) as f64 * model.domain().stored_len() as f64 + patches as f64 * patch as f64
}

fn of_fields(stored: usize, components: usize, velocities: usize) -> f64 {
    /// The stepper's, the stage's and the solver's buffers, and the fields of a snapshot.
    const STATES: f64 = 23.0;
    let paged = |bytes: f64| if bytes < HUGE_PAGE / 4.0 { bytes } else { (bytes / HUGE_PAGE).ceil() * HUGE_PAGE };
    let field = stored as f64 * size_of::<f64>() as f64;
    let state = field * (components + velocities) as f64;
    let coefficients = field * Order::Hessian.rows(components) as f64;
    STATES * paged(state) + 2.0 * paged(coefficients)
}
