//! The guard against a bad signal: the model's `guard`.

use super::log::Log;
use super::memory::{Memory, clear};
use crate::assembler::{Assembler, Compare, Condition, Routine, SO_FAR, Sum, Word, variables};
use spindle_model::guard::{
    EPOCH_STEP, FLAT_SAMPLES, Fault, LAG, RAIL, REST_SAMPLES, STEP_FACTOR, STILL_SAMPLES,
};
use spindle_model::protocol::EntryKind;
use spindle_model::registers::address::{GUARD_ARTEFACT, GUARD_FLAT, GUARD_SETTLING};

const COUNTERS: usize = 8;

/// The guard's per-channel state. It is kept when a fault stops and clears the channel's detector.
pub struct Guard {
    /// The samples left until the channel's evidence may trigger again.
    pub hold: Word,
    /// Non-zero if the guard withheld the channel's evidence at the previous sample.
    pub held_back: Word,
    tiny_steps: Word,
    last: Word,
    small_changes: Word,
    /// The write position in the delay line. `is_full` is set once it has wrapped.
    place: Word,
    is_full: Word,
    /// Decrements with each sample, so its low bits are the samples left until the next epoch
    /// boundary.
    phase: Word,
    line: Word,
}

impl Guard {
    /// Allocates the guard's state. Call this before any other per-channel allocation.
    pub fn new(memory: &mut Memory) -> Self {
        variables!(memory.lasting::<COUNTERS>() => hold, held_back, tiny_steps, last, small_changes, place, is_full, phase);
        Self {
            hold,
            held_back,
            tiny_steps,
            last,
            small_changes,
            place,
            is_full,
            phase,
            line: memory.lasting::<LAG>()[0],
        }
    }

    pub fn is_on() -> Condition {
        Word::global(GUARD_ARTEFACT).not_zero()
    }

    /// True while a fault keeps the channel's detector stopped, before the settling time begins.
    pub fn rests(&self) -> Condition {
        self.hold.over(Word::global(GUARD_SETTLING))
    }

    pub fn is_still(&self) -> Condition {
        self.tiny_steps.at_least(STILL_SAMPLES)
    }

    /// Resets the current channel's guard.
    pub fn clear(&self, a: &mut Assembler) {
        clear(a, self.hold, COUNTERS);
    }

    /// Assembles the routine that checks the sample in `input`. `note` must log an entry with the
    /// kind and length already set in `log`, and restore the base register to the current channel.
    pub fn assemble(
        &self,
        a: &mut Assembler,
        memory: &mut Memory,
        input: Word,
        log: &Log,
        note: Routine,
    ) -> Routine {
        variables!(memory.globals() => change, step, fault, to_epoch);
        let [artefact, flat, settling] =
            [GUARD_ARTEFACT, GUARD_FLAT, GUARD_SETTLING].map(Word::global);
        let exchange = |a: &mut Assembler, distance: Word, older: Word| {
            a.set(distance, input - older);
            a.when(SO_FAR.negative(), |a| a.set(distance, older - input));
            a.set(older, input);
        };
        let count = |a: &mut Assembler, run: Word, holds: Condition| {
            a.either(holds, |a| a.sum(run + 1), |a| a.sum(0));
            a.set(run, SO_FAR);
        };
        let find = |a: &mut Assembler, condition: Condition, found: Fault| {
            a.when(condition, |a| a.set(fault, found as i32));
        };
        a.routine("guard.push", |a| {
            a.index(self.place);
            exchange(a, change, self.line.indexed());
            exchange(a, step, self.last);
            a.set(fault, 0);
            a.when(self.is_full.not_zero(), |a| {
                count(a, self.tiny_steps, (step + step).at_most(flat));
                count(a, self.small_changes, change.at_most(flat));
                find(a, SO_FAR.at_least(FLAT_SAMPLES), Fault::Flat);
                find(a, change.over(artefact), Fault::Artefact);
                find(a, step.over(STEP_FACTOR * artefact), Fault::Artefact);
            });
            find(a, input.at_least(RAIL), Fault::Rail);
            find(a, (-Sum::from(input)).at_least(RAIL), Fault::Rail);
            a.set(to_epoch, self.phase & (EPOCH_STEP - 1));
            a.set(self.phase, SO_FAR - 1);
            a.increment(self.place);
            a.when(SO_FAR.equals(LAG as i32), |a| {
                a.set(self.place, SO_FAR);
                a.set(self.is_full, 1);
            });

            a.when(fault.not_zero(), |a| {
                a.when(self.hold.zero(), |a| {
                    a.set(log.length, fault);
                    log.set_kind(a, EntryKind::SignalBad);
                    a.call(note);
                });
                a.set(self.hold, settling + to_epoch + REST_SAMPLES);
                a.leave();
            });
            a.when(self.hold.not_zero(), |a| {
                a.set(self.hold, SO_FAR - 1);
                a.when(SO_FAR.zero(), |a| {
                    a.set(log.length, SO_FAR);
                    log.set_kind(a, EntryKind::SignalGood);
                    a.call(note);
                });
            });
        })
    }
}
