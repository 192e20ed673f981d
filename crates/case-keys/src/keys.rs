//! Every key of a case file, once: for the check against unknown keys, and for the JSON schema.

use crate::words::{BOUNDARIES, MEASURES, MODELS, SCHEMES, SIDES, SPACINGS, WALL_SIDES};

/// The form of a value.
#[derive(Clone, Copy)]
pub enum Form {
    /// A name, a title or an expression.
    Text,
    /// True or false.
    Flag,
    /// A number, a quantity with a unit, or an expression.
    Number,
    /// A list of them, or a single one.
    Numbers,
    /// The same, or a table with these keys.
    NumbersOrTable(&'static [Key]),
    /// A number for each axis.
    NumberPerAxis,
    /// A number, or a matrix with a row for each component.
    NumberOrMatrix,
    /// A number, or a table of an image and its labels.
    NumberOrScan,
    /// A pair of numbers for each axis.
    Ranges,
    /// One of some words.
    Choice(&'static [&'static str]),
    /// A list of words, or a single one.
    Choices(&'static [&'static str]),
    /// One of some words, or a list with one for each axis.
    ChoicePerAxis(&'static [&'static str]),
    /// The name of a built-in fluid.
    Fluid,
    /// The name of a linear solver.
    Solver,
    /// A table with these keys.
    Table(&'static [Key]),
    /// A list of such tables.
    Tables(&'static [Key]),
    /// A table of numbers under names of the user's choice.
    Parameters,
}

/// A key of a table.
pub struct Key {
    /// Its canonical spelling.
    pub name: &'static str,
    /// The form of its value.
    pub form: Form,
    /// What editors show of it. Its default comes after a semicolon.
    pub(crate) meaning: &'static str,
    /// Whether every table that can have it must.
    pub(crate) is_required: bool,
}

const fn key(name: &'static str, form: Form, meaning: &'static str) -> Key {
    Key { name, form, meaning, is_required: false }
}

const fn required(name: &'static str, form: Form, meaning: &'static str) -> Key {
    Key { name, form, meaning, is_required: true }
}

/// The keys at the top of a case file.
pub const ROOT: &[Key] = &[
    key("title", Form::Text, "A label for the report"),
    key("seed", Form::Number, "The seed of noise() and of packs; 0"),
    key("parameters", Form::Parameters, "Named constants for every expression"),
    key("domain", Form::Table(DOMAIN), "The box and its grid"),
    key("wall", Form::Tables(WALL), "Sides of the box that move, wet, slip or feed"),
    key("solid", Form::Tables(SOLID), "A solid body, from a shape, an image or a random pack"),
    key("opening", Form::Tables(OPENING), "A side that fluid crosses"),
    required("component", Form::Tables(COMPONENT), "A substance of the mixture"),
    required("free_energy", Form::Table(FREE_ENERGY), "The bulk and gradient energy"),
    key(
        "phases",
        Form::Table(PHASES),
        "A start from a pressure: one phase or coexisting ones, in place of each component's initial",
    ),
    key("transport", Form::Table(TRANSPORT), "Diffusion, flow and forces"),
    key("time", Form::Table(TIME), "The end and the time scheme"),
    key("solver", Form::Table(SOLVER), "The linear solver"),
    key("output", Form::Table(OUTPUT), "When to write snapshots, and what to measure"),
    key("probe", Form::Tables(PROBE), "A point whose densities, pressure and velocity go into the history"),
    key("curves", Form::Table(CURVES), "The settings of `mixflow curves`"),
];

const CURVES: &[Key] = &[
    key(
        "axis",
        Form::Choice(&["x", "y", "z"]),
        "The axis along which the fluids enter; that of the first opening, or x",
    ),
    key("tension", Form::Number, "The interfacial tension; that of the fluids, or 1"),
    key("wetting", Form::Text, "The name of the fluid that fills the sample at first; the one that wets its walls"),
    key("contact_angle", Form::Number, "In drainage, in degrees through that fluid; each solid's own, or 20"),
    key("advancing_angle", Form::Number, "That in imbibition; 10 more"),
    key("aged_angle", Form::Number, "That in imbibition on the walls which the other fluid has touched; the same"),
    key("max_pressure", Form::Number, "The capillary pressure at which drainage ends; 1.2 tensions per voxel"),
    key(
        "step",
        Form::Number,
        "A step moves the saturation by at most this, or is at most this share of the pressure; 0.02",
    ),
    key("points", Form::Number, "The number of relative permeabilities on each branch; 8"),
    key("films", Form::Flag, "Whether films join all of the wetting fluid, so that drainage traps none of it; true"),
];

const DOMAIN: &[Key] = &[
    key("size", Form::NumberPerAxis, "The length of each of 1, 2 or 3 axes"),
    key("cells", Form::NumberPerAxis, "The number of cells along each axis"),
    key("voxel", Form::NumberPerAxis, "With an image, in place of size and cells: a voxel's edge; the header's"),
    key("origin", Form::NumberPerAxis, "The lower corner; 0"),
    key("boundary", Form::ChoicePerAxis(&BOUNDARIES), "One word, or one per axis; wall"),
    key("axisymmetric", Form::Flag, "In 2D: x is the radius and y the axis of a body of revolution; false"),
    key("depth", Form::Number, "In 2D, for immiscible fluids: the distance between the two plates of a Hele-Shaw cell"),
    key("depth_contact_angle", Form::Number, "In degrees, on those plates, through the first fluid; that of the walls"),
];

/// The keys of which a solid has one.
pub const BODIES: [&str; 3] = ["shape", "image", "pack"];
/// The keys that serve only an image.
pub const IMAGE_KEYS: [&str; 6] = ["labels", "threshold", "crop", "refine", "cells", "type"];

/// The two ways to give a surface energy, of which a wall or a solid has at most one.
pub const ENERGIES: [&str; 2] = ["contact_angle", "energy"];
/// The two ways to give slip, of which a wall or a solid has at most one.
pub const SLIPS: [&str; 2] = ["slip_length", "friction"];
/// The two ways to feed the fluid, of which a wall or a solid has at most one.
pub const FEEDS: [&str; 2] = ["chemical_potential", "flux"];

const CONTACT_ANGLE: Key = key(
    "contact_angle",
    Form::NumberOrMatrix,
    "In degrees, through the phase that is richest in the first component; it may depend on x, y and z, or be a file with an angle for each voxel. Three immiscible \
     fluids take a matrix",
);
const ENERGY: Key = key("energy", Form::Number, "Its free energy per unit area, in the components' names; 0");
const SLIP_LENGTH: Key = key("slip_length", Form::Number, "Navier's slip length; 0");
const FRICTION: Key = key("friction", Form::Number, "The shear stress per unit slip velocity");
const RELAXATION: Key =
    key("relaxation", Form::Numbers, "How the densities at it resist change: a number, or one for each component; 0");
const CHEMICAL_POTENTIAL: Key = key(
    "chemical_potential",
    Form::Numbers,
    "Each component's in a reservoir behind it, which may depend on x, y, z and t",
);
const FLUX: Key = key(
    "flux",
    Form::Numbers,
    "How much of each component enters per unit area and time, which may depend on x, y, z and t; 0",
);

const SOLID: &[Key] = &[
    key("shape", Form::Text, "A condition in x, y and z that holds inside the solid"),
    key(
        "image",
        Form::Text,
        "An image: a folder of slices, or a file such as .tif, .png, .npy, .raw, .mhd, .nrrd, .vti or .am",
    ),
    key("labels", Form::Numbers, "The image's values that are solid; all but 0"),
    key("threshold", Form::Number, "In place of labels: the least value that is solid"),
    key(
        "crop",
        Form::Ranges,
        "The part of the image to take: for each axis, the first voxel and the one after the last",
    ),
    key("refine", Form::Number, "The number of cells along a voxel's edge; 1"),
    key("cells", Form::NumberPerAxis, "The voxels along each axis of a raw file without a header; domain.cells"),
    key("type", Form::Text, "The type of such a file's values, as in uint16; uint8, or what its name and length show"),
    key("pack", Form::Table(PACK), "Random round grains, from the seed"),
    CONTACT_ANGLE,
    ENERGY,
    SLIP_LENGTH,
    FRICTION,
    RELAXATION,
    CHEMICAL_POTENTIAL,
    FLUX,
];

const PACK: &[Key] = &[
    required("radius", Form::Number, "The grains' mean radius"),
    required("porosity", Form::Number, "The share of the domain that they leave open"),
    key("spread", Form::Number, "The radii are uniform within this share of the mean to either side; 0"),
    key("gap", Form::Number, "The least distance between grains; automatic in 2D, and otherwise they overlap"),
];

/// The keys of which an opening has one.
pub const DRIVES: [&str; 3] = ["velocity", "flow_rate", "pressure"];

const OPENING: &[Key] = &[
    required("side", Form::Choice(&SIDES), "The side whose wall it replaces"),
    key("velocity", Form::NumberPerAxis, "The fluid's velocity along each axis, which may depend on x, y, z and t"),
    key("flow_rate", Form::Number, "The volumetric flow rate into the domain, which may depend on t"),
    key(
        "pressure",
        Form::Number,
        "The absolute pressure, or the gauge one if immiscible, which may depend on x, y, z and t",
    ),
    key(
        "inflow",
        Form::Numbers,
        "What enters: each component's density or fraction, or a component's name; the initial state there",
    ),
    key("membrane", Form::Text, "Makes it a porous plate, which only the immiscible fluid of this name can cross"),
    key(
        "saturated",
        Form::Number,
        "Partially miscible: the share of saturation of what enters, which may depend on x, y, z and t; 0 with an inflow",
    ),
    key("pad", Form::Number, "Layers of open cells to add before that side; 0"),
];

/// The keys of a `[[wall]]`.
pub const WALL: &[Key] = &[
    required("side", Form::Choices(&WALL_SIDES), "A side, a list of them, or all that no other wall names"),
    key("velocity", Form::NumberPerAxis, "Its velocity, in its own plane, which may depend on x, y, z and t; 0"),
    CONTACT_ANGLE,
    ENERGY,
    SLIP_LENGTH,
    FRICTION,
    RELAXATION,
    CHEMICAL_POTENTIAL,
    FLUX,
];

const COMPONENT: &[Key] = &[
    required("name", Form::Text, "Its name in expressions and outputs"),
    key(
        "initial",
        Form::NumberOrScan,
        "Its density at the start, or its fraction if immiscible: a number, an expression in x, y and z, or an .npy, .npz, .png or .csv file. An immiscible fluid may take the labels of a scan",
    ),
    key("initial_range", Form::Numbers, "If initial is a picture, the densities of black and of white; [0, 1]"),
    key("source", Form::Number, "Its rate of creation per unit volume, in x, y, z, t and the components; 0"),
    key("shear_viscosity", Form::Number, "Its shear viscosity; 0"),
    key("bulk_viscosity", Form::Number, "Its bulk viscosity; 0"),
    key("molar_mass", Form::Number, "For all components or none. With it, densities, kappa and potentials are molar"),
    key("density", Form::Number, "Immiscible: its mass per unit volume. Real: that of its liquid at 60 F"),
    key("chain_length", Form::Number, "Flory-Huggins: its chain length; 1"),
    key("critical_temperature", Form::Number, "Peng-Robinson and real: its critical temperature"),
    key("critical_pressure", Form::Number, "Peng-Robinson and real: its critical pressure"),
    key("acentric_factor", Form::Number, "Peng-Robinson and real: its acentric factor"),
    key("alpha", Form::Number, "Real: its attraction over that at the critical temperature; automatic"),
    key("volume_shift", Form::Number, "Real: by how much Peng-Robinson's molar volume is too large; automatic"),
    key("viscosity_curve", Form::Numbers, "Real: the seven coefficients of its viscosity at all densities; automatic"),
    key("compressibility", Form::Number, "Partially miscible: that of its own phase; 0"),
    key(
        "solubility",
        Form::Number,
        "Partially miscible: its mass per unit volume of the other phase, at saturation; 0",
    ),
    key(
        "solubility_slope",
        Form::Number,
        "Partially miscible: the relative rise of that per unit pressure of its own phase; Henry's law for a gas",
    ),
    key("diffusivity", Form::Number, "Partially miscible: its diffusion coefficient in the other fluid"),
    key(
        "partial_density",
        Form::Number,
        "Partially miscible: its mass over the volume that it takes when dissolved; it takes none",
    ),
    key(
        "saturated_viscosity",
        Form::Number,
        "Partially miscible: the viscosity of its phase when saturated with the other component; shear_viscosity",
    ),
    key(
        "saturated",
        Form::Number,
        "Partially miscible: how much of the other component its phase holds at the start, as a share of saturation, in x, y and z; 0",
    ),
    key("fluid", Form::Fluid, "A built-in fluid, which fills those three and molar_mass in SI"),
];

const FREE_ENERGY: &[Key] = &[
    key(
        "model",
        Form::Choice(&MODELS),
        "The bulk free energy; real, if every component has a fluid. A program that calls the library supplies a custom one",
    ),
    key(
        "chi",
        Form::NumberOrMatrix,
        "Flory-Huggins: the interaction of all pairs, or of each, which may depend on x, y, z and t",
    ),
    key("thermal_energy", Form::Number, "Flory-Huggins: the energy scale; 1"),
    key(
        "temperature",
        Form::Number,
        "Peng-Robinson and real: the temperature, which may depend on t. Immiscible with named fluids: a constant one",
    ),
    key(
        "pressure",
        Form::Number,
        "Partially miscible, or immiscible with named fluids: the absolute pressure at which their properties are taken",
    ),
    key("salinity", Form::Number, "Of the fluid brine: its NaCl in mol/kg, or as a mass fraction"),
    key("gas_constant", Form::Number, "Peng-Robinson: the gas constant; its SI value"),
    key(
        "kij",
        Form::NumberOrMatrix,
        "Peng-Robinson and real: the interaction coefficient of all pairs, or of each; 0, or automatic if real",
    ),
    key("kij_in_water", Form::Numbers, "Real: each component's kij with water, in the aqueous phase; automatic"),
    key(
        "tension",
        Form::NumberOrMatrix,
        "Immiscible or partially miscible: the interfacial tension of all pairs, or of each",
    ),
    key(
        "mixing_volume",
        Form::Numbers,
        "Partially miscible, without a tension: the volume over that of the parts, at equal steps of the first fluid's fraction; 1",
    ),
    key("mixing_viscosity", Form::Numbers, "Likewise the viscosity over the geometric mean of the parts'; 1"),
    key("width", Form::Number, "Immiscible: an interface's width; 3 cells under projection, and else 4.5"),
    key("expression", Form::Text, "The free energy density, in the components' names, and in x, y, z and t"),
    key(
        "kappa",
        Form::NumberOrMatrix,
        "The gradient coefficient: a number times the identity, a matrix, or \"correlation\"; 0, or automatic if real",
    ),
    key(
        "kappa_beta",
        Form::NumberOrMatrix,
        "With the correlation, or if real, cross terms are (1 - beta) times the geometric mean; 0.5, or automatic",
    ),
    key("shift", Form::Number, "eq-cn: the constant A that keeps h + A positive; automatic"),
    key("regularisation", Form::Numbers, "The density below which a logarithm becomes a parabola; automatic"),
];

const PHASES: &[Key] = &[
    key(
        "pressure",
        Form::Number,
        "The pressure at which they coexist, which one component leaves out; or that of one phase",
    ),
    key(
        "liquid",
        Form::Number,
        "Where the denser phase is: a condition, or its share from 0 to 1, which may be a file. Without it there is one phase",
    ),
    key("second_liquid", Form::Number, "Where the middle one of three phases is, in the form of liquid"),
    key(
        "composition",
        Form::Numbers,
        "The mole fractions of one phase, in x, y and z; or those of three or more components that split",
    ),
];

const TRANSPORT: &[Key] = &[
    key(
        "mobility",
        Form::NumberOrMatrix,
        "A matrix, or m for m(N I - 1 1^T); either may depend on the components; 0, or automatic if real or immiscible",
    ),
    key(
        "shear_viscosity",
        Form::Number,
        "The mixture's, in the components' names; or mass, volume or logarithmic; mass",
    ),
    key(
        "diffusivity",
        Form::Number,
        "Real: the diffusion coefficient that the mobility is made from. Partially miscible: that of both components; automatic",
    ),
    key("flow", Form::Flag, "Whether the mixture flows; true"),
    key("gravity", Form::NumberPerAxis, "The acceleration along each axis, which may depend on x, y, z and t; 0"),
    key(
        "body_force",
        Form::NumberPerAxis,
        "A force per unit volume on every fluid, along each axis, which may depend on x, y, z and t; 0",
    ),
    key(
        "initial_velocity",
        Form::NumberPerAxis,
        "For each axis a number or an expression, evaluated at the faces; or a snapshot; 0",
    ),
];

const TIME: &[Key] = &[
    key("end", Form::Number, "The end time. 0 writes the initial state"),
    key("stop_when", Form::Text, "A condition on the history's columns that ends the run early"),
    key(
        "scheme",
        Form::Choice(&SCHEMES),
        "The time scheme; projection for most cases of one or two immiscible fluids, and else bdf2",
    ),
    key("step", Form::Number, "The fixed step, or the first step of adaptive bdf2"),
    key("tolerance", Form::Number, "bdf2: the error allowed in a step, relative to each field's spread"),
    key("max_step", Form::Number, "bdf2 and projection: the longest step"),
    key("adaptive", Form::Flag, "bdf2: whether the step adapts; true"),
    key(
        "viscosity_factor",
        Form::Number,
        "Partially miscible: raises the viscosity, to lengthen the step of a slow run; automatic",
    ),
    key("inertia_factor", Form::Number, "Likewise the inertia; automatic, or else viscosity_factor"),
];

const SOLVER: &[Key] = &[
    key("method", Form::Solver, "The solver; auto"),
    key("tolerance", Form::Number, "Its relative tolerance; the default suits the scheme"),
];

const OUTPUT: &[Key] = &[
    key(
        "times",
        Form::NumbersOrTable(SPACED_TIMES),
        "The times of snapshots: a list, or a table that spaces them. The start and the end are always written",
    ),
    key("every", Form::Number, "The spacing of snapshots"),
    key("measure", Form::Choices(&MEASURES), "What to measure: a table of drops, the domain length, or the topology"),
    key("dispersed", Form::Numbers, "The names of the components whose drops are listed; automatic"),
];

const SPACED_TIMES: &[Key] = &[
    required("from", Form::Number, "The first time"),
    required("to", Form::Number, "The last time"),
    required("count", Form::Number, "The number of times, with those two"),
    key("spacing", Form::Choice(&SPACINGS), "Whether their differences or their ratios are equal; linear"),
];

const PROBE: &[Key] = &[
    required("name", Form::Text, "What the names of its columns start with"),
    required("at", Form::NumberPerAxis, "Its coordinates"),
];

/// The keys that only some models read: each model, its keys in `[free_energy]`, and its keys in `[[component]]`.
const OWN_KEYS: [(&str, &[&str], &[&str]); 6] = [
    ("flory-huggins", &["chi", "thermal_energy"], &["chain_length"]),
    (
        "peng-robinson",
        &["temperature", "gas_constant", "kij"],
        &["critical_temperature", "critical_pressure", "acentric_factor"],
    ),
    (
        "real",
        &["temperature", "kij", "kij_in_water"],
        &[
            "critical_temperature",
            "critical_pressure",
            "acentric_factor",
            "density",
            "alpha",
            "volume_shift",
            "viscosity_curve",
        ],
    ),
    ("immiscible", &["tension", "width", "temperature", "pressure"], &["density"]),
    (
        "partially-miscible",
        &["tension", "width", "temperature", "pressure", "mixing_volume", "mixing_viscosity"],
        &[
            "density",
            "compressibility",
            "solubility",
            "solubility_slope",
            "diffusivity",
            "partial_density",
            "saturated_viscosity",
            "saturated",
        ],
    ),
    ("expression", &["expression"], &[]),
];

/// A key that a case's model of the free energy does not read.
#[derive(Clone, Copy)]
pub struct ForeignKey {
    /// Its canonical spelling.
    pub name: &'static str,
    /// A model that does read it.
    pub owner: &'static str,
}

/// The keys of `[free_energy]` that other models read, but not `model`.
pub fn foreign_energy_keys(model: &str) -> Vec<ForeignKey> {
    foreign_keys(model, &OWN_KEYS.map(|(owner, keys, _)| (owner, keys)))
}

/// The keys of `[[component]]` that other models read, but not `model`.
pub fn foreign_component_keys(model: &str) -> Vec<ForeignKey> {
    foreign_keys(model, &OWN_KEYS.map(|(owner, _, keys)| (owner, keys)))
}

fn foreign_keys(model: &str, keys_by_owner: &[(&'static str, &[&'static str])]) -> Vec<ForeignKey> {
    let is_read = |name: &str| keys_by_owner.iter().any(|(owner, names)| *owner == model && names.contains(&name));
    let mut foreign = Vec::new();
    for &(owner, names) in keys_by_owner {
        for &name in names {
            if !is_read(name) {
                foreign.push(ForeignKey { name, owner });
            }
        }
    }
    foreign
}

/// The spelling of a key that the tables above use.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', ' '], "_").replace("regularization", "regularisation")
}
