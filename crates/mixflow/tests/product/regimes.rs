//! What `check` says of the scheme of immiscible fluids, and of the regimes in which each goes wrong.

use mixflow::{Case, Error, Run, Simulation};
use mixflow_solver_multigrid::Multigrid;

use crate::Desk;

/// A drop of water in air, 20 cells in radius.
const DROP: &str = r#"domain = { size = ["2 mm", "2 mm"], cells = [80, 80] }
component = [
    { name = "water", density = 998, shear_viscosity = 1e-3, initial = "hypot(x - 1e-3, y - 1e-3) < 5e-4" },
    { name = "air", density = 1.2, shear_viscosity = 1.8e-5 },
]
free_energy = { model = "immiscible", tension = 0.072 }
time = { end = 0 }
"#;

const BDF2: &str = "--set time.scheme=bdf2";

/// The warnings of `check`, which must succeed.
#[track_caller]
fn warnings(desk: &Desk, arguments: &str) -> String {
    let outcome = desk.run(&format!("check {arguments}"));
    assert_eq!(outcome.status, Some(0), "{}", outcome.err);
    outcome.err
}

#[test]
fn check_names_the_scheme_and_only_the_rows_that_it_uses() {
    let desk = Desk::with(DROP);
    let projection = desk.ok("check case.toml");
    assert!(projection.contains("projection, since that is the default") && projection.contains("(3 cells)"));
    assert!(!projection.contains("mobility") && !projection.contains("solver"), "{projection}");
    let bdf2 = desk.ok("check case.toml --set time.tolerance=1e-3");
    assert!(bdf2.contains("bdf2, since the case gives time.tolerance") && bdf2.contains("mobility"), "{bdf2}");
    assert!(desk.ok("check cavity").contains("bdf2, since"));
}

#[test]
fn a_solver_of_ones_own_keeps_bdf2() {
    let case = Case::from_toml(DROP).set("domain.cells", "[16, 16]");
    let desk = Desk::new();
    let summary = Run::new(case.clone(), desk.path("out")).solver(Multigrid::new).execute().unwrap();
    assert!(summary.solver == "custom" && desk.text("out/case.toml").contains("scheme = \"bdf2\""));
    assert!(Simulation::with_solver(&case, Multigrid::new).is_ok());
    let refused = Simulation::with_solver(&case.set("time.scheme", "projection"), Multigrid::new);
    assert!(matches!(refused, Err(Error::Input(cause)) if cause.contains("a solver of the program's own")));
}

#[test]
fn the_implicit_schemes_warn_of_a_gas_at_a_high_cell_reynolds_number() {
    let desk = Desk::with(DROP);
    let warned = warnings(&desk, &format!("case.toml {BDF2}"));
    assert!(warned.contains("density ratio is 830") && warned.contains("\"projection\""), "{warned}");
    desk.fails(&format!("run case.toml --out out {BDF2}"), 0, "density ratio");
    for harmless in ["component.air.density=100", "component.water.shear_viscosity=0.1"] {
        assert_eq!(warnings(&desk, &format!("case.toml {BDF2} --set {harmless}")), "");
    }
    for name in ["hysing-1", "hysing-2", "water-flood"] {
        assert_eq!(warnings(&desk, &format!("{name} {BDF2}")), "");
    }
    assert_eq!(warnings(&desk, "case.toml"), "");
}

#[test]
fn three_fluids_warn_of_a_gas() {
    let oil = "    { name = \"oil\", density = 800, shear_viscosity = 1, initial = 0 },\n]\n";
    let desk = Desk::with(&DROP.replace("\n]\n", &format!("\n{oil}")));
    assert!(warnings(&desk, "case.toml").contains("one of the three fluids is a gas"));
    assert_eq!(warnings(&desk, "case.toml --set component.air.density=100"), "");
}

#[test]
fn each_scheme_has_its_own_smallest_drop() {
    let desk = Desk::with(&DROP.replace("density = 1.2", "density = 800"));
    let of_radius = |cells: f64, scheme: &str| {
        let drop = format!("component.water.initial=hypot(x,y-1e-3)<{cells}*25e-6");
        warnings(&desk, &format!("case.toml --set domain.axisymmetric=true --set {drop} {scheme}"))
    };
    assert!(of_radius(10.0, BDF2).contains("dissolve") && of_radius(14.0, BDF2).is_empty());
    assert_eq!(of_radius(3.6, ""), "");
    let warned = of_radius(2.8, "");
    assert!(warned.contains("needs 3.5") && !warned.contains("dissolve"), "{warned}");
}

