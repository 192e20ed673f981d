//! What to say of a key that is not known. A hint never leads to a key of another meaning.

use crate::keys::{Form, Key, ROOT};

/// A section, what other programs call something in it, and the keys that have it here.
const ELSEWHERE: [(&str, &[&str], &str); 10] = [
    ("domain", &["length", "lengths", "extent"], "size"),
    ("domain", &["boundaries", "boundary_condition", "boundary_conditions"], "boundary"),
    ("", &["components"], "component"),
    ("component", &["viscosity"], "shear_viscosity` or `bulk_viscosity"),
    ("component", &["molecular_weight", "molar_weight"], "molar_mass"),
    ("transport", &["velocity"], "initial_velocity"),
    ("time", &["dt", "time_step", "timestep", "step_size"], "step"),
    ("time", &["stop", "end_time", "t_end", "final_time", "duration"], "end"),
    ("output", &["time"], "times"),
    ("output", &["step", "interval"], "every"),
];

/// Why `name` is not one of `known`, the keys of `section`, with the likeliest remedy.
pub(crate) fn key(name: &str, section: &str, known: &[Key]) -> String {
    let names = || known.iter().map(|key| key.name);
    let synonym = ELSEWHERE.iter().find(|(place, others, _)| *place == section && others.contains(&name));
    // The `pressure` of a component may be its `critical_pressure` as well as that of [phases].
    let is_part = names().any(|known| known.ends_with(&format!("_{name}")));
    let hint = synonym
        .map(|(.., own)| format!("; did you mean `{own}`?"))
        .or_else(|| home(name).filter(|_| !is_part))
        .or_else(|| Some(mixflow_formula::suggestion(name, names())).filter(|hint| !hint.is_empty()))
        .unwrap_or_else(|| format!("; the keys here are {}", names().collect::<Vec<_>>().join(", ")));
    let place = if section.is_empty() { String::new() } else { format!(" in [{section}]") };
    format!("unknown key `{name}`{place}{hint}")
}

/// Where a key of this name does belong.
fn home(name: &str) -> Option<String> {
    let holds = |keys: &[Key]| keys.iter().any(|key| key.name == name);
    let homes = ROOT.iter().filter_map(|section| match section.form {
        Form::Table(keys) if holds(keys) => Some(format!("under [{}]", section.name)),
        Form::Tables(keys) if holds(keys) => Some(format!("under [[{}]]", section.name)),
        _ => (section.name == name).then(|| "at the top, before any [section]".into()),
    });
    homes.reduce(|first, second| format!("{first} or {second}")).map(|homes| format!("; it belongs {homes}"))
}
