//! One channel, one sample at a time: the reference that the gateware and the fast path follow.

use crate::arithmetic::lanes::Reference;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::{Count, constant};
use crate::group::Group;
use crate::probe::Probe;
use crate::record::{Record, Span};
use crate::registers::Registers;
use crate::sample::Sample;

/// What a detector knows after a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// A spindle seems to be running. This drives the trigger.
    pub evidence: bool,
    /// A spindle that has just been confirmed.
    pub spindle: Option<Span>,
}

/// It counts every sample that it is given, rests included.
#[derive(Clone, Debug)]
pub struct ChannelDetector {
    registers: Registers,
    /// There is none before the first reading, nor while the channel rests.
    running: Option<Box<Group<Reference>>>,
    clock: u64,
}

impl ChannelDetector {
    pub fn new(registers: &Registers) -> Self {
        Self {
            registers: registers.clone(),
            running: None,
            clock: 0,
        }
    }

    pub fn push(&mut self, sample: Sample, probe: &mut impl Probe) -> Step {
        let (mut step, number) = (Step::default(), self.clock);
        self.clock += 1;
        if sample.is_rest() {
            step.spindle = self.flush(probe);
            return step;
        }
        let registers = &self.registers;
        let group =
            (self.running).get_or_insert_with(|| Group::new(registers, number, &[(0, sample)]));
        let row = constant(Count::from_bits(sample.counts()));
        group.step(&mut Processor { registers, probe }, &[row], |record| {
            step.spindle = Some(span(record));
        });
        step.evidence = group.has_evidence(0);
        step
    }

    /// Ends the stream, and gives the spindle that was still open, if any.
    pub fn flush(&mut self, probe: &mut impl Probe) -> Option<Span> {
        let registers = &self.registers;
        self.running
            .take()?
            .end(&mut Processor { registers, probe }, 0)
            .map(span)
    }
}

fn span(Record { onset, length, .. }: Record) -> Span {
    Span { onset, length }
}
