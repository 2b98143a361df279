//! Frames over a serial port, asked again until they are answered.

use super::Result;
use super::error::{Cause, Error};
use serialport::{ClearBuffer, SerialPort, TTYPort};
use spindle_model::protocol::{BAUD, Decoder, Frame, Kind, Request, Status, VERSION};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The wait for a reply follows how long they take, within these limits.
const LEAST_WAIT: Duration = Duration::from_millis(200);
const MOST_WAIT: Duration = Duration::from_secs(4);
/// How long a port may take to show that a board is behind it.
const FIRST_PATIENCE: Duration = Duration::from_secs(3);
/// How long a board that has answered before may take. A virtual one on a busy machine is slow.
const PATIENCE: Duration = Duration::from_secs(8);

/// What the link has lost, and mended by asking again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// Frames that reached the board damaged.
    pub to_board: u64,
    /// Frames that came back damaged.
    pub from_board: u64,
    /// Times that nothing came back in time.
    pub unanswered: u64,
}

impl Losses {
    pub fn total(&self) -> u64 {
        self.to_board + self.from_board + self.unanswered
    }
}

impl std::fmt::Display for Losses {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self {
            to_board,
            from_board,
            unanswered,
        } = self;
        write!(
            f,
            "{to_board} frames damaged on the way to the board, {from_board} on the way back, {unanswered} not answered in time"
        )
    }
}

pub(super) struct Reply {
    pub sequence: u8,
    kind: u8,
    pub status: Status,
    pub data: Vec<u32>,
}

pub(super) enum Heard {
    Reply(Reply),
    /// A frame was damaged, one way or the other.
    Damage,
    Nothing,
}

/// Tells when an exchange has gone without progress for too long.
pub(super) struct Patience {
    ends: Instant,
    /// However often the board answers.
    limit: Instant,
    heard: bool,
}

pub(super) struct Link {
    pub path: PathBuf,
    /// `None` between losing the port and getting it back.
    port: Option<TTYPort>,
    decoder: Decoder,
    unread: VecDeque<u8>,
    sequence: u8,
    has_answered: bool,
    wait: Duration,
    pub losses: Losses,
}

