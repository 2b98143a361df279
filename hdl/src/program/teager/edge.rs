//! The spectral edge frequency: the model's `teager::edge`.

use super::EPOCH;
use crate::assembler::{Assembler, Compare, Routine, SO_FAR, Word, variables};
use crate::program::detector::Shared;
use crate::program::memory::Memory;
use spindle_model::ProbePoint;
use spindle_model::arithmetic::Signal;
use spindle_model::registers::address;
use spindle_model::teager::edge::{BINS, POWER_SHIFT};

pub struct Edge {
    /// Computes the power in `bin` of the epoch that began `lag` samples ago.
    pub power: Routine,
    pub bin: Word,
    pub lag: Word,
    /// The signal in whole counts.
    counts: Word,
    powers: [Word; BINS],
    /// The first of 0, 1, 2 and so on.
    numbers: Word,
}

impl Edge {
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, shared: &Shared) -> Self {
        let counts = memory.sample_line(2 * EPOCH as usize);
        let powers = memory.locals();
        variables!(memory.globals() => bin, lag, first, twice_cosine, last, before, turned);
        let power = a.routine("teager.edge.power", |a| {
            a.index(bin);
            a.set(twice_cosine, Word::global(address::BINS).indexed());
            a.set(first, (shared.samples - lag).wrap());
            a.index(first);
            a.set(last, 0);
            a.set(before, SO_FAR);
            // Two steps a turn, in which the two states swap places and back.
            a.repeat(EPOCH / 2, |a| {
                for (newer, older) in [(last, before), (before, last)] {
                    let next = (counts.stepping() << 28) + twice_cosine * newer - (older << 28);
                    a.set(older, next.floor(28));
                }
            });
            a.set(turned, (twice_cosine * last).floor(28));
            a.index(bin);
            let power = last * last + before * before - before * turned;
            a.set(powers[0].indexed(), power.floor(POWER_SHIFT));
        });
        Self {
            power,
            bin,
            lag,
            counts,
            powers,
            numbers: memory.table(std::array::from_fn::<_, BINS, _>(|bin| bin as i32)),
        }
    }

    /// Keeps the current sample for the spectrum.
    pub fn keep(&self, a: &mut Assembler, signal: Word) {
        a.set(
            self.counts,
            ((4096 >> Signal::FRAC_NBITS) * signal).floor(12),
        );
    }

    pub fn all_powers(&self, a: &mut Assembler) {
        a.set(self.bin, 0);
        let next = |a: &mut Assembler| {
            a.call(self.power);
            a.increment(self.bin);
        };
        a.do_while(next, self.bin.under(BINS as i32));
    }

    /// Sets `edge` to the bin at which the running power reaches half the sum.
    pub fn edge(&self, a: &mut Assembler, shared: &Shared, edge: Word) {
        let powers = self.powers[0].stepping();
        if shared.traced() {
            a.index(0);
            a.repeat(BINS as i32, |a| shared.see(a, ProbePoint::Power, powers));
        }
        a.index(0);
        a.sum(0);
        a.repeat(BINS as i32, |a| a.sum(SO_FAR - powers));
        // The accumulator is taken, so the index counts the bins and a table reads it back.
        let reached = a.label();
        a.index(0);
        a.repeat(BINS as i32 - 1, |a| {
            a.jump_if(!(SO_FAR + 2 * powers).negative(), reached);
        });
        a.index(BINS as i32);
        a.place(reached);
        a.set(edge, self.numbers.indexed().ago(1));
        shared.see(a, ProbePoint::Edge, edge);
    }
}
