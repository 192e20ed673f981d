//! Holds the crates' dependencies to the table in docs/architecture.md.

use std::path::Path;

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
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let layers = layers(root);
    assert_eq!(layers.len(), root.join("crates").read_dir().unwrap().count(), "the table must list every crate");
    for (index, (name, unknown)) in layers.iter().enumerate() {
        let manifest: toml::Table =
            std::fs::read_to_string(root.join("crates").join(name).join("Cargo.toml")).unwrap().parse().unwrap();
        let tables =
            ["dependencies", "dev-dependencies"].into_iter().filter_map(|table| manifest.get(table)?.as_table());
        for dependency in tables.flat_map(|table| table.keys()).filter_map(|package| package.strip_prefix("mixflow-")) {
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