impl Link {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            port: Some(open(path).map_err(|cause| cause.at(path))?),
            decoder: Decoder::default(),
            unread: VecDeque::new(),
            sequence: fastrand::u8(..),
            has_answered: false,
            wait: LEAST_WAIT,
            losses: Losses::default(),
        })
    }

    pub fn reopen(&mut self) -> Result<()> {
        // Closed first: it holds the lock, and a replugged device takes its name only if it is free.
        self.port = None;
        *self = Self {
            sequence: self.sequence,
            losses: self.losses,
            ..Self::open(&self.path)?
        };
        Ok(())
    }

    fn port(&mut self, timeout: Duration) -> std::io::Result<&mut TTYPort> {
        let port = self.port.as_mut().ok_or(ErrorKind::NotConnected)?;
        port.set_timeout(timeout)?;
        Ok(port)
    }

    pub fn error(&self, cause: Cause) -> Error {
        cause.at(&self.path)
    }

    pub fn patience(&self) -> Patience {
        Patience {
            ends: Instant::now()
                + if self.has_answered {
                    PATIENCE
                } else {
                    FIRST_PATIENCE
                },
            limit: Instant::now() + 8 * PATIENCE,
            heard: false,
        }
    }

    /// Sends a request until it is answered.
    pub fn ask(&mut self, request: &Request) -> Result<Reply> {
        let mut patience = self.patience();
        if let Request::Start { .. } = request {
            // The ADC's start-up is millions of cycles, which a simulator takes seconds for.
            (patience.ends, self.wait) = (patience.limit, MOST_WAIT);
        }
        loop {
            // Only the last copy's reply counts: `Restart` must report the last restart.
            let sent = self.send(request)?;
            while let Heard::Reply(reply) = self.receive(&mut patience)? {
                if reply.sequence != sent.sequence {
                    continue;
                } else if reply.kind == Kind::Refused as u8 {
                    return Err(self.error(Cause::Refused));
                } else if reply.kind == sent.kind {
                    return Ok(reply);
                }
            }
        }
    }

    pub fn send(&mut self, request: &Request) -> Result<Frame> {
        self.sequence = self.sequence.wrapping_add(1);
        let frame = request.frame(self.sequence);
        match self
            .port(FIRST_PATIENCE)
            .and_then(|port| port.write_all(&frame.encode()))
        {
            Ok(()) => Ok(frame),
            Err(cause) if cause.kind() == ErrorKind::TimedOut => Err(self.error(Cause::Silent)),
            Err(cause) => Err(self.error(Cause::Broken(cause))),
        }
    }

    pub fn receive(&mut self, patience: &mut Patience) -> Result<Heard> {
        let now = Instant::now();
        if now >= patience.ends {
            return Err(self.error(if patience.heard {
                Cause::Garbled
            } else {
                Cause::Silent
            }));
        }
        let deadline = (now + self.wait).min(patience.ends);
        loop {
            while let Some(byte) = self.unread.pop_front() {
                patience.heard = true;
                match self.decoder.push(byte) {
                    None => {}
                    Some(Ok(frame)) => {
                        let wait = (self.wait * 7 / 8).max(4 * now.elapsed());
                        self.wait = wait.clamp(LEAST_WAIT, MOST_WAIT);
                        patience.ends = (now + PATIENCE).clamp(patience.ends, patience.limit);
                        return self.understand(&frame);
                    }
                    Some(Err(_)) => {
                        self.losses.from_board += 1;
                        return Ok(Heard::Damage);
                    }
                }
            }
            if !self.fill(deadline)? {
                // Time in which this process was suspended is not the board's fault.
                patience.ends += deadline.elapsed();
                patience.limit += deadline.elapsed();
                self.wait = (2 * self.wait).min(MOST_WAIT);
                self.losses.unanswered += 1;
                return Ok(Heard::Nothing);
            }
        }
    }

    fn understand(&mut self, frame: &Frame) -> Result<Heard> {
        if frame.version != VERSION {
            return Err(self.error(Cause::Version(frame.version)));
        }
        let (status, data) =
            Status::parse(&frame.words).ok_or_else(|| self.error(Cause::Garbled))?;
        self.has_answered = true;
        if frame.kind == Kind::Damaged as u8 {
            self.losses.to_board += 1;
            return Ok(Heard::Damage);
        }
        Ok(Heard::Reply(Reply {
            sequence: frame.sequence,
            kind: frame.kind,
            status,
            data: data.into(),
        }))
    }

    /// Waits for bytes, and says whether there is still time.
    fn fill(&mut self, deadline: Instant) -> Result<bool> {
        let Some(left) = deadline.checked_duration_since(Instant::now()) else {
            return Ok(false);
        };
        let mut bytes = [0; 4096];
        match self.port(left).and_then(|port| port.read(&mut bytes)) {
            Ok(0) => return Err(self.error(Cause::Broken(ErrorKind::UnexpectedEof.into()))),
            Ok(count) => self.unread.extend(&bytes[..count]),
            Err(cause) if cause.kind() == ErrorKind::TimedOut => return Ok(false),
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(cause) => return Err(self.error(Cause::Broken(cause))),
        }
        Ok(true)
    }
}

fn open(path: &Path) -> std::result::Result<TTYPort, Cause> {
    // The kernel's exclusive mode outlives a killed process on a pty; a file lock does not.
    let builder = serialport::new(path.to_string_lossy(), BAUD).exclusive(false);
    let port = builder.open_native().map_err(|error| match error.kind() {
        serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => Cause::Forbidden,
        serialport::ErrorKind::NoDevice if path.exists() => Cause::Taken,
        _ => Cause::Open(error.description),
    })?;
    // SAFETY: `port` owns the descriptor and outlives the borrow.
    let descriptor = unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) };
    let same = File::from(descriptor.try_clone_to_owned().map_err(Cause::Broken)?);
    same.try_lock().map_err(|_| Cause::Taken)?;
    port.clear(ClearBuffer::Input)
        .map_err(|error| Cause::Open(error.description))?;
    Ok(port)
}
