//! Free energies that depend on the place or the time.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use crate::{BulkEnergy, Logarithm, Order};

/// The number of the variables x, y, z and t, which follow the densities in a law that takes them.
pub const SPACE_AND_TIME: usize = 4;

/// An h that is not the same everywhere and always.
#[derive(Clone)]
pub enum VaryingEnergy {
    /// At each time, one h of the densities serves the whole domain.
    Uniform(Arc<dyn Fn(f64) -> Arc<dyn BulkEnergy> + Send + Sync>),
    /// An h of the densities, and then of x, y, z and t.
    Local(Arc<dyn BulkEnergy>),
}

impl VaryingEnergy {
    /// The h of so many `components` at one point and time.
    pub fn at(&self, components: usize, [x, y, z]: [f64; 3], time: f64) -> Arc<dyn BulkEnergy> {
        match self {
            Self::Uniform(at_time) => at_time(time),
            Self::Local(law) => Arc::new(AtPoint { law: law.clone(), components, parameters: [x, y, z, time] }),
        }
    }
}

/// A [local](VaryingEnergy::Local) h, with its x, y, z and t fixed.
struct AtPoint {
    law: Arc<dyn BulkEnergy>,
    components: usize,
    parameters: [f64; SPACE_AND_TIME],
}

impl BulkEnergy for AtPoint {
    fn expand(&self, densities: ArrayView2<f64>, molar_masses: &[f64], order: Order, out: ArrayViewMut2<f64>) {
        let shape = (self.components + SPACE_AND_TIME, densities.ncols());
        let variables = Array2::from_shape_fn(shape, |(row, cell)| match row.checked_sub(self.components) {
            None => densities[(row, cell)],
            Some(parameter) => self.parameters[parameter],
        });
        self.law.expand(variables.view(), &[molar_masses, &[1.0; SPACE_AND_TIME]].concat(), order, out);
    }

    fn floors(&self) -> Option<&[f64]> {
        self.law.floors()
    }

    /// Those whose arguments depend on the densities alone.
    fn logarithms(&self) -> Vec<Logarithm> {
        let parameters = self.components..self.components + SPACE_AND_TIME;
        let mut logarithms = self.law.logarithms();
        logarithms.retain(|logarithm| !parameters.clone().any(|parameter| logarithm.depends_on(parameter)));
        logarithms
    }
}
