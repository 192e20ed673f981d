//! Places, states and numbers as a message words them.

use mixflow_grid::{AXIS_NAMES, Axis, Grid};

use crate::{Model, State};

/// Where a state is not one that the model can go on from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// The coordinates of the first such cell, as text.
    pub position: String,
    /// The densities there, as text.
    pub densities: String,
}

impl Model {
    /// Describes `state` at `cell`, in the terms of the case file.
    pub fn fault(&self, state: &State, cell: [usize; 3]) -> Fault {
        let density = |(i, component): (usize, &crate::Component)| {
            let value = state.density(i).at(self.grid.offset(cell)) / component.molar_mass;
            format!("{} = {}", component.name, brief(value))
        };
        let densities = self.components.iter().enumerate().map(density).collect::<Vec<_>>().join(", ");
        Fault { position: position(&self.grid, cell), densities }
    }

    /// The name of a field of the state.
    pub fn field_name(&self, field: usize) -> String {
        match self.components.get(field) {
            Some(component) => format!("the density of {}", component.name),
            None => format!("the {} velocity", AXIS_NAMES[field - self.count()]),
        }
    }
}

fn position(grid: &Grid, cell: [usize; 3]) -> String {
    let coordinate = |axis: Axis| format!("{} = {}", axis.name(), brief(axis.centre(cell[axis.index])));
    grid.axes().map(coordinate).collect::<Vec<_>>().join(", ")
}

/// A number to four significant digits, for a message.
pub fn brief(value: f64) -> String {
    significant(value, 4)
}

/// A number to `digits` significant digits, with an exponent only where it is very large or very small.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "at {}, where {}", self.position, self.densities)
    }
}
