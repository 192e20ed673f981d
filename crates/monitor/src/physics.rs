//! What counts as a phase, under each kind of physics.

use mixflow_grid::Extent;
use mixflow_model::{Compressible, Immiscible, Model, Observed, PhysicsKind};
use mixflow_morphology::{DividingSurface, Phase};

use crate::survey::Survey;

/// A density whose spread is below this share of its size has waves in it, and no interfaces.
const LEAST_CONTRAST: f64 = 0.05;

/// The choices that differ between the kinds. All ranks call each method together.
pub(crate) trait Phases {
    /// The field of `observed` that says where a component is.
    fn field(&self, observed: &Observed, component: usize) -> usize;

    /// That field's values outside the component's phase and inside it, if it has a phase.
    fn ends(&self, observed: &Observed, component: usize) -> Option<Extent>;

    /// Where the surface of a phase lies.
    fn dividing_surface(&self) -> DividingSurface;

    /// The component that shows the pattern best.
    fn order_parameter(&self, model: &Model, observed: &Observed) -> usize;

    /// For each component, the share of its phase's surface that counts towards the area of all interfaces.
    fn area_weights(&self, model: &Model, observed: &Observed) -> Vec<f64>;

    /// The name of a component's phase.
    fn label(&self, name: &str) -> String;

    /// The phases whose regions are drops, with their names, where the case does not say.
    fn dispersed(&self, survey: Survey) -> Vec<(String, Phase)>;
}

/// The phases of the physics of `model`.
pub(crate) fn phases(model: &Model) -> &dyn Phases {
    match model.kind() {
        PhysicsKind::Compressible(mixture) => mixture,
        PhysicsKind::Immiscible(fluids) => fluids,
    }
}

fn extent_of_density(observed: &Observed, component: usize) -> Extent {
    observed.cells.domain().extent(observed.cells.cells(observed.density().start + component))
}

impl Phases for Compressible {
    fn field(&self, observed: &Observed, component: usize) -> usize {
        observed.density().start + component
    }

    fn ends(&self, observed: &Observed, component: usize) -> Option<Extent> {
        let extent = extent_of_density(observed, component);
        (extent.spread() > LEAST_CONTRAST * extent.magnitude()).then_some(extent)
    }

    /// The phases exchange mass, so the ends of a density are no exact measure of their volumes.
    fn dividing_surface(&self) -> DividingSurface {
        DividingSurface::Halfway
    }

    /// The first whose mass density varies at least half as much as any. Rounding then does not decide between equals.
    fn order_parameter(&self, model: &Model, observed: &Observed) -> usize {
        let spread = |i: usize| extent_of_density(observed, i).spread() * model.components[i].molar_mass;
        let spreads: Vec<_> = (0..model.count()).map(spread).collect();
        let greatest = spreads.iter().copied().fold(0.0, f64::max);
        spreads.iter().position(|&spread| spread >= 0.5 * greatest).unwrap_or(0)
    }

    fn area_weights(&self, model: &Model, observed: &Observed) -> Vec<f64> {
        let mut weights = vec![0.0; model.count()];
        weights[self.order_parameter(model, observed)] = 1.0;
        weights
    }

    fn label(&self, name: &str) -> String {
        format!("{name}-rich")
    }

    /// The side of the order parameter that has the smaller volume.
    fn dispersed(&self, survey: Survey) -> Vec<(String, Phase)> {
        let component = self.order_parameter(survey.model, survey.observed);
        let name = &survey.model.components[component].name;
        let Some(mut phase) = survey.phase(component) else { return Vec::new() };
        if phase.volume_fraction() <= 0.5 {
            return vec![(self.label(name), phase)];
        }
        for share in &mut phase.shares {
            *share = 1.0 - *share;
        }
        vec![(format!("{name}-poor"), phase)]
    }
}

impl Phases for Immiscible {
    fn field(&self, observed: &Observed, component: usize) -> usize {
        observed.fraction().unwrap_or_default().start + component
    }

    fn ends(&self, _: &Observed, _: usize) -> Option<Extent> {
        Some(Extent { min: 0.0, max: 1.0 })
    }

    fn dividing_surface(&self) -> DividingSurface {
        DividingSurface::Equimolar
    }

    fn order_parameter(&self, _: &Model, _: &Observed) -> usize {
        0
    }

    /// Each interface bounds two fluids.
    fn area_weights(&self, model: &Model, _: &Observed) -> Vec<f64> {
        if model.count() == 2 { vec![1.0, 0.0] } else { vec![0.5; model.count()] }
    }

    fn label(&self, name: &str) -> String {
        name.into()
    }

    /// All fluids but the continuous one, which is that with the largest region.
    fn dispersed(&self, survey: Survey) -> Vec<(String, Phase)> {
        let named = survey.model.components.iter().enumerate();
        let mut fluids: Vec<_> = named.filter_map(|(i, fluid)| Some((fluid.name.clone(), survey.phase(i)?))).collect();
        let largest = |phase: &Phase| phase.regions().list.iter().map(|region| region.volume).fold(0.0, f64::max);
        let volumes = fluids.iter().map(|(_, phase)| largest(phase)).enumerate();
        if let Some((continuous, _)) = volumes.max_by(|a, b| a.1.total_cmp(&b.1)) {
            fluids.remove(continuous);
        }
        fluids
    }
}
