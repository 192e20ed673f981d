//! Work on other threads, while the caller's thread, without the GIL, heeds Ctrl-C and passes on what it is told.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use mixflow::Error;
use pyo3::prelude::*;

use crate::{RunError, raise};

/// Only Python's main thread hears signals, and only when it asks.
const POLL: Duration = Duration::from_millis(20);

/// The work's end of the line to the caller.
pub(crate) struct Line<'a, M> {
    /// Set once the caller has an exception to raise.
    pub(crate) must_stop: &'a AtomicBool,
    sender: SyncSender<Option<M>>,
}

impl<M> Line<'_, M> {
    /// Returns when the caller has dealt with `message`, since only then does it take the empty one that follows.
    pub(crate) fn tell(&self, message: M) {
        let _ = self.sender.send(Some(message)).and_then(|()| self.sender.send(None));
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.must_stop.load(Ordering::Relaxed)
    }

    /// For work that keeps nothing, and so can be left at any point. The caller raises its own exception.
    pub(crate) fn leave_if_stopped(&self) {
        if self.is_stopped() {
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

/// Does `work`, and lets `hear` its messages. An exception from that or from a signal is raised once the work has stopped.
pub(crate) fn watched<M: Send, R: Send>(
    py: Python,
    work: impl FnOnce(&Line<M>) -> Result<R, Error> + Send,
    mut hear: impl FnMut(M) -> PyResult<()>,
) -> PyResult<R> {
    let must_stop = &AtomicBool::new(false);
    let (sender, mut receiver) = sync_channel(0);
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().spawn_scoped(scope, move || work(&Line { must_stop, sender }));
        let worker = worker.map_err(|error| RunError::new_err(format!("cannot start a thread: {error}")))?;
        let mut heard = Ok(());
        loop {
            let receiver = &mut receiver;
            let message = match py.detach(move || receiver.recv_timeout(POLL)) {
                Ok(message) => message,
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            // After an exception the messages are only drained, until the work has stopped.
            if heard.is_ok()
                && let Some(message) = message
            {
                heard = hear(message);
            }
            if heard.is_ok() {
                heard = py.check_signals();
            }
            must_stop.store(heard.is_err(), Ordering::Relaxed);
        }
        let outcome = worker.join();
        heard?;
        outcome.map_err(fault)?.map_err(raise)
    })
}

/// Does `work` in a pool of its own. Rayon's global one would hang in a process that was forked from this.
pub(crate) fn pooled<R: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Line<()>) -> Result<R, Error> + Send,
) -> PyResult<R> {
    watched(py, |line| mixflow::pool::install(threads, || work(line)), Ok)
}

/// A panic as an exception.
pub(crate) fn fault(panic: Box<dyn Any + Send>) -> PyErr {
    let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    RunError::new_err(format!("mixflow has a fault: {}", cause.unwrap_or("its cause is not known")))
}
