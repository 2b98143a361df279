//! All that this crate needs of Unix.

use serialport::{Error, ErrorKind, SerialPort};
use spindle_model::protocol::BAUD;
use std::fs::File;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::Path;

/// Opens a serial port or a pty, and keeps other programs from using it.
pub fn open_port(path: &Path) -> serialport::Result<Box<dyn SerialPort>> {
    // macOS refuses to set a pty's baud rate, and a rate of 0 asks for none.
    let is_pty = |path: &Path| path.to_string_lossy().starts_with("/dev/ttys");
    let has_no_rate = cfg!(target_os = "macos") && path.canonicalize().is_ok_and(|p| is_pty(&p));
    let builder = serialport::new(path.to_string_lossy(), if has_no_rate { 0 } else { BAUD });
    // The kernel's exclusive mode outlives a killed process on a pty. A file lock does not.
    let port = builder.exclusive(false).open_native()?;
    // SAFETY: `port` owns the descriptor and outlives the borrow.
    let descriptor = unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) };
    File::from(descriptor.try_clone_to_owned()?)
        .try_lock()
        .map_err(|error| Error::new(ErrorKind::NoDevice, error.to_string()))?;
    Ok(Box::new(port))
}
