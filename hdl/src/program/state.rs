//! The instrument's global state.

use super::memory::Memory;
use crate::assembler::{Assembler, SO_FAR, Word, variables};
use crate::port::Output;
use spindle_model::protocol::{Arming, Counters, Status};

/// The board-wide variables. Replies copy the first seven as the model's `Status`, and the next
/// four as its `Counters`, so they are allocated in that order.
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
    /// The number of active channels.
    pub channels: Word,
    /// The samples left to acquire, or 0 for no limit.
    pub remaining: Word,
    /// The watchdog's count of samples since the host's last request.
    pub quiet: Word,
    /// 1 if the host's `Start` request included the ADC's registers. Such a host also understands
    /// the features added with them: markers, lead-off flagging, ADC restarts and withheld shams.
    pub is_extended: Word,
    /// The value of `flag::MARKER` at the last sample, or −1 before the first.
    pub marker: Word,
    /// The polling iterations left before the ADC counts as stalled.
    pub idle_turns: Word,
    /// 1 if any channel has evidence that the guard does not withhold. It drives the LED.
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
