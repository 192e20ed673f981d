use mixflow_formula::Formula;

use crate::{FreeEnergy, Number};

/// h as a formula whose variables are the components' densities.
#[derive(Clone, Debug)]
pub struct Expression(pub Formula);

impl FreeEnergy for Expression {
    fn density<D: Number>(&self, densities: &[D]) -> D {
        self.0.value(densities, 0)
    }

    fn densities<D: Number>(&self, densities: &[D], out: &mut [D]) {
        self.0.batch(densities, out);
    }
}
