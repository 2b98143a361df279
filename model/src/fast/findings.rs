//! What one channel shows in a block: its spindles, and the changes of status that the trigger needs.

use crate::record::{Record, Span};
use crate::registers::Registers;
use crate::trigger::Status;

/// A channel has this status from a place in the block on.
pub(super) struct Change {
    pub place: usize,
    pub channel: usize,
    pub status: Status,
}

/// What a channel has shown in a block so far.
pub(super) struct Findings {
    number: usize,
    /// Whether the trigger watches it. If not, its changes are not listed.
    pub is_watched: bool,
    status: Status,
    /// No trigger from its evidence so far can be due from this place on.
    pub all_due: usize,
    pub changes: Vec<Change>,
    pub spindles: Vec<Record>,
}

impl Findings {
    /// For the channel `number`, which had `status` at the end of the block before.
    pub fn new(registers: &Registers, number: usize, status: Status) -> Self {
        Self {
            number,
            is_watched: registers.trigger.watches(number),
            status,
            all_due: 0,
            changes: Vec::new(),
            spindles: Vec::new(),
        }
    }

    /// There may have been evidence just before the place `end`.
    #[inline(always)]
    pub fn expect_trigger(&mut self, registers: &Registers, end: usize) {
        self.all_due = end + registers.trigger.delay as usize;
    }

    #[inline(always)]
    pub fn note(&mut self, place: usize, status: Status) {
        if self.is_watched && status != self.status {
            self.status = status;
            self.changes.push(Change {
                place,
                channel: self.number,
                status,
            });
        }
    }

    #[inline(always)]
    pub fn add(&mut self, spindle: Option<Span>) {
        if let Some(span) = spindle {
            self.spindles.push(span.record(self.number));
        }
    }
}
