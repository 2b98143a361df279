//! Deciding, delaying and firing triggers: the model's `trigger`.

use super::asleep::Asleep;
use super::guard::Guard;
use super::layout::TRIGGER_QUEUE;
use super::log::Log;
use super::memory::{CHANNEL_WORDS, Memory};
use super::state::State;
use crate::assembler::{Assembler, Compare, Routine, SO_FAR, Word, variables};
use crate::engine::instruction::PAGE;
use crate::port::{Input, Output, flag};
use spindle_model::protocol::EntryKind;
use spindle_model::registers::address::*;
use spindle_model::trigger::{DRAW_INCREMENT, DRAW_MULTIPLIER, QUEUE};

pub struct Trigger {
    /// The lowest watched channel with evidence at this sample, or −1.
    pub evidence: Word,
    /// Runs once a sample, after the clock has counted it.
    pub push: Routine,
    pub draw: Word,
    /// The refractory time, and the two ends of the queue.
    state: [Word; 3],
}

impl Trigger {
    pub fn assemble(
        a: &mut Assembler,
        memory: &mut Memory,
        board: &State,
        log: &Log,
        guard: &Guard,
        asleep: &Asleep,
    ) -> Self {
        const {
            assert!(
                2 * QUEUE == PAGE,
                "a page holds a time and a channel for each"
            )
        };
        variables!(memory.globals() => evidence, draw, base);
        variables!(memory.globals() => refractory, head, tail);
        let multiplier = memory.constant(DRAW_MULTIPLIER);
        let waiting = Word::global(TRIGGER_QUEUE).stepping();

        let decide = |a: &mut Assembler| {
            a.when(refractory.zero(), |a| {
                a.index(tail);
                a.set(waiting, (board.clock + Word::global(TRIGGER_DELAY)).wrap());
                a.set(waiting, evidence);
                a.set(tail, (tail + 2).wrap());
            });
            a.set(refractory, Word::global(TRIGGER_REFRACTORY));
        };
        let count_down =
            |a: &mut Assembler| a.when(refractory.not_zero(), |a| a.set(refractory, SO_FAR - 1));
        let fire = |a: &mut Assembler| {
            pulse(a, board);
            log.set_kind(a, EntryKind::Withheld);
            let fired = (Input::Flags.word() & flag::FIRED).not_zero();
            a.when(fired, |a| log.set_kind(a, EntryKind::Fired));
        };
        let skip = |a: &mut Assembler| {
            log.set_kind(a, EntryKind::Sham);
            // A sham must not count as a control where a real trigger would have been withheld.
            let is_idle = [board.arming.zero(), board.is_extended.not_zero()];
            a.when_all(is_idle, |a| log.set_kind(a, EntryKind::WithheldSham));
        };

        let push = a.routine("trigger.push", |a| {
            a.strobe(Output::Tick.word());
            a.either(evidence.negative(), count_down, decide);
            a.index(head);
            a.when_all([!head.equals(tail), waiting.equals(board.clock)], |a| {
                a.set(log.channel, waiting);
                a.set(head, (head + 2).wrap());
                let decided = a.label();
                // Each reason to withhold a trigger sets the kind of its entry, and skips the draw.
                a.set(base, CHANNEL_WORDS as i32 * log.channel);
                a.point(base);
                log.set_kind(a, EntryKind::Guarded);
                a.jump_if(guard.hold.not_zero(), decided);
                a.when(asleep.withholds(), |a| {
                    log.set_kind(a, EntryKind::Awake);
                    a.jump(decided);
                });

                a.set(draw, (multiplier * draw + DRAW_INCREMENT).wrap());
                let sham = draw.under(Word::global(TRIGGER_SHAM_BELOW));
                a.either(sham, skip, fire);
                a.place(decided);
                a.set(log.onset, (board.clock - 1).wrap());
                a.set(log.length, Word::global(TRIGGER_LENGTH));
                a.call(log.append);
            });
        });
        Self {
            evidence,
            push,
            draw,
            state: [refractory, head, tail],
        }
    }

    /// Forgets the refractory time and the triggers that wait. The draws start again, unless they
    /// are continuous.
    pub fn restart(&self, a: &mut Assembler) {
        a.sum(0);
        self.state.iter().for_each(|&word| a.set(word, SO_FAR));
        a.when(Word::global(CONTINUOUS_DRAWS).zero(), |a| self.reseed(a));
    }

    pub fn reseed(&self, a: &mut Assembler) {
        a.set(self.draw, Word::global(TRIGGER_SEED));
    }
}

/// Asks the gate for a pulse.
pub fn pulse(a: &mut Assembler, board: &State) {
    a.set(Output::Refractory.word(), Word::global(TRIGGER_REFRACTORY));
    a.set(
        Output::Fire.word(),
        board.megahertz * Word::global(TRIGGER_MICROSECONDS),
    );
}
