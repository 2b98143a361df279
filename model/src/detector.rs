//! The stages of one channel in order, a sample at a time. This is the reference that the gateware
//! and the fast path are held against.

use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Count, constant};
use crate::front_end::FrontEnd;
use crate::learned::{Learned, asleep::SleepWatch};
use crate::probe::Probe;
use crate::record::Span;
use crate::registers::Registers;
use crate::sample::Sample;
use crate::slow_wave::WaveWatch;
use crate::teager::Teager;

#[derive(Clone, Debug)]
pub(crate) enum Method {
    Teager(Box<Teager>),
    Learned(Box<Learned>),
}

/// A channel's stages from one rest to the next.
#[derive(Clone, Debug)]
pub(crate) struct Detector {
    pub front_end: FrontEnd<i32>,
    pub method: Method,
    pub watch: Option<SleepWatch>,
    pub wave: Option<WaveWatch>,
    /// The number of its first sample in the stream.
    pub start: u64,
    /// The samples that it has taken.
    pub samples: u64,
}

impl Detector {
    /// `first` is the sample with the number `start`, which is still to be pushed.
    pub fn new(registers: &Registers, start: u64, first: Sample) -> Self {
        let mut front_end = FrontEnd::new(&mut Zeros);
        let first = constant(Count::from_bits(first.counts()));
        front_end.start(&mut Processor::<_>::unseen(registers), first);
        Self {
            front_end,
            method: match registers.is_learned() {
                false => Method::Teager(Teager::new().into()),
                true => Method::Learned(Learned::new().into()),
            },
            watch: registers.watches_sleep().then(SleepWatch::new),
            wave: registers.aims_at_slow_wave().then(WaveWatch::new),
            start,
            samples: 0,
        }
    }

    /// Takes a reading, and gives the spindle that it confirms, if any.
    pub fn push(&mut self, m: &mut Processor<impl Probe>, sample: Sample) -> Option<Span> {
        self.samples += 1;
        let sample = constant(Count::from_bits(sample.counts()));
        self.front_end.push(m, sample);
        let signal = &self.front_end.signal;
        let spindle = match &mut self.method {
            Method::Teager(teager) => teager.push(m, signal, self.samples),
            Method::Learned(learned) => learned.push(m, signal, self.samples),
        };
        if let Some(watch) = &mut self.watch {
            watch.push(m, signal, self.samples);
        }
        if let Some(wave) = &mut self.wave {
            wave.push(m, signal[0], self.samples);
        }
        spindle.map(|span| span.after(self.start))
    }

    /// Ends the stream, and gives the spindle that was still open, if any.
    pub fn flush(mut self, m: &mut Processor<impl Probe>) -> Option<Span> {
        let spindle = match &mut self.method {
            Method::Teager(teager) => teager.flush(m, self.samples),
            Method::Learned(learned) => learned.flush(m),
        };
        spindle.map(|span| span.after(self.start))
    }

    /// Whether a spindle seems to be running or, with an aim, the slow wave is at its target.
    #[inline(always)]
    pub fn has_evidence(&self) -> bool {
        match (&self.wave, &self.method) {
            (Some(wave), _) => wave.is_target,
            (None, Method::Teager(teager)) => teager.has_evidence(),
            (None, Method::Learned(learned)) => learned.has_evidence(),
        }
    }

    #[inline(always)]
    pub fn is_asleep(&self) -> bool {
        self.watch.as_ref().is_some_and(SleepWatch::is_asleep)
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

/// A method by itself, with no guard and no watch for sleep, as the gateware's core has it. It counts
/// every sample that it is given, rests included.
#[derive(Clone, Debug)]
pub struct ChannelDetector {
    registers: Registers,
    /// There is none before the first reading, nor while the channel rests.
    running: Option<Detector>,
    clock: u64,
}

impl ChannelDetector {
    /// A detector that has seen no sample.
    pub fn new(registers: &Registers) -> Self {
        Self {
            registers: registers.clone(),
            running: None,
            clock: 0,
        }
    }

    /// Takes the next sample, and shows every stage's values to `probe`.
    pub fn push(&mut self, sample: Sample, probe: &mut impl Probe) -> Step {
        let (mut step, number) = (Step::default(), self.clock);
        self.clock += 1;
        if sample.is_rest() {
            step.spindle = self.flush(probe);
            return step;
        }
        let detector = self.running.get_or_insert_with(|| Detector {
            watch: None,
            wave: None,
            ..Detector::new(&self.registers, number, sample)
        });
        step.spindle = detector.push(&mut Processor::new(&self.registers, probe), sample);
        step.evidence = detector.has_evidence();
        step
    }

    /// Ends the stream, and gives the spindle that was still open, if any.
    pub fn flush(&mut self, probe: &mut impl Probe) -> Option<Span> {
        let m = &mut Processor::new(&self.registers, probe);
        self.running.take()?.flush(m)
    }
}
