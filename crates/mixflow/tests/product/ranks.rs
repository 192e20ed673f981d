//! A run that is split among the ranks of Open MPI's `mpirun`.

use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::measurements::{QUENCH, STREAM, assert_same_tables};
use crate::projection::{self, assert_projected};
use crate::resume::assert_same;
use crate::{Desk, array, manual};

/// Two fluids among grains, between two openings. Its coarse levels are large enough to be split too.
const FLOOD: &str = r#"
domain = { size = [23, 17, 19], cells = [23, 17, 19], boundary = ["wall", "periodic", "wall"] }
solid = [{ pack = { radius = 3.5, porosity = 0.7 }, contact_angle = 60 }]
opening = [{ side = "x-", flow_rate = 5, inflow = "water", pad = 2 }, { side = "x+", pressure = 0 }]
component = [
    { name = "water", density = 1, shear_viscosity = 1, initial = "x < 4" },
    { name = "oil", density = 0.8, shear_viscosity = 3 },
]
free_energy = { model = "immiscible", tension = 1 }
time = { end = 100, stop_when = "step > 5" }
"#;
const SHORT: &str = "--set output.times=[] --set time.stop_when=step>7";

impl Desk {
    /// A command line on some `ranks`. It ends in failure if it hangs.
    fn on_ranks(&self, ranks: usize, line: &str) -> Command {
        let own = self.command(line);
        let mut command = Command::new("mpirun");
        command.args(["--oversubscribe", "--allow-run-as-root", "--timeout", "120", "-n", &ranks.to_string()]);
        command.arg(own.get_program()).args(own.get_args()).current_dir(self.path(""));
        command.env("OMPI_MCA_mpi_yield_when_idle", "1").stdin(Stdio::null());
        command
    }

