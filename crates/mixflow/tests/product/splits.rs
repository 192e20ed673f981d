//! Phases with traces, pure states and means that are rounding error. Each case's header gives its right values.

use serde_json::Value;

use crate::Desk;
use crate::commands::assert_near;

fn equilibrium(case: &str, options: &str) -> Value {
    serde_json::from_str(&Desk::with(case).ok(&format!("equilibrium case.toml --json {options}"))).unwrap()
}

#[test]
fn a_polymer_solution_has_one_tension_at_any_mean() {
    for options in ["", "--set component.a.initial=0.1 --set component.b.initial=0.9"] {
        let found = equilibrium(include_str!("splits/polymer-solution.toml"), options);
        assert_near(&found["tension"], 0.066556, 1e-4);
        assert_near(&found["phases"][1]["density"][0], 4.58e-42, 2e-3);
    }
}

#[test]
fn a_poor_solvent_holds_next_to_no_polymer() {
    let found = equilibrium(include_str!("splits/poor-solvent.toml"), "");
    assert_near(&found["tension"], 0.39405, 1e-4);
    assert_near(&found["phases"][0]["density"][0], 0.86068, 1e-5);
    assert!((1e-266..1e-264).contains(&found["phases"][1]["density"][0].as_f64().unwrap()), "{found}");
}

#[test]
fn a_pure_solvent_is_one_phase() {
    let found = equilibrium(include_str!("splits/pure-solvent.toml"), "");
    let phase = serde_json::json!({ "density": [0.0, 1.0], "volume_fraction": 1.0, "mass_density": 1.0, "shear_viscosity": null });
    assert_eq!(found["phases"], serde_json::json!([phase]));
    assert!(found["chemical_potential"][0].is_null());
}

#[test]
fn a_mean_that_is_rounding_error_splits() {
    let found = equilibrium(include_str!("splits/zero-mean.toml"), "");
    assert_near(&found["phases"][0]["density"][0], 1.0, 1e-10);
    assert_near(&found["phases"][1]["density"][0], -1.0, 1e-10);
    assert_near(&found["tension"], 8f64.sqrt() / 3.0, 1e-6);
}

#[test]
fn check_sees_an_interface_without_mobility() {
    let case = include_str!("splits/no-mobility.toml");
    assert_near(&equilibrium(case, "")["width"], 2.07e-9, 5e-3);
    let width = |options: &str| {
        let report = Desk::with(case).ok(&format!("check case.toml {options}"));
        let text = report.lines().find_map(|line| line.trim().strip_prefix("interface width")).unwrap();
        text.trim().parse::<f64>().unwrap()
    };
    assert_eq!(width(""), width("--set transport.mobility=1e-12"));
    // The estimate takes the profile as a tanh on the straight path, and is good to a factor of 1.5.
    assert!((1.0..1.5).contains(&(2.07e-9 / width(""))));
}