#[test]
fn projection_warns_of_narrow_throats_and_of_spurious_currents() {
    let desk = Desk::new();
    assert_eq!(warnings(&desk, "water-flood"), "");
    let slow = "water-flood --set opening.x-.velocity=[5e-6,0]";
    assert!(warnings(&desk, slow).contains("capillary number is 5e-6, and below 1e-5 the spurious currents"));
    assert!(!warnings(&desk, &format!("{slow} {BDF2}")).contains("spurious"));
    let warned = warnings(&desk, "water-flood --set domain.cells=[32,24]");
    assert!(warned.contains("a meniscus needs 4") && !warned.contains("dissolve"), "{warned}");

    let desk = Desk::with(DROP);
    assert_eq!(warnings(&desk, "case.toml --set wall.y+.velocity=[4e-4,0]"), "");
    assert!(warnings(&desk, "case.toml --set wall.y+.velocity=[4e-5,0]").contains("below 1e-6"));
}

#[test]
fn projection_does_not_warn_of_the_reynolds_number_of_a_tank_at_rest() {
    let desk = Desk::with(&format!("{DROP}transport = {{ gravity = [0, -9.81] }}"));
    let tank = "case.toml --set domain.size=[0.1,0.1] --set domain.cells=[32,32] --set component.water.initial=";
    for still in ["y<0.05", "y<0.05 --set solid.0.shape=y<0.7*x", "y<0.05 --set opening.y+.pressure=0"] {
        assert_eq!(warnings(&desk, &format!("{tank}{still}")), "");
    }
    for falling in ["y>0.05", "x<0.05"] {
        assert!(warnings(&desk, &format!("{tank}{falling}")).contains("a cell's Reynolds number"), "{falling}");
    }
}

#[test]
fn check_describes_a_single_fluid() {
    let lines: Vec<_> = DROP.lines().filter(|line| !line.contains("water")).collect();
    let desk = Desk::with(&lines.join("\n").replace(", tension = 0.072", ""));
    let outcome = desk.run("check case.toml --set wall.y+.velocity=[0.9,0]");
    assert!(outcome.err.is_empty() && outcome.out.contains("Reynolds number   120"), "{}{}", outcome.out, outcome.err);
    assert!(["tension", "interface", "capillary", "NaN"].iter().all(|word| !outcome.out.contains(word)));
}

#[test]
fn projection_warns_of_a_bubble_that_is_too_small_to_rise_at_its_true_speed() {
    let desk = Desk::with(&DROP.replace("< 5e-4", "> 2e-4"));
    assert_eq!(warnings(&desk, "case.toml"), "");
    let gravity = "case.toml --set transport.gravity=[0,-9.81]";
    assert!(warnings(&desk, gravity).contains("too slowly"));
    assert_eq!(warnings(&desk, &format!("{gravity} --set domain.cells=[160,160]")), "");
}

#[test]
fn check_lists_the_drives_and_warns_of_keys_that_do_nothing() {
    let desk = Desk::with(DROP);
    let rows = desk.ok("check case.toml --set transport.body_force=[12,0] --set wall.y+.velocity=[0.25,0]");
    assert!(rows.contains("body force") && rows.contains("velocity of y+") && !rows.contains("gravity"), "{rows}");
    for key in ["time.tolerance=1e-3", "solver.method=direct"] {
        let warned = warnings(&desk, &format!("case.toml --set time.scheme=projection --set {key}"));
        assert!(warned.contains("has no effect"), "{warned}");
    }
    let radial = warnings(&desk, "case.toml --set domain.axisymmetric=true --set transport.gravity=[-9.81,0]");
    assert!(radial.contains("the radius"), "{radial}");
}

#[test]
fn a_sharp_start_that_relaxes_is_no_thin_interface_and_a_thin_one_is_told_once() {
    let desk = crate::Desk::new();
    let warnings = |cells: usize| {
        let line =
            format!("--set domain.size=[4] --set domain.origin=[-2] --set domain.cells=[{cells}] --set time.end=100");
        desk.ok(&format!("run gas-liquid {line} --out on{cells}"));
        desk.summary(&format!("on{cells}"))["warnings"].as_array().unwrap().len()
    };
    assert_eq!([warnings(128), warnings(320)], [1, 0]);
}
