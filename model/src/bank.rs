//! Many channels, a block of samples at a time.

use crate::instrument::Instrument;
use crate::registers::MethodRegisters;
use crate::{Record, Registers, Sample, learned};

/// Independent detectors for any number of channels, and one trigger that they share.
///
/// The records do not depend on how the stream is cut into blocks, but their order may.
#[derive(Clone, Debug)]
pub struct Bank(Path);

#[derive(Clone, Debug)]
enum Path {
    Teager(Box<Instrument>),
    Learned(learned::block::Bank),
}

impl Bank {
    /// Detectors that have seen no sample.
    pub fn new(registers: &Registers, channels: usize) -> Self {
        Self(match &registers.method {
            MethodRegisters::Teager(_) => {
                Path::Teager(Instrument::new(registers, channels, 0).into())
            }
            MethodRegisters::Learned(method) => {
                Path::Learned(learned::block::Bank::new(registers, method, channels))
            }
        })
    }

    /// Takes the next samples of each channel, and appends what they confirm to `records`.
    ///
    /// # Panics
    /// Unless there is one slice for each channel, all of one length.
    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        let instrument = match &mut self.0 {
            Path::Teager(instrument) => instrument,
            Path::Learned(bank) => return bank.push(channels, records),
        };
        let mut row = Vec::new();
        for index in 0..channels.first().map_or(0, |samples| samples.len()) {
            row.clear();
            row.extend(channels.iter().map(|samples| samples[index]));
            instrument.push(&row, records);
        }
    }

    /// Ends the stream, and appends the spindles that were still open. Further samples find the
    /// detectors as new, but go on being counted.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        match &mut self.0 {
            Path::Teager(instrument) => instrument.flush(records),
            Path::Learned(bank) => bank.flush(records),
        }
    }
}
