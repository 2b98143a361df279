//! The detector's output.

/// What a [`Record`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RecordKind {
    /// A spindle, confirmed after its end.
    Spindle,
    /// A pulse on the trigger pin.
    Trigger,
    /// A control: a trigger that is logged but not fired, by a random draw or in an OFF block.
    Sham,
}

/// An event, timed in samples from the first one pushed. Records sort by onset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Record {
    /// The number of the event's first sample.
    pub onset: u64,
    /// The channel's index, from 0.
    pub channel: usize,
    /// What happened.
    pub kind: RecordKind,
    /// The length in samples. For a trigger or a sham, the pulse width rounded up.
    pub length: u32,
}

/// The position of a spindle, in samples. A method counts from its detector's first sample; `after`
/// converts to the stream's numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The number of its first sample.
    pub onset: u64,
    /// Its length in samples.
    pub length: u32,
}

impl Span {
    /// Converts to the stream's numbering, for a detector that began at sample `start`.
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
