//! Fluids that neither mix nor compress.
//!
//! A state of N such fluids has the volume fractions nᵢ of all but the last, and then the dilatation e = Σnᵢ − 1. That is
//! the same stage in other variables, in which the stiffness meets e alone. So e keeps its digits however small it is, and
//! the stiffness can be so great that no sound is left. A single fluid has the dilatation alone.

mod fractions;
mod means;
mod partial;
mod physics;
mod profile;
mod wells;
mod wetting;

use std::sync::Arc;

pub use means::{FluidMeans, LEAST_SATURATION};
use mixflow_dense::Matrix;
use mixflow_energy::{FreeEnergy, Number};
use mixflow_grid::{Cell, Expr, Fields, Grid, Stencil};
pub use partial::{Blend, BlendViscosity, Miscibility, PartialMiscibility, Scaling, Solute, Tabulated};
pub use profile::InterfaceProfile;
use wells::{QuickWells, Shape, Wells};

use crate::{Law, Mobility, Model, State};

/// The most fluids that do not mix.
pub const MAX_FLUIDS: usize = 3;
/// The [shortest step](Immiscible::shortest_step), in units of √(ρW³/σ).
const SHORTEST_STEP: f64 = 1e-2;
/// Sound crosses the box in this fraction of the shortest step.
const SOUND_CROSSING: f64 = 1e-3;
/// The automatic mobility is this times its [speed](Immiscible::mobility_speed) times W²/σ. With less, the grid drags on a
/// capillary wave; with more, a bubble slips through its liquid.
const MOBILITY_FACTOR: f64 = 0.4;
/// At rest, that speed covers this many widths in the time that has passed.
const SETTLING_WIDTHS: f64 = 30.0;
/// The share of the mobility that a pure fluid has. It damps the ripples that a flow leaves, and dissolves drops.
const BULK_MOBILITY: f64 = 5e-4;

/// What is known of the fluids, beside their components' viscosities.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Immiscible {
    /// Each fluid's mass per unit volume.
    pub densities: Vec<f64>,
    /// The tension between each two. That of a single fluid is zero.
    pub tensions: Matrix,
    /// W: an interface's width, which is one over its steepest slope.
    pub width: f64,
    /// The shape of an interface.
    pub profile: InterfaceProfile,
    /// Whether the case gives the fluids sharp edges, which its initial state has blurred into that shape.
    pub has_blurred_edges: bool,
    /// For each side that is open, the fluid that covers all of it at the start, if one does. By default that fluid enters
    /// there pure, though the tail of an interface may reach the side.
    pub covering: [Option<usize>; 6],
    /// K in the energy Ke²/2.
    pub stiffness: f64,
    /// Whether the mobility follows the [speed](Immiscible::mobility_speed) of the interfaces.
    pub is_paced: bool,
    /// The time in which tension moves an interface by its width, against inertia and viscosity.
    pub capillary_time: f64,
    /// −2σ cos θ/depth: what the meniscus across a Hele-Shaw cell adds to the first fluid's pressure, over the second's.
    pub plate_pressure: f64,
    /// What the model `partially-miscible` adds to two fluids.
    pub partial_miscibility: Option<PartialMiscibility>,
    shape: Shape,
}

impl Immiscible {
    /// How far a fraction that is given may lie outside 0 to 1, as those of an earlier run do.
    pub const GREATEST_DIP: f64 = 0.25;

    /// Two or three fluids with positive `densities` and `viscosities`, whose tensions [have a state](Self::coexist).
    pub fn new(
        densities: Vec<f64>,
        viscosities: &[f64],
        tensions: Matrix,
        profile: InterfaceProfile,
        width: f64,
        grid: &Grid,
    ) -> Self {
        let mut fluids = Self {
            stiffness: tensions.magnitude() / width
                * (grid.longest_side() / (SOUND_CROSSING * SHORTEST_STEP * width)).powi(2),
            shape: Shape::new(width, grid),
            has_blurred_edges: false,
            covering: [None; 6],
            is_paced: true,
            capillary_time: 0.0,
            plate_pressure: 0.0,
            partial_miscibility: None,
            densities,
            tensions,
            width,
            profile,
        };
        let viscosity = viscosities.iter().copied().fold(0.0, f64::max);
        fluids.capillary_time =
            fluids.shortest_step() / SHORTEST_STEP + viscosity * width / fluids.tensions.magnitude();
        fluids
    }

    /// One incompressible fluid. It has no interface, so no tension, stiffness or capillary time has a meaning for it.
    pub fn single(density: f64, grid: &Grid) -> Self {
        let profile = InterfaceProfile::Logistic;
        let width = profile.default_cells() * grid.coarsest_spacing();
        Self {
            densities: vec![density],
            tensions: Matrix::zeros(1),
            width,
            profile,
            stiffness: 0.0,
            has_blurred_edges: false,
            covering: [None; 6],
            is_paced: false,
            capillary_time: f64::INFINITY,
            plate_pressure: 0.0,
            partial_miscibility: None,
            shape: Shape::new(width, grid),
        }
    }

