//! Zones: a run of candidates and one epoch either side. A zone is a spindle if its duration is
//! within limits and its mean spectral edge is high enough.
//!
//! Whether an epoch is in a zone is known one epoch later. Its edge is taken one more epoch
//! later, which gives the gateware time to compute the spectrum a bin at a time.

use super::edge::{self, BINS};
use super::{HOP, Registers};
use crate::arithmetic::Level;
use crate::{Probe, ProbePoint, Span};

#[derive(Clone, Debug, Default)]
pub(super) struct Zone {
    /// Whether the last three epochs were candidates, the newest in bit 0.
    candidates: u8,
    /// The epochs pushed.
    count: u64,
    /// The epochs of the open zone. It stops at one more than a spindle may have.
    epochs: u32,
    /// The sum of their edges, but for the last epoch's.
    edges: u32,
}

impl Zone {
    pub fn has_candidate(&self) -> bool {
        self.candidates & 1 == 1
    }

    /// Takes the next epoch. `spectrum` gives the powers of the epoch that starts at a sample.
    #[inline]
    pub fn push(
        &mut self,
        registers: &Registers,
        candidate: bool,
        spectrum: impl Fn(u64) -> [i32; BINS],
        probe: &mut impl Probe,
    ) -> Option<Span> {
        self.candidates = (self.candidates << 1 | u8::from(candidate)) & 0b111;
        self.count += 1;
        if (1..=registers.most_epochs).contains(&self.epochs) {
            self.edges += edge::edge(&spectrum((self.count - 3) * HOP as u64), probe);
        }
        let mut spindle = None;
        if self.epochs > 0 && self.candidates & registers.joining == 0 {
            spindle = self.close(registers, probe);
        }
        if self.candidates != 0 && self.epochs <= registers.most_epochs {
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
        probe.see(ProbePoint::Zone, epochs as i32);
        let lasts_right = (registers.fewest_epochs..=registers.most_epochs).contains(&epochs);
        let high_enough = Level::from_num(edges) >= registers.lowest_edge * epochs as i32;
        (lasts_right && high_enough).then(|| Span {
            onset: (self.count - 2 - u64::from(epochs)) * HOP as u64,
            length: (epochs + 1) * HOP as u32,
        })
    }
}
