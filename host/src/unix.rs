//! All that this crate needs of Unix.

/// Has the signal USR1 turn `pause` over, and USR2 clear it.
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
