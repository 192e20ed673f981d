//! The model `partially-miscible` in the product: threads, checkpoints, outputs, refusals, and what it tells the user.

use mixflow::ndarray::Axis;
use mixflow::{Case, Simulation};

use crate::projection::assert_same_on_two_threads;
use crate::resume::{assert_same, assert_survives_stops};
use crate::{Desk, array};

const PLANE: &str = include_str!("transfer/plane.toml");
const CLOSED: &str = include_str!("transfer/closed.toml");
const BLEND: &str = include_str!("transfer/blend.toml");

/// Each takes some tens of steps, and has an output time on the way.
pub(crate) const CASES: [(&str, &str); 3] = [("dissolving", PLANE), ("closed", CLOSED), ("blend", BLEND)];

/// A layer of CO₂ over water.
const LAYER: &str = r#"
domain = { size = ["1 mm"], cells = [32] }
opening = [{ side = "x+", pressure = "1 atm" }]
component = [{ name = "water", fluid = "water", initial = "x < 5e-4" }, { name = "co2", fluid = "CO2" }]
free_energy = { model = "partially-miscible", temperature = "25 degC", pressure = "1 atm" }
time = { end = "10 s" }
"#;

#[test]
fn threads_give_the_same_bits_and_the_masses_hold() {
    for (name, case) in CASES {
        println!("{name}");
        let desk = assert_same_on_two_threads(case);
        assert!(desk.summary("one")["mass_drift"].as_f64().unwrap() < 1e-12, "{}", desk.summary("one"));

        // The stored case has every property, and so repeats the run.
        desk.ok("run one/case.toml --out again");
        assert_same(&desk, "one", "again");
    }
}

#[test]
fn a_run_that_is_stopped_after_every_few_steps_goes_on_to_the_same_bits() {
    for (name, case) in CASES {
        println!("{name}");
        assert_survives_stops(Case::from_toml(case));
    }
}

#[test]
fn without_solubility_and_compressibility_it_is_the_model_immiscible() {
    let immiscible = Case::embedded("water-flood").unwrap();
    let partial = immiscible.clone().set("free_energy.model", "partially-miscible").set("free_energy.pressure", 1e5);
    let [expected, found] = [immiscible, partial].map(|case| {
        let mut simulation = Simulation::new(&case).unwrap();
        for _ in 0..100 {
            simulation.step(1.0).unwrap();
        }
        simulation.snapshot().unwrap()
    });
    assert!(expected.fraction == found.fraction && expected.velocity == found.velocity);
    assert!(expected.pressure == found.pressure && expected.time == found.time);
}

#[test]
fn the_fields_add_up_to_the_history() {
    let mut simulation = Simulation::new(&Case::from_toml(CLOSED)).unwrap();
    simulation.advance(3.0).unwrap();
    let last = simulation.snapshot().unwrap();
    let record = simulation.record();
    assert!(record.dissolved[0] == 0.0 && record.dissolved[1] > 0.1 * record.masses[1]);
    for component in 0..2 {
        let mass = last.density.index_axis(Axis(0), component).sum();
        let dissolved = last.dissolved.as_ref().unwrap().index_axis(Axis(0), component).sum();
        assert!((mass / record.masses[component] - 1.0).abs() < 1e-12);
        assert!((dissolved - record.dissolved[component]).abs() < 1e-12 * mass);
    }
    let refusal = simulation.set_state(&last).unwrap_err().to_string();
    assert!(refusal.contains("cannot be set"), "{refusal}");
}

#[test]
fn a_gas_starts_at_the_given_pressure_plus_laplaces_whatever_an_opening_gives() {
    const TENSION: f64 = 0.07;
    const RADIUS: f64 = 12e-6;
    let closed = Case::from_toml(LAYER)
        .set("domain", "{ size = [4e-5, 4e-5], cells = [40, 40] }")
        .set("component.water.initial", "hypot(x - 2e-5, y - 2e-5) > 12e-6")
        .set("free_energy.tension", TENSION);
    for case in [closed.clone().set("opening", "[]"), closed.set("opening.0.pressure", 3e5)] {
        let start = Simulation::new(&case).unwrap().snapshot().unwrap();
        let excess = start.pressure[[20, 20]] - 101_325.0;
        assert!((excess * RADIUS / TENSION - 1.0).abs() < 0.03, "{excess}");
    }
}

