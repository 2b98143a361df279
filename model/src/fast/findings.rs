//! One channel's results for a block: its spindles, and its status changes for the trigger.

use crate::record::{Record, Span};
use crate::registers::Registers;
use crate::trigger::Status;

/// A channel's new status, from sample `place` of the block on.
pub(super) struct Change {
    pub place: usize,
    pub channel: usize,
    pub status: Status,
}

/// A channel's results for the block so far.
pub(super) struct Findings {
    number: usize,
    /// Whether the trigger watches this channel. If not, status changes are not recorded.
    pub is_watched: bool,
    status: Status,
    /// The index in the block from which no trigger caused by the evidence so far can still be due.
    pub all_due: usize,
    pub changes: Vec<Change>,
    pub spindles: Vec<Record>,
}

impl Findings {
    /// Empty results for channel `number`, which ended the previous block with `status`.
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

    /// Notes that there may have been evidence just before index `end`, so that a trigger may be
    /// due until the delay has passed.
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
