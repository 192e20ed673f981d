//! The Flory–Huggins free energy of a polymer blend or solution.

use mixflow_dense::Matrix;
use mixflow_formula::Formula;

use crate::ideal::n_ln_n;
use crate::{FreeEnergy, Number, SPACE_AND_TIME};

/// h = kT · [Σ (ρᵢ/Nᵢ) ln(ρᵢ/ρ) + Σ_{i<j} χᵢⱼ ρᵢρⱼ/ρ].
#[derive(Clone, Debug)]
pub struct FloryHuggins {
    /// kT.
    pub thermal_energy: f64,
    /// Nᵢ.
    pub chain_lengths: Vec<f64>,
    /// χᵢⱼ. The diagonal is not used.
    pub chi: Matrix,
    /// Each component's ε.
    pub regularisation: Vec<f64>,
}

impl FreeEnergy for FloryHuggins {
    fn density<D: Number>(&self, densities: &[D]) -> D {
        let total: D = densities.iter().copied().sum();
        let ln_total = total.ln();
        let mut entropy = D::zero();
        let mut contacts = D::zero();
        for (i, &density) in densities.iter().enumerate() {
            entropy += (n_ln_n(density, self.regularisation[i]) - density * ln_total) / self.chain_lengths[i];
            contacts += density * (0..i).map(|j| densities[j] * self.chi[(i, j)]).sum::<D>();
        }
        (entropy + contacts / total) * self.thermal_energy
    }

    fn regularisation(&self) -> Option<&[f64]> {
        Some(&self.regularisation)
    }
}

/// A blend in which some χᵢⱼ depend on x, y, z and t. Those four follow the densities among its variables.
#[derive(Clone, Debug)]
pub struct LocalFloryHuggins {
    /// The blend with zeros in their place.
    pub constant: FloryHuggins,
    /// Each such pair of components, once, and its χ.
    pub chi: Vec<([usize; 2], Formula)>,
}

impl LocalFloryHuggins {
    /// The blend at one x, y, z and t.
    pub fn at(&self, place_and_time: [f64; SPACE_AND_TIME]) -> FloryHuggins {
        let mut blend = self.constant.clone();
        for &([i, j], ref chi) in &self.chi {
            blend.chi[(i, j)] = chi.value(&place_and_time, 0);
            blend.chi[(j, i)] = blend.chi[(i, j)];
        }
        blend
    }
}

impl FreeEnergy for LocalFloryHuggins {
    fn density<D: Number>(&self, variables: &[D]) -> D {
        let (densities, parameters) = variables.split_at(self.constant.chain_lengths.len());
        let place_and_time: [f64; SPACE_AND_TIME] = std::array::from_fn(|index| parameters[index].re());
        let total: D = densities.iter().copied().sum();
        let mut contacts = D::zero();
        for &([i, j], ref chi) in &self.chi {
            contacts += densities[i] * densities[j] * chi.value(&place_and_time, 0);
        }
        self.constant.density(densities) + contacts / total * self.constant.thermal_energy
    }

    fn regularisation(&self) -> Option<&[f64]> {
        self.constant.regularisation()
    }
}
