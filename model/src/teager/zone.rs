//! Zones: a run of candidates and one epoch either side. A zone is a spindle if its duration is
//! within limits and its mean spectral edge is high enough.
//!
//! Whether an epoch is in a zone is known one epoch later. Its edge is taken one more epoch
//! later, which gives the gateware time to compute the spectrum a bin at a time.

use super::HOP;
use super::edge::{self, BINS};
use crate::arithmetic::Level;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;
use crate::registers::Registers;
use crate::registers::address::{FEWEST_EPOCHS, JOINING, LOWEST_EDGE, MOST_EPOCHS};

#[derive(Clone, Debug, Default)]
pub(super) struct Zone {
    /// Whether the last three epochs were candidates, the newest in bit 0.
    candidates: i32,
    /// The epochs pushed.
    count: u64,
    /// The epochs of the open zone. It stops at one more than a spindle may have.
    epochs: i32,
    /// The sum of their edges, but for the last epoch's.
    edges: i32,
}

impl Zone {
    pub fn has_candidate(&self) -> bool {
        self.candidates & 1 == 1
    }

    /// Takes the next epoch. `spectrum` gives the powers of the epoch that starts at a sample.
    #[inline(always)]
    pub fn push(
        &mut self,
        registers: &Registers,
        candidate: bool,
        spectrum: impl Fn(u64) -> [i32; BINS],
        probe: &mut impl Probe,
    ) -> Option<Span> {
        self.candidates = (self.candidates << 1 | i32::from(candidate)) & 0b111;
        self.count += 1;
        if (1..=registers.word(MOST_EPOCHS)).contains(&self.epochs) {
            self.edges += edge::edge(&spectrum((self.count - 3) * HOP as u64), probe);
        }
        let mut spindle = None;
        if self.epochs > 0 && self.candidates & registers.word(JOINING) == 0 {
            spindle = self.close(registers, probe);
        }
        if self.candidates != 0 && self.epochs <= registers.word(MOST_EPOCHS) {
            self.epochs += 1;
        }
        spindle
    }

    /// Ends the stream. A zone takes in no epoch that is not complete.
    pub fn flush(
        mut self,
        registers: &Registers,
        spectrum: impl Fn(u64) -> [i32; BINS],
        probe: &mut impl Probe,
    ) -> Option<Span> {
        let ended = self.push(registers, false, &spectrum, probe);
        self.candidates = 0;
        ended.or(self.push(registers, false, &spectrum, probe))
    }

    fn close(&mut self, registers: &Registers, probe: &mut impl Probe) -> Option<Span> {
        let (epochs, edges) = (self.epochs, self.edges);
        (self.epochs, self.edges) = (0, 0);
        probe.see(ProbePoint::Zone, epochs);
        let lasts_right =
            (registers.word(FEWEST_EPOCHS)..=registers.word(MOST_EPOCHS)).contains(&epochs);
        let high_enough =
            Level::from_num(edges) >= Level::from_bits(registers.word(LOWEST_EDGE)) * epochs;
        (lasts_right && high_enough).then(|| Span {
            onset: (self.count - 2 - epochs as u64) * HOP as u64,
            length: (epochs as u32 + 1) * HOP as u32,
        })
    }
}
