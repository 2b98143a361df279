//! Many channels, a block of samples at a time.

use crate::trigger::{self, Evidence, Trigger};
use crate::{ChannelDetector, Record, Registers, Sample};

/// Independent detectors for any number of channels, and one trigger that they share.
///
/// The records do not depend on how the stream is cut into blocks, but their order may.
#[derive(Clone, Debug)]
pub struct Bank {
    detectors: Vec<ChannelDetector>,
    watched: trigger::Registers,
    trigger: Trigger,
    clock: u64,
}

impl Bank {
    /// Detectors that have seen no sample.
    pub fn new(registers: &Registers, channels: usize) -> Self {
        Self {
            detectors: vec![ChannelDetector::new(registers); channels],
            watched: registers.trigger.clone(),
            trigger: Trigger::new(&registers.trigger),
            clock: 0,
        }
    }

    /// Takes the next samples of each channel, and appends what they confirm to `records`. A
    /// channel that has no usable sample is given [`Sample::REST`].
    ///
    /// # Panics
    /// Unless there is one slice for each channel, all of one length.
    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        assert_eq!(channels.len(), self.detectors.len(), "one slice a channel");
        let length = channels.first().map_or(0, |samples| samples.len());
        let mut evidence = vec![Evidence::Resting; length];
        for (channel, (detector, samples)) in self.detectors.iter_mut().zip(channels).enumerate() {
            assert_eq!(samples.len(), length, "slices of one length");
            for (&sample, evidence) in samples.iter().zip(&mut evidence) {
                let step = detector.push(sample, &mut ());
                if self.watched.watches(channel) {
                    *evidence = Evidence::of(channel, sample, step.evidence).min(*evidence);
                }
                records.extend(step.spindle.map(|span| span.record(0, channel)));
            }
        }
        for (clock, evidence) in (self.clock..).zip(evidence) {
            records.extend(self.trigger.push(clock, evidence));
        }
        self.clock += length as u64;
    }

    /// Ends the stream, and appends the spindles that were still open. Further samples find the
    /// detectors as new, but go on being counted.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        for (channel, detector) in self.detectors.iter_mut().enumerate() {
            records.extend(detector.flush(&mut ()).map(|span| span.record(0, channel)));
        }
        self.trigger.restart();
    }
}
