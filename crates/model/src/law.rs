//! Coefficients that depend on the densities.

use std::sync::Arc;

use mixflow_dense::Matrix;
use mixflow_energy::{BulkEnergy, FreeEnergy, MAX_COMPONENTS, Number, Order, SPACE_AND_TIME};
use mixflow_grid::{Fields, Span};
use ndarray::{ArrayView2, ArrayViewMut2};

use crate::Model;

/// A function of the densities as the case gives them. A source's also takes x, y, z and t, after those.
pub type Law = Arc<dyn BulkEnergy>;

/// A mobility that varies. Where a law has no value, the mobility is zero.
#[derive(Clone)]
pub enum Mobility {
    /// A law, but not less than zero, times a positive semi-definite matrix.
    Scaled(Law, Matrix),
    /// A law for each entry (i, j) with j ≤ i, row by row. Only the matrix's positive part counts.
    Entries(Vec<Law>),
}

/// A mixture's viscosity from those of its components.
#[derive(Clone, Debug)]
pub struct Mixing {
    /// Each component's viscosity.
    pub viscosities: Vec<f64>,
    /// A component's share is in proportion to this times its density, or zero where that is negative.
    pub weights: Vec<f64>,
    /// Whether it is the logarithms that are averaged. The viscosities must then be positive.
    pub is_logarithmic: bool,
}

impl FreeEnergy for Mixing {
    fn density<D: Number>(&self, densities: &[D]) -> D {
        let shares = || {
            densities.iter().zip(&self.weights).map(|(&n, &weight)| if n.re() > 0.0 { n * weight } else { D::zero() })
        };
        let terms = shares()
            .zip(&self.viscosities)
            .map(|(share, &own)| share * if self.is_logarithmic { own.ln() } else { own });
        let mean = terms.sum::<D>() / shares().sum::<D>();
        if self.is_logarithmic { mean.exp() } else { mean }
    }
}

impl Model {
    /// Evaluates `law` to some `order` at `len` points, a few at a time.
    ///
    /// `load` is given the index of a variable and of a point, and fills a list with that variable from there on:
    /// first the mass densities, then `more` others. `keep` is given the first point and the rows of the `order`.
    pub fn evaluate_law(
        &self,
        law: &dyn BulkEnergy,
        (order, more): (Order, usize),
        len: usize,
        load: &dyn Fn(usize, usize, &mut [f64]),
        keep: &mut dyn FnMut(usize, ArrayView2<f64>),
    ) {
        /// The values that the stack has room for. That holds the Hessian of the most components at one point.
        const ROOM: usize = 2304;
        let variables = self.count() + more;
        let rows = order.rows(self.count());
        let mut inputs = [0.0; ROOM / 2];
        let mut outputs = [0.0; ROOM];
        let mut scales = [1.0; MAX_COMPONENTS + SPACE_AND_TIME];
        for (scale, component) in scales.iter_mut().zip(&self.components) {
            *scale = component.molar_mass;
        }
        let chunk = (inputs.len() / variables).min(ROOM / rows);
        for first in (0..len).step_by(chunk) {
            let points = chunk.min(len - first);
            for (variable, out) in inputs.chunks_exact_mut(points).take(variables).enumerate() {
                load(variable, first, out);
            }
            let inputs = ArrayView2::from_shape((variables, points), &inputs).expect("the chunk fits");
            let mut outputs = ArrayViewMut2::from_shape((rows, points), &mut outputs).expect("the chunk fits");
            law.expand(inputs, &scales[..variables], order, outputs.view_mut());
            keep(first, outputs.view());
        }
    }

    /// Sets `out` to the values of a law of the densities alone; see [`Model::evaluate_law`].
    pub fn law_values(&self, law: &dyn BulkEnergy, load: &dyn Fn(usize, usize, &mut [f64]), out: &mut [f64]) {
        self.evaluate_law(law, (Order::Value, 0), out.len(), load, &mut |first, values| {
            for (out, value) in out[first..].iter_mut().zip(values) {
                *out = *value;
            }
        });
    }

    /// Evaluates a `law` that takes x, y, z and t, at `time` at `len` points, which lie at the `position` of their index.
    ///
    /// `load_density` and `keep` are the `load` and the `keep` of [`Model::evaluate_law`].
    pub fn evaluate_local_law(
        &self,
        (law, order): (&Law, Order),
        time: f64,
        load_density: &dyn Fn(usize, usize, &mut [f64]),
        position: &dyn Fn(usize) -> [f64; 3],
        len: usize,
        keep: &mut dyn FnMut(usize, ArrayView2<f64>),
    ) {
        let load = |variable: usize, first: usize, out: &mut [f64]| match variable.checked_sub(self.count()) {
            None => load_density(variable, first, out),
            Some(axis) if axis < self.grid.dimensions() => {
                for (point, coordinate) in (first..).zip(out) {
                    *coordinate = position(point)[axis];
                }
            }
            Some(0..3) => out.fill(0.0),
            Some(_) => out.fill(time),
        };
        self.evaluate_law(&**law, (order, SPACE_AND_TIME), len, &load, keep);
    }

    /// The same in the cells of a `span`, at some `densities`. `keep` is given the place in the span of each first cell.
    pub fn evaluate_law_in_span(
        &self,
        law: (&Law, Order),
        time: f64,
        densities: &Fields,
        span: Span,
        keep: &mut dyn FnMut(usize, ArrayView2<f64>),
    ) {
        for (first_cell, places) in span.rows() {
            let first_offset = span.range().start + places.start;
            let load_density = |i: usize, first: usize, out: &mut [f64]| {
                densities.cells(i).write(first_offset + first, out, |density| density);
            };
            let centre = |index: usize| self.grid.centre(self.domain().cell(first_cell + index));
            let mut keep = |first: usize, values: ArrayView2<f64>| keep(places.start + first, values);
            self.evaluate_local_law(law, time, &load_density, &centre, places.len(), &mut keep);
        }
    }

    /// M at one state, in the densities that the case gives.
    pub fn mobility_at(&self, densities: &[f64]) -> Matrix {
        let value = |law: &Law| {
            let value = law.at(densities).energy;
            if value.is_finite() { value } else { 0.0 }
        };
        match &self.variable_mobility {
            None => self.mobility.clone(),
            Some(Mobility::Scaled(law, matrix)) => {
                Matrix::from_fn(self.count(), |i, j| value(law).max(0.0) * matrix[(i, j)])
            }
            Some(Mobility::Entries(laws)) => {
                let mut matrix = Matrix::from_fn(self.count(), |i, j| value(&laws[mixflow_dense::packed(i, j)]));
                matrix.keep_positive_part(&mut [matrix.clone(), matrix.clone()]);
                matrix
            }
        }
    }

    /// η at one state, in the densities that the case gives.
    pub fn shear_viscosity_at(&self, densities: &[f64]) -> f64 {
        if let Some(law) = &self.shear_viscosity {
            return law.at(densities).energy.max(0.0);
        }
        let mut weighted = 0.0;
        let mut total = 0.0;
        for (component, density) in self.components.iter().zip(densities) {
            let mass = component.molar_mass * density;
            weighted += component.shear_viscosity * mass;
            total += mass;
        }
        weighted / total
    }
}
