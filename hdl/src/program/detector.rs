//! What the methods' routines are given, and what they must provide.

use crate::assembler::{Assembler, Routine, Word, variables};
use crate::program::memory::Memory;
use crate::program::operand::Operand;
use spindle_model::ProbePoint;
use spindle_model::front_end::FrontEnd;
use spindle_model::probe::Checksums;

/// The words through which a method and its caller talk.
pub struct Shared {
    /// The channel's samples since its last rest, with the current one, modulo 2³².
    pub samples: Word,
    /// The front end sets this word of the channel to 1 with its first sample.
    pub running: Word,
    /// The current channel's sample, for the front end.
    pub input: Word,
    /// The method's count of the channel's epochs or frames, modulo 2³².
    pub frames: Word,
    /// It keeps nothing from one statement of a stage to the next.
    pub scratch: Word,
    /// It rounds a sum that loses 28 bits in one instruction, where a number would take five.
    pub half_of_28_bits: Word,
    pub front_end: FrontEnd<Operand>,
    /// `early` keeps this word of the channel at 1 while a spindle seems to run, else at 0.
    pub evidence: Word,
    /// `late` and `flush` report a spindle by setting this to its length.
    pub found_length: Word,
    /// They set this to how many samples before the current one it began.
    pub found_ago: Word,
    /// The checksums' first word and multiplier, unless they are left out.
    trace: Option<(Word, Word)>,
}

impl Shared {
    pub fn new(memory: &mut Memory, traced: bool) -> Self {
        variables!(memory.state() => found_length);
        variables!(memory.globals() => input, found_ago, scratch);
        variables!(memory.locals() => samples, frames, running, evidence);
        let first_checksum = memory.checksum(ProbePoint::ALL[0]).named("checksums");
        Self {
            samples,
            running,
            input,
            frames,
            scratch,
            half_of_28_bits: memory.constant(1 << 27).named("half"),
            front_end: FrontEnd::new(memory),
            evidence,
            found_length,
            found_ago,
            trace: traced.then(|| (first_checksum, memory.constant(Checksums::MULTIPLIER))),
        }
    }

    /// The model's `Probe::see`: adds a value to the current channel's checksum of a stage.
    pub fn see(&self, a: &mut Assembler, stage: ProbePoint, value: Word) {
        if let Some((first, multiplier)) = self.trace {
            let checksum = first.at(stage as usize);
            a.set(checksum, (multiplier * checksum + value).wrap());
        }
    }

    pub fn traced(&self) -> bool {
        self.trace.is_some()
    }
}

/// A detector's routines. For each sample the caller runs `early` for each channel, then the
/// trigger, then `late` for each channel. Each may call two levels deep.
pub struct Method {
    /// All that the trigger waits for. It follows the front end.
    pub early: Routine,
    pub late: Routine,
    /// Ends a channel's stream. All its words are cleared afterwards.
    pub flush: Routine,
}
