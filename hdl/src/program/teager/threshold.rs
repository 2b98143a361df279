//! The running threshold: the model's `teager::threshold`.

use super::EPOCH;
use crate::assembler::{Assembler, Compare, SO_FAR, Word, variables};
use crate::engine::instruction::PAGE;
use crate::program::detector::Shared;
use crate::program::memory::Memory;
use spindle_model::ProbePoint;
use spindle_model::registers::address::{HISTORY, WEIGHT};

pub struct Threshold {
    means: Word,
    /// The epochs so far, modulo 2³².
    epochs: Word,
    /// The same, but it stops at one more than the history.
    known: Word,
    /// The index of the oldest mean in the history.
    oldest: Word,
    threshold: Word,
}

impl Threshold {
    pub fn new(memory: &mut Memory) -> Self {
        variables!(memory.locals() => epochs, known);
        variables!(memory.globals() => oldest, threshold);
        Self {
            means: memory.frame_line(PAGE),
            epochs,
            known,
            oldest,
            threshold,
        }
    }

    /// Takes the epoch in the line `energy`, and makes the evidence whether it is a candidate.
    pub fn push(&self, a: &mut Assembler, shared: &Shared, energy: Word) {
        let [history, weight] = [HISTORY, WEIGHT].map(Word::global);
        let energies = energy.ago(EPOCH as usize - 1).stepping();
        let candidate = shared.evidence;

        a.increment(self.epochs);
        a.set(self.oldest, (SO_FAR - history).wrap());
        a.when(self.known.at_most(history), |a| a.increment(self.known));
        a.sum(0);
        a.repeat(EPOCH / 2, |a| {
            let share = 4096 / EPOCH;
            a.sum(SO_FAR + share * energies + share * energies);
        });
        a.index(self.epochs);
        a.set(self.means, SO_FAR.round(12));
        shared.see(a, ProbePoint::EpochEnergy, self.means);

        a.set(candidate, 0);
        let decided = a.label();
        a.jump_if(self.known.at_most(history), decided);
        a.index(self.oldest);
        a.sum(0);
        a.repeat(history, |a| a.sum(SO_FAR + weight * self.means.stepping()));
        a.set(self.threshold, SO_FAR.round(28));
        shared.see(a, ProbePoint::Threshold, self.threshold);
        a.index(shared.samples);
        a.repeat(EPOCH, |a| {
            a.jump_if(energies.at_most(self.threshold), decided)
        });
        a.set(candidate, 1);
        a.place(decided);
        shared.see(a, ProbePoint::Candidate, candidate);
    }
}
