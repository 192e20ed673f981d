//! Saturation pressures, phase envelopes and swelling tests.

use mixflow::{Case, SaturationKind};

use crate::Desk;

const LIVE_OIL: &str = r#"
component = [{ name = "C1", fluid = "methane" }, { name = "C4", fluid = "butane" }, { name = "C10", fluid = "decane" }]
free_energy = { temperature = "344 K" }
phases = { composition = [0.4, 0.2, 0.4] }
"#;

#[test]
fn a_mixture_splits_just_below_its_saturation_pressure_and_not_above() {
    let gas = Case::from_toml(LIVE_OIL).set("phases.composition", "[0.93, 0.05, 0.02]");
    for (case, kind) in [(Case::from_toml(LIVE_OIL), SaturationKind::Bubble), (gas, SaturationKind::Dew)] {
        let found = mixflow::saturation(&case).unwrap();
        let phases = |pressure| mixflow::equilibrium_phases(&case, Some(pressure)).unwrap().phases.len();
        let lower = found.lower_dew_pressure.unwrap();
        assert_eq!(found.kind, kind);
        assert_eq!(
            [1.001 * found.pressure, 0.999 * found.pressure, 1.001 * lower, 0.999 * lower].map(phases),
            [1, 2, 2, 1]
        );
    }
}

#[test]
fn that_of_a_pure_fluid_is_its_vapour_pressure() {
    // Span and Wagner's equation gives 5.729 MPa.
    let case = Case::from_toml("component = [{ name = 'co2', fluid = 'CO2' }]\nfree_energy.temperature = 293.15");
    assert!((mixflow::saturation(&case).unwrap().pressure / 5.729e6 - 1.0).abs() < 0.01);
    let refusal = mixflow::saturation(&case.set("free_energy.temperature", 320)).unwrap_err().to_string();
    assert!(refusal.contains("one phase at every pressure"), "{refusal}");
}

#[test]
fn an_envelope_has_the_saturation_pressure_of_each_temperature() {
    let case = Case::from_toml(LIVE_OIL);
    let envelope = mixflow::saturation_envelope(&case).unwrap();
    let row = envelope.temperature.iter().position(|&kelvin| kelvin >= 400.0).unwrap();
    let alone = mixflow::saturation(&case.set("free_energy.temperature", envelope.temperature[row])).unwrap();
    assert!((envelope.pressure[row].unwrap() / alone.pressure - 1.0).abs() < 1e-4);
    assert_eq!(envelope.kind.last(), Some(&Some(SaturationKind::Dew)));
}

#[test]
fn a_swelling_test_starts_from_the_oil_and_its_pressure_peaks_where_all_shares_mix() {
    let case = Case::from_toml(LIVE_OIL);
    let test = mixflow::swelling(&case, "C1").unwrap();
    assert!((test.saturation_pressure[0] / mixflow::saturation(&case).unwrap().pressure - 1.0).abs() < 1e-4);
    assert!(test.swelling_factor[0] == 1.0 && test.swelling_factor.is_sorted());
    let greatest = test.saturation_pressure.iter().copied().fold(0.0, f64::max);
    assert!((1.0..1.02).contains(&(test.miscibility_pressure.unwrap() / greatest)));

    let water = case.set("component.C10.fluid", "water").set("phases.composition", "[0, 0, 1]");
    assert_eq!(mixflow::swelling(&water, "C1").unwrap().miscibility_pressure, None);
}

#[test]
fn the_command_prints_and_draws_them() {
    let desk = Desk::with(LIVE_OIL);
    let json = |line| serde_json::from_str::<serde_json::Value>(&desk.ok(line)).unwrap();
    let found = json("equilibrium case.toml --saturation --json");
    assert!(found["saturation"]["kind"] == "bubble" && found["pressure"] == found["saturation"]["pressure"]);
    assert!(found["tension"].as_f64() > Some(0.0));
    assert!(json("equilibrium case.toml --saturation --no-interface --json").get("tension").is_none());
    assert!(desk.ok("equilibrium case.toml --inject C1 --plot swelling.svg").starts_with("All shares of C1 mix from"));
    assert!(desk.text("swelling.svg").contains("swelling factor"));
    desk.fails("equilibrium case.toml --inject CO2", 2, "the components are C1, C4, C10");
    desk.fails("equilibrium case.toml --saturation --set phases.composition=[1,2]", 2, "phases.composition");
    desk.fails("equilibrium case.toml --saturation --pressure 1e6", 2, "cannot be used with");
}
