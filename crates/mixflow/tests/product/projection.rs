//! The projection scheme in the product: threads, checkpoints, states that are set, and outputs.

use mixflow::ndarray::{ArrayD, Axis};
use mixflow::{Case, Simulation, Snapshot};

use crate::resume::{assert_same, assert_survives_stops};
use crate::{Desk, array};

/// A flood of a pack. Like the other grids of two or three axes, it is large enough for two threads or four ranks to share.
const PLANE: &str = include_str!("projection/plane.toml");
const ONE_FLUID: &str = include_str!("projection/one-fluid.toml");
const JUMP: &str = include_str!("projection/jump.toml");

/// Each kind of domain, by name. Each takes some tens of steps, and has an output time on the way.
pub(crate) const CASES: [(&str, &str); 5] = [
    ("line", include_str!("projection/line.toml")),
    ("plane", PLANE),
    ("axis", include_str!("projection/axis.toml")),
    ("box", include_str!("projection/box.toml")),
    ("one fluid", ONE_FLUID),
];

/// The run in a `folder` must have taken the projection scheme, and enough steps to show a difference.
#[track_caller]
pub(crate) fn assert_projected(desk: &Desk, folder: &str) {
    assert!(desk.text(&format!("{folder}/case.toml")).contains("scheme = \"projection\""));
    assert!(desk.summary(folder)["steps"].as_u64() > Some(12), "{}", desk.summary(folder));
}

/// Runs a `case` on one thread and on two, into the folders `one` and `two`, which must have the same bits.
#[track_caller]
pub(crate) fn assert_same_on_two_threads(case: &str) -> Desk {
    let desk = Desk::with(case);
    desk.ok("run case.toml --out one --threads 1");
    desk.ok("run case.toml --out two --threads 2");
    assert_projected(&desk, "one");
    assert_same(&desk, "one", "two");
    desk
}

#[test]
fn one_thread_and_two_give_the_same_bits() {
    for (name, case) in CASES {
        println!("{name}");
        assert_same_on_two_threads(case);
    }
}

#[test]
fn a_run_that_is_stopped_after_every_few_steps_goes_on_to_the_same_bits() {
    for (name, case) in CASES.into_iter().chain([("jump", JUMP)]) {
        println!("{name}");
        assert_projected(&assert_survives_stops(Case::from_toml(case)), "whole");
    }
}

#[test]
fn a_state_that_is_set_again_goes_on_as_before() {
    let largest = |values: ArrayD<f64>| values.fold(0.0, |most, value| value.abs().max(most));
    for (name, text) in CASES {
        let case = Case::from_toml(text);
        let end = *case.resolve().unwrap().output_times.unwrap().last().unwrap();
        let [mut unbroken, mut set] = [(); 2].map(|()| Simulation::new(&case).unwrap());
        unbroken.advance(0.5 * end).unwrap();
        set.advance(0.5 * end).unwrap();
        let before = set.snapshot().unwrap();
        set.set_state(&before).unwrap();
        assert_eq!(set.record().time, 0.5 * end);
        assert_eq!(set.record().inflows, unbroken.record().inflows);

        let [expected, found] = [unbroken, set].map(|mut simulation| {
            simulation.advance(end).unwrap();
            simulation.snapshot().unwrap()
        });
        let moved = largest(&expected.density - &before.density);
        assert!(largest(&found.density - &expected.density) <= 0.02 * moved, "{name}");
        let error = largest(&found.velocity[0] - &expected.velocity[0]);
        assert!(error < 0.02 * largest(expected.velocity[0].clone()), "{name}: {error}");
    }
}

#[test]
fn a_state_that_was_changed_is_taken() {
    let case = Case::embedded("hysing-1").unwrap().set("domain.cells", "[24, 48]");
    let mut simulation = Simulation::new(&case).unwrap();
    let mut state = simulation.snapshot().unwrap();
    let gas = |snapshot: &Snapshot| snapshot.fraction.as_ref().unwrap().index_axis(Axis(0), 0).to_owned();
    state.fraction.as_mut().unwrap().invert_axis(Axis(2));
    simulation.set_state(&state).unwrap();
    assert_eq!(gas(&simulation.snapshot().unwrap()), gas(&state));

    // The bubble now starts at a height of 1.5, and rises from there.
    let height = |snapshot: &Snapshot| (gas(snapshot) * &snapshot.centres[1]).sum() / gas(snapshot).sum();
    let mass = simulation.record().masses[0];
    simulation.advance(0.5).unwrap();
    assert!((1.53..1.6).contains(&height(&simulation.snapshot().unwrap())));
    assert!((simulation.record().masses[0] / mass - 1.0).abs() < 1e-13);
}

#[test]
fn check_passes_the_embedded_cases_without_a_warning() {
    let desk = Desk::new();
    for name in ["hysing-1", "hysing-2", "dam-break", "drop-impact", "t-junction", "water-flood", "co2-storage"] {
        let outcome = desk.run(&format!("check {name}"));
        assert!(outcome.status == Some(0) && outcome.err.is_empty(), "{name}: {}", outcome.err);
        assert!(outcome.out.contains("projection, since that is the default"), "{name}: {}", outcome.out);
    }
}

