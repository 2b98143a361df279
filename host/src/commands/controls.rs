//! The keys and signals with which a user steers a command that runs for long.

use anyhow::{Context, Result};
use std::io::{BufRead, IsTerminal, stdin};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

static STOP: AtomicBool = AtomicBool::new(false);
static PAUSE: AtomicBool = AtomicBool::new(false);

pub struct Controls(());

impl Controls {
    /// From now on, Ctrl-C asks for a clean end, and a second one ends the process.
    pub fn catch() -> Result<Self> {
        let interrupt = || {
            if STOP.swap(true, Relaxed) {
                std::process::exit(130);
            }
        };
        ctrlc::set_handler(interrupt).context("could not catch Ctrl-C")?;
        Ok(Self(()))
    }

    /// From now on, a line `p` on a terminal and the signal USR1 each pause or resume.
    pub fn catch_pauses(&self) -> Result<()> {
        #[cfg(unix)]
        crate::unix::pause_on_signals(&PAUSE).context("could not catch the signals")?;
        if stdin().is_terminal() {
            std::thread::spawn(read_keys);
        }
        Ok(())
    }

    pub fn wants_stop(&self) -> bool {
        STOP.load(Relaxed)
    }

    pub fn wants_pause(&self) -> bool {
        PAUSE.load(Relaxed)
    }
}

/// It never ends, since a terminal can be read again after Ctrl-D or a time in the background.
fn read_keys() {
    loop {
        let mut line = Vec::new();
        match stdin().lock().read_until(b'\n', &mut line) {
            // Enter alone does nothing, since people press it to see if a terminal is alive.
            Ok(1..) => drop(PAUSE.fetch_xor(line.trim_ascii().eq_ignore_ascii_case(b"p"), Relaxed)),
            _ => std::thread::sleep(Duration::from_millis(200)),
        }
    }
}
