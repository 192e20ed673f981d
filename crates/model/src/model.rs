//! What stays fixed during a run.

use std::sync::Arc;

use mixflow_dense::Matrix;
use mixflow_energy::{BulkEnergy, VaryingEnergy};
use mixflow_grid::{Axis, Condition, Domain, Grid, Mesh, Outline, Solids};

use crate::{Immiscible, Law, Layout, Mobility, Opening, Surface, VaryingForces, WettingPhases};

/// One substance of the mixture.
#[derive(Clone)]
#[non_exhaustive]
pub struct Component {
    /// Its name in expressions and outputs.
    pub name: String,
    /// mᵢ in ρᵢ = mᵢnᵢ. It is 1 where densities are given by mass.
    pub molar_mass: f64,
    /// ηᵢ.
    pub shear_viscosity: f64,
    /// ζᵢ.
    pub bulk_viscosity: f64,
    /// The rate at which its density, as the case gives that, is created.
    pub source: Option<Law>,
}

impl Component {
    /// An inviscid component whose density is given by mass.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), molar_mass: 1.0, shear_viscosity: 0.0, bulk_viscosity: 0.0, source: None }
    }
}

impl std::fmt::Debug for Component {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { name, molar_mass, shear_viscosity, bulk_viscosity, .. } = self;
        write!(out, "{name}, of molar mass {molar_mass} and viscosities {shear_viscosity} and {bulk_viscosity}")
    }
}

/// A no-slip wall that slides in its own plane.
#[derive(Clone, Copy, Debug)]
pub struct MovingWall {
    /// The index of the axis that the wall closes.
    pub axis: usize,
    /// Whether it closes the upper end.
    pub is_upper: bool,
    /// Its velocity, whose component along `axis` is zero.
    pub velocity: [f64; 3],
}

/// A term added to the rate of change of a field of the [`State`](crate::State): a function of the field's index, the
/// position and the time.
pub type Source = Arc<dyn Fn(usize, [f64; 3], f64) -> f64 + Send + Sync>;

/// The domain, the mixture in it and the forces on it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Model {
    /// The box around the [domain](Model::domain), and its boundaries.
    pub grid: Grid,
    /// The solids in the box, if there are any. [`Model::shape`] sets them.
    pub solids: Option<Arc<Solids>>,
    /// The sides that fluid crosses. [`Model::shape`] sets them.
    pub openings: Vec<Opening>,
    /// The walls that wet, slip, relax or feed. [`Model::shape`] finds their patches.
    pub surfaces: Vec<Surface>,
    /// The phases of the contact angles, if a wall has one.
    pub wetting_phases: Option<WettingPhases>,
    mesh: Option<Arc<Mesh>>,
    /// The substances.
    pub components: Vec<Component>,
    /// What is known of them, if they neither mix nor compress. [`Model::physics`] serves either case.
    pub immiscible: Option<Immiscible>,
    /// Whether the fluids that meet in a run differ in composition, and mix in all proportions.
    pub is_miscible: bool,
    /// h. If that varies, this is the one in the middle of the box at the start.
    pub energy: Arc<dyn BulkEnergy>,
    /// h, if it depends on the place or the time.
    pub varying_energy: Option<VaryingEnergy>,
    /// Kᵢⱼ = κᵢⱼ/mᵢmⱼ: symmetric and positive semi-definite.
    pub kappa: Matrix,
    /// Mᵢⱼ: symmetric and positive semi-definite, and with flow its rows sum to zero. Where the mobility varies, this is a
    /// typical value that has its full rank.
    pub mobility: Matrix,
    /// The mobility, if it varies.
    pub variable_mobility: Option<Mobility>,
    /// η, unless it is the mean by mass of the components'.
    pub shear_viscosity: Option<Law>,
    /// Without flow the velocity is zero and has no unknowns.
    pub flow: bool,
    /// g.
    pub gravity: [f64; 3],
    /// f: a force per unit volume, which is the same on every fluid.
    pub body_force: [f64; 3],
    /// The walls that move.
    pub walls: Vec<MovingWall>,
    /// The parts of those three that depend on the place or the time.
    pub varying_forces: VaryingForces,
    /// Source terms, for manufactured solutions.
    pub source: Option<Source>,
}

impl Model {
    /// A flowing mixture with no gradient energy, diffusion or forces.
    pub fn new(grid: Grid, components: Vec<Component>, energy: Arc<dyn BulkEnergy>) -> Self {
        let kappa = Matrix::zeros(components.len());
        let mobility = Matrix::zeros(components.len());
        Self {
            grid,
            solids: None,
            openings: Vec::new(),
            surfaces: Vec::new(),
            wetting_phases: None,
            mesh: None,
            components,
            immiscible: None,
            is_miscible: false,
            energy,
            varying_energy: None,
            kappa,
            mobility,
            variable_mobility: None,
            shear_viscosity: None,
            flow: true,
            gravity: [0.0; 3],
            body_force: [0.0; 3],
            walls: Vec::new(),
            varying_forces: VaryingForces::default(),
            source: None,
        }
    }

