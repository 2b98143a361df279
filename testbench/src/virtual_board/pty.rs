//! The virtual board's serial port.

use crate::error::{Result, io};
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::time::Duration;

pub struct Pty {
    master: File,
    pub path: PathBuf,
    /// Whether a host has the port open.
    pub attended: bool,
}

impl Pty {
    pub fn open() -> Result<Self> {
        let open = || -> nix::Result<Self> {
            // Open with close-on-exec: a child process that inherited either end would hide a
            // hang-up.
            let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC;
            let master = nix::pty::posix_openpt(flags)?;
            nix::pty::grantpt(&master)?;
            nix::pty::unlockpt(&master)?;
            let path = PathBuf::from(name(&master)?);
            let slave = nix::fcntl::open(&path, flags, nix::sys::stat::Mode::empty())?;
            let mut modes = tcgetattr(&slave)?;
            cfmakeraw(&mut modes);
            tcsetattr(&slave, SetArg::TCSANOW, &modes)?;
            fcntl(&master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
            Ok(Self {
                master: std::os::fd::OwnedFd::from(master).into(),
                path,
                attended: false,
            })
        };
        open().map_err(io("open a pty"))
    }

    /// Returns the bytes that the host has written, waiting at most `timeout` for some.
    pub fn read(&mut self, timeout: Duration) -> Vec<u8> {
        let mut watched = [PollFd::new(self.master.as_fd(), PollFlags::POLLIN)];
        poll(
            &mut watched,
            PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX),
        )
        .ok();
        let events = watched[0].revents().unwrap_or(PollFlags::empty());
        self.attended = !events.contains(PollFlags::POLLHUP);
        let mut bytes = vec![0; 4096 * usize::from(events.contains(PollFlags::POLLIN))];
        let count = if bytes.is_empty() {
            0
        } else {
            self.master.read(&mut bytes).unwrap_or(0)
        };
        bytes.truncate(count);
        if count == 0 && !self.attended {
            // With no host, `poll` returns at once.
            std::thread::sleep(timeout);
        }
        bytes
    }

    /// Sends bytes to the host. They are dropped if no host has the port open, as on a real serial
    /// line.
    pub fn write(&mut self, bytes: &[u8]) {
        if self.attended {
            self.master.write_all(bytes).ok();
        }
    }
}

fn name(master: &nix::pty::PtyMaster) -> nix::Result<String> {
    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _guard = ONE_AT_A_TIME.lock();
    // SAFETY: `ptsname` returns a shared buffer, and the lock covers its only use.
    unsafe { nix::pty::ptsname(master) }
}
