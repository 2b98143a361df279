//! The model's `learned`, stage for stage.

mod bands;
mod levels;
mod network;
mod rules;

use super::detector::{Method, Shared};
use super::memory::Memory;
use crate::assembler::{Assembler, Compare, SO_FAR, Word, variables};
use bands::Bands;
use levels::Levels;
use network::Scratch;
use rules::Run;
use spindle_model::ProbePoint;
use spindle_model::learned::rules::NO_SCORE;

const FRAME: i32 = spindle_model::learned::FRAME as i32;

pub fn assemble(a: &mut Assembler, memory: &mut Memory, shared: &Shared) -> Method {
    // `filled` counts the samples since the last frame that was complete.
    variables!(memory.locals() => filled, frames);
    variables!(memory.globals() => score);
    let bands = Bands::new(memory);
    let levels = Levels::new(memory);
    let scratch = Scratch::new(memory);
    let run = Run::assemble(a, memory, shared);

    let judge = |a: &mut Assembler, network: &network::Network, stage: ProbePoint| {
        let judged = |a: &mut Assembler| {
            levels.read(a, network.inputs, &scratch.inputs);
            network.score(a, shared, &scratch, score);
        };
        a.either(levels.is_ready(), judged, |a| {
            a.set(score, NO_SCORE.to_bits())
        });
        shared.see(a, stage, score);
    };

    let early = a.routine("learned.early", |a| {
        bands.push(a, shared);
        a.set(filled, shared.samples & (FRAME - 1));
        a.when(SO_FAR.zero(), |a| {
            a.increment(frames);
            a.index(frames);
            levels.push(a, shared, bands.energies);
            bands.start_frame(a);
            judge(a, &network::TRIGGER, ProbePoint::TriggerScore);
            rules::evidence(a, shared, score, network::TRIGGER.threshold());
        });
    });

    let late = a.routine("learned.late", |a| {
        a.when(filled.zero(), |a| {
            a.index(frames);
            judge(a, &network::SPINDLE, ProbePoint::Score);
            run.push(a, score, network::SPINDLE.threshold());
        });
    });

    let flush = a.routine("learned.flush", |a| run.close(a, filled));

    Method { early, late, flush }
}

/// Registers that follow one another.
fn registers<const N: usize>(first: usize) -> [Word; N] {
    std::array::from_fn(|offset| Word::global(first + offset))
}
