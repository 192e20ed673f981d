//! `time.stop_when`.

use mixflow_io::read_history;

use crate::resume::assert_same;
use crate::{Desk, array};

const SCHEMES: [&str; 2] = ["", "--set time.scheme=eq-cn --set time.step=0.005"];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("case.toml", include_str!("porous.toml"));
    desk
}

#[test]
fn a_run_ends_at_the_first_step_after_which_the_condition_holds() {
    for scheme in SCHEMES {
        let desk = desk();
        let out =
            desk.ok(&format!(r#"run case.toml {scheme} --out run --set "time.stop_when=flow_rate_y_low > 0.07""#));
        let rows = read_history(&desk.path("run/history.csv")).unwrap();
        let [.., before, last] = &rows[..] else { panic!("{rows:?}") };
        assert!(before.flow_rates[0] <= 0.07 && last.flow_rates[0] > 0.07 && last.time < 0.06, "{last:?}");

        let summary = desk.summary("run");
        assert!(summary["status"] == "done" && summary["stopped_by"] == "flow_rate_y_low > 0.07", "{summary}");
        assert!(out.contains("flow_rate_y_low > 0.07") && desk.text("run/report.html").contains("y_low &gt; 0.07"));
        assert_eq!(array(&desk.path("run/final.npz"), "time").1, [last.time]);
        let series = desk.text("run/snapshots.pvd");
        assert!(series.matches("<DataSet").count() == 2 && series.contains(&last.time.to_string()), "{series}");
    }
}

#[test]
fn a_stopped_run_stays_so_until_its_condition_changes_and_then_takes_the_same_steps() {
    for scheme in SCHEMES {
        let desk = desk();
        desk.ok(&format!("run case.toml {scheme} --out whole"));
        for folder in ["once", "run"] {
            desk.ok(&format!(r#"run case.toml {scheme} --out {folder} --set "time.stop_when=step >= 2""#));
        }
        desk.ok("resume run");
        assert_same(&desk, "once", "run");

        desk.ok(r#"resume run --set "time.stop_when=t > 0.04 and pore_volumes > 0""#);
        assert!((0.04..0.08).contains(&desk.summary("run")["time"].as_f64().unwrap()));
        desk.ok("resume run --set time.stop_when=");
        assert!(desk.read("whole/history.csv") == desk.read("run/history.csv"));
        assert!(desk.summary("run").get("stopped_by").is_none());
    }
}

#[test]
fn a_condition_that_holds_at_the_start_or_has_no_value_does_not_end_a_run_there() {
    let desk = desk();
    desk.ok(r#"run case.toml --out first --set "time.stop_when=mass_a > 0""#);
    assert_eq!(desk.summary("first")["steps"], 1);
    desk.ok(r#"run case.toml --out never --set "time.stop_when=log(-mass_a) != 0""#);
    assert_eq!(desk.summary("never")["time"], 0.08);
}

#[test]
fn check_shows_the_condition_and_refuses_one_that_cannot_work() {
    let desk = desk();
    let check = |condition: &str| format!(r#"check case.toml --set "time.stop_when={condition}""#);
    assert!(desk.ok(&check("outflow_a > 0.001*mass_a or pressure_y_high > 3")).contains("pressure_y_high > 3"));
    for (condition, cause) in [
        ("outflow_c > 0", "the name `outflow_c` is unknown"),
        ("pressure_y- > 0", "pressure_y_low"),
        ("pore_volumes", "must be a comparison"),
        ("2 > 1", "must depend on a column"),
        ("modified_energy < 0", "only eq-cn has"),
        ("dissipation < 1e-6", "flow rate leaves empty"),
    ] {
        desk.fails(&check(condition), 2, cause);
    }

    let rest = "initial = 1\n[free_energy]\nmodel = 'double-well'\n[time]\nend = 1\nstop_when = 'mass_n_decane > 1'";
    let case = |first| {
        format!(
            "domain = {{ size = [1], cells = [4] }}\n[[component]]\nname = '{first}'\ninitial = 1\n[[component]]\nname = 'n-decane'\n{rest}"
        )
    };
    desk.write("names.toml", case("gas"));
    desk.ok("check names.toml");
    desk.write("names.toml", case("n decane"));
    desk.fails("check names.toml", 2, "stands for two components");
}
