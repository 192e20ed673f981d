//! The model `real`: what it supplies, what it keeps, and what it works with.

use serde_json::Value;

use crate::{Desk, array};

const LAYER: &str = r#"component = [{ name = "oil", fluid = "decane" }, { name = "gas", fluid = "CH4" }]
free_energy = { temperature = "330 K" }
phases = { pressure = "10 MPa", liquid = "x < 8e-9" }
domain = { size = ["16 nm"], cells = [80] }
time = { end = "20 ps" }
"#;

const THREE: &str = r#"component = [{ name = "water", fluid = "H2O" }, { name = "oil", fluid = "C10" }, { name = "gas", fluid = "C1" }]
free_energy = { temperature = "50 degC" }
"#;

fn equilibrium(desk: &Desk, arguments: &str) -> Value {
    serde_json::from_str(&desk.ok(&format!("equilibrium case.toml --json {arguments}"))).unwrap()
}

#[test]
fn names_a_temperature_a_pressure_and_a_shape_run_without_a_warning() {
    let desk = Desk::with(LAYER);
    for options in [
        "",
        "--set time.scheme=eq-cn --set time.step=1e-13",
        "--set transport.flow=false",
        "--set wall.x-.contact_angle=60",
    ] {
        let outcome = desk.run(&format!("run case.toml --force {options}"));
        assert!(outcome.status == Some(0) && outcome.err.is_empty(), "{options}: {}", outcome.err);
    }
    let printed = desk.ok("check case.toml");
    assert!(
        ["E-PPR78", "oil kappa", "volume shift", "diffusivity"].iter().all(|row| printed.contains(row)),
        "{printed}"
    );
}

#[test]
fn a_stored_run_depends_on_no_table() {
    let desk = Desk::with(LAYER);
    desk.ok("run case.toml --out first");
    // Other names stand in for a later table.
    desk.write("renamed.toml", desk.text("first/case.toml").replace("\"decane\"", "\"nonane\"").replace("CH4", "C2H6"));
    desk.ok("run renamed.toml --out second");
    assert_eq!(array(&desk.path("first/final.npz"), "density"), array(&desk.path("second/final.npz"), "density"));
    desk.ok("resume first --set time.end=30ps");
    assert!(desk.run("check first/case.toml").err.is_empty());
    assert!(desk.run("check first/case.toml --set free_energy.temperature=400").err.contains("another temperature"));
}

#[test]
fn what_was_not_checked_is_warned_of() {
    let desk = Desk::with(LAYER);
    for (change, warning) in [
        ("free_energy.temperature=450", "checked from 235 to 435 K"),
        ("component.gas.fluid=argon", "compared for oil with gas"),
        ("free_energy.temperature=230", "may be solid"),
    ] {
        assert!(desk.run(&format!("check case.toml --set {change}")).err.contains(warning), "{change}");
    }
}

#[test]
fn water_oil_and_gas_are_three_phases_that_can_start_a_run() {
    let desk = Desk::with(THREE);
    let found = equilibrium(&desk, "--pressure 5MPa");
    let densities = [0, 1, 2].map(|phase| found["phases"][phase]["mass_density"].as_f64().unwrap());
    assert!(
        (densities[0] - 990.0).abs() < 10.0 && (densities[1] - 685.0).abs() < 15.0 && (densities[2] - 32.0).abs() < 1.0
    );
    assert_eq!(found["interfaces"].as_array().unwrap().len(), 3);

    for (pressure, count) in [("5MPa", 3), ("60MPa", 2)] {
        let feed = format!("--set phases.pressure={pressure} --set phases.composition=[1,1,1] --set phases.liquid=0.5");
        assert_eq!(
            equilibrium(&desk, &format!("{feed} --pressure {pressure}"))["phases"].as_array().unwrap().len(),
            count
        );
    }

    let start = "phases = { pressure = 5e6, composition = [1, 1, 1], liquid = 'x < 4e-9', second_liquid = 'x > 4e-9 and x < 10e-9' }";
    desk.write(
        "case.toml",
        format!("{THREE}{start}\ndomain = {{ size = [16e-9], cells = [320] }}\ntime = {{ end = 1e-12 }}"),
    );
    desk.ok("run case.toml");
    let (_, density) = array(&desk.path("out/case/final.npz"), "density");
    assert!(density[0] > 5e4 && density[320 + 140] > 4e3 && density[320 + 319] < 10.0);
}

#[test]
fn a_cut_like_decane_behaves_like_it() {
    let desk = Desk::with(LAYER);
    let named = equilibrium(&desk, "--pressure 10MPa");
    desk.write(
        "case.toml",
        LAYER
            .replace("fluid = \"decane\"", "molar_mass = 0.14228, density = 734")
            .replace("{ temp", "{ model = 'real', temp"),
    );
    let cut = equilibrium(&desk, "--pressure 10MPa");
    for (pointer, tolerance) in
        [("/phases/0/mass_density", 0.02), ("/tension", 0.1), ("/phases/0/shear_viscosity", 0.15)]
    {
        let [own, expected] = [&cut, &named].map(|found| found.pointer(pointer).unwrap().as_f64().unwrap());
        assert!((own / expected - 1.0).abs() < tolerance, "{pointer}: {own} {expected}");
    }
}

#[test]
fn immiscible_fluids_take_the_phases_of_their_names() {
    let desk = Desk::with(&Desk::with("").ok("example co2-storage"));
    let printed = desk.run("check case.toml");
    assert!(printed.err.is_empty() && printed.out.contains("0.0293"), "{}{}", printed.out, printed.err);
    desk.fails("check case.toml --set component.co2.fluid=ethanol", 2, "mix into one phase");
    desk.ok("run case.toml --set time.end=1e-6");
    desk.ok("resume out/case --set time.end=2e-6");
    assert!(desk.run("check out/case/case.toml --set free_energy.pressure=1e6").err.contains("has no effect"));
}

#[test]
fn an_analysis_takes_the_mean_of_a_pressure_that_varies_in_space() {
    let desk = Desk::with(&LAYER.replace(r#"liquid = "x < 8e-9""#, "composition = [0.9, 0.1]"));
    desk.ok("properties case.toml --set phases.pressure=1e7+1e5*cos(pi*x/16e-9)");
    for (pressure, mean) in [("1e7+1e5*cos(pi*x/16e-9)", 1e7), ("1e7+1e5*x/8e-9", 1.01e7)] {
        let printed = desk.ok(&format!("equilibrium case.toml --json --set phases.pressure={pressure}"));
        let found = serde_json::from_str::<Value>(&printed).unwrap()["pressure"].as_f64().unwrap();
        assert!((found / mean - 1.0).abs() < 1e-4, "{pressure}: {found}");
    }
}

#[test]
fn mistakes_are_named() {
    let desk = Desk::with(LAYER);
    for (change, cause) in [
        ("free_energy.temperature=-3", "from 1 to 3000 K"),
        ("free_energy.kij_in_water=[0,0]", "needs a component whose fluid is water"),
        ("free_energy.kappa_beta=2", "between 0 and 1"),
        ("component.oil.volume_shift=1", "below the covolume"),
        ("transport.diffusivity=1e-9 --set transport.mobility=1e-12", "both given"),
        ("phases.pressure=100MPa", "one phase"),
    ] {
        desk.fails(&format!("check case.toml --set {change}"), 2, cause);
    }
    desk.fails("fluids watter", 2, "did you mean `water`");
    desk.fails("equilibrium ternary-blend --plot a.png --envelope", 2, "needs the model real or peng-robinson");
}
