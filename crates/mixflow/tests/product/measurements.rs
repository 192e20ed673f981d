//! Probes, drops and the other measurements; conditions that vary; and `refine` and `properties`.

use mixflow::{Case, Refine, Simulation};
use mixflow_io::read_columns;

use crate::Desk;
use crate::resume::assert_same;

/// A drop of oil crosses the periodic sides, in a stream that a force speeds up.
pub(crate) const STREAM: &str = r#"
domain = { size = ["48 um", "32 um"], cells = [48, 32], boundary = "periodic" }
component = [
    { name = "oil", density = 1000, shear_viscosity = 1e-3, initial = "hypot(x - 38e-6, y - 15e-6) < 8e-6" },
    { name = "=water", density = 1000, shear_viscosity = 1e-3 },
]
free_energy = { model = "immiscible", tension = "1 mN/m" }
transport = { body_force = ["6e10*t", 0] }
probe = [{ name = "middle", at = ["24 um", "3 um"] }]
time = { end = "100 us" }
output = { times = ["50 us"], measure = ["drops", "length", "topology"] }
"#;

/// A blend that is quenched more deeply on one side.
pub(crate) const QUENCH: &str = r#"
domain = { size = [24, 20], cells = [24, 20] }
component = [{ name = "a", initial = "0.4 + 0.1*cos(x/2)*cos(y/3)" }, { name = "b", initial = "0.6 - 0.1*cos(x/2)*cos(y/3)" }]
free_energy = { model = "flory-huggins", chi = "2 + t/10 + x/24", kappa = 1 }
transport = { mobility = 1, flow = false }
probe = [{ name = "p", at = [3.3, 7.1] }]
time = { end = 10 }
output = { times = [5], measure = ["drops", "length", "topology"] }
"#;

