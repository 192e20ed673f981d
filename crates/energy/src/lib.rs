//! Bulk free energies. Each h is written once, over any [`Number`], and its derivatives follow automatically.
//!
//! ```
//! use mixflow_energy::{BulkEnergy, FreeEnergy, Number};
//!
//! struct IdealGas;
//!
//! impl FreeEnergy for IdealGas {
//!     fn density<D: Number>(&self, n: &[D]) -> D {
//!         n.iter().map(|&n| n * (n.ln() - 1.0)).sum()
//!     }
//! }
//!
//! assert!((IdealGas.at(&[2.0]).pressure - 2.0).abs() < 1e-14);
//! ```

mod batches;
mod derivatives;
mod double_well;
mod flory_huggins;
mod ideal;
mod logarithm;
mod order;
mod peng_robinson;
mod real;
mod regularised;
mod varying;

pub use derivatives::{BulkEnergy, Point};
pub use double_well::DoubleWell;
pub use flory_huggins::{FloryHuggins, LocalFloryHuggins};
pub use logarithm::Logarithm;
pub use mixflow_formula::Number;
pub use order::{Order, hessian_row};
pub use peng_robinson::{CriticalPoint, PengRobinson};
pub use real::RealFluids;
pub use regularised::Regularised;
pub use varying::{SPACE_AND_TIME, VaryingEnergy};

/// The most components that a mixture may have. It lets the kernels keep their scratch space on the stack.
pub const MAX_COMPONENTS: usize = 64;

/// A bulk free energy density h.
pub trait FreeEnergy: Send + Sync {
    /// h at the given densities: molar ones if the components have molar masses. Outside its domain it must not be finite.
    fn density<D: Number>(&self, densities: &[D]) -> D;

    /// For an h that has a logarithm of each density: each component's ε, below which that logarithm is continued by
    /// a parabola. The time step then treats the densities as positive quantities.
    fn regularisation(&self) -> Option<&[f64]> {
        None
    }
}
