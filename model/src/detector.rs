//! One channel, one sample at a time: the definition that the gateware and the fast path follow.

use crate::front_end::FrontEnd;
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
    fn after(self, start: u64) -> Self {
        Self {
            onset: start + self.onset,
            ..self
        }
    }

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

/// One channel's detector. It counts every sample that it is given, rests included.
#[derive(Clone, Debug)]
pub struct ChannelDetector {
    registers: Registers,
    /// There is none before the first reading, nor while the channel rests.
    running: Option<Running>,
    clock: u64,
}

#[derive(Clone, Debug)]
struct Running {
    /// The number of the first sample since the last rest.
    start: u64,
    front_end: FrontEnd,
    method: Method,
}

#[derive(Clone, Debug)]
enum Method {
    Teager(Box<Teager>),
    Learned(Box<Learned>),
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
        self.clock += 1;
        if sample.is_rest() {
            return Step {
                evidence: false,
                spindle: self.flush(probe),
            };
        }
        let running = self.running.get_or_insert_with(|| Running {
            start: self.clock - 1,
            front_end: FrontEnd::default(),
            method: match &self.registers.method {
                MethodRegisters::Teager(teager) => Method::Teager(Teager::new(teager).into()),
                MethodRegisters::Learned(learned) => Method::Learned(Learned::new(learned).into()),
            },
        });
        let signal = (running.front_end).push(&self.registers.front_end, sample, probe);
        let mut step = match &mut running.method {
            Method::Teager(teager) => teager.push(signal, probe),
            Method::Learned(learned) => learned.push(signal, probe),
        };
        step.spindle = step.spindle.map(|span| span.after(running.start));
        step
    }

    /// Ends the stream, and gives the spindle that was still open, if any.
    pub fn flush(&mut self, probe: &mut impl Probe) -> Option<Span> {
        let running = self.running.take()?;
        let span = match running.method {
            Method::Teager(teager) => teager.flush(probe),
            Method::Learned(learned) => learned.flush(probe),
        };
        span.map(|span| span.after(running.start))
    }
}
