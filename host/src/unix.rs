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

/// Has the signal USR1 turn `pause` over, and USR2 clear it.
#[cfg(feature = "cli")]
pub fn pause_on_signals(pause: &'static std::sync::atomic::AtomicBool) -> std::io::Result<()> {
    use signal_hook::consts::{SIGTTIN, SIGUSR1, SIGUSR2};
    use std::sync::atomic::Ordering::Relaxed;

    // A job in the background that reads the terminal would be stopped, and the night with it.
    // With the signal ignored, the read fails instead.
    // SAFETY: ignoring a signal runs no code.
    unsafe { libc::signal(SIGTTIN, libc::SIG_IGN) };
    let mut signals = signal_hook::iterator::Signals::new([SIGUSR1, SIGUSR2])?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            match signal {
                SIGUSR1 => drop(pause.fetch_not(Relaxed)),
                _ => pause.store(false, Relaxed),
            }
        }
    });
    Ok(())
}
