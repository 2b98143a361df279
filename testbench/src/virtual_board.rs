//! A simulated board behind a pty, which a host opens like a real board's serial port.

use crate::bench::{Bench, Pulse};
use crate::pacer::{Pace, Pacer};
use crate::pty::Pty;
use crate::{Ads1299, Error, Result};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Between two looks at the pty: about a millisecond of Verilator's time.
const SLICES: usize = 256;
const SLICE_CYCLES: u64 = 16;
const IDLE_WAIT: Duration = Duration::from_millis(4);

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub pace: Pace,
    /// The share of bytes, in each direction, that are changed, lost or followed by another.
    pub damage: f64,
    pub seed: u64,
}

type Action = Box<dyn FnOnce(&mut Running) + Send>;

/// It runs in a thread of its own until it is dropped.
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

    /// Reaches into the running bench. `None` if it has stopped.
    pub fn with<T: Send + 'static>(
        &self,
        action: impl FnOnce(&mut Bench) -> T + Send + 'static,
    ) -> Option<T> {
        self.reach(|running| action(&mut running.bench))
    }

    /// Takes the port away, and leaves the board powered.
    pub fn unplug(&mut self) {
        self.reach(|running| running.pty = None);
    }

    /// Gives the board a new port.
    pub fn plug(&mut self) -> Result<()> {
        let pty = Pty::open()?;
        self.port = pty.path.clone();
        self.reach(|running| running.pty = Some(pty));
        Ok(())
    }

    pub fn has_stopped(&self) -> bool {
        self.thread.is_finished()
    }

    /// Stops it, and tells if it had stopped by itself for a fault.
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
        let mut patience = Duration::ZERO;
        loop {
            match actions.try_recv() {
                Ok(action) => action(&mut self),
                Err(TryRecvError::Disconnected) => return Ok(()),
                Err(TryRecvError::Empty) => {}
            }
            self.take_input(patience);
            patience = if self.simulate() {
                Duration::ZERO
            } else {
                IDLE_WAIT
            };
            for pulse in self.bench.pulses.drain(..) {
                pulses.send(pulse).ok();
            }
            let output = self.bench.received();
            let output = self.damaged(output);
            if let Some(pty) = self.pty.as_mut().filter(|_| !output.is_empty()) {
                pty.write(&output);
            }
            if let Some(fault) = self.bench.adc.as_ref().and_then(Ads1299::fault) {
                return Err(Error::Adc(fault.into()));
            }
        }
    }

    fn take_input(&mut self, patience: Duration) {
        let Some(pty) = &mut self.pty else {
            return thread::sleep(patience);
        };
        let input = pty.read(patience);
        let input = self.damaged(input);
        self.pacer.overhear(&input);
        self.bench.send(&input);
    }

    /// Runs for a while, and says whether there is more to do.
    fn simulate(&mut self) -> bool {
        let delivered = |bench: &Bench| bench.adc.as_ref().and_then(Ads1299::delivered);
        let attended = self.pty.as_ref().is_some_and(|pty| pty.attended);
        let allowed = self.pacer.allowed(delivered(&self.bench), attended);
        for _ in 0..SLICES {
            if self.bench.can_convert() && delivered(&self.bench) < Some(allowed) {
                self.bench.convert();
            } else if self.bench.is_idle() {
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
