//! The walls' terms in a stage, and their parts of the dissipation: slip, relaxation and reservoirs.

use mixflow_dense::dot;
use mixflow_energy::{MAX_COMPONENTS, hessian_row};
use mixflow_grid::{Axis, Geometry, Patch, Place, Site, Tally, on_geometry};
use mixflow_model::{Bulk, Model, Profile, Slip, State, Surface};

use crate::mobility::MatrixWork;
use crate::{Frozen, Scratch};

#[derive(Clone, Debug)]
pub(crate) struct Surfaces {
    slips: Vec<Slipping>,
    /// For each relaxing patch and component, in order.
    relaxing: Vec<Relaxing>,
    /// For each reservoir's patch and component, in order: its μ.
    potentials: Vec<f64>,
    matrix_work: MatrixWork,
}

/// Half of a face that lies along a wall which slips.
#[derive(Clone, Debug)]
struct Slipping {
    axis: Axis,
    face: usize,
    /// The face's volume, in cells.
    volume: f64,
    /// The force per unit volume and speed, beyond the drag that the domain has.
    drag: f64,
    /// S on the face.
    scale: f64,
}

#[derive(Clone, Debug)]
struct Relaxing {
    /// ρ − base at the state that the stage is linearised about.
    lead: f64,
    /// The cell's own ∂²h/∂ρᵢ².
    stiffness: f64,
}

/// The relaxation of one component at one patch.
struct Relaxation<'a> {
    patch: &'a Patch,
    component: usize,
    /// γ times the patch's area over its cell's volume.
    friction: f64,
}

fn relaxations(model: &Model) -> impl Iterator<Item = Relaxation<'_>> {
    model.surfaces.iter().flat_map(|surface| {
        surface.patches().iter().flat_map(|patch| {
            let gammas = surface.relaxation.iter().enumerate();
            gammas.map(move |(component, gamma)| Relaxation { patch, component, friction: gamma * patch.density })
        })
    })
}

/// Each patch that has a reservoir behind it, and that reservoir's μ.
fn reservoir_patches(model: &Model) -> impl Iterator<Item = (&Patch, &[Profile])> {
    model.reservoirs().flat_map(|(surface, given)| surface.patches().iter().map(move |patch| (patch, given)))
}

fn relaxes(model: &Model) -> bool {
    model.surfaces.iter().any(|surface| !surface.relaxation.is_empty())
}

impl Surfaces {
    pub(crate) fn new(model: &Model) -> Self {
        let slipping: usize =
            model.surfaces.iter().filter(|surface| surface.slip.is_some()).map(|surface| surface.patches().len()).sum();
        Self {
            slips: Vec::with_capacity(slipping * 2 * model.flow_axes().len().saturating_sub(1)),
            relaxing: vec![Relaxing { lead: 0.0, stiffness: 0.0 }; relaxations(model).count()],
            potentials: vec![0.0; reservoir_patches(model).count() * model.count()],
            matrix_work: MatrixWork::new(model),
        }
    }

    /// Adds γ·(area/volume)·∂ρ/∂t to μ, where ∂ρ/∂t = σ(ρ* − base).
    pub(crate) fn relax(&mut self, model: &Model, sigma: f64, [base, about]: [&State; 2], bulk: &mut Bulk) {
        for (kept, Relaxation { patch, component: i, .. }) in self.relaxing.iter_mut().zip(relaxations(model)) {
            let lead = (about.density(i) - base.density(i)).at(patch.offset);
            *kept = Relaxing { lead, stiffness: bulk.hessian(i, i).at(patch.offset) };
        }
        if relaxes(model) {
            bulk.scatter(|add| {
                for (kept, Relaxation { patch, component: i, friction }) in self.relaxing.iter().zip(relaxations(model))
                {
                    add(Bulk::potential_row(i), patch.offset, friction * sigma * kept.lead);
                    add(hessian_row(model.count(), i, i), patch.offset, friction * sigma);
                }
            });
        }
    }

    /// Gives L back the stiffness of h alone, which short steps would otherwise drown.
    pub(crate) fn release(&self, model: &Model, bulk: &mut Bulk) {
        if !relaxes(model) {
            return;
        }
        for i in 0..model.count() {
            bulk.edit(hessian_row(model.count(), i, i), |values| {
                for (kept, relaxation) in self.relaxing.iter().zip(relaxations(model)) {
                    if relaxation.component == i {
                        values[relaxation.patch.offset] = kept.stiffness;
                    }
                }
            });
        }
    }

    /// Adds the walls' part of the right-hand side. Returns whether all that the reservoirs give is finite.
    pub(crate) fn assemble(
        &mut self,
        model: &Model,
        frozen: &Frozen,
        about: &State,
        time: f64,
        rhs: &mut State,
    ) -> bool {
        self.slips.clear();
        if model.surfaces.is_empty() {
            return true;
        }
        rhs.scatter(|add| {
            for surface in &model.surfaces {
                if let Some(slip) = surface.slip
                    && model.flow
                {
                    self.list_slips(model, frozen, surface, slip, time, add);
                }
            }
            for (potentials, (patch, given)) in self.potentials.chunks_mut(model.count()).zip(reservoir_patches(model))
            {
                for (potential, given) in potentials.iter_mut().zip(given) {
                    *potential = given(patch.point, time);
                }
                let leak = frozen.conductance(model, patch, &mut self.matrix_work);
                for i in 0..model.count() {
                    add(i, patch.offset, dot(leak.row(i), potentials));
                }
            }
        });
        self.add_slip(about, -1.0, rhs);
        !model.domain().team().any(self.potentials.iter().any(|potential| !potential.is_finite()))
    }

