//! An entry of a board's log: the onset, then channel | length << 12 | kind << 28.

use crate::{Record, RecordKind};

/// What an [`Entry`] reports. A board logs a new kind only when an option asks for it, since an
/// older host would refuse it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    Spindle = 0,
    Fired = 1,
    Sham = 2,
    /// A trigger that was due while the pin was disarmed.
    Withheld = 3,
}

impl EntryKind {
    /// Every kind, in the order of its number.
    const ALL: &[Self] = &[Self::Spindle, Self::Fired, Self::Sham, Self::Withheld];
}

/// Something that a board has logged. It is a [`Record`] whose kinds can grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    pub onset: u64,
    pub channel: usize,
    pub kind: EntryKind,
    pub length: u32,
}

impl Entry {
    pub const WORDS: usize = 2;
    pub const LENGTH_SHIFT: u32 = 12;
    pub const KIND_SHIFT: u32 = 28;

    /// The board counts samples modulo 2³²; the onset is taken to be the one nearest to `clock`.
    pub fn parse([onset, rest]: [u32; Self::WORDS], clock: u64) -> Option<Self> {
        let ahead = onset.wrapping_sub(clock as u32).cast_signed();
        Some(Self {
            onset: clock.checked_add_signed(ahead.into())?,
            channel: rest as usize % (1 << Self::LENGTH_SHIFT),
            kind: *EntryKind::ALL.get((rest >> Self::KIND_SHIFT) as usize)?,
            length: (rest % (1 << Self::KIND_SHIFT)) >> Self::LENGTH_SHIFT,
        })
    }

    /// The record that the model gives for it, unless it is of a kind that records do not have.
    pub fn record(&self) -> Option<Record> {
        let kind = match self.kind {
            EntryKind::Spindle => RecordKind::Spindle,
            EntryKind::Fired | EntryKind::Withheld => RecordKind::Trigger,
            EntryKind::Sham => RecordKind::Sham,
        };
        Some(Record {
            onset: self.onset,
            channel: self.channel,
            kind,
            length: self.length,
        })
    }

    /// Whether it is a trigger that did not reach the pin.
    pub fn is_withheld(&self) -> bool {
        self.kind == EntryKind::Withheld
    }
}
