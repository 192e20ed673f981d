//! `mixflow curves`, and the porous plate and the columns that go with it.

use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use mixflow::{Case, CoreAnalysis, Curves, Simulation};
use mixflow_io::read_columns;

use crate::{Desk, array};

/// A pack of spheres that traps some oil. Its cells across the flow wrap round, and their number is odd.
const PACK: &str = r#"
domain = { size = ["200 um", "165 um", "150 um"], cells = [40, 33, 30], boundary = ["wall", "periodic", "wall"] }
solid = [{ pack = { radius = "22 um", porosity = 0.35 }, contact_angle = 160 }]
component = [{ name = "oil" }, { name = "<brine>" }]
free_energy = { tension = "30 mN/m" }
curves = { points = 3 }
"#;

/// Water between two plates, with oil and a porous plate at its ends.
pub(crate) const PLATE: &str = r#"
domain = { size = ["48 um", "12 um"], cells = [48, 12] }
wall = [{ side = "all", contact_angle = 60 }]
opening = [{ side = "x-", pressure = 2500, inflow = "oil" }, { side = "x+", pressure = 0, membrane = "water" }]
component = [
    { name = "water", density = 1000, shear_viscosity = 1e-3, initial = "x > 28e-6" },
    { name = "oil", density = 900, shear_viscosity = 1e-3 },
]
free_energy = { model = "immiscible", tension = "10 mN/m" }
time = { end = "100 us" }
output = { every = "50 us" }
"#;

/// A slit between two solids, 10 cells wide and without units.
fn slit(more: &str) -> Case {
    Case::from_toml(format!(
        "domain = {{ size = [40, 16], cells = [40, 16] }}\nsolid = [{{ shape = 'y < 3' }}, {{ shape = 'y > 13' }}]\n\
         curves.points = 0\n{more}"
    ))
}

/// The pressures at which it drains, and fills again.
fn thresholds(case: &Case) -> [f64; 2] {
    let Curves { drainage, imbibition, .. } = mixflow::curves(case).unwrap();
    let drained = drainage.saturation.iter().position(|&own| own < 0.5).unwrap();
    let filled = imbibition.saturation.iter().position(|&own| own > 0.5).unwrap();
    [drainage.capillary_pressure[drained], imbibition.capillary_pressure[filled]]
}

#[test]
fn each_wall_has_its_own_angle_in_each_branch() {
    let cosine = |degrees: f64| degrees.to_radians().cos();
    let minerals = slit("").set("solid.0.contact_angle", 10).set("solid.1.contact_angle", 50);
    let in_a_chip = slit("").set("domain.depth", 8).set("curves.contact_angle", 40);
    let angles = mixflow::ndarray::Array2::from_shape_fn([40, 16], |(_, y)| if y < 8 { 10.0 } else { 50.0 });
    let by_voxel = slit("").array("solid.0.contact_angle", angles.clone()).array("solid.1.contact_angle", angles);
    let of_minerals = [0.1 * (cosine(10.0) + cosine(50.0)), 0.1 * (cosine(20.0) + cosine(60.0))];
    for (case, expected) in [
        (slit(""), [0.2 * cosine(20.0), 0.2 * cosine(30.0)]),
        (slit("curves.aged_angle = 150"), [0.2 * cosine(20.0), 0.2 * cosine(150.0)]),
        (minerals, of_minerals),
        (by_voxel, of_minerals),
        (in_a_chip, [0.45 * cosine(40.0), 0.45 * cosine(50.0)]),
    ] {
        let found = thresholds(&case);
        let [drainage, imbibition] = [0, 1].map(|branch| (found[branch] - expected[branch]) / expected[branch].abs());
        // In 2D the grid holds back a meniscus that advances, by up to a seventh of its pressure.
        assert!(drainage.abs() < 0.05 && (-0.15..0.03).contains(&imbibition), "{found:?} for {expected:?}");
    }
}

