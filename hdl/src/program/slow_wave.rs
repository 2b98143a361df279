//! Schedules the stages of the slow-wave tracker. It predicts each target one sample ahead, so it
//! runs after the trigger and adds no latency to it.

use super::detector::Shared;
use super::emitter::Emitter;
use super::memory::Memory;
use crate::assembler::{Assembler, Compare, Routine, Sum, Word};
use spindle_model::learned::FRAME;
use spindle_model::registers::address::AIMS_AT_SLOW_WAVE;
use spindle_model::slow_wave::{Tracker, average};

pub struct SlowWave {
    /// Processes the current channel's newest sample.
    push: Routine,
    is_target: Word,
}

impl SlowWave {
    /// Call this before assembling the methods. The tracker runs alongside either, so its memory
    /// must not overlap theirs.
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, shared: &Shared) -> Self {
        let mut tracker = Tracker::new(memory);
        let push = a.routine("slow_wave.push", |a| {
            let signal = shared.front_end.signal[0];
            average(&mut Emitter::new(a, shared), &mut tracker.mean, signal);
            a.when((shared.samples & (FRAME as i32 - 1)).zero(), |a| {
                tracker.predict(&mut Emitter::new(a, shared));
            });
            tracker.step(&mut Emitter::new(a, shared));
        });
        Self {
            push,
            is_target: tracker.is_next.0.word(),
        }
    }

    pub fn push(&self, a: &mut Assembler) {
        a.when(Word::global(AIMS_AT_SLOW_WAVE).not_zero(), |a| {
            a.call(self.push)
        });
    }

    /// The current channel's input to the trigger. With the slow-wave trigger on, it is 1 at a
    /// target sample and otherwise 0. With it off, it is the method's `evidence`.
    pub fn or(&self, evidence: Word) -> Sum {
        self.is_target + evidence - (evidence & Word::global(AIMS_AT_SLOW_WAVE))
    }
}
