//! Every key of a case file, once: for the check against unknown keys, and for the JSON schema.

/// The form of a value.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Text,
    Flag,
    /// A number, a quantity with a unit, or an expression.
    Number,
    Numbers,
    NumberOrNumbers,
    NumberOrMatrix,
    Choice(&'static [&'static str]),
    ChoicePerAxis(&'static [&'static str]),
    Fluid,
    Solver,
    Table(&'static [Key]),
    Tables(&'static [Key]),
    /// A table of numbers under names of the user's choice.
    Parameters,
}

pub(crate) struct Key {
    pub(crate) name: &'static str,
    pub(crate) form: Form,
    pub(crate) meaning: &'static str,
}

const fn key(name: &'static str, form: Form, meaning: &'static str) -> Key {
    Key { name, form, meaning }
}

pub(crate) const BOUNDARIES: [&str; 3] = ["wall", "slip", "periodic"];
pub(crate) const SIDES: [&str; 6] = ["x-", "x+", "y-", "y+", "z-", "z+"];
pub(crate) const MODELS: [&str; 5] = ["double-well", "flory-huggins", "peng-robinson", "expression", "custom"];
pub(crate) const SCHEMES: [&str; 2] = ["bdf2", "eq-cn"];

pub(crate) const ROOT: &[Key] = &[
    key("title", Form::Text, "A label for the report"),
    key("seed", Form::Number, "The seed of noise(); 0"),
    key("parameters", Form::Parameters, "Named constants for every expression"),
    key("domain", Form::Table(DOMAIN), "The box and its grid"),
    key("wall", Form::Tables(WALL), "A wall that moves"),
    key("component", Form::Tables(COMPONENT), "A substance of the mixture"),
    key("free_energy", Form::Table(FREE_ENERGY), "The bulk and gradient energy"),
    key("phases", Form::Table(PHASES), "A start from coexisting phases, in place of each component's initial"),
    key("transport", Form::Table(TRANSPORT), "Diffusion, flow and gravity"),
    key("time", Form::Table(TIME), "The end and the time scheme"),
    key("solver", Form::Table(SOLVER), "The linear solver"),
    key("output", Form::Table(OUTPUT), "When to write snapshots"),
];

const DOMAIN: &[Key] = &[
    key("size", Form::Numbers, "The length of each of 1, 2 or 3 axes"),
    key("cells", Form::Numbers, "The number of cells along each axis"),
    key("origin", Form::Numbers, "The lower corner; 0"),
    key("boundary", Form::ChoicePerAxis(&BOUNDARIES), "One word, or one per axis; wall"),
];

const WALL: &[Key] = &[
    key("side", Form::Choice(&SIDES), "Which wall"),
    key("velocity", Form::Numbers, "Its velocity, in its own plane"),
];

const COMPONENT: &[Key] = &[
    key("name", Form::Text, "Its name in expressions and outputs"),
    key("initial", Form::Number, "Its density at the start: a number, an expression in x, y and z, or an .npy file"),
    key("shear_viscosity", Form::Number, "Its shear viscosity; 0"),
    key("bulk_viscosity", Form::Number, "Its bulk viscosity; 0"),
    key("molar_mass", Form::Number, "For all components or none. With it, densities, kappa and potentials are molar"),
    key("chain_length", Form::Number, "Flory-Huggins: its chain length; 1"),
    key("critical_temperature", Form::Number, "Peng-Robinson: its critical temperature"),
    key("critical_pressure", Form::Number, "Peng-Robinson: its critical pressure"),
    key("acentric_factor", Form::Number, "Peng-Robinson: its acentric factor"),
    key("fluid", Form::Fluid, "A built-in fluid, which fills those three and molar_mass in SI"),
];

const FREE_ENERGY: &[Key] = &[
    key("model", Form::Choice(&MODELS), "The bulk free energy. A program that calls the library supplies a custom one"),
    key("chi", Form::NumberOrMatrix, "Flory-Huggins: the interaction of all pairs, or of each"),
    key("thermal_energy", Form::Number, "Flory-Huggins: the energy scale; 1"),
    key("temperature", Form::Number, "Peng-Robinson: the temperature"),
    key("gas_constant", Form::Number, "Peng-Robinson: the gas constant; its SI value"),
    key("kij", Form::NumberOrMatrix, "Peng-Robinson: the interaction coefficient of all pairs, or of each; 0"),
    key("expression", Form::Text, "The free energy density, in the components' names"),
    key(
        "kappa",
        Form::NumberOrMatrix,
        "The gradient coefficient: a number times the identity, a matrix, or \"correlation\"; 0",
    ),
    key("kappa_beta", Form::Number, "With the correlation, cross terms are (1 - beta) times the geometric mean; 0.5"),
    key("shift", Form::Number, "eq-cn: the constant A that keeps h + A positive; automatic"),
    key("regularisation", Form::NumberOrNumbers, "The density below which a logarithm becomes a parabola; automatic"),
];

const PHASES: &[Key] = &[
    key("pressure", Form::Number, "The pressure at which they coexist. One component takes none"),
    key("liquid", Form::Number, "Where the denser phase is: a condition, or its share from 0 to 1"),
    key("composition", Form::Numbers, "For three or more components, their proportions in the mixture that splits"),
];

const TRANSPORT: &[Key] = &[
    key("mobility", Form::NumberOrMatrix, "A matrix, or m for m(N I - 1 1^T); 0"),
    key("flow", Form::Flag, "Whether the mixture flows; true"),
    key("gravity", Form::Numbers, "The acceleration along each axis; 0"),
    key("initial_velocity", Form::Numbers, "For each axis a number or an expression, evaluated at the faces; 0"),
];

const TIME: &[Key] = &[
    key("end", Form::Number, "The end time. 0 writes the initial state"),
    key("scheme", Form::Choice(&SCHEMES), "The time scheme; bdf2"),
    key("step", Form::Number, "The fixed step, or the first step of adaptive bdf2"),
    key("tolerance", Form::Number, "bdf2: the error allowed in a step, relative to each field's spread"),
    key("max_step", Form::Number, "bdf2: the longest step"),
    key("adaptive", Form::Flag, "bdf2: whether the step adapts; true"),
];

const SOLVER: &[Key] = &[
    key("method", Form::Solver, "The solver; auto"),
    key("tolerance", Form::Number, "Its relative tolerance; the default suits the scheme"),
];

const OUTPUT: &[Key] = &[
    key("times", Form::Numbers, "The times of snapshots. The start and the end are always written"),
    key("every", Form::Number, "The spacing of snapshots"),
];

/// The spelling of a key that the tables above use.
pub(crate) fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', ' '], "_").replace("regularization", "regularisation")
}