pub(crate) fn assert_same_tables(desk: &Desk, a: &str, b: &str) {
    assert_same(desk, a, b);
    for file in ["drops.csv", "structure_factor.csv"] {
        assert_eq!(desk.text(&format!("{a}/{file}")), desk.text(&format!("{b}/{file}")), "{file}");
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}

#[test]
fn a_drop_and_a_probe_follow_a_force_that_grows() {
    for scheme in ["projection", "bdf2"] {
        let desk = Desk::with(STREAM);
        desk.ok(&format!("run case.toml --out out --set time.scheme={scheme}"));
        let drops = read_columns(&desk.path("out/drops.csv"), ["time", "volume", "area", "x", "velocity_x"]).unwrap();
        let [_, _, [time, volume, area, x, speed]] = drops[..] else { panic!("{drops:?}") };
        assert_near(volume, std::f64::consts::PI * 64e-12, 0.03);
        assert_near(area, std::f64::consts::PI * 16e-6, 0.03);
        assert_near(speed, 3e7 * time.powi(2), 0.01);
        // It has moved by 10 µm, and so lies on the side.
        assert!(x.min(48e-6 - x) < 0.5e-6, "{x}");
        let names = ["middle_velocity_x", "middle_density_=water", "clusters_oil", "euler_oil", "interfacial_area"];
        let [probed, density, clusters, euler, length] =
            read_columns(&desk.path("out/history.csv"), names).unwrap().pop().unwrap();
        assert_near(probed, speed, 0.01);
        assert_near(density, 1000.0, 0.01);
        assert_near(length, area, 1e-3);
        assert_eq!([clusters, euler], [1.0; 2]);
    }
}

#[test]
fn a_resumed_run_has_the_same_tables() {
    for (case, [middle, end]) in [(STREAM, ["50e-6", "100e-6"]), (QUENCH, ["5", "10"])] {
        let desk = Desk::with(case);
        desk.ok("run case.toml --out whole");
        desk.ok(&format!("run case.toml --out parts --set time.end={middle} --threads 1"));
        // A kill may leave rows that no checkpoint knows of.
        desk.write("parts/drops.csv", desk.text("parts/drops.csv") + "1,half a ro");
        desk.ok(&format!("resume parts --set time.end={end}"));
        assert_same_tables(&desk, "whole", "parts");
        desk.fails("resume parts --set output.measure=[]", 2, "cannot change output.measure");
    }
}

#[test]
fn a_condition_sees_a_probe() {
    let desk = Desk::with(STREAM);
    desk.ok("run case.toml --out out --set time.stop_when=middle_velocity_x>0.1");
    assert_near(desk.summary("out")["time"].as_f64().unwrap(), (0.1f64 / 3e7).sqrt(), 0.1);
}

#[test]
fn a_name_in_the_table_of_drops_stays_text() {
    let desk = Desk::with(STREAM);
    desk.ok("run case.toml --out out --set time.end=0 --set output.dispersed=['=water']");
    assert!(desk.text("out/drops.csv").contains(",'=water,"));
}

#[test]
fn logarithmic_times_have_equal_ratios() {
    let case = Case::from_toml(QUENCH).set("output.times", "{ from = 0.01, to = 10, count = 4, spacing = 'log' }");
    assert_eq!(case.resolve().unwrap().output_times.unwrap(), [0.0, 0.01, 0.1, 1.0, 10.0]);
}

#[test]
fn a_fluid_that_is_cooled_has_the_pressure_of_its_last_temperature() {
    let gas = |temperature: &str| {
        Case::from_toml(format!(
            "domain = {{ size = [1e-7], cells = [4] }}\ncomponent = [{{ name = 'co2', fluid = 'CO2', initial = 2000 }}]\n\
             free_energy = {{ temperature = '{temperature}' }}"
        ))
    };
    let mut simulation = Simulation::new(&gas("350 - 5e10*t")).unwrap();
    simulation.advance(1e-9).unwrap();
    let expected = mixflow::properties(&gas("300"), &[]).unwrap().pressure[0];
    assert_near(simulation.snapshot().unwrap().pressure[[0]], expected, 1e-9);
}

#[test]
fn what_cannot_be_measured_or_varied_is_refused_by_name() {
    let desk = Desk::with(STREAM);
    desk.write("blend.toml", QUENCH);
    for (arguments, cause) in [
        ("case.toml --set probe.middle.at=[1,0]", "the domain reaches from"),
        ("case.toml --set output.measure=['drop']", "drops"),
        ("case.toml --set output.times={from=0,to=1,count=3,spacing='log'}", "output.times.from"),
        ("case.toml --set transport.gravity=['1/t',0]", "must be finite"),
        ("case.toml --set domain.depth_contact_angle=30", "needs domain.depth"),
        ("blend.toml --set domain.depth=1", "serves only"),
        ("decane-drop --set free_energy.temperature=330+x", "may depend on t alone"),
        ("cavity --set wall.y+.velocity=[0,'t']", "must be tangential"),
    ] {
        desk.fails(&format!("check {arguments}"), 2, cause);
    }
    let said = desk.ok("check case.toml --set domain.depth=5e-6 --set domain.depth_contact_angle=140");
    for row in ["varies, and reaches about", "140°, through oil", "the probe middle"] {
        assert!(said.contains(row), "{said}");
    }
}

#[test]
fn properties_are_those_of_the_typed_energy() {
    let found = mixflow::properties(&Case::embedded("pfhub-1b").unwrap(), &[vec![0.4]]).unwrap();
    assert_near(found.free_energy[0], 0.0045, 1e-12);
    assert_near(found.chemical_potential[0][0], 0.06, 1e-12);
    assert_near(found.pressure[0], 0.4 * 0.06 - 0.0045, 1e-12);
    let desk = Desk::new();
    desk.fails("properties case.toml --density 0.5", 2, "a state has 2 densities");
    desk.fails("properties case.toml --density -1,2", 2, "not inside the free energy's domain");
}

#[test]
fn refinement_finds_the_second_order_of_a_smooth_case() {
    let desk = Desk::with(QUENCH);
    let line = "refine case.toml --json --set time.end=2 --set time.adaptive=false --set time.step=0.05";
    let found: serde_json::Value = serde_json::from_str(&desk.ok(line)).unwrap();
    for kind in ["time", "space"] {
        assert_eq!(found[kind]["difference"].as_array().unwrap().len(), 2);
        assert!((found[kind]["order"][0].as_f64().unwrap() - 2.0).abs() < 0.35, "{found}");
    }
    desk.fails("refine case.toml --levels 1", 2, "from 2 to 20 levels");
    desk.fails("refine case.toml --space --levels 20", 2, "cannot be made");
}

#[test]
fn refinement_splits_an_image_and_keeps_the_length_of_a_pad() {
    let image = mixflow::ndarray::Array2::from_shape_fn([6, 8], |(_, y)| y == 0 || y == 7);
    let slit = Case::from_toml(
        "domain = { voxel = 1 }\ncomponent = [{ name = 'a', density = 1, shear_viscosity = 1 }]\n\
         opening = [{ side = 'x-', pressure = 0.01, pad = 2 }, { side = 'x+', pressure = 0 }]\n\
         free_energy = { model = 'immiscible' }\ntime = { end = 20 }",
    );
    let found = mixflow::refine(&slit.array("solid.0.image", image), Refine::Space, 3).unwrap().space.unwrap();
    assert_eq!((found.quantity, found.level), ("velocity", vec![6.0, 12.0, 24.0]));
    assert!(found.order[0].unwrap() > 1.0, "{:?}", found.difference);
}
