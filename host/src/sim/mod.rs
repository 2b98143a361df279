//! A virtual board in this process, which needs no pty and no thread.

mod player;

pub use player::adc_playing;

use crate::driver::{Board, Error, Transport};
use spindle_testbench::{Ads1299, Bench};
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

/// The driver, connected to a simulated board.
pub fn board(bench: Bench) -> Result<Board, Error> {
    InProcess::new(bench).board()
}

/// A simulated board as a transport. The simulation advances while the driver waits, and only
/// simulated time counts, so a run is the same on any machine. Clones share the bench.
#[derive(Clone)]
pub struct InProcess {
    bench: Arc<Mutex<Bench>>,
    power_up: SystemTime,
}

impl InProcess {
    pub fn new(mut bench: Bench) -> Self {
        // The port of a real board appears long after its gateware has woken up.
        bench.run_until_idle();
        Self {
            bench: Arc::new(bench.into()),
            power_up: SystemTime::now(),
        }
    }

    pub fn board(&self) -> Result<Board, Error> {
        Board::connect("the virtual board", self.clone())
    }

    /// Gives access to the board's pins and its ADC.
    pub fn bench(&self) -> MutexGuard<'_, Bench> {
        self.bench.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Transport for InProcess {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bench().send(bytes);
        Ok(())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<Duration> {
        let mut bench = self.bench();
        let start = bench.time();
        bench.wait_for_output(timeout);
        if let Some(fault) = bench.adc.as_ref().and_then(Ads1299::fault) {
            return Err(io::Error::other(spindle_testbench::Error::Adc(
                fault.into(),
            )));
        }
        bytes.extend(bench.received());
        Ok(bench.time() - start)
    }

    fn sleep(&mut self, time: Duration) {
        self.bench().wait(time);
    }

    fn now(&self) -> SystemTime {
        self.power_up + self.bench().time()
    }
}
