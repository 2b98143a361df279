//! What carries bytes between the driver and a board.

use std::io;
use std::time::{Duration, SystemTime};

/// A connection to a board, which also keeps the time.
///
/// The driver reads no clock of its own. A virtual board counts its own time here, so that a slow
/// simulator is never taken for a board that does not answer.
pub trait Transport: Send + Sync {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Waits for bytes and appends them, or appends none once `timeout` has passed. Gives the time
    /// that has passed for the board meanwhile.
    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<Duration>;

    fn sleep(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    /// The host's clock.
    fn now(&self) -> SystemTime {
        SystemTime::now()
    }

    /// Connects again after a failure.
    fn reconnect(&mut self) -> io::Result<()> {
        Ok(())
    }
}