#[test]
fn the_report_and_the_snapshots_show_one_fluid_or_two() {
    for (case, fluids) in [(ONE_FLUID, &["water"][..]), (PLANE, &["water", "oil"])] {
        let desk = Desk::with(case);
        desk.ok("run case.toml --out out");
        let report = desk.text("out/report.html");
        assert_eq!(report.matches("<img").count(), desk.path("out/plots").read_dir().unwrap().count());
        assert!(desk.path("out/plots/velocity_000001.png").exists() && desk.path("out/plots/flow_rates.png").exists());
        assert_eq!(desk.path("out/plots/saturation.png").exists(), fluids.len() == 2);

        let vtk = String::from_utf8_lossy(&desk.read("out/snapshots/snapshot_000001.vti")).into_owned();
        let mut names = vec!["pressure".to_string(), "velocity".into(), "solid".into()];
        for kind in ["density", "chemical_potential", "fraction"] {
            names.extend(fluids.iter().map(|fluid| format!("{kind}_{fluid}")));
        }
        for name in &names {
            assert!(vtk.contains(&format!("Name=\"{name}\"")), "{name}");
        }
        assert_eq!(vtk.matches("Name=\"fraction_").count(), fluids.len());

        // The fluids fill the pores, and nothing else.
        let [fraction, solid] = ["fraction", "solid"].map(|name| array(&desk.path("out/final.npz"), name).1);
        assert_eq!(fraction.len(), fluids.len() * solid.len());
        for (cell, is_solid) in solid.iter().enumerate() {
            let filled: f64 = fraction.iter().skip(cell).step_by(solid.len()).sum();
            assert!((filled + is_solid - 1.0).abs() < 1e-6, "{filled} in cell {cell}");
        }
    }
}

#[test]
fn a_pump_that_stops_on_an_output_time_leaves_an_ordinary_pressure() {
    /// 2σ over the gap, which no meniscus in the channel can exceed. The flow needs about a tenth of it.
    const CAPILLARY_PRESSURE: f64 = 240.0;
    let desk = Desk::with(JUMP);
    desk.ok("run case.toml --out out");
    let pressures = array(&desk.path("out/snapshots/snapshot_000001.npz"), "pressure").1;
    assert!(pressures.iter().all(|pressure| pressure.abs() < CAPILLARY_PRESSURE));
    let history = mixflow_io::read_history(&desk.path("out/history.csv")).unwrap();
    for record in &history {
        assert!(record.pressures[0].abs() < CAPILLARY_PRESSURE, "{record:?}");
    }
    let last = history.last().unwrap();
    assert!((last.pore_volumes.unwrap() - 0.16).abs() < 1e-6, "{last:?}");
}

#[test]
fn water_that_is_pumped_slowly_into_oil_enters_as_a_meniscus() {
    let case = Case::from_toml(
        "domain = { size = [160e-6, 80e-6], cells = [32, 16] }
        wall = [{ side = 'all', contact_angle = 60 }]
        opening = [{ side = 'x-', velocity = [3e-4, 0], inflow = 'water' }, { side = 'x+', pressure = 0 }]
        component = [
            { name = 'water', density = 1000, shear_viscosity = 1e-3, initial = 0 },
            { name = 'oil', density = 830, shear_viscosity = 3e-3 },
        ]
        free_energy = { model = 'immiscible', tension = 0.03 }",
    );
    let mut simulation = Simulation::new(&case).unwrap();
    simulation.advance(0.06).unwrap();
    // The mean depth of the water is 3.6 cells, and the meniscus leads that by 1.4 at the walls.
    let fraction = simulation.snapshot().unwrap().fraction.unwrap();
    for row in 0..16 {
        assert!(fraction[[0, 1, row]] > 0.7 && fraction[[0, 10, row]] < 0.01, "row {row}");
    }
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let case = Case::from_toml(
        "domain = { size = [0.01], cells = [16] }
        opening = [{ side = 'x-', velocity = ['1e-3*exp(-((t - 0.5)/0.01)^2)'] }, { side = 'x+', pressure = 0 }]
        component = [{ name = 'water', density = 1000, shear_viscosity = 1e-3 }]
        free_energy = { model = 'immiscible' }
        time = { end = 1 }",
    );
    let exact = 1e-3 * 0.01 * std::f64::consts::PI.sqrt() / 0.01;
    let mut simulation = Simulation::new(&case).unwrap();
    simulation.advance(1.0).unwrap();
    let injected = simulation.record().pore_volumes.unwrap();
    assert!((injected / exact - 1.0).abs() < 0.02, "{injected} against {exact}");
}

/// The start's pressure has more digits in the gas than one solve in single precision can find.
#[test]
fn a_bubble_deep_under_water_starts() {
    let case = Case::from_toml(
        "domain = { size = [2e-3, 12e-3], cells = [40, 240], axisymmetric = true, boundary = 'slip' }
        component = [
            { name = 'water', density = 998, shear_viscosity = 1e-6 },
            { name = 'air', density = 1.2, shear_viscosity = 1e-8, initial = 'hypot(x, y - 0.0015) < 0.0005' },
        ]
        free_energy = { model = 'immiscible', tension = 0.0072 }
        transport = { gravity = [0, -9.81] }
        time = { end = 1e-4 }",
    );
    let pressure = crate::solved(&case).1.pressure;
    let head = (pressure[[39, 0]] - pressure[[39, 239]]) / (998.0 * 9.81 * 239.0 * 5e-5);
    assert!((head - 1.0).abs() < 0.01, "{head}");
}
