//! Starting a board's ADC, and reading its samples.

use super::board::Board;
use super::error::{Cause, Result};
use spindle_model::adc::{self, AdcRegisters, REGISTERS};
use spindle_model::protocol::{Adc, Capability, MOST_READ, Request, Table};
use spindle_model::{Sample, Settings};
use std::time::Duration;

/// The polling interval once the host has caught up with the board.
pub(super) const POLL: Duration = Duration::from_millis(8);
/// A running ADC that gives no sample for this long counts as stalled.
pub(super) const STALL: Duration = Duration::from_secs(2);

impl Board {
    /// Starts the ADC of a loaded board for `samples` samples, where 0 means no limit. If `adc` is
    /// given, checks that the chip accepted it, and returns all the registers as read back.
    pub(super) fn start_adc(
        &mut self,
        samples: u32,
        adc: Option<AdcRegisters>,
    ) -> Result<Option<[u8; REGISTERS]>> {
        if adc.is_some() {
            self.require(Capability::AdcSetup, "set its ADC up")?;
        }
        self.ask(&Request::Start { samples, adc })?;
        let is_absent = self.status.adc == Adc::Absent;
        let words = adc.map(|_| self.read(Table::Adc, 0, REGISTERS));
        let held = (words.transpose()?).map(|words| std::array::from_fn(|at| words[at] as u8));
        let inputs = held.and_then(|held| adc::inputs_of(held[adc::address::ID]));
        let wrong = adc
            .zip(held)
            .and_then(|(adc, held)| adc.first_difference(&held));
        let cause = match (is_absent, inputs, wrong) {
            (true, Some(inputs), _) => Cause::AdcInputs(inputs),
            (true, None, _) => Cause::NoAdc,
            (false, _, Some(address)) => Cause::AdcRegister(address),
            (false, _, None) => return Ok(held),
        };
        self.ask(&Request::Flush)?;
        Err(self.link.error(cause))
    }

    /// Resets the board, and captures `samples` samples from its first `channels` inputs. Returns
    /// each input's samples, and the chip's registers.
    #[doc(hidden)]
    pub fn capture(
        &mut self,
        adc: AdcRegisters,
        channels: usize,
        samples: u32,
    ) -> Result<(Vec<Vec<Sample>>, [u8; REGISTERS])> {
        let detector = Settings::default().registers();
        self.load(&detector.expect("the default is valid"), channels)?;
        let held = self.start_adc(samples, Some(adc))?.unwrap_or_default();
        let (mut rows, mut deadline) = (Vec::new(), self.link.elapsed() + STALL);
        while rows.len() < channels * samples as usize {
            let more = self.read_rows((rows.len() / channels) as u64, self.clock)?;
            if self.status.adc == Adc::Lost {
                return Err(self.link.error(Cause::AdcLost));
            } else if !more.is_empty() {
                deadline = self.link.elapsed() + STALL;
            } else if self.link.elapsed() > deadline {
                return Err(self.link.error(Cause::AdcStalled));
            } else {
                self.link.sleep(4 * POLL);
            }
            rows.extend(more);
        }
        let input = |input| rows.iter().skip(input).step_by(channels).copied().collect();
        Ok(((0..channels).map(input).collect(), held))
    }

    /// Reads buffered rows from sample `first` up to `end`, or as many as fit in one reply.
    pub(super) fn read_rows(&mut self, first: u64, end: u64) -> Result<Vec<Sample>> {
        let rows = end
            .saturating_sub(first)
            .min((MOST_READ / self.channels) as u64);
        let words = self.read(Table::History, first as u32, rows as usize * self.channels)?;
        let sample = |word: u32| match word.cast_signed() {
            counts if counts == Sample::REST.counts() => Sample::REST,
            counts => Sample::from_counts(counts),
        };
        Ok(words.into_iter().map(sample).collect())
    }
}
