//! Stopping the ADC and ending a stream, which both the main loop and the host's requests do.

use super::ads1299::{Ads1299, PERIOD};
use super::memory::Memory;
use super::state::State;
use super::stream::Stream;
use crate::assembler::{Assembler, Compare, Routine};
use spindle_model::protocol::Adc;

/// The nominal timeout, in sample periods, after which a silent ADC counts as stalled.
pub const STALL: i32 = 64;
/// The cycles charged for one iteration of the main loop's polling, which really takes 11. So the
/// timeout ends about five sample periods early. That roughly offsets the time that a restart takes
/// without counting it, and a test holds the sample clock's remaining error.
const IDLE_TURN: i32 = 12;

pub struct Controls {
    pub adc: Ads1299,
    /// Disarms the trigger, and stops the ADC if it is running.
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

    /// Restarts the timeout for the ADC's next sample.
    pub fn expect_sample(a: &mut Assembler, board: &State) {
        a.set(
            board.idle_turns,
            STALL * PERIOD * board.megahertz / IDLE_TURN,
        );
    }

    /// Ends the stream: stops the ADC, logs any open spindles, and resets the detectors.
    pub fn finish(&self, a: &mut Assembler, stream: &Stream) {
        for routine in [self.stop, stream.flush, stream.clear] {
            a.call(routine);
        }
    }
}
