//! What carries bytes between the driver and a board.

use std::io;
use std::time::{Duration, SystemTime};

/// A connection to a board, which is also the driver's source of time.
///
/// The driver reads no clock directly. A virtual board supplies simulated time here, so that a slow
/// simulator never causes a timeout.
pub trait Transport: Send + Sync {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Waits up to `timeout` for bytes, and appends any that arrive. Returns the time that passed
    /// for the board.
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
