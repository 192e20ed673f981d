//! What `mixflow check` says of each kind of physics.

use mixflow_model::{Compressible, Immiscible, Model, PhysicsKind, State, WettingPhases, brief, significant};
use mixflow_scales::Scales;

use super::{immiscible, joined};

/// The parts of the table that differ between the kinds.
pub(super) trait Description {
    /// The rows of the fluids and of their `scales`.
    fn rows(&self, model: &Model, initial: &State, scales: &Scales) -> Vec<(&'static str, String)>;

    /// The two phases that contact angles lie between, if they were found and not given.
    fn found_wetting_phases<'a>(&self, model: &'a Model) -> Option<&'a WettingPhases>;

    /// The name of the fluid that contact angles are measured through, if there is one such fluid.
    fn angle_reference<'a>(&self, model: &'a Model) -> Option<&'a str>;
}

/// The description of the physics of `model`.
pub(super) fn description(model: &Model) -> &dyn Description {
    match model.kind() {
        PhysicsKind::Compressible(mixture) => mixture,
        PhysicsKind::Immiscible(fluids) => fluids,
    }
}

impl Description for Compressible {
    fn rows(&self, model: &Model, initial: &State, scales: &Scales) -> Vec<(&'static str, String)> {
        mixture_rows(model, &model.mean_densities(initial), scales)
    }

    fn found_wetting_phases<'a>(&self, model: &'a Model) -> Option<&'a WettingPhases> {
        model.wetting_phases.as_ref()
    }

    fn angle_reference<'a>(&self, _: &'a Model) -> Option<&'a str> {
        None
    }
}

impl Description for Immiscible {
    fn rows(&self, model: &Model, initial: &State, scales: &Scales) -> Vec<(&'static str, String)> {
        let mut rows = match model.count() {
            1 => immiscible::single_rows(model, self, scales),
            _ => immiscible::rows(model, self, initial, scales),
        };
        if let Some(fluids) = &self.partial_miscibility {
            rows.extend(immiscible::mixing_rows(fluids, scales));
        }
        rows
    }

    fn found_wetting_phases<'a>(&self, _: &'a Model) -> Option<&'a WettingPhases> {
        None
    }

    fn angle_reference<'a>(&self, model: &'a Model) -> Option<&'a str> {
        match &model.components[..] {
            [first, _] => Some(&first.name),
            _ => None,
        }
    }
}

/// What is known of a mixture that has these `mean` densities.
fn mixture_rows(model: &Model, mean: &[f64], scales: &Scales) -> Vec<(&'static str, String)> {
    let or = |value: Option<f64>, otherwise: &str| value.map_or(otherwise.into(), |value| significant(value, 3));
    let still = if model.flow { "0: nothing drives a flow but capillarity" } else { "none: there is no flow" };
    let soundless = if model.flow { "none: the initial state has no speed of sound" } else { still };
    let unmixed = match (model.openings.is_empty(), model.reservoirs().next().is_none()) {
        (true, true) => "initial",
        (false, true) => "initial and inflow",
        (true, false) => "initial and reservoir",
        (false, false) => "initial, inflow and reservoir",
    };
    let mixture = [
        ("components", joined(model.components.iter().map(|component| &component.name), ", ")),
        ("mean densities", joined(mean.iter().copied().map(brief), ", ")),
    ];
    let estimates = [
        ("interface width", or(scales.interface_width, &format!("none: the {unmixed} states do not demix"))),
        ("cells per interface", or(scales.cells_per_interface, "none")),
        ("speed of sound", or(scales.sound_speed, "none")),
        ("Mach number", or(scales.mach, soundless)),
        (
            "Reynolds number",
            if scales.reynolds == Some(f64::INFINITY) {
                "unbounded: the mixture is inviscid".into()
            } else {
                or(scales.reynolds, still)
            },
        ),
    ];
    mixture.into_iter().chain(coefficient_rows(model, mean)).chain(estimates).collect()
}

/// A row for each coefficient that varies, with its value at the `mean` densities.
fn coefficient_rows(model: &Model, mean: &[f64]) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    if model.variable_mobility.is_some() {
        let which = if model.count() > 1 { "its largest entry" } else { "it" };
        rows.push((
            "mobility",
            format!("varies; at the mean {which} is {}", brief(model.mobility_at(mean).magnitude())),
        ));
    }
    if model.flow && model.shear_viscosity.is_some() {
        rows.push(("shear viscosity", format!("varies; at the mean it is {}", brief(model.shear_viscosity_at(mean)))));
    }
    let with_sources = model.components.iter().filter(|component| component.source.is_some());
    let names = joined(with_sources.map(|component| &component.name), ", ");
    if !names.is_empty() {
        rows.push(("sources", format!("of {names}")));
    }
    rows
}
