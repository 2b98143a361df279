//! The high-pass and the low-pass: the model's `front_end`.

use super::biquad::biquad;
use super::detector::Shared;
use super::memory::Memory;
use crate::assembler::{Assembler, Compare, Routine, SO_FAR};
use spindle_model::ProbePoint;
use spindle_model::arithmetic::Signal;
use spindle_model::registers::address::{HIGH_PASS, LOW_PASS};

/// Filters `shared.input` into `shared.signal`, and leaves the index at `shared.samples`.
pub fn assemble(a: &mut Assembler, memory: &mut Memory, shared: &Shared) -> Routine {
    let [input, high_passed] = [3; 2].map(|length| memory.sample_line(length));
    a.routine("front_end", |a| {
        a.increment(shared.samples);
        a.index(shared.samples);
        a.set(input, (1 << Signal::FRAC_NBITS) * shared.input);
        shared.see(a, ProbePoint::Input, input);
        a.when(shared.running.zero(), |a| {
            a.set(shared.running, 1);
            a.set(input.ago(1), input);
            a.set(input.ago(2), SO_FAR);
        });
        biquad(a, HIGH_PASS, input, high_passed);
        shared.see(a, ProbePoint::HighPass, high_passed);
        biquad(a, LOW_PASS, high_passed, shared.signal);
        shared.see(a, ProbePoint::LowPass, shared.signal);
    })
}
