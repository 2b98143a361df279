//! Stopping the ADC and ending a stream, which both the main loop and the host's requests do.

use super::ads1299::Ads1299;
use super::memory::Memory;
use super::state::State;
use super::stream::Stream;
use crate::assembler::{Assembler, Compare, Routine};
use spindle_model::protocol::Adc;

pub struct Controls {
    pub adc: Ads1299,
    /// Disarms, and stops the ADC if it runs.
    pub stop: Routine,
}

impl Controls {
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, board: &State) -> Self {
        let adc = Ads1299::assemble(a, memory, board);
        let stop = a.routine("controls.stop", |a| {
            board.disarm(a);
            a.when(board.adc.equals(Adc::Running as i32), |a| {
                a.call(adc.stop);
                a.set(board.adc, Adc::Finished as i32);
            });
        });
        Self { adc, stop }
    }

    /// Ends the stream.
    pub fn finish(&self, a: &mut Assembler, stream: &Stream) {
        for routine in [self.stop, stream.flush, stream.clear] {
            a.call(routine);
        }
    }
}
