//! A whole board: a detector for each channel, their checksums, and the trigger.

use crate::probe::Checksums;
use crate::trigger::{Evidence, Trigger};
use crate::{ChannelDetector, Record, Registers, Sample};

/// Gives the same records as a board, in the same order, and the same checksums.
#[derive(Clone, Debug)]
pub struct Instrument {
    registers: Registers,
    detectors: Vec<ChannelDetector>,
    checksums: Vec<Checksums>,
    trigger: Trigger,
    /// The number of the detectors' first sample.
    start: u64,
    clock: u64,
}

impl Instrument {
    /// `clock` is the number of the first sample.
    pub fn new(registers: &Registers, channels: usize, clock: u64) -> Self {
        Self {
            registers: registers.clone(),
            detectors: vec![ChannelDetector::new(registers); channels],
            checksums: vec![Checksums::default(); channels],
            trigger: Trigger::new(&registers.trigger),
            start: clock,
            clock,
        }
    }

    /// Takes one sample of each channel.
    pub fn push(&mut self, row: &[Sample], records: &mut Vec<Record>) {
        assert_eq!(row.len(), self.detectors.len(), "one sample a channel");
        let first = records.len();
        let mut evidence = Evidence::Resting;
        for (channel, &sample) in row.iter().enumerate() {
            let step = self.detectors[channel].push(sample, &mut self.checksums[channel]);
            if self.registers.trigger.watches(channel) {
                evidence = evidence.min(Evidence::of(channel, sample, step.evidence));
            }
            records.extend(step.spindle.map(|span| span.record(self.start, channel)));
        }
        // The board serves the trigger first, since it is the one in a hurry.
        if let Some(trigger) = self.trigger.push(self.clock, evidence) {
            records.insert(first, trigger);
        }
        self.clock += 1;
    }

    /// Ends the stream. The next sample starts a new one; the clock and checksums go on.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        for (channel, detector) in self.detectors.iter_mut().enumerate() {
            let span = detector.flush(&mut self.checksums[channel]);
            records.extend(span.map(|span| span.record(self.start, channel)));
        }
        self.trigger.restart();
    }

    /// The number of the next sample.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    pub fn checksums(&self) -> &[Checksums] {
        &self.checksums
    }

    /// The sum of all checksums, which a board sends with every reply.
    pub fn checksum(&self) -> u32 {
        let all = self.checksums.iter().flat_map(|channel| channel.0);
        all.fold(0, i32::wrapping_add) as u32
    }
}
