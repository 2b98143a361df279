//! Records a VCD waveform of selected cycles of the instrument in Verilator.

use crate::simulator::{Inputs, Outputs, Simulator};
use crate::verilator::Verilated;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A waveform that is being written as VCD. Clones share it.
pub struct Trace<W>(Arc<Mutex<State<W>>>);

struct State<W> {
    is_on: bool,
    cycles: u64,
    /// The writer, or the first write error, which ends the recording.
    out: io::Result<W>,
}

impl<W> Clone for Trace<W> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<W: Write + Send> Trace<W> {
    /// Creates a trace, with recording switched off.
    pub fn new(out: W) -> Self {
        Self(Arc::new(Mutex::new(State {
            is_on: false,
            cycles: 0,
            out: Ok(out),
        })))
    }

    /// A simulator that writes to this trace. `instrument` is from [`crate::Module::load_traced`].
    pub fn of(&self, instrument: Verilated) -> impl Simulator + use<W> {
        Traced(instrument, self.clone())
    }

    pub fn switch(&self, is_on: bool) {
        self.state().is_on = is_on;
    }

    /// Returns the writer, and the number of cycles recorded.
    pub fn finish(self) -> io::Result<(W, u64)> {
        let mut state = self.state();
        let out = std::mem::replace(&mut state.out, Err(io::ErrorKind::BrokenPipe.into()))?;
        Ok((out, state.cycles))
    }

    fn state(&self) -> MutexGuard<'_, State<W>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Traced<W>(Verilated, Trace<W>);

impl<W: Write + Send> Simulator for Traced<W> {
    fn step(&mut self, inputs: Inputs) -> Outputs {
        let state = &mut *self.1.state();
        let (true, Ok(out)) = (state.is_on, &mut state.out) else {
            return self.0.step(inputs);
        };
        let (outputs, text) = self.0.recording(|instrument| instrument.step(inputs));
        state.cycles += 1;
        if let Err(error) = out.write_all(text) {
            state.out = Err(error);
        }
        outputs
    }
}
