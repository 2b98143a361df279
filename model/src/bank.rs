//! Many channels, a block of samples at a time.

use crate::instrument::Instrument;
use crate::{Record, Registers, Sample};

/// Independent detectors for any number of channels, and one trigger that they share.
///
/// The records do not depend on how the stream is cut into blocks, but their order may.
#[derive(Clone, Debug)]
pub struct Bank(Instrument);

impl Bank {
    /// Detectors that have seen no sample.
    pub fn new(registers: &Registers, channels: usize) -> Self {
        Self(Instrument::new(registers, channels, 0))
    }

    /// Takes the next samples of each channel, and appends what they confirm to `records`.
    ///
    /// # Panics
    /// Unless there is one slice for each channel, all of one length.
    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        let mut row = Vec::new();
        for index in 0..channels.first().map_or(0, |samples| samples.len()) {
            row.clear();
            row.extend(channels.iter().map(|samples| samples[index]));
            self.0.push(&row, records);
        }
    }

    /// Ends the stream, and appends the spindles that were still open. Further samples find the
    /// detectors as new, but go on being counted.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        self.0.flush(records);
    }
}
