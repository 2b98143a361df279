//! Many channels, a block of samples at a time.

use crate::arithmetic::lanes::Single;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::x86::{Avx2, Avx512};
use crate::group::{Group, Width};
use crate::instrument::Instrument;
use crate::trigger::{Evidence, Trigger};
use crate::{Record, Registers, Sample};
use std::ops::Range;

/// The most samples that the groups take before the trigger has its turn.
const STRETCH: usize = 4096;

#[derive(Clone, Debug)]
enum AnyGroup {
    Scalar(Box<Group<Single>>),
    Alone(Box<Group<Single<Avx2>>>),
    Avx2(Box<Group<Avx2>>),
    Avx512(Box<Group<Avx512>>),
}

/// Gives a name to the group within, whatever its lanes.
macro_rules! with {
    ($group:ident => $action:expr) => {
        match $group {
            AnyGroup::Scalar($group) => $action,
            AnyGroup::Alone($group) => $action,
            AnyGroup::Avx2($group) => $action,
            AnyGroup::Avx512($group) => $action,
        }
    };
}

/// Independent detectors for any number of channels, and one trigger that they share.
///
/// The records do not depend on how the stream is cut into blocks, but their order may.
#[derive(Clone, Debug)]
pub struct Bank {
    registers: Registers,
    width: Width,
    groups: Vec<AnyGroup>,
    /// Whether each channel is in no group, as it is before its first sample too.
    resting: Vec<bool>,
    trigger: Trigger,
    clock: u64,
    /// The guard and the watch for sleep work a sample at a time. With either, the board's own
    /// model does all the work.
    guarded: Option<Box<Instrument>>,
}

impl Bank {
    /// Detectors that have seen no sample.
    pub fn new(registers: &Registers, channels: usize) -> Self {
        Self::with_width(registers, channels, Width::widest())
    }

    /// As [`Self::new`], with one of the widths that this processor has.
    #[doc(hidden)]
    pub fn with_width(registers: &Registers, channels: usize, width: Width) -> Self {
        Self {
            registers: registers.clone(),
            width,
            groups: Vec::new(),
            resting: vec![true; channels],
            trigger: Trigger::new(&registers.trigger),
            clock: 0,
            guarded: (registers.guard.is_some() || registers.watches_sleep())
                .then(|| Instrument::new(registers, channels, 0).into()),
        }
    }

    /// Takes the next samples of each channel, and appends what they confirm to `records`. A
    /// channel that has no usable sample is given [`Sample::REST`].
    ///
    /// # Panics
    /// Unless there is one slice for each channel, all of one length.
    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        if let Some(instrument) = &mut self.guarded {
            return instrument.push_block(channels, records);
        }
        assert_eq!(channels.len(), self.resting.len(), "one slice a channel");
        let length = channels.first().map_or(0, |samples| samples.len());
        let is_even = channels.iter().all(|samples| samples.len() == length);
        assert!(is_even, "slices of one length");

        // Each channel's next sample at which it starts or stops resting.
        let change = |(samples, &resting): (&&[Sample], _)| next_change(samples, resting);
        let mut changes: Vec<_> = channels.iter().zip(&self.resting).map(change).collect();
        let mut done = 0;
        while done < length {
            let mut starting = Vec::new();
            for (channel, samples) in channels.iter().enumerate() {
                if changes[channel] == done {
                    match self.resting[channel] {
                        true => starting.push((channel, samples[done])),
                        false => self.end(channel, records),
                    }
                    changes[channel] += next_change(&samples[done..], samples[done].is_rest());
                }
            }
            self.start(&starting);
            let end = changes.iter().copied().fold(done + STRETCH, usize::min);
            self.run(channels, done..end, records);
            done = end;
        }
    }

    /// Ends the stream, and appends the spindles that were still open. Further samples find the
    /// detectors as new, but go on being counted.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        if let Some(instrument) = &mut self.guarded {
            return instrument.flush(records);
        }
        for channel in 0..self.resting.len() {
            self.end(channel, records);
        }
        self.trigger.restart();
    }

    /// Takes the numbers and first samples of channels that start together.
    fn start(&mut self, starting: &[(usize, Sample)]) {
        let (registers, clock) = (&self.registers, self.clock);
        for first in starting.chunks(self.width.lanes()) {
            self.groups.push(match (self.width, first.len()) {
                (Width::Scalar, _) => AnyGroup::Scalar(Group::new(registers, clock, first)),
                (_, 1) => AnyGroup::Alone(Group::new(registers, clock, first)),
                (Width::Avx2, _) => AnyGroup::Avx2(Group::new(registers, clock, first)),
                (Width::Avx512, _) => AnyGroup::Avx512(Group::new(registers, clock, first)),
            });
        }
        for &(channel, _) in starting {
            self.resting[channel] = false;
        }
    }

    fn end(&mut self, channel: usize, records: &mut Vec<Record>) {
        let m = &mut Processor {
            registers: &self.registers,
            probe: &mut (),
        };
        self.groups.retain_mut(|group| {
            records.extend(with!(group => group.end(m, channel)));
            !with!(group => group.is_idle())
        });
        self.resting[channel] = true;
    }

    /// Takes a part of the samples in which no channel starts or stops resting.
    fn run(&mut self, channels: &[&[Sample]], part: Range<usize>, records: &mut Vec<Record>) {
        let has_trigger = self.registers.trigger.channels != 0;
        let mut evidence = vec![Evidence::Resting; if has_trigger { part.len() } else { 0 }];
        for group in &mut self.groups {
            with!(group => group.push(&self.registers, channels, part.clone(), &mut evidence, records));
        }
        for (clock, evidence) in (self.clock..).zip(evidence) {
            if let Some(trigger) = self.trigger.push(clock, evidence) {
                records.push(trigger);
            }
        }
        self.clock += part.len() as u64;
    }
}

/// The place of the first sample that is not as `resting` says, or else the number of samples.
fn next_change(samples: &[Sample], resting: bool) -> usize {
    let differs = |sample: &Sample| sample.is_rest() != resting;
    // A search that cannot stop within a chunk runs in vector registers.
    let is_steady = |chunk: &&[Sample]| {
        !chunk
            .iter()
            .fold(false, |any, sample| any | differs(sample))
    };
    let steady = samples
        .chunks(256)
        .take_while(is_steady)
        .map(<[_]>::len)
        .sum();
    steady
        + samples[steady..]
            .iter()
            .take_while(|sample| !differs(sample))
            .count()
}
