//! Zones, and the rules on duration and spectral edge: the model's `teager::zone`.

use super::HOP;
use super::edge::Edge;
use crate::assembler::{Assembler, Compare, Condition, Routine, SO_FAR, Word, variables};
use crate::program::detector::Shared;
use crate::program::memory::Memory;
use spindle_model::ProbePoint;
use spindle_model::registers::address::{FEWEST_EPOCHS, JOINING, LOWEST_EDGE, MOST_EPOCHS};

pub struct Zone {
    candidates: Word,
    epochs: Word,
    advance: Routine,
}

impl Zone {
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, shared: &Shared, edge: &Edge) -> Self {
        let [fewest, most, lowest_edge, joining] =
            [FEWEST_EPOCHS, MOST_EPOCHS, LOWEST_EDGE, JOINING].map(Word::global);
        variables!(memory.locals() => candidates, epochs, edges);
        variables!(memory.globals() => bin);

        let close = |a: &mut Assembler| {
            shared.see(a, ProbePoint::Zone, epochs);
            let high_enough = (edges << 12).at_least(lowest_edge * epochs);
            a.when_all(
                [epochs.at_least(fewest), epochs.at_most(most), high_enough],
                |a| {
                    a.set(shared.found_ago, HOP * epochs + edge.lag);
                    a.set(shared.found_length, HOP * epochs + HOP);
                },
            );
            a.set(epochs, 0);
            a.set(edges, SO_FAR);
        };
        let advance = a.routine("teager.zone", |a| {
            a.set(candidates, candidates & 0b111);
            a.when_all(needs_edge(epochs), |a| {
                edge.edge(a, shared, bin);
                a.set(edges, edges + bin);
            });
            a.when_all([epochs.not_zero(), (candidates & joining).zero()], close);
            a.when_all([candidates.not_zero(), epochs.at_most(most)], |a| {
                a.increment(epochs)
            });
        });
        Self {
            candidates,
            epochs,
            advance,
        }
    }

    /// Advances by one epoch, given whether it is a candidate. `Edge::lag` must point at the first
    /// sample of the previous epoch.
    pub fn push(&self, a: &mut Assembler, candidate: Word) {
        a.set(
            self.candidates,
            self.candidates + self.candidates + candidate,
        );
        a.call(self.advance);
    }

    pub fn forget_candidates(&self, a: &mut Assembler) {
        a.set(self.candidates, 0);
    }

    /// The conditions under which the second-to-last epoch needs its spectrum: it is in a zone, and
    /// the zone is not yet too long.
    pub fn needs_edge(&self) -> [Condition; 2] {
        needs_edge(self.epochs)
    }
}

fn needs_edge(epochs: Word) -> [Condition; 2] {
    [epochs.not_zero(), epochs.at_most(Word::global(MOST_EPOCHS))]
}
