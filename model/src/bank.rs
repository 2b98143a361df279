//! Many channels, a block of samples at a time.

use crate::registers::MethodRegisters;
use crate::{Record, Registers, Sample, learned, teager};

/// Independent detectors for any number of channels, and one trigger that they share.
///
/// The records do not depend on how the stream is cut into blocks, but their order may.
#[derive(Clone, Debug)]
pub struct Bank(Path);

#[derive(Clone, Debug)]
enum Path {
    Teager(Box<teager::block::Bank>),
    Learned(learned::block::Bank),
}

impl Bank {
    /// Detectors that have seen no sample.
    pub fn new(registers: &Registers, channels: usize) -> Self {
        Self(match &registers.method {
            MethodRegisters::Teager(method) => {
                Path::Teager(teager::block::Bank::new(registers, method, channels).into())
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
        match &mut self.0 {
            Path::Teager(bank) => bank.push(channels, records),
            Path::Learned(bank) => bank.push(channels, records),
        }
    }

    /// Ends the stream, and appends the spindles that were still open. Further samples find the
    /// detectors as new, but go on being counted.
    pub fn flush(&mut self, records: &mut Vec<Record>) {
        match &mut self.0 {
            Path::Teager(bank) => bank.flush(records),
            Path::Learned(bank) => bank.flush(records),
        }
    }
}
