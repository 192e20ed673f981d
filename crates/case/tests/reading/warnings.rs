//! What is allowed but doubtful.

use mixflow_case::Input;

use crate::{blend, changed, density, refused, saved, valid};

/// There must be one warning for each of `doubts`, also when a run's own filled-in case is read.
#[track_caller]
fn assert_warns(input: Input, doubts: &[&str]) {
    let case = valid(input);
    assert_eq!(case.warnings.len(), doubts.len(), "{:?}", case.warnings);
    assert!(case.warnings.iter().zip(doubts).all(|(warning, doubt)| warning.contains(doubt)), "{:?}", case.warnings);
    assert_eq!(valid(Input::new("case.toml", &case.resolved)).warnings, case.warnings);
}

/// Decane and CO₂ in one phase, which spares the search for two.
fn mixed(changes: &[&str]) -> Input {
    let mut input =
        saved("co2-decane-no-kij", &["component.decane.initial=100", "component.carbon_dioxide.initial=100"]);
    input.text.truncate(input.text.find("[phases]").unwrap());
    changed(input, changes)
}

#[test]
fn the_number_in_noise_is_no_amplitude() {
    assert_warns(saved("noise-amplitude", &[]), &["write 0.01*noise()"]);
    assert!(density(&valid(saved("noise-amplitude", &[])), 0).iter().any(|&value| value > 1.4));
    assert_warns(saved("noise-amplitude", &["component.c.initial=0.5 + 0.01*noise(2)"]), &[]);
    assert_warns(blend(&["transport.initial_velocity=[0, \"noise(1e-3)\"]"]), &["0.001*noise()"]);
}

#[test]
fn a_unit_is_not_the_parameter_of_its_name() {
    assert_warns(saved("parameter-as-unit", &[]), &["the product is written 2*m"]);
    assert_eq!(valid(saved("parameter-as-unit", &[])).model.grid.axis(0).spacing(), 0.03125);
    assert_warns(blend(&["parameters.L=3", "parameters.width=1.5 L"]), &["1.5*L"]);
    assert_warns(blend(&["parameters.m=3", "transport.gravity=[0, \"9.8 m/s^2\"]", "time.end=2*m"]), &[]);
    refused(blend(&["parameters.L=3", "time.end=2L"]), "a product is written 2*L");
    refused(blend(&["component.a.initial=2x"]), "a product is written 2*x");
}

#[test]
fn nothing_can_move() {
    assert_warns(saved("nothing-moves", &[]), &["nothing can move"]);
    assert_warns(saved("nothing-moves", &["transport.mobility=1"]), &[]);
    assert_warns(blend(&["transport.mobility=0"]), &[]);
}

#[test]
fn a_named_fluid_brings_no_kappa_viscosity_or_mobility() {
    assert_warns(
        saved("no-kappa-zero-tension", &[]),
        &["kappa is 0 for hexane, so an interface has no width and no tension"],
    );
    let hexane =
        |viscosity| saved("no-kappa-zero-tension", &["free_energy.kappa=correlation", "time.end=1", viscosity]);
    assert_warns(hexane("component.hexane.shear_viscosity=0"), &["shear_viscosity is 0 for hexane"]);
    assert_warns(hexane("component.hexane.shear_viscosity=0.3 cP"), &[]);
    assert_warns(
        saved("check-no-interface", &[]),
        &["kij", "shear_viscosity is 0 for decane, carbon_dioxide", "mobility is 0 for decane, carbon_dioxide"],
    );
    assert_warns(
        mixed(&["free_energy.kij=0.1", "time.end=1", "transport.flow=false", "transport.mobility=1e-12"]),
        &[],
    );
}

#[test]
fn a_pair_that_needs_a_kij() {
    assert!(valid(saved("co2-decane-no-kij", &[])).warnings[0].contains("kij is 0 for decane with carbon_dioxide"));
    assert_warns(mixed(&["free_energy.kij=0.101"]), &[]);
    assert_warns(mixed(&["component.carbon_dioxide.fluid=methane"]), &[]);
    let typed = valid(mixed(&[])).resolved.replace("fluid = ", "# ");
    assert_warns(Input::new("typed.toml", typed), &["kij is 0"]);
}

#[test]
fn a_plus_fraction_is_refused_unless_its_constants_are_given() {
    let fluid = |name: &str| {
        saved("no-kappa-zero-tension", &["free_energy.kappa=correlation", &format!("component.hexane.fluid={name}")])
    };
    refused(fluid("C7+"), "`C7+` is not a built-in fluid");
    refused(changed(fluid("C7+"), &["component.hexane.molar_mass=0.2"]), "give molar_mass, critical_temperature");
    let heptane = valid(fluid("C7"));
    let stored = Input::new("case.toml", heptane.resolved.replace("\"C7\"", "\"C7+\""));
    assert_warns(stored.clone(), &["that of pure heptane"]);
    assert_eq!(density(&valid(stored), 0), density(&heptane, 0));
}

#[test]
fn a_key_that_has_no_effect() {
    let still = |change| blend(&["transport.flow=false", change]);
    assert_warns(still("transport.gravity=[0, -1]"), &["gravity has no effect"]);
    assert_warns(still("transport.initial_velocity=[\"y\", 0]"), &["initial_velocity has no effect"]);
    assert_warns(still("wall.y+.velocity=[1, 0]"), &["moving wall has no effect"]);
    assert_warns(blend(&["free_energy.kappa_beta=0.1"]), &["kappa_beta has no effect"]);
    assert_warns(saved("nothing-moves", &["transport.flow=true", "transport.mobility=1"]), &["mobility has no effect"]);
    assert_warns(
        saved("no-kappa-zero-tension", &["free_energy.kappa=correlation", "free_energy.temperature=170"]),
        &["T/Tc of"],
    );
    assert_warns(mixed(&["free_energy.kij=0.1", "component.decane.molar_mass=0.143"]), &["molar_mass of decane"]);
    assert!(
        valid(blend(&["parameters.radius=1", "parameters.radios=2"])).warnings[0].contains("the case has `radius`")
    );
}
