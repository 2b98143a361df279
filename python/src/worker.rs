//! Long work, with the GIL released and Ctrl-C honoured.

use crate::errors::{Raise, tell};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use spindle::{Note, Workers};
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// The interval between checks for signals.
const TICK: Duration = Duration::from_millis(50);

/// Runs `task` on a new thread pool, which also keeps the package safe to use after a fork, and
/// then reports its notes. On Ctrl-C this returns at once, and the task stops at its next check for
/// cancellation.
pub fn work<T: Send + 'static>(
    py: Python,
    threads: Option<usize>,
    task: impl FnOnce(&mut Vec<Note>) -> T + Send + 'static,
) -> PyResult<T> {
    let workers = Workers::new(threads).raise()?;
    let (sender, receiver) = channel();
    let receiver = Mutex::new(receiver);
    workers.spawn(move || {
        let mut notes = Vec::new();
        let result = task(&mut notes);
        sender.send((result, notes)).ok();
    });
    loop {
        let wait = || {
            receiver
                .lock()
                .map_or(Err(RecvTimeoutError::Disconnected), |one| {
                    one.recv_timeout(TICK)
                })
        };
        match py.detach(wait) {
            Ok((result, notes)) => return tell(py, &notes).map(|()| result),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "spindle's worker thread stopped unexpectedly; this is a bug, please report it",
                ));
            }
        }
    }
}
