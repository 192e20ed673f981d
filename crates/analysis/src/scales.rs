//! The scales that decide whether a case is well posed on its grid, estimated before it runs.

use mixflow_dense::Matrix;
use mixflow_model::{Model, State, brief, significant};

use crate::{Dispersion, MIN_CELLS, cells_as_text};

/// Central differences of convection ring where a cell's Reynolds number is far above 2.
const MAX_CELL_REYNOLDS: f64 = 20.0;

/// Each is `None` where it has no meaning.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scales {
    /// The width of an interface, as spread over largest gradient. Zero if no gradient energy gives it one.
    pub interface_width: Option<f64>,
    /// That width in cells, along the coarsest axis.
    pub cells_per_interface: Option<f64>,
    /// The lower speed of sound of the two extreme initial states.
    pub sound_speed: Option<f64>,
    /// The greatest of the initial speed, a wall's speed and the speed that buoyancy can give, over `sound_speed`.
    pub mach: Option<f64>,
    /// ρUL/η at the mean state, with L the longest side.
    pub reynolds: Option<f64>,
    /// The same with L the coarsest spacing.
    pub cell_reynolds: Option<f64>,
}

impl Scales {
    /// Estimates them from the `initial` state.
    pub fn of(model: &Model, initial: &State) -> Self {
        let grid = &model.grid;
        let (extremes, mean) = (extremes(model, initial), model.mean_densities(initial));
        // A tanh profile whose middle has the cutoff wavenumber k has the width 2√2/k.
        let between = (0..=32).map(|step| {
            extremes[0].iter().zip(&extremes[1]).map(|(a, b)| a + (b - a) * f64::from(step) / 32.0).collect()
        });
        let mobile = mobile(model);
        let cutoffs =
            between.chain([mean.clone()]).filter_map(|state: Vec<_>| Dispersion::new(&mobile, &state).ok()?.cutoff());
        let interface_width = cutoffs.reduce(f64::max).map(|cutoff| 8f64.sqrt() / cutoff);
        let spacing = grid.coarsest_spacing();
        let still = Self {
            interface_width,
            cells_per_interface: interface_width.map(|width| width / spacing),
            ..Self::default()
        };
        if !model.flow {
            return still;
        }

        let weighted = |state: &[f64], by: fn(&mixflow_model::Component) -> f64| {
            model
                .components
                .iter()
                .zip(state)
                .map(|(component, density)| by(component) * component.molar_mass * density)
                .sum::<f64>()
        };
        let sound = |state: &Vec<f64>| {
            let hessian = model.energy.at(state).hessian;
            let modulus = hessian.form(state, state);
            let is_real =
                modulus > 1e-10 * (0..state.len()).map(|i| (hessian[(i, i)] * state[i] * state[i]).abs()).sum::<f64>();
            is_real.then(|| (modulus / weighted(state, |_| 1.0)).sqrt())
        };
        let sound_speed = extremes.iter().filter_map(sound).reduce(f64::min);
        let (velocity, density) = (initial.velocity(), model.domain().extent(initial.total_density().cells(0)));
        let fall: f64 = grid.axes().map(|axis| (model.gravity[axis.index] * axis.length).abs()).sum();
        let speeds = grid.axes().map(|axis| model.domain().max(velocity.faces(axis.index).map(f64::abs)));
        let speed = speeds.fold(model.wall_speed().max((fall * density.spread() / density.max).sqrt()), f64::max);
        let viscosity = weighted(&mean, |component| component.shear_viscosity) / weighted(&mean, |_| 1.0).powi(2);
        let reynolds = |length: f64| (speed > 0.0).then(|| speed * length / viscosity);
        Self {
            mach: sound_speed.map(|sound| speed / sound),
            reynolds: reynolds(grid.longest_side()),
            cell_reynolds: reynolds(spacing),
            sound_speed,
            ..still
        }
    }

    /// What the scales cast doubt on.
    pub fn warnings(&self) -> Vec<String> {
        let thin = self.cells_per_interface.filter(|&cells| cells < MIN_CELLS).map(|cells| match cells {
            0.0 => "the mixture can demix, but no gradient energy gives its interfaces a width, so the grid will; set free_energy.kappa".into(),
            _ => format!(
                "an interface is estimated to be {} wide, and is resolved from {MIN_CELLS}; raise domain.cells or free_energy.kappa",
                cells_as_text(cells, 2)
            ),
        });
        let fast = self
            .mach
            .filter(|&mach| mach > 1.0)
            .map(|mach| format!("the Mach number is {}, and the scheme does not capture shocks", brief(mach)));
        let coarse = self.cell_reynolds.filter(|reynolds| reynolds.is_finite() && *reynolds > MAX_CELL_REYNOLDS).map(
            |reynolds| {
                format!(
                    "a cell's Reynolds number is {}, so thin shear layers will not be resolved; raise domain.cells",
                    significant(reynolds, 2)
                )
            },
        );
        [thin, fast, coarse].into_iter().flatten().collect()
    }
}

/// `model` with components that can all change places. An interface has its width however slowly it would form.
fn mobile(model: &Model) -> Model {
    let (mut mobile, count) = (model.clone(), model.count());
    if model.flow || model.mobility.magnitude() == 0.0 {
        let exchange = |i, j| count as f64 * f64::from(i == j) - 1.0;
        mobile.mobility = Matrix::from_fn(count, |i, j| if count == 1 { 1.0 } else { exchange(i, j) });
    }
    mobile
}

/// The states of the cells in which the most variable density is least and greatest.
fn extremes(model: &Model, state: &State) -> [Vec<f64>; 2] {
    let domain = model.domain();
    let spread = |i: &usize| domain.extent(state.density(*i)).spread();
    let variable = (0..model.count()).max_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
    [-1.0, 1.0].map(|sign| {
        let offset = domain.offset(domain.argmax(state.density(variable) * sign).0).unwrap_or(0);
        (0..model.count()).map(|i| state.density(i).at(offset) / model.components[i].molar_mass).collect()
    })
}