    #[track_caller]
    fn ok_on(&self, ranks: usize, line: &str) -> String {
        let output = self.on_ranks(ranks, line).output().unwrap();
        assert!(output.status.success(), "{line} on {ranks}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }
}

/// The command must end with `status`, and say `cause` once.
#[track_caller]
fn assert_fails(mut command: Command, status: i32, cause: &str) {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && said.matches(cause).count() == 1, "{output:?}");
}

#[track_caller]
fn assert_same_on_any_ranks(case: &str, arguments: &str) {
    let desk = Desk::with(case);
    desk.ok(&format!("run {arguments} --out alone"));
    assert!(desk.summary("alone")["steps"].as_u64() > Some(3));
    for (ranks, threads) in [(1, 1), (2, 2), (3, 1), (4, 1)] {
        desk.ok_on(ranks, &format!("run {arguments} --threads {threads} --out on{ranks}"));
        assert_same(&desk, "alone", &format!("on{ranks}"));
        let [own, theirs] = [format!("on{ranks}"), "alone".into()].map(|folder| {
            let state = array(&desk.path(&folder).join("checkpoint.npz"), "state_1");
            (
                state,
                desk.read(&format!("{folder}/snapshots/snapshot_000001.vti")),
                desk.summary(&folder)["warnings"].clone(),
            )
        });
        assert!(own == theirs, "{arguments} on {ranks}");
    }
}

#[test]
fn a_box_has_the_same_bits_on_any_ranks() {
    for arguments in [
        "gas-liquid --set domain.cells=[149,131]",
        "pfhub-1b --set domain.cells=[67,301] --set domain.boundary=periodic --set time.scheme=eq-cn --set time.step=0.01",
        "drop-3d --set domain.cells=[37,31,35] --set domain.boundary=['wall','periodic','slip'] --set transport.gravity=[-1,0,0]",
    ] {
        assert_same_on_any_ranks("", &format!("{arguments} {SHORT}"));
    }
}

#[test]
fn more_ranks_than_cells_each_do_all_the_work() {
    let desk = Desk::new();
    let line = "run pfhub-1b --set domain.cells=[3] --set domain.size=[30] --set time.end=1";
    for ranks in [1, 4] {
        desk.ok_on(ranks, &format!("{line} --out on{ranks}"));
    }
    assert_same(&desk, "on1", "on4");
    assert!(desk.text("on4/summary.json").contains("cannot be split among 4 ranks"));
}

#[test]
fn solids_openings_and_walls_have_the_same_bits_on_any_ranks() {
    assert_same_on_any_ranks(FLOOD, "case.toml --set time.scheme=bdf2");
    let large = format!("case.toml --set domain.cells=[67,53] {SHORT}");
    assert_same_on_any_ranks(include_str!("porous.toml"), &format!("{large} --set domain.axisymmetric=true"));
    assert_same_on_any_ranks(
        include_str!("wetting.toml"),
        &format!("{large} --set time.scheme=eq-cn --set time.step=1e-4"),
    );
}

#[test]
fn the_projection_scheme_has_the_same_bits_on_any_ranks_and_resumes_on_others() {
    for (name, case) in projection::CASES.into_iter().chain(crate::transfer::CASES) {
        println!("{name}");
        let desk = Desk::with(case);
        desk.ok("run case.toml --out alone");
        assert_projected(&desk, "alone");
        for (ranks, threads) in [(1, 1), (2, 2), (3, 1), (4, 1)] {
            let folder = format!("on{ranks}");
            desk.ok_on(ranks, &format!("run case.toml --threads {threads} --out {folder}"));
            assert_same(&desk, "alone", &folder);
            let warnings = desk.summary(&folder)["warnings"].to_string();
            assert!(name == "line" || !warnings.contains("cannot be split"), "{warnings}");
        }

        // The first part ends on an output time, where the whole run has a step end too.
        let times = mixflow::Case::from_toml(case).resolve().unwrap().output_times.unwrap();
        desk.ok_on(3, &format!("run case.toml --out parts --set time.end={:e}", times[1]));
        desk.ok_on(2, &format!("resume parts --set time.end={:e}", times[2]));
        assert_same(&desk, "alone", "parts");
    }
}

#[test]
fn measurements_and_varying_conditions_have_the_same_bits_on_any_ranks() {
    let shaken = "--set transport.gravity=['1e5*sin(1e5*y)','1e9*t'] --set domain.depth=2e-5";
    for (case, changes) in
        [(STREAM, shaken), (STREAM, "--set time.scheme=bdf2"), (QUENCH, "--set domain.cells=[72,60]")]
    {
        let desk = Desk::with(case);
        desk.ok(&format!("run case.toml {changes} --out alone"));
        desk.ok_on(3, &format!("run case.toml {changes} --threads 1 --out split"));
        assert_same_tables(&desk, "alone", "split");
    }
}

#[test]
fn a_porous_plate_has_the_same_bits_on_any_ranks() {
    let desk = Desk::with(crate::curves::PLATE);
    let run = "run case.toml --set domain.cells=[96,24] --set time.end=4e-4";
    desk.ok(&format!("{run} --out alone"));
    desk.ok_on(3, &format!("{run} --threads 1 --out split"));
    assert_same(&desk, "alone", "split");
    assert!(!desk.summary("split")["warnings"].to_string().contains("cannot be split"));
}

#[test]
fn a_start_from_files_has_the_same_bits_on_any_ranks() {
    let in_a_box = format!("gas-liquid --set domain.cells=[75,67] {SHORT}");
    for (case, component) in [("case.toml", "water"), (&in_a_box, "methane")] {
        let desk = Desk::with(FLOOD);
        desk.ok(&format!("run {case} --out first"));
        let line = format!(
            "run {case} --set component.{component}.initial=first/final.npz --set transport.initial_velocity=first/final.npz"
        );
        desk.ok(&format!("{line} --out alone"));
        desk.ok_on(3, &format!("{line} --out shared"));
        assert_same(&desk, "alone", "shared");
        assert!(desk.read("alone/initial/velocity_y.npy") == desk.read("shared/initial/velocity_y.npy"));

        let other = format!("--set component.{component}.initial=../first/snapshots/snapshot_000000.npz");
        assert_fails(desk.on_ranks(3, &format!("resume shared {other}")), 2, "cannot replace");
        assert_fails(desk.on_ranks(3, &line.replace("final", "lost")), 2, "lost.npz, which cannot be read");
    }
}

#[test]
fn a_permeability_has_the_same_bits_on_any_ranks() {
    let desk = Desk::with(FLOOD);
    let line = "permeability case.toml --json --set domain.cells=[46,34,38]";
    let alone = desk.ok(line);
    for ranks in 2..=4 {
        assert_eq!(desk.ok_on(ranks, line), alone);
    }

    // The library does not share its work, so it has other sweeps and groups.
    let whole = mixflow::permeability(&mixflow::Case::from_toml(FLOOD).set("domain.cells", "[46, 34, 38]"), &[]);
    let shared: serde_json::Value = serde_json::from_str(&alone).unwrap();
    for (axis, whole) in whole.unwrap().permeability.into_iter().enumerate() {
        assert!((shared["permeability"][axis].as_f64().unwrap() / whole.unwrap() - 1.0).abs() < 1e-4, "{alone}");
    }
}

/// Starts a run, and sends one of its ranks a `signal` once it has taken some steps.
fn signalled(desk: &Desk, ranks: usize, line: &str, signal: &str) -> Option<i32> {
    let mut job: Child = desk.on_ranks(ranks, line).stderr(Stdio::null()).spawn().unwrap();
    while !desk.path("broken/snapshots/snapshot_000002.vti").exists() {
        assert!(job.try_wait().unwrap().is_none(), "the run ended too soon");
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(Command::new("pkill").args([signal, "-n", "-P", &job.id().to_string()]).status().unwrap().success());
    job.wait().unwrap().code()
}

#[test]
fn a_run_that_is_killed_or_stopped_on_three_ranks_goes_on_on_two() {
    for (case, signal) in [
        ("case.toml --set output.every=0.5 --set time.end=8", "-KILL"),
        ("case.toml --set output.every=0.5 --set time.end=8 --set time.scheme=bdf2", "-KILL"),
        ("drop-3d --set domain.cells=[19,17,13] --set output.every=0.01 --set time.end=0.3", "-TERM"),
    ] {
        let desk = Desk::with(&FLOOD.replace("step > 5", "time > 9"));
        desk.ok(&format!("run {case} --out whole"));
        let status = signalled(&desk, 3, &format!("run {case} --out broken"), signal);
        let left = desk.summary("broken")["status"].clone();
        assert!(
            if signal == "-KILL" { left == "running" } else { left == "interrupted" && status == Some(130) },
            "{left}"
        );
        desk.ok_on(2, "resume broken");
        assert_same(&desk, "whole", "broken");
    }
}

#[test]
fn a_mistake_is_told_once() {
    let desk = Desk::new();
    desk.ok_on(2, "run case.toml --out run");
    for (line, cause) in [
        ("run case.toml --set domain.cels=4", "did you mean"),
        ("run case.toml --fast", "unexpected argument"),
        ("run missing.toml", "missing.toml"),
        ("run case.toml --out run", "already holds"),
        ("run case.toml --set solver.method=spectral", "serves only one rank"),
        ("run case.toml --set component.b.initial=-1*(x>9e-7)", "is negative"),
        ("resume run --set domain.cells=[8,8]", "cannot change domain.cells"),
    ] {
        assert_fails(desk.on_ranks(3, line), 2, cause);
    }
    let mut damaged = desk.read("run/checkpoint.npz");
    let place = damaged.len() * 2 / 3;
    damaged[place] ^= 1;
    desk.write("run/checkpoint.npz", damaged);
    assert_fails(desk.on_ranks(3, "resume run"), 2, "is damaged");
}

#[test]
fn a_failure_on_one_rank_ends_all() {
    let desk = Desk::new();
    desk.ok_on(2, "run case.toml --out run");
    let saved = desk.read("run/checkpoint.npz");
    std::fs::create_dir(desk.path("run/snapshots/snapshot_000002.npz")).unwrap();
    assert_fails(desk.on_ranks(3, "resume run --set time.end=2e-6"), 1, "cannot write");
    assert!(desk.summary("run")["status"] == "failed" && desk.read("run/checkpoint.npz") == saved);

    desk.write("slit.toml", "domain = { size = [1, 1], cells = [6, 6] }");
    assert_fails(with_the_last_rank_in(&desk, "run", "permeability slit.toml"), 2, "slit.toml");
}

/// Three ranks, of which the last works in a `folder`.
fn with_the_last_rank_in(desk: &Desk, folder: &str, line: &str) -> Command {
    let mut command = desk.on_ranks(2, line);
    command.args([":", "-n", "1", "--wdir", folder, env!("CARGO_BIN_EXE_mixflow")]).args(line.split(' '));
    command
}

#[test]
fn only_the_first_rank_reads_an_image() {
    let desk = Desk::new();
    let mut voxels = Vec::new();
    voxels.extend(b"NRRD0004\ntype: uint8\ndimension: 2\nsizes: 44 37\nencoding: raw\n");
    voxels.extend(b"spacings: 2 3\nunits: \"um\" \"um\"\n\n");
    voxels.extend((0..44 * 37).map(|voxel| u8::from(voxel % 44 % 9 < 3 && voxel / 44 % 8 < 4) * 7));
    desk.write("rock.nrrd", voxels);
    let case = "solid = [{ image = 'rock.nrrd', labels = [7], crop = [[1, 44], [0, 35]], refine = 2 }]";
    std::fs::create_dir(desk.path("elsewhere")).unwrap();
    for path in ["rock.toml", "elsewhere/rock.toml"] {
        desk.write(path, case);
    }

    let line = "permeability rock.toml --json";
    let shared = with_the_last_rank_in(&desk, "elsewhere", line).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&shared.stdout), desk.ok(line), "{shared:?}");
    assert_eq!(desk.ok_on(3, "permeability rock.nrrd --json"), desk.ok("permeability rock.nrrd --json"));
    assert_fails(desk.on_ranks(3, "permeability lost.nrrd"), 2, "lost.nrrd");
}

