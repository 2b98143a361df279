//! A simulated board behind a pty, which a host opens like a real board's serial port.

mod pacer;
mod pty;

pub use pacer::Pace;

use crate::bench::{Bench, Pulse};
use crate::{Ads1299, Error, Result};
use pacer::Pacer;
use pty::Pty;
use spindle_model::protocol::slip;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// The slices simulated between two polls of the pty. Together they take Verilator about a
/// millisecond.
const SLICES: usize = 256;
const SLICE_CYCLES: u64 = 16;
const IDLE_WAIT: Duration = Duration::from_millis(4);
/// While the simulation is busy, an empty frame is sent this often so that the host does not time
/// out.
const KEEP_ALIVE: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub pace: Pace,
    /// The fraction of bytes, in each direction, that are corrupted, dropped or followed by a
    /// spurious byte.
    pub damage: f64,
    pub seed: u64,
}

type Action = Box<dyn FnOnce(&mut Running) + Send>;

/// A virtual board. It runs in its own thread until it is dropped.
pub struct VirtualBoard {
    port: PathBuf,
    actions: Sender<Action>,
    pulses: Receiver<Pulse>,
    thread: JoinHandle<Result<()>>,
}

struct Running {
    bench: Bench,
    pty: Option<Pty>,
    pacer: Pacer,
    damage: f64,
    random: fastrand::Rng,
    /// Output held back until its frame is complete, so that a keep-alive cannot split the frame.
    unsent: Vec<u8>,
    /// When the board was last idle, or last sent something.
    last_sign: Instant,
}

impl VirtualBoard {
    pub fn start(mut bench: Bench, options: Options) -> Result<Self> {
        // The port of a real board appears long after its gateware has woken up.
        bench.run_until_idle();
        let pty = Pty::open()?;
        let port = pty.path.clone();
        let (actions, inbox) = mpsc::channel();
        let (outbox, pulses) = mpsc::channel();
        let running = Running {
            bench,
            pty: Some(pty),
            pacer: Pacer::new(options.pace),
            damage: options.damage,
            random: fastrand::Rng::with_seed(options.seed),
            unsent: Vec::new(),
            last_sign: Instant::now(),
        };
        Ok(Self {
            port,
            actions,
            pulses,
            thread: thread::spawn(move || running.run(&inbox, &outbox)),
        })
    }

    pub fn port(&self) -> &Path {
        &self.port
    }

    /// The pulses on the trigger pin since the last call.
    pub fn pulses(&self) -> Vec<Pulse> {
        self.pulses.try_iter().collect()
    }

    /// Runs a closure on the running bench. Returns `None` if the board has stopped.
    pub fn with<T: Send + 'static>(
        &self,
        action: impl FnOnce(&mut Bench) -> T + Send + 'static,
    ) -> Option<T> {
        self.reach(|running| action(&mut running.bench))
    }

    /// Closes the pty, as if the cable were pulled. The board stays powered.
    pub fn unplug(&mut self) {
        self.reach(|running| running.pty = None);
    }

    /// Opens a new pty for the board, whose path may differ from the last.
    pub fn plug(&mut self) -> Result<()> {
        let pty = Pty::open()?;
        self.port = pty.path.clone();
        self.reach(|running| running.pty = Some(pty));
        Ok(())
    }

    pub fn has_stopped(&self) -> bool {
        self.thread.is_finished()
    }

    /// Stops the board. Returns the fault, if one had already stopped it.
    pub fn stop(self) -> Result<()> {
        drop(self.actions);
        self.thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    fn reach<T: Send + 'static>(
        &self,
        action: impl FnOnce(&mut Running) -> T + Send + 'static,
    ) -> Option<T> {
        let (answer, result) = mpsc::channel();
        let action: Action = Box::new(move |running| drop(answer.send(action(running))));
        self.actions.send(action).ok()?;
        result.recv().ok()
    }
}

impl Running {
    fn run(mut self, actions: &Receiver<Action>, pulses: &Sender<Pulse>) -> Result<()> {
        let mut timeout = Duration::ZERO;
        loop {
            match actions.try_recv() {
                Ok(action) => action(&mut self),
                Err(TryRecvError::Disconnected) => return Ok(()),
                Err(TryRecvError::Empty) => {}
            }
            self.take_input(timeout);
            let is_working = self.simulate();
            timeout = if is_working {
                Duration::ZERO
            } else {
                IDLE_WAIT
            };
            for pulse in self.bench.pulses.drain(..) {
                pulses.send(pulse).ok();
            }
            self.give_output(is_working);
            if let Some(fault) = self.bench.adc.as_ref().and_then(Ads1299::fault) {
                return Err(Error::Adc(fault.into()));
            }
        }
    }

    fn take_input(&mut self, timeout: Duration) {
        let Some(pty) = &mut self.pty else {
            return thread::sleep(timeout);
        };
        let input = pty.read(timeout);
        let input = self.damaged(input);
        self.pacer.overhear(&input);
        self.bench.send(&input);
    }

    fn give_output(&mut self, is_working: bool) {
        self.unsent.extend(self.bench.received());
        let closes_frame = |pair: &[u8]| pair[0] != slip::END && pair[1] == slip::END;
        let whole = self.unsent.windows(2).rposition(closes_frame);
        let frames = self.unsent.drain(..whole.map_or(0, |at| at + 2)).collect();
        let mut output = self.damaged(frames);
        if is_working && output.is_empty() {
            if self.last_sign.elapsed() < KEEP_ALIVE {
                return;
            }
            output.push(slip::END);
        }
        self.last_sign = Instant::now();
        if let Some(pty) = &mut self.pty {
            pty.write(&output);
        }
    }

    /// Simulates up to `SLICES` slices, and returns whether there is more work.
    fn simulate(&mut self) -> bool {
        let delivered = |bench: &Bench| bench.adc.as_ref().and_then(Ads1299::delivered);
        let attended = self.pty.as_ref().is_some_and(|pty| pty.attended);
        let allowed = self.pacer.allowed(self.bench.adc.as_ref(), attended);
        for _ in 0..SLICES {
            if self.bench.can_convert() && delivered(&self.bench) < Some(allowed) {
                self.bench.convert();
            } else if self.bench.can_skip() {
                return false;
            }
            self.bench.run(SLICE_CYCLES);
        }
        true
    }

    fn damaged(&mut self, bytes: Vec<u8>) -> Vec<u8> {
        if self.damage == 0.0 {
            return bytes;
        }
        let mut result = Vec::with_capacity(bytes.len());
        for byte in bytes {
            match (self.random.f64() < self.damage).then(|| self.random.u8(..3)) {
                None => result.push(byte),
                Some(0) => result.push(byte ^ self.random.u8(1..)),
                Some(1) => result.extend([byte, self.random.u8(..)]),
                Some(_) => {}
            }
        }
        result
    }
}