#[test]
fn the_folder_has_the_curves_and_each_step_keeps_the_rule() {
    let desk = Desk::with(PACK);
    assert!(desk.ok("check case.toml").contains("wetting fluid      <brine>"));
    let found: serde_json::Value = serde_json::from_str(&desk.ok("curves case.toml --json --out out")).unwrap();
    assert!(found["ganglia"].as_u64() > Some(0) && desk.summary("out")["status"] == "done");
    for branch in ["drainage", "imbibition"] {
        let rows =
            read_columns(&desk.path(&format!("out/{branch}.csv")), ["capillary_pressure", "saturation"]).unwrap();
        assert_eq!(serde_json::json!(rows.iter().map(|row| row[1]).collect::<Vec<_>>()), found[branch]["saturation"]);
        for pair in rows.windows(2) {
            let [pressure, saturation] = [0, 1].map(|column| (pair[1][column] - pair[0][column]).abs());
            assert!(saturation <= 0.02 || pressure <= 0.02 * pair[0][0].abs().min(pair[1][0].abs()), "{pair:?}");
        }

        let deck = desk.text(&format!("out/swof_{branch}.inc"));
        let numbers = |line: &str| line.split(' ').map(|cell| cell.parse().ok()).collect::<Option<Vec<f64>>>();
        let table: Vec<_> = deck.lines().filter_map(numbers).collect();
        let is_ordered = |a: &Vec<f64>, b: &Vec<f64>| a[0] < b[0] && a[1] <= b[1] && a[2] >= b[2] && a[3] >= b[3];
        assert!(table.is_sorted_by(is_ordered) && table[0][1] == 0.0 && table[table.len() - 1][2] == 0.0, "{deck}");
    }
    let volumes = read_columns(&desk.path("out/ganglia.csv"), ["volume"]).unwrap();
    let pores = found["porosity"].as_f64().unwrap() * 200e-6 * 165e-6 * 150e-6;
    let trapped = volumes.iter().map(|[volume]| volume / pores).sum::<f64>();
    assert!((trapped - found["residual_saturation"].as_f64().unwrap()).abs() < 0.01, "{trapped}");
    assert!(
        desk.text("out/report.html").contains("&lt;brine&gt;") && !desk.text("out/report.html").contains("<brine>")
    );

    // The case of the folder repeats the analysis.
    assert_eq!(desk.ok("curves out/case.toml --json --threads 1"), format!("{found:#}\n"));
    desk.fails("curves case.toml --out out", 2, "--force");
    desk.fails("resume out --set curves.contact_angle=5", 2, "cannot change curves.contact_angle");
    desk.fails("plot out saturation --out f.png", 2, "holds curves");
}

#[test]
fn a_distribution_starts_a_run_whatever_the_order_of_its_fluids() {
    let desk = Desk::with(PACK);
    desk.ok("curves case.toml --out out --points 0 --max-pressure 4500");
    let file = desk.path("out/distributions/imbibition_0000.npz");
    let fluids = format!(
        "[{{ name = '<brine>', density = 1000, shear_viscosity = 1e-3, initial = {file:?} }}, \
         {{ name = 'oil', density = 800, shear_viscosity = 1e-3 }}]"
    );
    let case = Case::from_toml(PACK).set("component", fluids).set("free_energy.model", "immiscible");
    let saturation = array(&file, "saturation").1[0];
    assert!((0.1..0.9).contains(&saturation), "{saturation}");
    assert!((Simulation::new(&case).unwrap().record().saturations[0] - saturation).abs() < 0.05);
}

#[test]
fn stopped_again_and_again_it_ends_in_the_same_bits() {
    for changes in [[("curves.films", "true"); 2], [("curves.films", "false"), ("curves.aged_angle", "120")]] {
        let case = changes.iter().fold(Case::from_toml(PACK), |case, (key, value)| case.set(key, value));
        let desk = Desk::new();
        let stop = &AtomicBool::new(false);
        let mut next = CoreAnalysis::new(case.clone(), desk.path("out"));
        let mut stops = 0;
        let found = loop {
            stop.store(false, Ordering::Relaxed);
            let mut steps = 0;
            let analysis = next.threads(1 + stops % 2).stop_when(stop).observe(move |_| {
                steps += 1;
                stop.store(steps > 11, Ordering::Relaxed);
            });
            match analysis.execute().unwrap() {
                Some(curves) => break curves,
                None => next = CoreAnalysis::resume(desk.path("out")),
            }
            stops += 1;
        };
        assert!(stops > 5 && found == mixflow::curves(&case).unwrap());
    }
}