/// Executes a `script` of the manual. Its `mixflow` cuts each run short, and its `srun` starts two ranks on this machine.
fn execute_on_a_cluster(desk: &Desk, script: &str) {
    let mixflow = format!(
        "if [ $1 = run ]; then end=1e-15; else end=2e-15; fi\nexec '{}' \"$@\" --set time.end=$end",
        env!("CARGO_BIN_EXE_mixflow")
    );
    for (name, body) in [("mixflow", mixflow.as_str()), ("srun", "shift\nexec mpirun -n 2 \"$@\"")] {
        desk.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(desk.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    let path = format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-e", "-c", script]).current_dir(desk.path("")).stdin(Stdio::null());
    bash.env("PATH", path).env("SLURM_CPUS_PER_TASK", "1").env("MPIEXEC_TIMEOUT", "120");
    for switch in [
        "OMPI_ALLOW_RUN_AS_ROOT",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
        "OMPI_MCA_rmaps_base_oversubscribe",
        "OMPI_MCA_mpi_yield_when_idle",
    ] {
        bash.env(switch, "1");
    }
    let output = bash.output().unwrap();
    assert!(output.status.success(), "{script}: {output:?}");
}

#[test]
fn the_commands_and_the_batch_script_of_the_manual_work() {
    let page = manual::read("docs/clusters.md");
    let [commands, batch_script] = manual::blocks(&page, "sh")[..] else { panic!("the page has other blocks") };
    let desk = manual::desk_for(&manual::read("docs/displacement.md"));

    let (installation, launches) = commands.split_once('\n').unwrap();
    assert!(installation.starts_with("cargo install"));
    execute_on_a_cluster(&desk, launches);
    assert_eq!(desk.summary("out/drop-3d")["time"], 2e-15);

    // The first job starts the run, and the second resumes it.
    for end in [1e-15, 2e-15] {
        execute_on_a_cluster(&desk, batch_script);
        assert_eq!(desk.summary("out/flood")["time"], end);
    }
}