/// Why `name` is not one of `known`, the keys of `section`, with the likeliest remedy.
pub(crate) fn unknown(name: &str, section: &str, known: &[Key]) -> String {
    let holds = |keys: &[Key]| keys.iter().any(|key| key.name == name);
    let home = ROOT.iter().find_map(|section| match section.form {
        Form::Table(keys) if holds(keys) => Some(format!("; it belongs under [{}]", section.name)),
        Form::Tables(keys) if holds(keys) => Some(format!("; it belongs under [[{}]]", section.name)),
        _ => (section.name == name).then(|| "; it belongs at the top, before any [section]".into()),
    });
    let names = || known.iter().map(|key| key.name);
    let longer: Vec<_> = names().filter(|known| known.ends_with(&format!("_{name}"))).collect();
    let near = match longer[..] {
        [_, _, ..] => Some(format!("; did you mean `{}`?", longer.join("` or `"))),
        _ => Some(mixflow_formula::suggestion(name, names())).filter(|hint| !hint.is_empty()),
    };
    let hint =
        home.or(near).unwrap_or_else(|| format!("; the keys here are {}", names().collect::<Vec<_>>().join(", ")));
    let place = if section.is_empty() { String::new() } else { format!(" in [{section}]") };
    format!("unknown key `{name}`{place}{hint}")
}
