//! Arithmetic expressions, evaluated on plain or dual numbers.
//!
//! ```
//! use mixflow_formula::{Formula, Scope};
//!
//! let scope = Scope { variables: &["x"], constants: &[("a".into(), 3.0)], noise_seed: None };
//! assert_eq!(Formula::parse("a - x^2", &scope)?.value(&[2.0], 0), -1.0);
//! # Ok::<(), mixflow_formula::FormulaError>(())
//! ```

mod evaluate;
mod noise;
mod parse;
mod points;
mod token;
mod tree;

pub use noise::noise;
pub use parse::{MAX_DEPTH, is_reserved};
pub use points::{BATCH, Batch, Jet};

/// A plain number, or a dual number that carries derivatives with it.
pub trait Number: num_dual::DualNum<Primitive = f64> + Copy {}

impl<D: num_dual::DualNum<Primitive = f64> + Copy> Number for D {}

/// A parsed expression.
#[derive(Clone, Debug)]
pub struct Formula {
    root: tree::Node,
}

/// The names that an expression may use, beside `pi` and the functions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope<'a> {
    /// The variables, in the order in which their values will be given.
    pub variables: &'a [&'a str],
    /// Named constants.
    pub constants: &'a [(String, f64)],
    /// The seed of `noise()`, or `None` where noise has no meaning.
    pub noise_seed: Option<u64>,
}

/// Why a text is not an expression.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{cause}, at character {}", position + 1)]
pub struct FormulaError {
    /// The number of characters before the mistake.
    pub position: usize,
    /// What is wrong.
    pub cause: String,
}

/// The one of `known` that `word` most likely misspells, if any comes close.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let distance = |name: &str| strsim::damerau_levenshtein(&word, &name.to_lowercase());
    let is_part = |name: &str| word.len() > 3 && name.len() > 3 && (name.contains(&word) || word.contains(name));
    let is_close = |name: &&str| distance(name) <= (word.len().max(name.len()) + 1) / 3 || is_part(name);
    known.into_iter().filter(is_close).min_by_key(|name| distance(name))
}

/// "; did you mean `name`?" for the [`nearest`] name, or nothing.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known).map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}
