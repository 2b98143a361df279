//! Zones: a run of candidates and one epoch either side. A zone is a spindle if its duration is
//! within limits and its mean spectral edge is high enough.
//!
//! Whether an epoch is in a zone is known one epoch later. Its SEF50 is added one epoch after that,
//! which gives the gateware time to compute the spectrum one bin at a time.

use super::HOP;
use crate::arithmetic::Level;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;
use crate::registers::Registers;
use crate::registers::address::{FEWEST_EPOCHS, JOINING, LOWEST_EDGE, MOST_EPOCHS};
use std::mem::take;

/// Gathers epochs into zones.
#[derive(Clone, Debug, Default)]
pub(super) struct Zones {
    /// Whether the last three epochs were candidates, the newest in bit 0.
    candidates: i32,
    /// The number of epochs pushed.
    count: u64,
    /// The length of the open zone, in epochs. It saturates at one more than the longest spindle.
    epochs: i32,
    /// The sum of the SEF50 bins of the open zone's epochs. The last epoch's is not yet included.
    edges: i32,
}

impl Zones {
    #[inline(always)]
    pub fn has_candidate(&self) -> bool {
        self.candidates & 1 == 1
    }

    /// The first sample of the epoch whose SEF50 must be added before the next push, if any.
    #[inline(always)]
    pub fn epoch_to_measure(&self, registers: &Registers) -> Option<u64> {
        let could_be_spindle = (1..=registers.word(MOST_EPOCHS)).contains(&self.epochs);
        could_be_spindle.then(|| (self.count - 2) * HOP as u64)
    }

    #[inline(always)]
    pub fn add_edge(&mut self, bin: i32) {
        self.edges += bin;
    }

    /// Processes the next epoch, and returns the zone that has ended, if any.
    #[inline(always)]
    pub fn push(
        &mut self,
        registers: &Registers,
        candidate: bool,
        probe: &mut impl Probe,
    ) -> Option<Zone> {
        self.candidates = (self.candidates << 1 | i32::from(candidate)) & 0b111;
        self.count += 1;
        let mut ended = None;
        if self.epochs > 0 && self.candidates & registers.word(JOINING) == 0 {
            probe.see(ProbePoint::Zone, self.epochs);
            ended = Some(Zone {
                end: self.count - 2,
                epochs: take(&mut self.epochs),
                edges: take(&mut self.edges),
            });
        }
        if self.candidates != 0 && self.epochs <= registers.word(MOST_EPOCHS) {
            self.epochs += 1;
        }
        ended
    }

    /// Makes the next push end the open zone.
    pub fn forget_candidates(&mut self) {
        self.candidates = 0;
    }
}

/// A zone that has ended.
pub(super) struct Zone {
    /// The number of the epoch after its last.
    end: u64,
    epochs: i32,
    /// The sum of its epochs' SEF50 bins.
    edges: i32,
}

impl Zone {
    pub fn lasts_right(&self, registers: &Registers) -> bool {
        (registers.word(FEWEST_EPOCHS)..=registers.word(MOST_EPOCHS)).contains(&self.epochs)
    }

    /// Whether the zone's mean SEF50 reaches the limit.
    pub fn is_fast_enough(&self, registers: &Registers) -> bool {
        Level::from_num(self.edges) >= Level::from_bits(registers.word(LOWEST_EDGE)) * self.epochs
    }

    pub fn span(&self) -> Span {
        Span {
            onset: (self.end - self.epochs as u64) * HOP as u64,
            length: (self.epochs as u32 + 1) * HOP as u32,
        }
    }
}