    /// Two fluids that form one phase.
    pub fn without_tension(densities: [f64; 2], grid: &Grid) -> Self {
        Self { densities: densities.into(), tensions: Matrix::zeros(2), ..Self::single(densities[0], grid) }
    }

    /// Whether there is more than one phase.
    pub fn has_interfaces(&self) -> bool {
        self.tensions.magnitude() > 0.0
    }

    /// The field of a state that is the dilatation.
    #[inline]
    pub fn dilatation_field(&self) -> usize {
        self.densities.len() - 1
    }

    /// ε of the [logistic](InterfaceProfile::Logistic) profile: the distance over which its tails fall by a factor of e.
    pub fn decay_length(&self) -> f64 {
        self.width / 4.0
    }

    /// Whether the gradient energy of these `tensions` is positive. It is if their square roots form a triangle.
    pub fn coexist(tensions: &Matrix) -> bool {
        wells::gradient_pattern(tensions).eigenvalues()[0] > 1e-6 * tensions.magnitude()
    }

    /// A step too short for anything to move in, and too long for sound to survive.
    pub fn shortest_step(&self) -> f64 {
        let density = self.densities.iter().copied().fold(0.0, f64::max);
        SHORTEST_STEP * (density * self.width.powi(3) / self.tensions.magnitude()).sqrt()
    }

    /// σ/W.
    pub fn capillary_pressure(&self) -> f64 {
        self.tensions.magnitude() / self.width
    }

    /// The speed that the mobility is in proportion to, when the fastest interface has `speed` at `time`.
    ///
    /// Diffusion must restore an interface's profile as fast as the flow strains it, and any more dissolves drops. At rest
    /// it is just enough to settle an interface in the time that has passed. The total diffusion of a long run then grows
    /// only as the logarithm of its length.
    pub fn mobility_speed(&self, speed: f64, time: f64) -> f64 {
        speed + SETTLING_WIDTHS * self.width / (time + SETTLING_WIDTHS * self.capillary_time)
    }

    /// Another name for [`Immiscible::mobility_speed`].
    pub fn pace(&self, speed: f64, time: f64) -> f64 {
        self.mobility_speed(speed, time)
    }

    /// h.
    pub fn energy(&self) -> Law {
        Arc::new(QuickWells(Wells::new(self)))
    }

    /// κ, whose last row is zero.
    pub fn kappa(&self) -> Matrix {
        self.padded(&wells::gradient_pattern(&self.tensions), self.shape.kappa)
    }

    /// The mobility that is `scale` between two fluids of the mean tension. It is the inverse of κ, under which a fluid that
    /// is absent stays so (Boyer and Lapuerta, ESAIM M2AN 40, 2006).
    pub fn mobility(&self, scale: f64) -> Matrix {
        let mut inverse = wells::gradient_pattern(&self.tensions);
        inverse.invert();
        self.padded(&inverse, scale * self.mean_tension())
    }

    /// The automatic mobility per unit of its [speed](Self::mobility_speed).
    pub fn automatic_mobility(&self) -> Mobility {
        let matrix = self.mobility(MOBILITY_FACTOR * self.width.powi(2) / self.mean_tension());
        Mobility::Scaled(Arc::new(Interfacial), matrix)
    }

    fn mean_tension(&self) -> f64 {
        let pairs = self.tensions.nonzeros().map(|(.., tension)| tension);
        pairs.sum::<f64>() / self.tensions.nonzeros().count() as f64
    }

    /// A matrix of the fractions in a state, times `factor`, and with zeros for the dilatation.
    fn padded(&self, matrix: &Matrix, factor: f64) -> Matrix {
        Matrix::from_fn(matrix.size() + 1, |i, j| if i.max(j) < matrix.size() { factor * matrix[(i, j)] } else { 0.0 })
    }

