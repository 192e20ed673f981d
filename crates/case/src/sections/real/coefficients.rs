//! The coefficients of the model `real` that depend on the temperature.

use mixflow_dense::Matrix;
use mixflow_energy::RealFluids;
use mixflow_fluids::{Fluid, GAS_CONSTANT};

/// Those of a case, at one temperature.
#[derive(Clone)]
pub(super) struct Coefficients {
    pub(super) temperature: f64,
    /// Each fluid's attraction, over that at its critical temperature.
    pub(super) alphas: Vec<f64>,
    pub(super) shifts: Vec<f64>,
    pub(super) kij: Matrix,
    /// The index of water, and each component's kᵢⱼ with it in the aqueous phase.
    pub(super) in_water: Option<(usize, Vec<f64>)>,
}

impl Coefficients {
    /// The free energy of these `fluids`, without regularisation.
    pub(super) fn energy(&self, fluids: &[Fluid]) -> RealFluids {
        let attraction = |i: usize| self.alphas[i] * fluids[i].critical.critical_attraction(GAS_CONSTANT);
        let mean = |i: usize, j: usize| (attraction(i) * attraction(j)).sqrt();
        let mut energy = RealFluids::new(
            GAS_CONSTANT * self.temperature,
            fluids.iter().map(Fluid::covolume).collect(),
            self.shifts.clone(),
            Matrix::from_fn(fluids.len(), |i, j| mean(i, j) * (1.0 - self.kij[(i, j)])),
        );
        if let Some((water, ref inside)) = self.in_water {
            let gain = |i: usize| if i == water { 0.0 } else { mean(i, water) * (self.kij[(i, water)] - inside[i]) };
            energy.water = Some((water, (0..fluids.len()).map(gain).collect()));
        }
        energy
    }

    /// Those at another `temperature`. A coefficient that lies on its fluid's curve follows that, and one that the case
    /// has chosen itself stays as it is.
    pub(super) fn at(&self, fluids: &[Fluid], temperature: f64) -> Self {
        /// A stored value lies on its curve if the two agree to this share.
        const SAME: f64 = 1e-9;
        let follow = |value: &mut f64, curve: &dyn Fn(f64) -> Option<f64>| {
            if curve(self.temperature).is_some_and(|automatic| (automatic - *value).abs() <= SAME * value.abs()) {
                *value = curve(temperature).unwrap_or(*value);
            }
        };
        let mut moved = Self { temperature, ..self.clone() };
        for (i, fluid) in fluids.iter().enumerate() {
            follow(&mut moved.alphas[i], &|kelvin| Some(fluid.alpha(kelvin).0));
            follow(&mut moved.shifts[i], &|kelvin| Some(fluid.volume_shift(kelvin)?.0));
            for (j, other) in fluids[..i].iter().enumerate() {
                follow(&mut moved.kij[(i, j)], &|kelvin| Some(other.kij(fluid, kelvin).0));
                moved.kij[(j, i)] = moved.kij[(i, j)];
            }
            if let Some((water, inside)) = &mut moved.in_water
                && i != *water
            {
                follow(&mut inside[i], &|kelvin| Some(fluids[*water].kij_of_solute(fluid, kelvin).0));
            }
        }
        moved
    }
}
