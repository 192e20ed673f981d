//! Scratch space that parallel tasks can borrow without allocating.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A buffer for each thread of the pool. Its content means nothing between two borrows.
pub(crate) struct PerThread<T>(Vec<Padded<T>>);

/// Keeps each lock on a cache line of its own.
#[repr(align(128))]
struct Padded<T>(Mutex<Vec<T>>);

impl<T: Clone> PerThread<T> {
    pub(crate) fn new(value: T, len: usize) -> Self {
        Self((0..rayon::current_num_threads()).map(|_| Padded(Mutex::new(vec![value.clone(); len]))).collect())
    }

    /// The calling thread's buffer. Parallel work must not be started while it is held.
    pub(crate) fn borrow(&self) -> MutexGuard<'_, Vec<T>> {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.0.len();
        self.0[thread].0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
