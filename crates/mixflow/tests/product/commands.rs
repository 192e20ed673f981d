//! The commands that do not run a case, and the embedded cases.

use mixflow::{Case, Simulation};
use serde_json::Value;

use crate::Desk;

fn json(line: &str) -> Value {
    serde_json::from_str(&Desk::new().ok(line)).unwrap()
}

#[track_caller]
pub(crate) fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() / expected - 1.0).abs() < tolerance, "{value} is not {expected}");
}

#[test]
fn example_lists_every_embedded_case() {
    let listing = Desk::new().ok("example");
    assert!(Case::embedded_names().all(|name| listing.contains(name)), "{listing}");
}

#[test]
fn check_estimates_the_interface_and_warns_of_a_thin_one() {
    // PFHub's profile is a tanh whose spread over largest gradient is 2√5 cells.
    let desk = Desk::new();
    let resolved = desk.run("check pfhub-1b");
    assert!(resolved.out.contains("cells per interface  4.47") && resolved.err.is_empty(), "{}", resolved.out);
    assert!(desk.run("check pfhub-1b --set domain.cells=[50,50]").err.contains("1.1 cells wide"));
    assert!(desk.ok("check cavity").contains("Mach number          0.1\n  Reynolds number      100\n"));
    assert!(desk.run("check gas-liquid-si --set component.methane.fluid=H2").err.contains("not known to hold"));
}

#[test]
fn stability_gives_the_cahn_hilliard_rate() {
    // M k²(0.8 − κk²) at c = 0.5, which peaks at k² = 0.2.
    let found = json("stability pfhub-1b --set component.c.initial=0.5 --wavenumber 0.3 --wavenumber 1 --json");
    assert_near(&found["growth_rate"][0], 5.0 * 0.09 * 0.62, 1e-12);
    assert_near(&found["growth_rate"][1], -6.0, 1e-12);
    assert_near(&found["fastest"]["wavenumber"], 0.2f64.sqrt(), 1e-6);
    assert!(Desk::new().ok("stability cavity").contains("is stable"));
}

#[test]
fn equilibrium_serves_every_free_energy() {
    let quartic = json("equilibrium pfhub-1b --json");
    assert_near(&quartic["phases"][0]["density"][0], 0.7, 1e-10);
    assert_near(&quartic["tension"], 20f64.sqrt() * 0.4f64.powi(3) / 6.0, 2e-4);
    assert_near(&quartic["width"], 20f64.sqrt(), 1e-3);

    // The symmetric blend's phases solve ln(φ/(1 − φ)) = χ(2φ − 1).
    for chi in [2.5, 8.0, 30.0] {
        let found = json(&format!("equilibrium phase-separation --set free_energy.chi={chi} --json"));
        let [rich, poor] = [0, 1].map(|i| found["phases"][0]["density"][i].as_f64().unwrap());
        assert!(rich > 0.8 && ((rich / poor).ln() - chi * (rich - poor)).abs() < 1e-8, "{found}");
    }

    let phases = |line| json(line)["phases"].as_array().unwrap().len();
    assert_eq!(phases("equilibrium ternary-blend --json"), 3);
    assert_eq!(phases("equilibrium gas-liquid-si --set component.methane.initial=0 --json"), 2);
    assert_eq!(phases("equilibrium gas-liquid-si --pressure 50MPa --json"), 1);
    assert!(Desk::new().ok("equilibrium cavity").starts_with("One phase"));
}

#[test]
fn a_start_from_phases_has_their_pressure_on_both_sides() {
    let binary = Case::embedded("co2-decane").unwrap();
    let ternary = Case::from_toml(format!("{}\n[[component]]\nname = \"m\"\nfluid = \"C1\"", binary.text()))
        .set("phases.composition", "[1, 4, 1]");
    for case in [binary, ternary] {
        let snapshot = Simulation::new(&case.set("domain.cells", "[16, 1]").set("phases.liquid", "x < 0"))
            .unwrap()
            .snapshot()
            .unwrap();
        let ends = [0, 15].map(|cell| snapshot.pressure[[cell, 0]]);
        assert!(ends.iter().all(|pressure| (pressure / 1e7 - 1.0).abs() < 1e-8), "{ends:?}");
        assert!(snapshot.density[[0, 0, 0]] > 10.0 * snapshot.density[[0, 15, 0]]);
    }
}

#[test]
fn a_liquid_starts_beside_a_thin_gas_from_a_condition_or_from_a_sharp_step() {
    let line = "run co2-decane --set domain.size=[30nm] --set domain.origin=[-15nm] --set domain.cells=[200] \
                --set component.co2.fluid=methane --set phases.pressure=1MPa --force";
    let desk = Desk::new();
    desk.ok(&format!("{line} --set phases.liquid=x<0"));
    desk.ok(&format!("{line} --set phases.liquid=0.9999*(x<0)"));
}

#[test]
fn a_key_without_effect_is_named() {
    let desk = Desk::new();
    for (line, warning) in [
        ("pfhub-1b --set transport.flow=true --set transport.mobility=5", "transport.mobility has no effect"),
        ("pfhub-1b --set free_energy.kappa_beta=0.2", "kappa_beta has no effect"),
        ("pfhub-1b --set free_energy.regularisation=1e-3", "regularisation has no effect"),
        ("co2-decane --set component.co2.molar_mass=0.016", "is not that of its fluid"),
    ] {
        desk.fails(&format!("check {line}"), 0, warning);
    }
}