#[test]
fn a_kill_before_the_first_checkpoint_loses_only_time() {
    let desk = Desk::with(PACK);
    let mut child = desk.command("curves case.toml --out out").stdout(Stdio::null()).spawn().unwrap();
    while !desk.path("out/case.toml").exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    desk.ok("resume out");
    desk.ok("curves case.toml --out whole");
    assert_eq!(desk.text("out/imbibition.csv"), desk.text("whole/imbibition.csv"));
}

#[test]
fn what_has_no_curves_is_refused_before_any_file_is_written() {
    let desk = Desk::with(PACK);
    for (arguments, cause) in [
        ("--set solid.1.shape=abs(x-1e-4)<1e-5", "no path of pores leads across the sample along x"),
        ("--contact-angle 200", "from 0 to 180 degrees"),
        ("--tension -1", "must be positive"),
        ("--tension 5Pa", "curves.tension"),
        ("--max-pressure 1e9", "4 tensions per cell"),
        ("--points -1", "whole number"),
        ("--axis w", "one of x, y, z"),
        ("--set domain.cells=[20,33,30]", "curves need cubes"),
        ("--set curves.wetting=gas", "must be oil or <brine>"),
        ("--set solid.0.contact_angle=1e7*x", "from 0 to 180 degrees"),
    ] {
        desk.fails(&format!("curves case.toml {arguments}"), 2, cause);
    }
    desk.fails("curves pfhub-1b", 2, "must be immiscible");
    assert!(!desk.path("out").exists());
}

#[test]
fn a_voxel_without_a_unit_is_doubted_beside_a_tension_that_has_one() {
    let is_doubted = |case| mixflow::curves(&case).unwrap().warnings.iter().any(|own| own.contains("unit missing"));
    assert!(is_doubted(slit("curves.tension = '30 mN/m'")) && !is_doubted(slit("curves.tension = 0.03")));
}

#[test]
fn only_its_own_fluid_crosses_a_plate() {
    let desk = Desk::with(PLATE);
    desk.ok("run case.toml --out out --set time.end=1e-3");
    let names =
        ["outflow_oil_x+", "outflow_water_x+", "outflow_water", "saturation_water", "flux_oil_x", "mean_pressure_oil"];
    let [oil, water, all_water, saturation, flux, pressure] =
        read_columns(&desk.path("out/history.csv"), names).unwrap().pop().unwrap();
    assert!(oil == 0.0 && (water / all_water - 1.0).abs() < 1e-3 && saturation < 0.06, "{oil} {water} {saturation}");
    // The oil has come to rest against the plate, under the pressure of its inlet.
    assert!(flux.abs() < 1e-4 && (pressure / 2500.0 - 1.0).abs() < 0.02, "{flux} {pressure}");

    desk.fails("check case.toml --set time.scheme=bdf2", 2, "serves only two immiscible fluids under");
    desk.fails("check case.toml --set opening.x+.membrane=gas", 2, "must be water or oil");
    desk.fails("check case.toml --set opening.x+.flow_rate=1e-9", 2, "to have a `pressure`");
    crate::resume::assert_survives_stops(Case::from_toml(PLATE));
}

#[test]
fn the_mean_pressures_of_a_drop_differ_as_laplace_says() {
    for scheme in ["projection", "bdf2"] {
        let case = Case::from_toml(crate::measurements::STREAM).set("transport.body_force", "[0, 0]");
        let mut simulation = Simulation::new(&case.set("time.scheme", scheme).set("domain.cells", "[96, 64]")).unwrap();
        simulation.advance(3e-5).unwrap();
        let [Some(inside), Some(outside)] = simulation.record().mean_pressures[..] else { panic!() };
        assert!(((inside - outside) / 125.0 - 1.0).abs() < 0.03, "{scheme}: {inside} {outside}");
    }
}