    /// The volume fraction of one fluid.
    pub fn fraction<'a>(&self, state: &'a State, fluid: usize) -> Expr<Cell, impl Stencil + use<'a>> {
        let last = self.densities.len() - 1;
        // The last fluid has 1 + e less the other fractions. One expression of three terms serves every number of fluids,
        // and the terms that do not apply have the weight zero.
        let is_last = fluid == last;
        let term = |field: usize| {
            let weight = if field == fluid {
                1.0
            } else if is_last && field < last {
                -1.0
            } else {
                0.0
            };
            state.density(field.min(last)) * weight
        };
        term(0) + term(1) + term(2) + if is_last { 1.0 } else { 0.0 }
    }

    /// A fluid's share of the volume in which `sample` is 1.
    fn saturation(&self, state: &State, fluid: usize, sample: &Fields) -> f64 {
        let domain = state.domain();
        domain.integral(self.fraction(state, fluid) * sample.cells(0)) / domain.integral(sample.cells(0))
    }

    /// The part of a fluid in some amounts of the state's `fields`, the last of which stands for all fluids.
    pub fn part(fields: &[f64], fluid: usize) -> f64 {
        let is_last = fluid + 1 == fields.len();
        if is_last { fields[fluid] - fields[..fluid].iter().sum::<f64>() } else { fields[fluid] }
    }

    /// Each fluid's share of the mass and the viscosity at one offset, in proportion to n²(3 − 2n). A fraction that dips
    /// below zero then takes nothing from a light fluid, and one that is dissolved adds next to nothing.
    #[inline]
    pub fn shares(state: &State, offset: usize) -> [f64; MAX_FLUIDS] {
        let first = if state.components() > 1 { state.padded(0)[offset] } else { 1.0 };
        let second = if state.components() > 2 { state.padded(1)[offset] } else { 1.0 - first };
        Self::sharpened([first, second, 1.0 - first - second])
    }

    /// ρ, from the [shares](Self::shares).
    #[inline]
    pub fn density<'a>(&self, state: &'a State) -> Expr<Cell, impl Stencil + use<'a>> {
        let [a, b, c] = std::array::from_fn(|fluid| self.densities.get(fluid).copied().unwrap_or(0.0));
        Self::of_shares(state, move |[first, second, third]| a * first + b * second + c * third)
    }

    /// A `function` of the [shares](Self::shares).
    #[inline]
    pub fn of_shares<F: Fn([f64; MAX_FLUIDS]) -> f64 + Copy + Send + Sync>(
        state: &State,
        function: F,
    ) -> Expr<Cell, impl Stencil + use<'_, F>> {
        let has_second = state.components() > 1;
        let has_third = state.components() > 2;
        let second_field = if has_second { 1 } else { 0 };
        state.density(0).zip(state.density(second_field), move |first, second| {
            let first = if has_second { first } else { 1.0 };
            let second = if has_third { second } else { 1.0 - first };
            function(Self::sharpened([first, second, 1.0 - first - second]))
        })
    }

    /// Shares in proportion to n²(3 − 2n) of some `fractions`.
    #[inline]
    pub fn sharpened(fractions: [f64; MAX_FLUIDS]) -> [f64; MAX_FLUIDS] {
        let shares = fractions.map(|fraction| fraction.clamp(0.0, 1.0)).map(|n| n * n * (n * -2.0 + 3.0));
        let scale = (shares[0] + shares[1] + shares[2]).recip();
        shares.map(|share| share * scale)
    }
}

/// n²(3 − 2n) from 0 to 1, and level beyond.
#[inline]
fn smooth_step<D: Number>(fraction: D) -> D {
    match fraction.re() {
        ..=0.0 => D::zero(),
        1.0.. => D::one(),
        _ => fraction * fraction * (fraction * -2.0 + 3.0),
    }
}

/// The fractions of the fluids at a `state`. Those that a case does not have are zero.
#[inline]
fn fractions<D: Number>(state: &[D]) -> [D; MAX_FLUIDS] {
    match *state {
        [first, second, _] => [first, second, -(first + second) + 1.0],
        [_] => [D::one(), D::zero(), D::zero()],
        _ => [state[0], -state[0] + 1.0, D::zero()],
    }
}

/// 1 in the middle of an interface, and next to nothing in a pure fluid.
struct Interfacial;

impl FreeEnergy for Interfacial {
    fn density<D: Number>(&self, state: &[D]) -> D {
        let [a, b, c] = fractions(state);
        let mixed = (a * b + (a + b) * c) * 4.0;
        if mixed.re().abs() < 1.0 { mixed * mixed * (1.0 - BULK_MOBILITY) + BULK_MOBILITY } else { D::one() }
    }
}

impl Model {
    /// The shear viscosity of one immiscible fluid where it is pure, by the case's law of mixing if it has one.
    pub fn fluid_viscosity(&self, fluid: usize) -> f64 {
        let Some(law) = &self.shear_viscosity else { return self.components[fluid].shear_viscosity };
        let pure: Vec<_> = (0..self.count()).map(|i| f64::from(i == fluid)).collect();
        law.at(&pure).energy
    }

    /// An immiscible fluid's share of the volume of the pores, which is that in [`Model::sample`].
    pub fn saturation(&self, fluids: &Immiscible, state: &State, fluid: usize, in_sample: &Fields) -> f64 {
        fluids.saturation(state, fluid, in_sample)
    }

    /// Another name for [`Physics::carried_offset`](crate::Physics::carried_offset).
    #[inline]
    pub fn whole(&self, field: usize) -> f64 {
        self.physics().carried_offset(field)
    }

    /// The [field of the dilatation](Immiscible::dilatation_field), if the fluids are immiscible.
    #[inline]
    pub fn swelling(&self) -> Option<usize> {
        self.immiscible.as_ref().map(Immiscible::dilatation_field)
    }
}
