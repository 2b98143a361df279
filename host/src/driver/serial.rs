//! A serial port as a transport.

use super::transport::Transport;
use serialport::{ClearBuffer, SerialPort};
use spindle_model::protocol::slip;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const WRITE_TIMEOUT: Duration = Duration::from_secs(3);
/// A virtual board that takes long over a request sends empty frames meanwhile. However long the
/// wait for one was, it counts as this much of the board's time.
const EMPTY_FRAME: Duration = Duration::from_millis(1);

pub(super) struct Serial {
    path: PathBuf,
    /// This is `None` between losing the port and getting it back. The mutex only makes it `Sync`.
    port: Option<Mutex<Box<dyn SerialPort>>>,
}

impl Serial {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut serial = Self {
            path: path.into(),
            port: None,
        };
        serial.reconnect()?;
        Ok(serial)
    }

    fn port(&mut self, timeout: Duration) -> io::Result<&mut dyn SerialPort> {
        let port = self.port.as_mut().ok_or(ErrorKind::NotConnected)?;
        let port = port.get_mut().unwrap_or_else(PoisonError::into_inner);
        port.set_timeout(timeout)?;
        Ok(port.as_mut())
    }
}

impl Transport for Serial {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port(WRITE_TIMEOUT)?.write_all(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<Duration> {
        let (started, mut buffer) = (Instant::now(), [0; 4096]);
        let count = match self.port(timeout)?.read(&mut buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => count,
            Err(error) if error.kind() == ErrorKind::TimedOut => return Ok(timeout),
            Err(error) if error.kind() == ErrorKind::Interrupted => 0,
            Err(error) => return Err(error),
        };
        bytes.extend(&buffer[..count]);
        if count > 0 && buffer[..count].iter().all(|&byte| byte == slip::END) {
            return Ok(EMPTY_FRAME * count as u32);
        }
        // Any time beyond the timeout is time in which this process was suspended.
        Ok(started.elapsed().min(timeout))
    }

    fn reconnect(&mut self) -> io::Result<()> {
        // The old port holds the lock, and a replugged device takes its name only if it is free.
        self.port = None;
        let port = open(&self.path).map_err(|error| match error.kind() {
            serialport::ErrorKind::NoDevice if self.path.exists() => ErrorKind::ResourceBusy.into(),
            _ => io::Error::from(error),
        })?;
        port.clear(ClearBuffer::Input)?;
        self.port = Some(port.into());
        Ok(())
    }
}

#[cfg(unix)]
use crate::unix::open_port as open;

/// Windows lets only one program open a port, so it needs no lock.
#[cfg(not(unix))]
fn open(path: &Path) -> serialport::Result<Box<dyn SerialPort>> {
    serialport::new(path.to_string_lossy(), spindle_model::protocol::BAUD).open()
}
