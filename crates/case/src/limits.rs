//! Limits, far above real use, that turn an absurd input into a quick refusal.

use mixflow_energy::Order;
use mixflow_grid::Grid;

/// The size of a case file.
pub(crate) const FILE_BYTES: usize = 1_000_000;
/// The number of snapshots of a run.
pub(crate) const SNAPSHOTS: usize = 100_000;
/// The length of a title or a name, in characters.
pub(crate) const TEXT_LENGTH: usize = 1000;
/// The memory that is taken to be there where the system does not tell.
const ASSUMED_MEMORY: f64 = (1u64 << 40) as f64;

/// The bytes that a run holds at its peak, a little overestimated.
pub(crate) fn memory(grid: &Grid, components: usize, velocities: usize) -> f64 {
    /// The stepper's, the stage's and the solver's buffers, and the copies made while writing a checkpoint.
    const STATES: f64 = 26.0;
    let state = grid.padded_len() as f64 * (size_of::<f64>() * (components + velocities)) as f64;
    let coefficients = grid.padded_len() as f64 * (size_of::<f64>() * Order::Hessian.rows(components)) as f64;
    let krylov_basis = (256e6_f64).clamp(6.0 * state, 24.0 * state);
    STATES * state + 2.0 * coefficients + krylov_basis
}

/// The bytes of memory that this machine, or the container that the process runs in, has.
pub fn available_memory() -> f64 {
    let read = |path| std::fs::read_to_string(path).ok();
    let kilobytes = |info: String| info.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse::<f64>().ok();
    let machine = read("/proc/meminfo").and_then(kilobytes).map(|kilobytes| kilobytes * 1024.0);
    let container = read("/sys/fs/cgroup/memory.max").and_then(|limit| limit.trim().parse().ok());
    machine.into_iter().chain(container).reduce(f64::min).unwrap_or(ASSUMED_MEMORY)
}

/// A size in MB or GB.
pub fn bytes_as_text(bytes: f64) -> String {
    let (unit, name) = if bytes < 1e9 { (1e6, "MB") } else { (1e9, "GB") };
    format!("{} {name}", mixflow_model::significant(bytes / unit, 2))
}
