//! The numbers that govern immiscible fluids, estimated before they run.

use mixflow_measure::{hydraulic_radius, is_stratified, smallest_drop, steepness, throat};
use mixflow_model::{Immiscible, InterfaceProfile, Model, State};

use crate::Scales;
use crate::driving::{
    Resistance, body_force_speed, darcy_speed, gravity, greatest_finite, opening_speed, potential_drop,
};
use crate::regime::{Capillarity, Regime};

/// What moves the fluids, and the scales that go with it.
#[derive(Clone, Copy)]
pub(crate) struct Drives {
    /// The greatest density and viscosity.
    pub(crate) density: f64,
    pub(crate) viscosity: f64,
    pub(crate) hydraulic_radius: f64,
    /// See [`Capillarity::length`].
    pub(crate) length: f64,
    /// The greatest speeds that buoyancy, the openings, and all else give.
    pub(crate) buoyant: f64,
    pub(crate) through_openings: f64,
    pub(crate) imposed: f64,
}

impl Drives {
    pub(crate) fn of(model: &Model, fluids: &Immiscible, initial: &State, times: &[f64]) -> Self {
        let density = fluids.densities.iter().copied().fold(0.0, f64::max);
        let contrast = density - fluids.densities.iter().copied().fold(density, f64::min);
        let viscosity = (0..model.count()).map(|fluid| model.fluid_viscosity(fluid)).fold(0.0, f64::max);
        let hydraulic_radius = hydraulic_radius(model);
        let length = drop_diameter(model, initial).min(model.grid.longest_side()).min(4.0 * hydraulic_radius);

        let gravity = gravity(model);
        let resistance = Resistance { density, viscosity, hydraulic_radius, sound_speed: None };
        // Viscosity or else inertia limits the speed at which a drop rises.
        let stokes = Resistance { hydraulic_radius: 0.5 * length, ..resistance }.viscous_speed(contrast * gravity);
        Self {
            density,
            viscosity,
            hydraulic_radius,
            length,
            buoyant: stokes.min((gravity * length * contrast / density).sqrt()),
            through_openings: opening_speed(model, initial, times, resistance),
            imposed: imposed_speed(model, initial, times, resistance),
        }
    }
}

