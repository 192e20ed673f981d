//! What the report shows of each kind of physics.

use mixflow_io::Quantity;
use mixflow_model::{Compressible, Immiscible, Model, PhysicsKind};

/// A density whose spread is below this fraction of its size has no interface.
const CONTRAST: f64 = 0.05;

/// The values of one component's density or fraction in the fluid.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub(super) component: usize,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) mean: f64,
}

/// A region that is drawn as a body.
pub(super) struct Region {
    pub(super) component: usize,
    /// What follows the component's name in the body's.
    pub(super) suffix: &'static str,
    /// The component's values outside the body and inside it.
    pub(super) ends: [f64; 2],
}

/// The choices that differ between the kinds.
pub(super) trait Depiction {
    /// What is mapped at each output time, beside the velocity.
    fn mapped_quantities(&self, model: &Model) -> Vec<Quantity>;

    /// The density of each fluid that has a saturation.
    fn fluid_densities(&self) -> &[f64];

    /// Whether a profile's path can be drawn over a free energy of two densities.
    fn has_energy_landscape(&self) -> bool;

    /// The regions whose surfaces show the interfaces of a 3D run, given the range of each component.
    fn regions(&self, model: &Model, ranges: Vec<Range>) -> Vec<Region>;
}

/// The depiction of the physics of `model`.
pub(super) fn depiction(model: &Model) -> &dyn Depiction {
    match model.kind() {
        PhysicsKind::Compressible(mixture) => mixture,
        PhysicsKind::Immiscible(fluids) => fluids,
    }
}

impl Depiction for Compressible {
    fn mapped_quantities(&self, model: &Model) -> Vec<Quantity> {
        (0..model.count()).map(Quantity::Density).collect()
    }

    fn fluid_densities(&self) -> &[f64] {
        &[]
    }

    fn has_energy_landscape(&self) -> bool {
        true
    }

    /// The lesser phase of the density that varies most.
    fn regions(&self, model: &Model, ranges: Vec<Range>) -> Vec<Region> {
        let contrast = |range: &Range| (range.high - range.low) / range.high.abs().max(range.low.abs());
        let varied = ranges.into_iter().filter(|range| contrast(range) > CONTRAST && model.kappa.magnitude() > 0.0);
        let most_varied = varied.rev().max_by(|a, b| contrast(a).total_cmp(&contrast(b)));
        let Some(Range { component, low, high, mean }) = most_varied else { return Vec::new() };
        if mean <= 0.5 * (low + high) {
            vec![Region { component, suffix: "-rich", ends: [low, high] }]
        } else {
            vec![Region { component, suffix: "-poor", ends: [high, low] }]
        }
    }
}

impl Depiction for Immiscible {
    /// A single fluid fills every cell, and of two fluids each is where the other is not.
    fn mapped_quantities(&self, model: &Model) -> Vec<Quantity> {
        match model.count() {
            1 => vec![Quantity::Pressure],
            2 => {
                let solutes = self.solutes().into_iter().flatten().enumerate();
                let dissolved =
                    solutes.filter(|(_, solute)| solute.solubility > 0.0).map(|(i, _)| Quantity::Dissolved(i));
                [Quantity::Fraction(0)].into_iter().chain(dissolved).collect()
            }
            count => (0..count).map(Quantity::Fraction).collect(),
        }
    }

    fn fluid_densities(&self) -> &[f64] {
        &self.densities
    }

    fn has_energy_landscape(&self) -> bool {
        false
    }

    /// All fluids but the most plentiful.
    fn regions(&self, _: &Model, mut ranges: Vec<Range>) -> Vec<Region> {
        ranges.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        ranges[1..].iter().map(|range| Region { component: range.component, suffix: "", ends: [0.0, 1.0] }).collect()
    }
}
