//! The scales that decide whether a case is well posed on its grid, estimated before it runs.

mod capillarity;
mod driving;
mod mixture;
mod physics;
mod pinning;
mod regime;
mod reservoirs;
mod scaling;

use mixflow_measure::{MIN_CELLS, cells_as_text};
use mixflow_model::{InterfaceProfile, Model, State, brief, sample_points, significant};

pub use pinning::pinning_warning;
pub use regime::Capillarity;
pub use scaling::{can_raise_viscosity, practical_scaling, scaling_notice};

/// Central differences of convection ring where a cell's Reynolds number is far above 2.
const MAX_CELL_REYNOLDS: f64 = 20.0;
/// The projection scheme's advection has a limiter, which smears a shear layer instead.
const MAX_LIMITED_CELL_REYNOLDS: f64 = 1000.0;
/// The openings are sampled this many times. A prime number of intervals seldom keeps step with a periodic drive.
const TIMES: u32 = 38;

/// The scales and dimensionless numbers of a case. Each is `None` where it has no meaning.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scales {
    /// The width of an interface, as spread over largest gradient. Zero if no gradient energy gives it one.
    pub interface_width: Option<f64>,
    /// That width in cells, along the coarsest axis.
    pub cells_per_interface: Option<f64>,
    /// The lowest speed of sound of the extreme initial, inflow and reservoir states.
    pub sound_speed: Option<f64>,
    /// The greatest of the initial speed, a wall's speed and those that buoyancy, a body force and the openings can
    /// give, over `sound_speed`.
    pub mach: Option<f64>,
    /// ρUL/η at the mean state, with L the longest side, or with solids or openings the hydraulic diameter if that is
    /// less.
    pub reynolds: Option<f64>,
    /// The same with L the coarsest spacing. Under the projection scheme, a line and layers at rest have none.
    pub cell_reynolds: Option<f64>,
    /// Of immiscible fluids. Their Reynolds number is the densest one's, with the speed and the length of these.
    pub capillarity: Option<Capillarity>,
    /// Of partially miscible fluids: UL/D, with that speed and length and the lesser diffusivity.
    pub peclet: Option<f64>,
    /// The thickness √(DL/U) of their concentration's boundary layers in cells, at the greatest speed. A line has none.
    pub cells_per_layer: Option<f64>,
    /// See [`scaling_notice`].
    scaling_notice: Option<String>,
}

impl Scales {
    /// Estimates them from the `initial` state, and the openings and reservoirs at the start.
    pub fn of(model: &Model, initial: &State) -> Self {
        Self::until(model, initial, 0.0)
    }

    /// Estimates them from the `initial` state, and all that the case gives at times up to `end`.
    pub fn until(model: &Model, initial: &State, end: f64) -> Self {
        let times: Vec<_> = (0..TIMES).map(|step| end * f64::from(step) / f64::from(TIMES - 1)).collect();
        let mut model = model.with_strongest_forces(&times);
        let scales = physics::estimates(&model).scales(&model, initial, &times);
        let Some(varying) = model.varying_energy.take() else { return scales };

        // A quench may bring interfaces that the start has not. The thinnest counts.
        let mut thinnest = scales;
        let points = sample_points(&model.grid, None);
        let places = [points[0], model.grid.middle(), points[points.len() - 1]];
        for (time, point) in
            [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().flat_map(|share| places.map(|at| (share * end, at)))
        {
            model.energy = varying.at(model.count(), point, time);
            let Self { interface_width, cells_per_interface, .. } =
                physics::estimates(&model).scales(&model, initial, &[time]);
            if interface_width.is_some_and(|width| thinnest.interface_width.is_none_or(|known| width < known)) {
                thinnest = Self { interface_width, cells_per_interface, ..thinnest };
            }
        }
        thinnest
    }

    /// What the scales cast doubt on.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.scaling_notice.clone());
        warnings.extend(self.thin_interface());
        warnings.extend(self.supersonic_flow());
        warnings.extend(self.thin_shear_layers());
        warnings.extend(self.thin_boundary_layers());
        if let (Some(capillarity), Some(cells)) = (&self.capillarity, self.cells_per_interface) {
            warnings.extend(capillarity.warnings(cells));
        }
        warnings
    }

    fn thin_interface(&self) -> Option<String> {
        let cells = self.cells_per_interface.filter(|&cells| cells < MIN_CELLS)?;
        if cells == 0.0 {
            let warning = "the mixture can demix, but no gradient energy gives its interfaces a width, so the grid will; \
                           set free_energy.kappa";
            return Some(warning.into());
        }
        let key = if self.capillarity.is_some() { "width" } else { "kappa" };
        Some(format!(
            "an interface is estimated to be {} wide, and is resolved from {MIN_CELLS}; raise domain.cells or \
             free_energy.{key}",
            cells_as_text(cells, 2),
        ))
    }

    fn supersonic_flow(&self) -> Option<String> {
        let mach = self.mach.filter(|&mach| mach > 1.0)?;
        Some(format!("the Mach number is {}, and the scheme does not capture shocks", brief(mach)))
    }

    fn thin_boundary_layers(&self) -> Option<String> {
        let cells = self.cells_per_layer.filter(|&cells| cells < 1.0)?;
        Some(format!(
            "the Péclet number is so high that a concentration's boundary layers are about {} thick, so the grid will \
             set the rate of mixing; raise domain.cells, or slow the flow",
            cells_as_text(cells, 2)
        ))
    }

    fn thin_shear_layers(&self) -> Option<String> {
        let limit = match self.capillarity.as_ref().map(|capillarity| capillarity.regime.profile) {
            Some(InterfaceProfile::Logistic) => MAX_LIMITED_CELL_REYNOLDS,
            Some(InterfaceProfile::CahnHilliard) | None => MAX_CELL_REYNOLDS,
        };
        let reynolds = self.cell_reynolds.filter(|&reynolds| reynolds.is_finite() && reynolds > limit)?;
        Some(format!(
            "a cell's Reynolds number is {}, so thin shear layers will not be resolved; raise domain.cells",
            significant(reynolds, 2)
        ))
    }
}