/// The scales of immiscible `fluids`, with the openings at `times`.
pub(crate) fn scales(model: &Model, fluids: &Immiscible, initial: &State, times: &[f64]) -> Scales {
    let grid = &model.grid;
    let tension = fluids.tensions.magnitude();
    let by_density = |a: &usize, b: &usize| fluids.densities[*a].total_cmp(&fluids.densities[*b]);
    let lightest = (0..model.count()).min_by(by_density).unwrap_or(0);
    let densest = (0..model.count()).max_by(by_density).unwrap_or(0);
    let Drives { density, viscosity, length, buoyant, through_openings, imposed, .. } =
        Drives::of(model, fluids, initial, times);
    let contrast = density - fluids.densities[lightest];
    let gravity = gravity(model);
    let fastest = greatest_finite([imposed, buoyant, through_openings]);
    let darcy = darcy_speed(model, times);
    let speed = if darcy > 0.0 { darcy } else { fastest };

    // The openings' heads are taken at the greatest density, so those of layers at rest differ by up to ΔρgH.
    let is_hydrostatic = darcy == 0.0 && through_openings <= (2.0 * potential_drop(model) * contrast / density).sqrt();
    let is_at_rest = imposed == 0.0 && is_hydrostatic && (buoyant == 0.0 || is_stratified(model, initial));

    let dense_viscosity =
        if model.shear_viscosity.is_some() { viscosity } else { model.components[densest].shear_viscosity };
    let reynolds = |speed: f64, length: f64| (speed > 0.0).then(|| density * speed * length / dense_viscosity);
    let radius = |fluid| smallest_drop(model, fluids.fraction(initial, fluid));
    let radii: Vec<_> = (0..model.count()).map(radius).collect();
    let spacings = grid.axes().filter(|axis| axis.cells > 1).map(|axis| axis.spacing());
    // The width is a multiple of a spacing, and the division must not make 3 cells a little less.
    let cells = spacings.map(|spacing| (1e9 * fluids.width / spacing).round() / 1e9).reduce(f64::min);
    let has_interfaces = fluids.has_interfaces();
    let over_tension = |force: f64| if has_interfaces { force / tension } else { 0.0 };
    // Inertia or else viscosity limits the speed that tension gives. That counts where nothing but buoyancy drives a flow.
    let capillary = (tension / (density * length)).sqrt().min(tension / viscosity);
    let likely = if imposed > 0.0 || through_openings > 0.0 { fastest } else { buoyant.max(capillary) };
    let regime = Regime {
        profile: fluids.profile,
        fluids: model.count(),
        density_ratio: density / fluids.densities[lightest],
        cell_reynolds: reynolds(likely, grid.coarsest_spacing()).unwrap_or(0.0),
        is_driven: !is_at_rest,
        rising_drop: if buoyant > 0.0 && !is_at_rest { radii[lightest] } else { None },
        has_solids: model.solids.is_some(),
        viscosity_factor: fluids.scaling().viscosity,
        mixes: fluids.partial_miscibility.is_some(),
    };
    // Under the implicit schemes, layers at rest on coarse cells do stir.
    let stays_at_rest = is_at_rest && fluids.profile == InterfaceProfile::Logistic;
    let has_shear_layers =
        !stays_at_rest && (space_dimensions(model) > 1 || fluids.profile == InterfaceProfile::CahnHilliard);
    let diffusivity = fluids.mixing().and_then(|mixing| mixing.diffusivities().into_iter().flatten().reduce(f64::min));
    let peclet = |speed: f64, length: f64| diffusivity.map(|own| if speed > 0.0 { speed * length / own } else { 0.0 });
    let moving = if is_at_rest { 0.0 } else { fastest };
    let cells_per_layer = peclet(moving, length).map(|number| length / grid.coarsest_spacing() / number.sqrt());
    Scales {
        scaling_notice: crate::scaling_notice(model),
        peclet: peclet(speed.min(moving), length),
        cells_per_layer: if space_dimensions(model) > 1 { cells_per_layer } else { None },
        interface_width: has_interfaces.then_some(fluids.width),
        cells_per_interface: if has_interfaces { cells } else { None },
        reynolds: reynolds(speed, length),
        cell_reynolds: if has_shear_layers { reynolds(fastest, grid.coarsest_spacing()) } else { None },
        capillarity: Some(Capillarity {
            speed,
            length,
            capillary_number: over_tension(viscosity * speed),
            bond_number: over_tension(contrast * gravity * length * length),
            smallest_drop: radii.into_iter().flatten().reduce(f64::min),
            throat: model.domain().team().ask_leader(|| throat(model)),
            regime,
        }),
        ..Scales::default()
    }
}

/// The dimensions of the space that the grid stands for. An axis of revolution adds one.
fn space_dimensions(model: &Model) -> usize {
    if model.is_axisymmetric() { model.grid.dimensions() + 1 } else { model.grid.dimensions() }
}

/// The least Sauter diameter 2dV/A of any fluid's drops in d dimensions. It is infinite if there are no drops.
fn drop_diameter(model: &Model, initial: &State) -> f64 {
    let domain = model.domain();
    let mut least = f64::INFINITY;
    for fluid in 0..model.count() - 1 {
        let volume = domain.integral(initial.density(fluid));
        // Of a fluid and the rest, the one with less volume forms the drops.
        let dispersed = volume.min(domain.volume() - volume);
        let area = domain.integral(steepness(model, initial, fluid, 1.0).cells(0).map(f64::sqrt));
        let diameter = 2.0 * space_dimensions(model) as f64 * dispersed / area;
        if diameter > 0.0 {
            least = least.min(diameter);
        }
    }
    least
}

/// The greatest speed that the initial flow, a moving wall, a body force or a fall along a periodic axis gives.
fn imposed_speed(model: &Model, initial: &State, times: &[f64], resistance: Resistance) -> f64 {
    let velocity = model.velocity(initial);
    let mut speeds = vec![model.wall_speed(), body_force_speed(model, times, resistance)];
    for axis in model.grid.axes() {
        speeds.push(model.domain().max(velocity.faces(axis.index).map(f64::abs)));
        if axis.is_periodic() && resistance.hydraulic_radius.is_finite() {
            speeds.push(resistance.viscous_speed(resistance.density * model.gravity[axis.index].abs()));
        }
    }
    greatest_finite(speeds)
}
