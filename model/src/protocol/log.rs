//! A record as a board logs it: the onset, then channel | length << 12 | kind << 28.

use crate::{Record, RecordKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    Spindle = 0,
    Fired = 1,
    Sham = 2,
    /// A trigger that was due while the pin was disarmed.
    Withheld = 3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub record: Record,
    /// The record is a trigger that did not reach the pin.
    pub withheld: bool,
}

impl Entry {
    pub const WORDS: usize = 2;
    pub const LENGTH_SHIFT: u32 = 12;
    pub const KIND_SHIFT: u32 = 28;

    /// The board counts samples modulo 2³²; the onset is taken to be the one nearest to `clock`.
    pub fn parse([onset, rest]: [u32; Self::WORDS], clock: u64) -> Option<Self> {
        let kinds = [
            (EntryKind::Spindle, RecordKind::Spindle),
            (EntryKind::Fired, RecordKind::Trigger),
            (EntryKind::Sham, RecordKind::Sham),
            (EntryKind::Withheld, RecordKind::Trigger),
        ];
        let &(logged, kind) = kinds.get((rest >> Self::KIND_SHIFT) as usize)?;
        let ahead = onset.wrapping_sub(clock as u32).cast_signed();
        Some(Self {
            record: Record {
                onset: clock.checked_add_signed(ahead.into())?,
                channel: rest as usize % (1 << Self::LENGTH_SHIFT),
                kind,
                length: (rest % (1 << Self::KIND_SHIFT)) >> Self::LENGTH_SHIFT,
            },
            withheld: logged == EntryKind::Withheld,
        })
    }
}
