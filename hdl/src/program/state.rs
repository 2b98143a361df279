//! The state of the instrument as a whole, which starts with the status that every reply carries.

use super::memory::Memory;
use crate::assembler::{Assembler, SO_FAR, Word, variables};
use crate::port::Output;
use spindle_model::protocol::{Arming, Counters, Status};

/// The words that describe the board as a whole.
pub struct State {
    pub session: Word,
    pub clock: Word,
    pub records: Word,
    pub checksum: Word,
    pub adc: Word,
    pub arming: Word,
    pub electrodes: Word,
    pub damaged: Word,
    pub refused: Word,
    pub overflows: Word,
    pub overruns: Word,
    /// The channels that run.
    pub channels: Word,
    /// The samples that the ADC is still to give, or 0 for no end.
    pub remaining: Word,
    /// The samples since the last request.
    pub quiet: Word,
    /// This is 1 if the host gave the ADC's registers, and so knows all that came with them.
    pub is_extended: Word,
    /// The marker's flag at the last sample, or −1 before the first.
    pub marker: Word,
    /// The turns that the main loop may still wait for a sample before the ADC counts as stalled.
    pub idle_turns: Word,
    /// Some channel has evidence.
    pub spindle: Word,
    pub most_channels: i32,
    pub megahertz: i32,
}

impl State {
    pub fn new(memory: &mut Memory, most_channels: usize, megahertz: u32) -> Self {
        variables!(memory.globals::<{ Status::WORDS }>() => session, clock, records, checksum, adc, arming, electrodes);
        variables!(memory.globals::<{ Counters::WORDS }>() => damaged, refused, overflows, overruns);
        variables!(memory.globals() => remaining, quiet, spindle, channels, is_extended, marker, idle_turns);
        Self {
            session,
            clock,
            records,
            checksum,
            adc,
            arming,
            electrodes,
            damaged,
            refused,
            overflows,
            overruns,
            channels,
            remaining,
            quiet,
            is_extended,
            marker,
            idle_turns,
            spindle,
            most_channels: most_channels as i32,
            megahertz: megahertz as i32,
        }
    }

    pub fn disarm(&self, a: &mut Assembler) {
        a.set(self.arming, Arming::Disarmed as i32);
        a.set(Output::Arm.word(), SO_FAR);
    }
}
