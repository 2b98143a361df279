//! The fast path: the same results as [`super::Learned`], a frame at a time.

use super::frames::Frames;
use super::{Judge, Registers};
use crate::trigger::{self, Trigger};
use crate::{Record, Sample};
use multiversion::multiversion;

/// [`crate::Bank`] for this method.
#[derive(Clone, Debug)]
pub(crate) struct Bank {
    channels: Vec<Channel>,
    /// A channel that has seen no sample.
    fresh: Box<Channel>,
    trigger_registers: trigger::Registers,
    trigger: Trigger,
    /// For each sample of a block, the lowest watched channel with evidence.
    evidence: Vec<Option<usize>>,
    start: u64,
    clock: u64,
}

#[derive(Clone, Debug)]
struct Channel {
    frames: Frames,
    judge: Judge,
}

impl Bank {
    pub fn new(all: &crate::Registers, registers: &Registers, channels: usize) -> Self {
        let fresh = Channel {
            frames: Frames::new(&all.front_end, &registers.filters),
            judge: Judge::new(registers, all.trigger.channels != 0),
        };
        Self {
            channels: vec![fresh.clone(); channels],
            fresh: fresh.into(),
            trigger_registers: all.trigger.clone(),
            trigger: Trigger::new(&all.trigger),
            evidence: Vec::new(),
            start: 0,
            clock: 0,
        }
    }

    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        assert_eq!(channels.len(), self.channels.len(), "one slice a channel");
        let length = channels.first().map_or(0, |samples| samples.len());
        self.evidence.clear();
        if self.fresh.judge.triggers {
            self.evidence.resize(length, None);
        }
        for (number, (channel, samples)) in self.channels.iter_mut().zip(channels).enumerate() {
            assert_eq!(samples.len(), length, "slices of one length");
            let evidence = match self.trigger_registers.watches(number) {
                true => &mut self.evidence[..],
                false => &mut [],
            };
            push_channel(channel, samples, (self.start, number), evidence, records);
        }
        for (clock, &channel) in (self.clock..).zip(&self.evidence) {
            if let Some(record) = self.trigger.push(clock, channel) {
                records.push(record);
            }
        }
        self.clock += length as u64;
    }

    pub fn flush(&mut self, records: &mut Vec<Record>) {
        for (number, channel) in self.channels.iter_mut().enumerate() {
            let span = std::mem::replace(channel, *self.fresh.clone())
                .judge
                .flush(&mut ());
            records.extend(span.map(|span| span.record(self.start, number)));
        }
        self.trigger = Trigger::new(&self.trigger_registers);
        self.start = self.clock;
    }
}

/// `evidence` is empty for a channel that the trigger does not watch.
#[multiversion(targets("x86_64+avx2+bmi2+lzcnt"))]
fn push_channel(
    channel: &mut Channel,
    samples: &[Sample],
    place: (u64, usize),
    evidence: &mut [Option<usize>],
    records: &mut Vec<Record>,
) {
    let (start, number) = place;
    let mut note = |judge: &Judge, span: std::ops::Range<usize>| {
        if judge.evidence.is_there() {
            for lowest in evidence.get_mut(span).unwrap_or_default() {
                lowest.get_or_insert(number);
            }
        }
    };
    let (mut rest, mut noted) = (samples, 0);
    while let Some(energies) = channel.frames.next(&mut rest) {
        let last = samples.len() - rest.len() - 1;
        note(&channel.judge, noted..last);
        noted = last;
        if let Some(span) = channel.judge.push(energies, &mut ()) {
            records.push(span.record(start, number));
        }
    }
    note(&channel.judge, noted..samples.len());
}
