//! The event log: a ring buffer of the latest records, each in the format of the model's
//! `protocol::Entry`.

use super::layout::LOG;
use super::memory::Memory;
use super::state::State;
use crate::assembler::{Assembler, Routine, Word, variables};
use spindle_model::protocol::{Entry, EntryKind, LOG_ENTRIES};

pub struct Log {
    pub onset: Word,
    pub length: Word,
    /// The entry's kind, already shifted to its bit position.
    pub kind: Word,
    pub channel: Word,
    /// Appends an entry made of the four fields above. Clobbers the base and index registers.
    pub append: Routine,
}

impl Log {
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, board: &State) -> Self {
        variables!(memory.globals() => onset, length, kind, channel, slot);
        let append = a.routine("log.append", |a| {
            a.set(slot, board.records & (LOG_ENTRIES as i32 - 1));
            a.set(slot, Entry::WORDS as i32 * slot);
            a.point(slot);
            let entry = Word::local(LOG).stepping();
            a.set(entry, onset);
            a.set(entry, channel + (length << Entry::LENGTH_SHIFT) + kind);
            a.increment(board.records);
        });
        Self {
            onset,
            length,
            kind,
            channel,
            append,
        }
    }

    pub fn set_kind(&self, a: &mut Assembler, kind: EntryKind) {
        a.set(self.kind, kind.bits() as i32);
    }
}
