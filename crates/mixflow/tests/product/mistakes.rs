//! Bad input stops before the run, with its place, its cause and status 2.

use crate::{CASE, Desk};

#[test]
fn a_mistake_in_the_file_has_a_line() {
    let deep = format!("initial = \"{}1{}\"", "(".repeat(500), ")".repeat(500));
    let desk = Desk::new();
    for (clean, typed, message) in [
        ("mobility", "mobilty", "bad.toml:19: unknown key `mobilty` in [transport]; did you mean `mobility`?"),
        ("flow = true", "end = 1", "bad.toml:20: unknown key `end` in [transport]; it belongs under [time]"),
        ("[time]", "[tiem]", "bad.toml:21: unknown key `tiem`; did you mean `time`?"),
        ("flory-huggins", "flory-hugins", "did you mean `flory-huggins`?"),
        ("chi = 4.0", "chi = 4,5", "bad.toml:15: `4,5` seems to have a decimal comma"),
        ("chi = 4.0", "chi = \"4,5\"", "bad.toml:15: free_energy.chi cannot be read: `4,5` has a comma"),
        ("[2e-6, 1e-6]", "[0,5, 1,5]", "bad.toml:3: `[0,5, 1,5]` seems to have a decimal comma"),
        ("\"b\"", "“b”", "bad.toml:11: curly quotes"),
        ("chi = 4.0", "chi = ", "bad.toml:15: this is not valid TOML"),
        ("chi = 4.0", "chi = nan", "bad.toml:15: free_energy.chi must be finite"),
        ("chi = 4.0", "chi = 4.0\nkij = 0.1", "bad.toml:16: free_energy.kij belongs to the model peng-robinson"),
        ("chi = 4.0", "chi = [[1, 4], [4, 0]]", "must have a zero diagonal"),
        (
            "1e-14",
            "[[1e-4, 3e-4], [3e-4, 1e-4]]",
            "bad.toml:16: free_energy.kappa must be positive semi-definite, but has the eigenvalue -2e-4",
        ),
        ("1e-14", "[[1, 0.5], [0, 1]]", "must be symmetric"),
        ("1e-14", "[1, 1]", "a 2 × 2 matrix"),
        ("1e-8", "[[1, 0], [0, 1]]", "bad.toml:19: transport.mobility must have rows that sum to zero"),
        ("cos(3e6*y)", "cos(3e6*y", "bad.toml:9: component.a.initial is not a valid expression: expected `,` or `)`"),
        ("initial = 0.5", "initial = -0.1", "bad.toml:12: component.b.initial is negative"),
        ("initial = 0.5", "initial = \"sqrt(x)\"", "bad.toml:12: component.b.initial is not finite at x = -9.167e-7"),
        ("initial = 0.5", "", "bad.toml:10: component.b.initial is missing"),
        ("initial = 0.5", &deep, "nested deeper than the limit"),
        ("initial = 0.5", "initial = 0.5\nmolar_mass = 2", "component.a.molar_mass is missing; give it for all"),
        ("\"b\"", "\"a\"", "is that of an earlier component"),
        ("1e-7", "\"1 nm\"", "bad.toml:8: component.a.shear_viscosity cannot be read: `1 nm` is not a viscosity"),
        ("[12, 8]", "[12.5, 8]", "must be a whole number"),
        ("[12, 8]", "[12]", "needs one value for each axis"),
        ("[12, 8]", "[3e6, 3e6]", "bad.toml:4: domain.cells would need about"),
        ("[12, 8]", "[1e18, 1e18]", "too many cells"),
        ("end = 1e-6", "", "time.end is missing"),
        ("end = 1e-6", "end = 1\nscheme = \"eq-cn\"", "time.step is missing"),
        ("end = 1e-6", "end = 1\n[output]\nevery = 1e-9", "snapshots, but the limit is 100000"),
        (
            "[time]",
            "[[wall]]\nside = \"y+\"\nvelocity = [0, 1]\n[time]",
            "bad.toml:23: wall.0.velocity must be tangential",
        ),
        ("[time]", &("[[component]]\n".repeat(70) + "[time]"), "but the limit is 64"),
        ("[time]", &("#".repeat(2_000_000) + "\n[time]"), "larger than the limit"),
    ] {
        assert!(CASE.contains(clean), "{clean}");
        desk.write("bad.toml", CASE.replace(clean, typed));
        desk.fails("run bad.toml", 2, message);
    }
    assert!(!desk.path("out").exists());
}

#[test]
fn a_mistake_on_the_command_line_is_quoted() {
    let desk = Desk::new();
    for (line, message) in [
        ("run case.toml --set time.stpe=1", "--set time.stpe=1: unknown key `stpe` in [time]; did you mean `step`?"),
        ("run case.toml --set component.c.initial=1", "there is no component `c`"),
        ("run case.toml --set time.end", "KEY=VALUE"),
        ("run case.toml --threads 0", "--threads"),
        ("run missing.toml", "missing.toml: cannot be read"),
        ("run gas-licquid", "not an embedded case"),
        ("run gas-liquid --set component.decane.initial=9", "outside the free energy's domain"),
        ("run accuracy --set free_energy.shift=-1", "to keep h + shift positive"),
        ("run co2-decane --set phases.pressure=50MPa", "gives one phase"),
        ("run co2-decane --set component.co2.initial=1", "since [phases] sets the densities"),
        ("equilibrium case.toml --pressure 1", "has no pressure"),
        ("equilibrium ternary-blend --pressure 1", "has no pressure"),
        ("stability case.toml --wavenumber nan", "not a finite number"),
        ("equilibrium co2-decane --pressure 0", "must be positive"),
        ("stability case.toml --plot case.toml", "must end in .png"),
        ("check case.toml --set component.a.viscosity=1", "`shear_viscosity` or `bulk_viscosity`"),
        ("resume .", "holds no run"),
    ] {
        desk.fails(line, 2, message);
    }
}

#[test]
fn no_embedded_case_seems_to_have_forgotten_anything() {
    let cases = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    for file in cases.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let case = mixflow_case::Input::read(&file).unwrap().resolve(&mixflow::solvers::names()).unwrap();
        assert!(case.warnings.is_empty(), "{}: {:?}", file.display(), case.warnings);
    }
}
