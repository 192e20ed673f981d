//! Holds the workspace to docs/architecture.md: the crates' dependencies, and who may ask for the kind of physics.

use std::path::{Path, PathBuf};

/// The files and folders that may ask which kind of physics a model has.
const STAND_FOR_THE_KIND: [&str; 14] = [
    // The types themselves, and the case reader that chooses between them.
    "crates/model/src/physics.rs",
    "crates/model/src/immiscible/",
    "crates/case/src/",
    // Each crate's one choice of its own trait.
    "crates/assembly/src/physics/mod.rs",
    "crates/monitor/src/physics.rs",
    "crates/stepper/src/physics/mod.rs",
    "crates/solver-multigrid/src/physics.rs",
    "crates/projection/src/physics.rs",
    "crates/scales/src/physics.rs",
    "crates/plot/src/report/physics.rs",
    "crates/mixflow/src/physics.rs",
    "crates/mixflow/src/cli/physics.rs",
    // The studies' own formula for the energy of immiscible fluids.
    "verification/src/energy.rs",
    // The studies of partially miscible fluids take their closed forms' data from the model.
    "verification/src/studies/transfer/mod.rs",
];
/// The ways to ask.
const QUESTIONS: [&str; 4] = [".immiscible", ".swelling(", "is_immiscible", "PhysicsKind::"];

/// The packages that the design rests on.
const PACKAGES: [&str; 7] = ["faer", "ndarray", "criterion", "insta", "proptest", "rand", "plotters"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder of each package of the workspace.
fn members() -> Vec<PathBuf> {
    let crates = root().join("crates").read_dir().unwrap().map(|entry| entry.unwrap().path());
    crates.chain(["verification", "benches", "xtask"].map(|name| root().join(name))).collect()
}

/// The packages that the one in `folder` depends on, for its code or for its tests.
fn dependencies(folder: &Path) -> Vec<String> {
    let manifest: toml::Table = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap().parse().unwrap();
    let tables = ["dependencies", "dev-dependencies"].into_iter().filter_map(|table| manifest.get(table)?.as_table());
    tables.flat_map(|table| table.keys().cloned()).collect()
}

/// Each Rust file under `folder`, by its path from the root, with its text less the lines that are comments.
fn sources(folder: &Path) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code: Vec<_> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            let name = path.strip_prefix(root()).unwrap().to_string_lossy().replace('\\', "/");
            found.push((name, code.join("\n")));
        }
    }
    found
}

/// A crate of the table, and the crates that it must know nothing of.
fn layers(root: &Path) -> Vec<(String, Vec<String>)> {
    let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(String::from).collect::<Vec<_>>();
    let page = std::fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| Crate |")).skip(2).take_while(|line| line.starts_with('|'));
    rows.map(|row| row.split('|').collect::<Vec<_>>())
        .map(|cells| (quoted(cells[1]).remove(0), quoted(cells[3])))
        .collect()
}

#[test]
fn a_crate_depends_only_on_those_above_it() {
    let root = root();
    let layers = layers(root);
    assert_eq!(layers.len(), root.join("crates").read_dir().unwrap().count(), "the table must list every crate");
    for (index, (name, unknown)) in layers.iter().enumerate() {
        let packages = dependencies(&root.join("crates").join(name));
        for dependency in packages.iter().filter_map(|package| package.strip_prefix("mixflow-")) {
            assert!(
                layers[..index].iter().any(|(above, _)| above == dependency),
                "{name} depends on {dependency}, which is not above it"
            );
            assert!(!unknown.iter().any(|unknown| unknown == dependency), "{name} must know nothing of {dependency}");
            assert!(
                name == "mixflow" || !dependency.starts_with("solver-"),
                "only mixflow names a solver, but {name} does"
            );
        }
    }
}

#[test]
fn only_the_files_that_stand_for_a_kind_of_physics_ask_for_it() {
    let mut asking = Vec::new();
    for member in members() {
        for (name, code) in sources(&member.join("src")) {
            if QUESTIONS.iter().any(|question| code.contains(question)) {
                asking.push(name);
            }
        }
    }
    for name in &asking {
        assert!(
            STAND_FOR_THE_KIND.iter().any(|allowed| name.starts_with(allowed)),
            "{name} asks for the kind of physics; ask Model::physics, or its crate's trait, for what it needs"
        );
    }
    for allowed in STAND_FOR_THE_KIND {
        assert!(asking.iter().any(|name| name.starts_with(allowed)), "{allowed} does not ask, and can leave the list");
    }
}

#[test]
fn each_package_of_the_design_is_in_use() {
    for package in PACKAGES {
        let path = format!("{package}::");
        let is_used_by = |member: &PathBuf| {
            let is_declared = dependencies(member).iter().any(|dependency| dependency == package);
            is_declared && sources(member).iter().any(|(_, code)| code.contains(&path))
        };
        assert!(members().iter().any(is_used_by), "no code uses {package}");
    }
}