    /// Gives the box solids and openings, and may turn it about its y axis. See [`Outline`] for what must hold. Openings
    /// need flow. States that were made before do not fit the new domain.
    pub fn shape(&mut self, solids: Solids, is_axisymmetric: bool, openings: Vec<Opening>) {
        let mut outline = Outline::new(solids);
        outline.is_axisymmetric = is_axisymmetric;
        outline.has_shear = self.physics().needs_mesh_edges();
        for opening in &openings {
            outline.openings[opening.side.index()] = Some(opening.condition());
        }
        for surface in &self.surfaces {
            if let Some(slip) = surface.slip {
                outline.slip_lengths.push((surface.site, slip.nominal_length()));
            }
        }
        let has_solids = outline.solids.body_count() > 0;
        // Slip acts on the faces around a patch, and only a mesh holds the patches of the next rank.
        let has_shared_slip = self.grid.is_shared() && !outline.slip_lengths.is_empty();
        let has_plates = self.grid.depth().is_some();
        let needs_mesh = has_solids || is_axisymmetric || !openings.is_empty() || has_shared_slip || has_plates;
        self.mesh = needs_mesh.then(|| Arc::new(outline.mesh()));
        let domain = Domain::new(&self.grid, self.mesh.as_ref());
        for surface in &mut self.surfaces {
            surface.find_patches(&outline, domain);
        }
        self.solids = has_solids.then(|| Arc::new(outline.solids));
        self.openings = openings;
    }

    /// The region that holds the mixture.
    #[inline]
    pub fn domain(&self) -> Domain<'_> {
        Domain::new(&self.grid, self.mesh.as_ref())
    }

    /// Whether the domain is a body of revolution, in which x is the radius and y the axis.
    pub fn is_axisymmetric(&self) -> bool {
        self.mesh.as_ref().is_some_and(|mesh| mesh.is_axisymmetric())
    }

    /// Whether the components are counted in moles, and not by mass.
    pub fn is_molar(&self) -> bool {
        self.components.iter().any(|component| component.molar_mass != 1.0)
    }

    /// h at one point and time.
    pub fn energy_at(&self, point: [f64; 3], time: f64) -> Arc<dyn BulkEnergy> {
        match &self.varying_energy {
            Some(varying) => varying.at(self.count(), point, time),
            None => self.energy.clone(),
        }
    }

    /// Whether gravity acts at any place or time.
    pub fn has_gravity(&self) -> bool {
        self.gravity != [0.0; 3] || self.varying_forces.gravity.is_some()
    }

    /// Whether a flow meets any bulk viscosity.
    pub fn has_bulk_viscosity(&self) -> bool {
        self.flow && self.components.iter().any(|component| component.bulk_viscosity != 0.0)
    }

    /// Whether a cell of the grid lies in no solid.
    #[inline]
    pub fn is_fluid(&self, cell: [usize; 3]) -> bool {
        self.solids.as_ref().is_none_or(|solids| solids.body(cell).is_none())
    }

    /// Whether mass can cross the boundary or be created, so that a run keeps books of it.
    pub fn exchanges_mass(&self) -> bool {
        let is_fed = self.surfaces.iter().any(|surface| surface.feed.is_some());
        is_fed || !self.openings.is_empty() || self.components.iter().any(|component| component.source.is_some())
    }

    /// Whether a flow carries fronts between fluids that mix, which need a treatment of their own.
    pub fn has_miscible_fronts(&self) -> bool {
        self.is_miscible && self.flow
    }

    /// Whether a step has a dissipation. A given velocity does work that a scheme cannot tell from it.
    pub fn has_dissipation(&self) -> bool {
        !self.has_moving_wall() && self.openings.iter().all(|opening| opening.condition() == Condition::Pressure)
    }

    /// The number of components.
    pub fn count(&self) -> usize {
        self.components.len()
    }

    /// Which field of its states holds which unknown.
    #[inline]
    pub fn layout(&self) -> Layout {
        Layout::new(self.count(), self.physics().constraint_count(), self.flow_axes().len())
    }

    /// The axes that have a velocity: all of them, or none without flow.
    pub fn flow_axes(&self) -> impl ExactSizeIterator<Item = Axis> + Clone + use<> {
        self.grid.axes().take(if self.flow { 3 } else { 0 })
    }

    /// κ, for the densities that h is written in.
    pub fn molar_kappa(&self) -> Matrix {
        let mass = |i: usize| self.components[i].molar_mass;
        Matrix::from_fn(self.count(), |i, j| self.kappa[(i, j)] * mass(i) * mass(j))
    }

    /// The speed of the fastest wall, without the parts that vary.
    pub fn wall_speed(&self) -> f64 {
        self.walls.iter().map(|wall| mixflow_dense::dot(&wall.velocity, &wall.velocity).sqrt()).fold(0.0, f64::max)
    }

    /// Whether something does work on the mixture that its energy does not count, so that the energy may rise.
    pub fn is_driven(&self) -> bool {
        let has_potential = self.physics().has_exact_potential_energy();
        let is_force = |axis: Axis| axis.is_periodic() || !has_potential;
        let falls = self.flow_axes().any(|axis| is_force(axis) && self.gravity[axis.index] != 0.0);
        let is_pushed = self.flow_axes().any(|axis| self.body_force[axis.index] != 0.0);
        let is_fed = self.source.is_some() || self.exchanges_mass();
        falls || is_pushed || self.has_moving_wall() || is_fed || self.has_varying_conditions()
    }
}
