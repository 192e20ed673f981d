//! `mixflow plot`, and the figures and curves of the other commands.

use mixflow::{Case, FreeEnergy, Number, Plot, Run};

use crate::Desk;
use crate::measurements::{QUENCH, STREAM};

/// The width and the height that a PNG's header gives.
fn size_of_png(content: &[u8]) -> [u32; 2] {
    assert!(content.starts_with(b"\x89PNG"));
    [16, 20].map(|start| u32::from_be_bytes(content[start..start + 4].try_into().unwrap()))
}

#[test]
fn every_field_column_and_chart_is_drawn_in_both_formats() {
    let desk = Desk::with(STREAM);
    desk.ok("run case.toml --out out");
    for (name, label) in [
        ("fraction_oil", "x (µm)"),
        ("density_=water", "kg/m³"),
        ("pressure", "Pa"),
        ("velocity", "speed"),
        ("energy", "time (µs)"),
        ("middle_velocity_x", "m/s"),
        ("profile", "oil"),
    ] {
        desk.ok(&format!("plot out {name} --out figure.svg"));
        assert!(desk.text("figure.svg").contains(label), "{name}");
        desk.ok(&format!("plot out {name} --out figure.PNG --size 901x333"));
        assert_eq!(size_of_png(&desk.read("figure.PNG")), [901, 333]);
    }
    assert!(desk.ok("plot out pressure --out near.png --time 47us").contains("t = 5e-5"));
    desk.ok("plot out pressure --out last.png");
    assert!(desk.read("near.png") != desk.read("last.png"));

    std::fs::remove_file(desk.path("out/checkpoint.npz")).unwrap();
    desk.ok("plot out pressure --out again.png --time 47us");
    assert!(desk.read("near.png") == desk.read("again.png"));
}

#[test]
fn a_figure_that_cannot_be_drawn_is_refused_and_writes_nothing() {
    let desk = Desk::with(QUENCH);
    desk.ok("run case.toml --out out");
    for (arguments, cause) in [
        ("out presure --out f.png", "`pressure`"),
        ("out pressure --out f.pdf", ".png or .svg"),
        ("out pressure --out f.png --size 5x5", "pixels"),
        ("out pressure --out f.png --time 99", "no snapshot near"),
        ("out energy --out f.png --time 1", "is no field"),
        ("nowhere energy --out f.png", "no folder of a run"),
    ] {
        desk.fails(&format!("plot {arguments}"), 2, cause);
    }
    assert!(!desk.path("f.png").exists());
}

#[test]
fn a_name_stays_text_in_an_svg() {
    let desk = Desk::with(&QUENCH.replace(r#"name = "a""#, r#"name = "<a&>""#));
    desk.ok("run case.toml --out out --set time.end=0");
    desk.ok("plot out density_<a&> --out figure.svg");
    assert!(desk.text("figure.svg").contains("&lt;a&amp;&gt;"));
}

#[test]
fn a_run_with_a_free_energy_of_its_own_is_drawn_without_it() {
    struct Quartic;
    impl FreeEnergy for Quartic {
        fn density<D: Number>(&self, c: &[D]) -> D {
            (c[0] - 0.5).powi(4)
        }
    }
    let desk = Desk::new();
    let case = Case::embedded("pfhub-1b").unwrap().set("domain.cells", "[16, 16]").set("time.end", 1);
    Run::new(case.free_energy(Quartic), desk.path("out")).execute().unwrap();
    let plot = Plot::new(desk.path("out"), "density_c").size(300, 200);
    assert_eq!(plot.save(desk.path("figure.png")), Ok(Some(1.0)));
    assert_eq!(size_of_png(&desk.read("figure.png")), [300, 200]);
}

#[test]
fn the_profile_and_the_envelope_are_data_too() {
    let case = Case::embedded("decane-drop").unwrap();
    let found = mixflow::equilibrium(&case, Some(1e7)).unwrap();
    let profile = found.profile.unwrap();
    let decane = &profile.density[0];
    assert!(profile.distance.is_sorted() && decane.len() == profile.distance.len());
    assert!((decane[0].max(decane[decane.len() - 1]) / found.phases[0].density[0] - 1.0).abs() < 1e-3);

    let envelope = mixflow::envelope(&case).unwrap();
    let after = envelope.pressure.partition_point(|&pressure| pressure < 1e7);
    assert!((envelope.poor[after - 1]..envelope.poor[after]).contains(&found.phases[0].mole_fraction[1]));
    assert!((envelope.tension[after]..envelope.tension[after - 1]).contains(&found.tension));

    let desk = Desk::new();
    desk.ok("equilibrium decane-drop --plot profile.svg");
    assert!(desk.text("profile.svg").contains("distance (nm)"));
}
