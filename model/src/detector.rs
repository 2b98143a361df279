//! One channel, one sample at a time: the definition that the gateware and the fast path follow.

use crate::front_end::{self, FrontEnd};
use crate::learned::Learned;
use crate::registers::MethodRegisters;
use crate::teager::Teager;
use crate::{Probe, Record, RecordKind, Registers, Sample};

/// A spindle's samples, counted from the detector's first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub onset: u64,
    pub length: u32,
}

impl Span {
    pub(crate) fn record(self, start: u64, channel: usize) -> Record {
        Record {
            onset: start + self.onset,
            channel,
            kind: RecordKind::Spindle,
            length: self.length,
        }
    }
}

/// What a detector knows after a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// A spindle seems to be running. This drives the trigger.
    pub evidence: bool,
    /// A spindle that has just been confirmed.
    pub spindle: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Detector {
    front_end_registers: front_end::Registers,
    front_end: FrontEnd,
    method: Method,
}

#[derive(Clone, Debug)]
enum Method {
    Teager(Box<Teager>),
    Learned(Box<Learned>),
}

impl Detector {
    pub fn new(registers: &Registers) -> Self {
        Self {
            front_end_registers: registers.front_end.clone(),
            front_end: FrontEnd::default(),
            method: match &registers.method {
                MethodRegisters::Teager(teager) => Method::Teager(Teager::new(teager).into()),
                MethodRegisters::Learned(learned) => Method::Learned(Learned::new(learned).into()),
            },
        }
    }

    pub fn push(&mut self, sample: Sample, probe: &mut impl Probe) -> Step {
        let signal = self
            .front_end
            .push(&self.front_end_registers, sample, probe);
        match &mut self.method {
            Method::Teager(teager) => teager.push(signal, probe),
            Method::Learned(learned) => learned.push(signal, probe),
        }
    }

    /// Ends the stream, and gives the spindle that was still open, if any.
    pub fn flush(self, probe: &mut impl Probe) -> Option<Span> {
        match self.method {
            Method::Teager(teager) => teager.flush(probe),
            Method::Learned(learned) => learned.flush(probe),
        }
    }
}