#[test]
fn names_are_enough_and_a_slow_run_says_what_was_done_for_it() {
    let desk = Desk::with(LAYER);
    let checked = desk.ok("check case.toml");
    for row in ["Péclet number", "co2 solubility", "co2 partial density", "Cadogan", "Batzle and Wang", "scaling"] {
        assert!(checked.contains(row), "{row}: {checked}");
    }
    desk.ok("run case.toml --out run");
    let summary = desk.summary("run");
    assert!(summary["steps"].as_u64() < Some(100_000), "{summary}");
    assert!(summary["warnings"].to_string().contains("time.viscosity_factor = 1 turns this off"), "{summary}");
    assert!(desk.text("run/history.csv").lines().next().unwrap().ends_with("dissolved_water,dissolved_co2,iterations"));
    assert!(desk.text("run/snapshots/snapshot_000001.vti").contains("Name=\"dissolved_co2\""));
    assert!(desk.text("run/report.html").contains("Dissolved co2"));
    desk.ok("plot run dissolved_co2 --out dissolved.svg");

    // Water takes up 2C√(Dt/π), with the C and the D that the run has stored.
    let stored: toml::Table = desk.text("run/case.toml").parse().unwrap();
    let of_co2 = |key: &str| stored["component"][1][key].as_float().unwrap();
    let dissolved = array(&desk.path("run/final.npz"), "dissolved").1[32..].iter().sum::<f64>() * 1e-3 / 32.0;
    let expected = 2.0 * of_co2("solubility") * (of_co2("diffusivity") * 10.0 / std::f64::consts::PI).sqrt();
    assert!((dissolved / expected - 1.0).abs() < 0.02, "{dissolved} against {expected}");

    let unscaled = desk.run("check case.toml --set time.viscosity_factor=1");
    assert!(!unscaled.out.contains("scaling") && !unscaled.err.contains("raised"));
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let desk = Desk::with(LAYER);
    desk.write("closed.toml", CLOSED);
    for (change, cause) in [
        ("case.toml --set time.scheme=bdf2", "must be \"projection\" for partially miscible"),
        ("case.toml --set opening.0.pressure=0", "is absolute under this model"),
        ("case.toml --set opening.0.pressure=100", "too far from the"),
        ("case.toml --set opening.0.saturated=1 --set free_energy.model=partly-miscible", "not `partly-miscible`"),
        ("case.toml --set component.water.saturated=-1", "saturated must be 0 or more"),
        ("case.toml --set opening.0.saturated=-1", "saturated must be 0 or more"),
        ("case.toml --set free_energy.tension=0", "form two phases"),
        ("case.toml --set component.co2.partial_density=1", "above the solubility"),
        ("case.toml --set component.water.fluid=brine", "salinity is missing"),
        ("case.toml --set component.water.fluid=brine --set free_energy.salinity=30%", "must be from 0 to 6.2 mol/kg"),
        ("ternary-blend --set free_energy.model=partially-miscible", "takes two fluids"),
        ("case.toml --set time.inertia_factor=0.5", "from 1 to 1e15"),
        ("closed.toml --set component.drop.partial_density=1", "the closed domain cannot"),
        ("closed.toml --set component.host.solubility=0.001", "diffusivity is missing"),
        ("closed.toml --set free_energy.model=immiscible", "belongs to the model partially-miscible"),
        ("water-flood --set time.viscosity_factor=10", "serves only free_energy.model = \"partially-miscible\""),
    ] {
        desk.fails(&format!("check {change}"), 2, cause);
    }
    desk.fails("equilibrium case.toml", 2, "under the model real");
}

#[test]
fn a_salinity_may_be_a_molality_or_a_mass_fraction() {
    let density = |salinity: &str| {
        let case =
            Case::from_toml("component = [{ name = 'brine', fluid = 'brine' }]\nfree_energy.temperature = 293.15");
        let found = mixflow::equilibrium_phases(&case.set("free_energy.salinity", salinity), Some(1e5)).unwrap();
        found.phases[0].mass_density
    };
    for salinity in ["0.1", "'10 %'", "'10 wt%'", "'100 g/kg'", "'100000 ppm'", "'1.9012 mol/kg'", "1.9012"] {
        assert!(
            (density(salinity) - density("0.1")).abs() < 0.01 && (density(salinity) - 1070.7).abs() < 3.0,
            "{salinity}"
        );
    }
}
