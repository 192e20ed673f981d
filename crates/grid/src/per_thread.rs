//! Scratch space that parallel tasks can borrow without allocating.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A value for each thread of the current pool. Its content means nothing between two borrows.
pub struct PerThread<T>(Vec<Padded<T>>);

/// Keeps each lock on a cache line of its own.
#[repr(align(128))]
struct Padded<T>(Mutex<T>);

impl<T> std::fmt::Debug for PerThread<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "scratch space for {} threads", self.0.len())
    }
}

impl<T> PerThread<T> {
    /// Calls `make` once for each thread.
    pub fn new(make: impl Fn() -> T) -> Self {
        Self((0..rayon::current_num_threads()).map(|_| Padded(Mutex::new(make()))).collect())
    }

    /// The calling thread's value. Parallel work must not be started while it is held.
    pub fn borrow(&self) -> MutexGuard<'_, T> {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.0.len();
        self.0[thread].0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
