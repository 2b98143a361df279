//! A whole board: a guard and a detector for each channel, their checksums, and the trigger.

use crate::guard::ChannelGuard;
use crate::learned::asleep::SleepWatch;
use crate::probe::Checksums;
use crate::protocol::{Entry, EntryKind};
use crate::trigger::{Evidence, Trigger};
use crate::{ChannelDetector, Record, Registers, Sample};

/// Gives the same records as a board, in the same order, and the same checksums.
#[derive(Clone, Debug)]
pub struct Instrument {
    registers: Registers,
    detectors: Vec<ChannelDetector>,
    guards: Vec<ChannelGuard>,
    /// Whether each channel had evidence that the guard held back, at the last sample.
    held_back: Vec<bool>,
    watches: Vec<SleepWatch>,
    /// Whether each channel seemed asleep before this sample, which is what the trigger goes by.
    was_asleep: Vec<bool>,
    checksums: Vec<Checksums>,
    trigger: Trigger,
    notes: Vec<Entry>,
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
            guards: vec![ChannelGuard::default(); channels],
            held_back: vec![false; channels],
            watches: vec![SleepWatch::default(); channels],
            was_asleep: vec![false; channels],
            checksums: vec![Checksums::default(); channels],
            trigger: Trigger::new(&registers.trigger),
            notes: Vec::new(),
            start: clock,
            clock,
        }
    }

    /// Takes one sample of each channel.
    pub fn push(&mut self, row: &[Sample], records: &mut Vec<Record>) {
        assert_eq!(row.len(), self.detectors.len(), "one sample a channel");
        self.notes.clear();
        let first = records.len();
        let mut evidence = Evidence::Resting;
        for (channel, &sample) in row.iter().enumerate() {
            let passed = self.guard(channel, sample);
            let step = self.detectors[channel].push(passed, &mut self.checksums[channel]);
            self.was_asleep[channel] = self.watches[channel].is_asleep();
            self.watches[channel].push(&self.registers, passed, &mut self.checksums[channel]);
            if self.registers.trigger.watches(channel) {
                let counts = self.admit(channel, step.evidence);
                evidence = evidence.min(Evidence::of(channel, sample, counts));
            }
            records.extend(step.spindle.map(|span| span.record(self.start, channel)));
        }
        if let Some(channel) = self.trigger.due(self.clock, evidence) {
            match self.reason_to_withhold(channel) {
                Some(kind) => self.note(kind, channel, self.registers.trigger.length),
                // The board serves the trigger first, since it is the one in a hurry.
                None => records.insert(first, self.trigger.draw(self.clock, channel)),
            }
        }
        self.clock += 1;
    }

    /// Takes the next samples of each channel, in slices of one length.
    pub(crate) fn push_block(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        let length = channels.first().map_or(0, |samples| samples.len());
        let is_even = channels.iter().all(|samples| samples.len() == length);
        assert!(is_even, "slices of one length");
        let mut row = Vec::new();
        for index in 0..length {
            row.clear();
            row.extend(channels.iter().map(|samples| samples[index]));
            self.push(&row, records);
        }
    }

    /// Ends the stream. The next sample starts a new one; the clock and checksums go on.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        for (channel, detector) in self.detectors.iter_mut().enumerate() {
            let span = detector.flush(&mut self.checksums[channel]);
            records.extend(span.map(|span| span.record(self.start, channel)));
        }
        self.guards.fill_with(Default::default);
        self.held_back.fill(false);
        self.watches.fill_with(Default::default);
        self.trigger.restart();
    }

    /// What a board logs at the last sample beside its records: faults, and triggers withheld.
    pub fn notes(&self) -> &[Entry] {
        &self.notes
    }

    /// The number of the next sample.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    /// The state of the sham draws, from which a board can take them up after a gap.
    pub fn draw_state(&self) -> i32 {
        self.trigger.draw_state()
    }

    pub fn checksums(&self) -> &[Checksums] {
        &self.checksums
    }

    /// The sum of all checksums, which a board sends with every reply.
    pub fn checksum(&self) -> u32 {
        let all = self.checksums.iter().flat_map(|channel| channel.0);
        all.fold(0, i32::wrapping_add) as u32
    }

    /// The sample that the channel's detector gets.
    fn guard(&mut self, channel: usize, sample: Sample) -> Sample {
        let (Some(limits), guard) = (self.registers.guard, &mut self.guards[channel]) else {
            return sample;
        };
        if sample.is_rest() {
            *guard = ChannelGuard::default();
            return sample;
        }
        let was_settled = guard.has_settled();
        let fault = guard.push(&limits, sample);
        let (is_settled, rests) = (guard.has_settled(), guard.rests(&limits));
        match fault {
            Some(fault) if was_settled => self.note(EntryKind::SignalBad, channel, fault as u32),
            None if is_settled && !was_settled => self.note(EntryKind::SignalGood, channel, 0),
            _ => {}
        }
        if !rests {
            return sample;
        }
        // A spindle that runs into a fault is dropped.
        self.detectors[channel].flush(&mut ());
        Sample::REST
    }

    /// Whether a watched channel's evidence counts. Evidence that comes too early is noted once.
    fn admit(&mut self, channel: usize, has_evidence: bool) -> bool {
        let guard = &self.guards[channel];
        let counts = has_evidence && guard.has_settled() && !guard.is_still();
        let is_early = has_evidence && !guard.has_settled();
        if !std::mem::replace(&mut self.held_back[channel], is_early) && is_early {
            self.note(EntryKind::Guarded, channel, self.registers.trigger.length);
        }
        counts
    }

    /// Why a trigger that is due on a channel must not be fired. It then takes no draw.
    fn reason_to_withhold(&self, channel: usize) -> Option<EntryKind> {
        let is_awake = self.registers.watches_sleep() && !self.was_asleep[channel];
        let guarded = (!self.guards[channel].has_settled()).then_some(EntryKind::Guarded);
        guarded.or(is_awake.then_some(EntryKind::Awake))
    }

    fn note(&mut self, kind: EntryKind, channel: usize, length: u32) {
        self.notes
            .push(Entry::new(kind, channel, self.clock, length));
    }
}