    /// The shear stress on a wall is η·v/(h/2 + b), with v half a cell from it. A box has that with b = 0, and a mesh with
    /// the nominal b; this lists what is left, and corrects the pull of a moving wall.
    fn list_slips(
        &mut self,
        model: &Model,
        frozen: &Frozen,
        surface: &Surface,
        slip: Slip,
        time: f64,
        add: &mut dyn FnMut(usize, usize, f64),
    ) {
        let domain = model.domain();
        let built_in = if domain.mesh().is_some() { slip.nominal_length() } else { 0.0 };
        let layout = model.layout();
        for patch in surface.patches() {
            let spacing = model.grid.axis(patch.side.axis).spacing();
            let viscosity = frozen.shear_viscosity().at(patch.offset);
            let drag = |length: f64| viscosity / (spacing * (0.5 * spacing + length));
            let own = drag(slip.length(viscosity));
            // A solid's drag has corners, of which taking any back could make the dissipation negative.
            let least = if matches!(surface.site, Site::Body(_)) { 0.0 } else { f64::MIN };
            let along_wall = model.grid.axes().filter(|axis| axis.index != patch.side.axis);
            for (axis, is_up) in along_wall.flat_map(|axis| [(axis, false), (axis, true)]) {
                let Some(face) = domain.face_offset(patch.cell, axis, is_up) else { continue };
                let (volume, scale) = on_geometry!(domain, |geometry| {
                    let volume = geometry.on_unknowns(geometry.weigh_faces(axis.on_faces(1.0)));
                    (volume.at(face), geometry.mean_to_faces(frozen.inverse_root(), axis).at(face))
                });
                if volume > 0.0 {
                    let share = 0.5 * patch.area / volume;
                    let cell_index = patch.cell[axis.index];
                    let face_index = if is_up { cell_index + 1 } else { cell_index };
                    let mut point = patch.point;
                    point[axis.index] = axis.wrap(axis.face(face_index));
                    let wall_velocity = match surface.site {
                        Site::Side(side) => model.wall_velocity(side, axis.index, point, time),
                        Site::Body(_) => 0.0,
                    };
                    let pull = scale * share * (own - drag(0.0)) * wall_velocity;
                    add(layout.velocity(axis.index), face, pull);
                    let drag = share * (own - drag(built_in)).max(least);
                    if drag != 0.0 {
                        self.slips.push(Slipping { axis, face, volume, drag, scale });
                    }
                }
            }
        }
    }

    /// Adds `factor` times the slip's part of the operator.
    pub(crate) fn add_slip(&self, input: &State, factor: f64, out: &mut State) {
        if !self.slips.is_empty() {
            out.scatter(|add| {
                for Slipping { axis, face, drag, scale, .. } in &self.slips {
                    let force = factor * drag * scale * scale * input.weighted_velocity(*axis).at(*face);
                    add(input.layout().velocity(axis.index), *face, force);
                }
            });
        }
    }

    /// The walls' dissipation, in units of a cell's volume. `solved` has the solution's μ and v.
    pub(crate) fn dissipation(
        &mut self,
        model: &Model,
        frozen: &Frozen,
        sigma: f64,
        increment: &State,
        solved: &Scratch,
    ) -> f64 {
        if model.surfaces.is_empty() {
            return 0.0;
        }
        let domain = model.domain();
        let mut sum = Tally::default();
        for slip in &self.slips {
            if domain.owns(Place::Face(slip.axis.index), slip.face) {
                sum += Tally::of(slip.volume * slip.drag * solved.velocity(slip.axis).at(slip.face).powi(2));
            }
        }
        for (kept, Relaxation { patch, component, friction }) in self.relaxing.iter().zip(relaxations(model)) {
            if domain.owns(Place::Cell, patch.offset) {
                let rate = sigma * (kept.lead + increment.density(component).at(patch.offset));
                sum += Tally::of(patch.volume * friction * rate.powi(2));
            }
        }
        for (given, (patch, _)) in self.potentials.chunks(model.count()).zip(reservoir_patches(model)) {
            if domain.owns(Place::Cell, patch.offset) {
                let mut gaps = [0.0; MAX_COMPONENTS];
                for (i, given) in given.iter().enumerate() {
                    gaps[i] = solved.potential(i).at(patch.offset) - given;
                }
                let leak = frozen.conductance(model, patch, &mut self.matrix_work);
                sum += Tally::of(patch.volume * leak.form(&gaps, &gaps));
            }
        }
        domain.team().add_up([sum])[0]
    }
}
