//! The `Engine` trait, which turns blocks into detections: the model, an offline method or a board.

use crate::condition::{Block, SampleFormat};
use crate::{Error, Kind};
use spindle_model::{Bank, Record, RecordKind, Sample};

/// The most seconds from a spindle's onset to the model's record of it, with any settings.
const MODEL_LATENCY: f64 = 35.0;

/// An event as an engine reports it, timed by [`Block::clock`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Detection {
    /// What was found.
    pub kind: Kind,
    /// The channel's place in the block.
    pub channel: usize,
    /// The clock at its first sample.
    pub onset: u64,
    /// In samples.
    pub length: usize,
}

impl From<Record> for Detection {
    fn from(record: Record) -> Self {
        Self {
            kind: match record.kind {
                RecordKind::Spindle => Kind::Spindle,
                RecordKind::Trigger => Kind::Trigger,
                RecordKind::Sham => Kind::Sham,
            },
            channel: record.channel,
            onset: record.onset,
            length: record.length as usize,
        }
    }
}

impl Detection {
    /// Appends to `found` the records that `step` has a bank or a board give.
    pub fn of_records<T>(found: &mut Vec<Self>, step: impl FnOnce(&mut Vec<Record>) -> T) -> T {
        let mut records = Vec::new();
        let outcome = step(&mut records);
        found.extend(records.into_iter().map(Self::from));
        outcome
    }
}

/// The model, an offline method, or a board. `E` is its error type.
pub trait Engine<E = Error>: Send {
    /// The format in which it takes samples.
    type Sample: SampleFormat;

    /// The maximum delay from an event's onset to its report, in seconds.
    fn latency(&self) -> f64 {
        MODEL_LATENCY
    }

    /// The block length, in samples per channel, that the engine needs for full speed, or 0 for
    /// any. If it is not 0, the engine gets joined blocks, which have no `runs`.
    fn best_length(&self) -> usize {
        0
    }

    /// Takes the next block. A channel that rests in it ends its events, and later starts afresh.
    fn push(&mut self, block: &Block<Self::Sample>, found: &mut Vec<Detection>) -> Result<(), E>;

    /// Reports the last events, when all channels rest or the recording ends.
    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<(), E>;
}

/// One bank takes every channel, as a board does.
impl<E> Engine<E> for Bank {
    type Sample = Sample;

    fn best_length(&self) -> usize {
        Bank::best_length(self)
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Detection>) -> Result<(), E> {
        Detection::of_records(found, |records| Bank::push(self, &block.slices(), records));
        Ok(())
    }

    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<(), E> {
        Detection::of_records(found, |records| Bank::flush(self, records));
        Ok(())
    }
}
