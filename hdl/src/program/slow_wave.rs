//! The order in which the engine runs the slow wave's tracker. The tracker names a target one
//! sample ahead, so the trigger does not wait for it.

use super::detector::Shared;
use super::emitter::Emitter;
use super::memory::Memory;
use crate::assembler::{Assembler, Compare, Routine, Sum, Word};
use spindle_model::learned::FRAME;
use spindle_model::registers::address::AIMS_AT_SLOW_WAVE;
use spindle_model::slow_wave::{Tracker, average};

pub struct SlowWave {
    /// It takes the current channel's newest sample, once the trigger has been served.
    push: Routine,
    is_target: Word,
}

impl SlowWave {
    /// It must take its words before the methods do, since it runs beside either.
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

    /// What the trigger takes as the current channel's evidence: 1 at a target if it aims at the slow
    /// wave, and else the method's `evidence`.
    pub fn or(&self, evidence: Word) -> Sum {
        self.is_target + evidence - (evidence & Word::global(AIMS_AT_SLOW_WAVE))
    }
}
