//! The manual's commands and case files work, and what it copies from the code is current.

use std::path::{Path, PathBuf};

use crate::Desk;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) fn read(file: impl AsRef<Path>) -> String {
    std::fs::read_to_string(root().join(file)).unwrap().replace("\r\n", "\n")
}

/// The README and every page of the manual.
fn pages() -> Vec<String> {
    let mut pages = vec![read("README.md")];
    for entry in root().join("docs").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(read(path));
        }
    }
    pages
}

/// The blocks of code in a `page` that are in one `language`.
pub(crate) fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// A folder with the manual's sample image, and the case files of a `page`. Each starts with its name, as `# NAME.toml`.
pub(crate) fn desk_for(page: &str) -> Desk {
    let desk = Desk::new();
    desk.write("sample.png", std::fs::read(root().join("docs/images/sample.png")).unwrap());
    let commands = blocks(page, "sh").concat();
    for case in blocks(page, "toml") {
        let name = case.lines().next().and_then(|line| line.strip_prefix("# "));
        let name = name.unwrap_or_else(|| panic!("this case file has no name:\n{case}"));
        assert!(commands.contains(name), "no command reads {name}");
        desk.write(name, case);
    }
    desk
}

/// Executes `mixflow` with `arguments`, which may end in `> FILE`. A run is cut short to its first steps.
fn execute(desk: &Desk, arguments: &str) {
    let (arguments, file) = arguments.split_once(" > ").unwrap_or((arguments, "printed"));
    let shortening = match arguments.split(' ').next() {
        Some("run") => "--set time.end=1e-15",
        Some("resume") => "--set time.end=2e-15",
        _ => "",
    };
    desk.write(file, desk.ok(&format!("{arguments} {shortening}")));
}

/// The commands that build or install mixflow are executed by `.ci/run`, and those for a cluster by the tests of ranks.
#[test]
fn every_command_and_case_file_works() {
    let ci = read(".ci/run");
    let clusters = read("docs/clusters.md");
    let mut executed = 0;
    for page in pages() {
        let desk = desk_for(&page);
        for line in blocks(&page, "sh").into_iter().flat_map(str::lines) {
            let command = line.split(" #").next().unwrap().trim();
            if let Some(arguments) =
                command.strip_prefix("mixflow ").or(command.strip_prefix("cargo run --release -- "))
            {
                execute(&desk, arguments);
                executed += 1;
            } else if command.starts_with("cargo ") || command.starts_with("pip ") {
                assert!(ci.contains(command), ".ci/run does not execute `{command}`");
            } else {
                assert!(page == clusters, "nothing executes `{command}`");
            }
        }
    }
    assert!(executed >= 15, "only {executed} commands were found");
}

#[test]
fn the_schema_is_current_and_the_manual_has_every_key() {
    let schema = Desk::new().ok("schema");
    let page = read("docs/case-file.md");
    assert!(schema == read("docs/case.schema.json"), "run `mixflow schema > docs/case.schema.json`");
    let schema: serde_json::Value = serde_json::from_str(&schema).unwrap();
    for section in schema["properties"].as_object().unwrap().values() {
        let keys = section.get("items").unwrap_or(section)["properties"].as_object();
        for key in keys.into_iter().flat_map(|keys| keys.keys()) {
            assert!(page.contains(&format!("`{key}`")), "{key}");
        }
    }
}

#[test]
fn the_example_solver_is_the_one_that_is_tested() {
    let tested = read("verification/tests/suite/example_solver.rs");
    assert!(read("docs/solvers.md").contains(tested.split_once("\n\n").unwrap().1));
}
