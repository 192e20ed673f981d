//! The words that a key chooses among, in the spellings that people give them.

/// The values of `domain.boundary`.
pub const BOUNDARIES: [&str; 3] = ["wall", "slip", "periodic"];
/// The sides of the box, lower before upper.
pub const SIDES: [&str; 6] = ["x-", "x+", "y-", "y+", "z-", "z+"];
/// Every side that is a wall, and that no other table names.
pub const ALL: &str = "all";
/// The values of `wall.side`.
pub const WALL_SIDES: [&str; 7] = ["x-", "x+", "y-", "y+", "z-", "z+", ALL];
/// The rules that give a mixture's viscosity.
pub const MIXINGS: [&str; 3] = ["mass", "volume", "logarithmic"];
/// The values of `free_energy.model`.
pub const MODELS: [&str; 8] = [
    "double-well",
    "flory-huggins",
    "peng-robinson",
    "real",
    "immiscible",
    "partially-miscible",
    "expression",
    "custom",
];
/// The values of `time.scheme`.
pub const SCHEMES: [&str; 3] = ["bdf2", "eq-cn", "projection"];
/// The values of `output.measure`.
pub const MEASURES: [&str; 3] = ["drops", "length", "topology"];
/// The values of `output.times.spacing`.
pub const SPACINGS: [&str; 2] = ["linear", "log"];

/// Other programs' words, and the ones here that mean the same.
pub(crate) const SYNONYMS: [(&str, &str); 5] =
    [("no-slip", "wall"), ("noslip", "wall"), ("non-slip", "wall"), ("free-slip", "slip"), ("freeslip", "slip")];

/// What may stand for a hyphen.
pub(crate) const HYPHENS: [char; 4] = ['_', ' ', '−', '–'];

/// A choice in its one spelling.
pub fn plain(given: &str) -> String {
    let word = given.trim().to_lowercase().replace(HYPHENS, "-");
    SYNONYMS.iter().find(|(other, _)| *other == word).map_or(word, |(_, own)| (*own).into())
}
