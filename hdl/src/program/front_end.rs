//! Runs the model's front end.

use super::detector::Shared;
use super::emitter::Emitter;
use super::operand::value;
use crate::assembler::{Assembler, Compare, Routine};

/// Assembles the routine that filters `shared.input` and increments the channel's sample count. It
/// initialises the filters at a channel's first sample.
pub fn assemble(a: &mut Assembler, shared: &Shared) -> Routine {
    let (mut front_end, input) = (shared.front_end.clone(), value(shared.input));
    a.routine("front_end", |a| {
        a.when(shared.running.zero(), |a| {
            a.set(shared.running, 1);
            front_end.start(&mut Emitter::new(a, shared), input);
        });
        a.increment(shared.samples);
        front_end.push(&mut Emitter::new(a, shared), input);
    })
}
