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
    /// The number of its first sample.
    pub onset: u64,
    /// In samples.
    pub length: u32,
}

impl Span {
    /// The same samples in a stream whose sample `start` was the detector's first.
    pub(crate) fn after(self, start: u64) -> Self {
        Self {
            onset: start + self.onset,
            ..self
        }
    }

    pub(crate) fn record(self, channel: usize) -> Record {
        Record {
            onset: self.onset,
            channel,
            kind: RecordKind::Spindle,
            length: self.length,
        }
    }
}
