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
mod functions;
mod hint;
mod logarithm;
mod noise;
mod parse;
mod points;
mod second_order;
mod special;
mod token;
mod tree;

pub use functions::is_reserved;
pub use hint::{nearest, suggestion};
pub use noise::noise;
pub use parse::MAX_DEPTH;
pub use points::{BATCH, Batch, Jet};
pub use second_order::{SecondOrder2, SecondOrder3};

/// A plain number, or a dual number that carries derivatives with it.
pub trait Number: num_dual::DualNum<Primitive = f64> + Copy {}

impl<D: num_dual::DualNum<Primitive = f64> + Copy> Number for D {}

/// A parsed expression.
#[derive(Clone, Debug, PartialEq)]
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
