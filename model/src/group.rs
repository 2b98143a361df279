//! Channels that started on the same sample, and so can share their time and a processor's lanes.

use crate::arithmetic::lanes::{Lanes, Single};
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::x86::{Avx2, Avx512};
use crate::arithmetic::{Count, Value, constant};
use crate::front_end::FrontEnd;
use crate::learned::schedule::Learned;
use crate::probe::Probe;
use crate::record::{Record, Span};
use crate::registers::{Registers, address};
use crate::sample::Sample;
use crate::teager::{HOP, schedule::Teager};
use crate::trigger::Evidence;
use std::ops::Range;

/// The instructions that the fast path uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Scalar,
    Avx2,
    Avx512,
}

impl Width {
    /// Those that this processor has, with the widest last.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> {
        let avx2 = Avx2::is_available().then_some(Self::Avx2);
        let avx512 = Avx512::is_available().then_some(Self::Avx512);
        [Some(Self::Scalar), avx2, avx512].into_iter().flatten()
    }

    pub fn widest() -> Self {
        Self::available().next_back().unwrap_or(Self::Scalar)
    }

    /// The channels that go side by side.
    pub fn lanes(self) -> usize {
        match self {
            Self::Scalar => <Single>::COUNT,
            Self::Avx2 => Avx2::COUNT,
            Self::Avx512 => Avx512::COUNT,
        }
    }
}

#[derive(Clone, Debug)]
enum Method<V: Lanes> {
    Teager(Box<Teager<V>>),
    Learned(Box<Learned<V>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Group<V: Lanes> {
    front_end: FrontEnd<V>,
    method: Method<V>,
    /// The number of its first sample.
    start: u64,
    /// The channel in each lane. A lane stays idle once its channel has rested.
    channels: Vec<Option<usize>>,
}

impl<V: Lanes> Group<V> {
    /// `first` has each channel's number and first sample, which is still to be pushed.
    pub fn new(registers: &Registers, start: u64, first: &[(usize, Sample)]) -> Box<Self> {
        V::enter(|| {
            let mut front_end = FrontEnd::new(&mut Zeros);
            let offsets = V::from_fn(|lane| first.get(lane).map_or(0, |first| first.1.counts()));
            front_end.start(
                &mut Processor {
                    registers,
                    probe: &mut (),
                },
                Value::new(offsets),
            );
            Box::new(Self {
                front_end,
                method: match registers.word(address::METHOD) {
                    0 => Method::Teager(Teager::new(first.len()).into()),
                    _ => Method::Learned(Learned::new(first.len()).into()),
                },
                start,
                channels: first.iter().map(|first| Some(first.0)).collect(),
            })
        })
    }

    /// Takes a row of samples, or several that reach no further than the next decision.
    #[inline(always)]
    pub fn step(
        &mut self,
        m: &mut Processor<impl Probe>,
        rows: &[Value<V, Count>],
        mut found: impl FnMut(Record),
    ) {
        let found = |lane: usize, span: Span| {
            if let Some(channel) = self.channels[lane] {
                found(span.record(self.start, channel));
            }
        };
        match &mut self.method {
            Method::Teager(teager) => teager.push(m, &mut self.front_end, rows, found),
            Method::Learned(learned) => learned.push(m, &mut self.front_end, rows, found),
        }
    }

    #[inline(always)]
    pub fn has_evidence(&self, lane: usize) -> bool {
        match &self.method {
            Method::Teager(teager) => teager.has_evidence(lane),
            Method::Learned(learned) => learned.has_evidence(lane),
        }
    }

    /// Ends a channel, if it is here, and gives the spindle that was still open, if any.
    pub fn end(&mut self, m: &mut Processor<impl Probe>, channel: usize) -> Option<Record> {
        let lane = self.channels.iter().position(|&own| own == Some(channel))?;
        self.channels[lane] = None;
        let span = match &mut self.method {
            Method::Teager(teager) => teager.flush(m, lane),
            Method::Learned(learned) => learned.flush(m, lane),
        };
        span.map(|span| span.record(self.start, channel))
    }

    pub fn is_idle(&self) -> bool {
        self.channels.iter().all(Option::is_none)
    }

    /// Takes a part of all channels' samples, in which none of its own rests. `evidence` is empty
    /// or has a place for each sample of the part, where it adds that of its watched channels.
    pub fn push(
        &mut self,
        registers: &Registers,
        channels: &[&[Sample]],
        part: Range<usize>,
        evidence: &mut [Evidence],
        records: &mut Vec<Record>,
    ) {
        // An idle lane repeats another's samples, and nothing reads its results.
        let Some(&any) = self.channels.iter().flatten().next() else {
            return;
        };
        let inputs: [_; Avx512::COUNT] = std::array::from_fn(|lane| {
            let channel = self.channels.get(lane).copied().flatten();
            &channels[channel.unwrap_or(any)][part.clone()]
        });
        V::enter(
            #[inline(always)]
            || {
                let m = &mut Processor {
                    registers,
                    probe: &mut (),
                };
                let mut rows = [constant::<V, _>(Count::ZERO); HOP];
                let mut done = 0;
                while done < part.len() {
                    let rows = &mut rows[..self.until_decision().min(part.len() - done)];
                    let samples = inputs.map(|input| &input[done..][..rows.len()]);
                    for (place, row) in rows.iter_mut().enumerate() {
                        row.0 = V::from_fn(
                            #[inline(always)]
                            |lane| samples[lane][place].counts(),
                        );
                    }
                    // Only the last of these samples can change the evidence.
                    let last = done + rows.len() - 1;
                    self.add_evidence(registers, evidence.get_mut(done..last));
                    self.step(m, rows, |record| records.push(record));
                    self.add_evidence(registers, evidence.get_mut(last..=last));
                    done = last + 1;
                }
            },
        )
    }

    #[inline(always)]
    fn until_decision(&self) -> usize {
        match &self.method {
            Method::Teager(teager) => teager.until_decision(),
            Method::Learned(learned) => learned.until_decision(),
        }
    }

    #[inline(always)]
    fn add_evidence(&self, registers: &Registers, places: Option<&mut [Evidence]>) {
        let Some(places) = places else { return };
        let mut own = Evidence::Resting;
        for (lane, &channel) in self.channels.iter().enumerate() {
            if let Some(channel) = channel.filter(|&channel| registers.trigger.watches(channel)) {
                own = own.min(Evidence::of(channel, Sample::ZERO, self.has_evidence(lane)));
            }
        }
        for place in places {
            *place = own.min(*place);
        }
    }
}
