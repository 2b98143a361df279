//! The detector's output.

/// What a [`Record`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RecordKind {
    /// A spindle, confirmed after its end.
    Spindle,
    /// A pulse on the trigger pin.
    Trigger,
    /// A trigger that was drawn to be logged but not fired.
    Sham,
}

/// An event, timed in samples from the first one pushed. Records sort by onset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Record {
    /// The first sample.
    pub onset: u64,
    /// Counted from 0.
    pub channel: usize,
    /// What happened.
    pub kind: RecordKind,
    /// For a trigger, the pulse's width rounded up to whole samples.
    pub length: u32,
}

/// The samples of a spindle, counted from its detector's first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub onset: u64,
    pub length: u32,
}

impl Span {
    /// `start` is the number of the detector's first sample.
    pub(crate) fn record(self, start: u64, channel: usize) -> Record {
        Record {
            onset: start + self.onset,
            channel,
            kind: RecordKind::Spindle,
            length: self.length,
        }
    }
}
