//! The fast path: the same results as [`super::Learned`], a frame at a time.

use super::bands::{BANDS, Energies, Filters, SIGMA};
use super::{FRAME, Judge, Registers};
use crate::arithmetic::{Coefficient, Energy, Signal, saturate};
use crate::trigger::{self, Trigger};
use crate::{Record, Sample, front_end};
use multiversion::multiversion;
use std::array::from_fn;

/// [`crate::Bank`] for this method.
#[derive(Clone, Debug)]
pub(crate) struct Bank {
    channels: Vec<Channel>,
    /// A channel that has seen no sample.
    fresh: Box<Channel>,
    trigger_registers: trigger::Registers,
    trigger: Trigger,
    /// For each sample of a block, the lowest watched channel with evidence.
    evidence: Vec<Option<usize>>,
    start: u64,
    clock: u64,
}

#[derive(Clone, Debug)]
struct Channel {
    frames: Frames,
    judge: Judge,
}

impl Bank {
    pub fn new(all: &crate::Registers, registers: &Registers, channels: usize) -> Self {
        let fresh = Channel {
            frames: Frames::new(&all.front_end, &registers.filters),
            judge: Judge::new(registers, all.trigger.channels != 0),
        };
        Self {
            channels: vec![fresh.clone(); channels],
            fresh: fresh.into(),
            trigger_registers: all.trigger.clone(),
            trigger: Trigger::new(&all.trigger),
            evidence: Vec::new(),
            start: 0,
            clock: 0,
        }
    }

    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        assert_eq!(channels.len(), self.channels.len(), "one slice a channel");
        let length = channels.first().map_or(0, |samples| samples.len());
        self.evidence.clear();
        if self.fresh.judge.triggers {
            self.evidence.resize(length, None);
        }
        for (number, (channel, samples)) in self.channels.iter_mut().zip(channels).enumerate() {
            assert_eq!(samples.len(), length, "slices of one length");
            let evidence = match self.trigger_registers.watches(number) {
                true => &mut self.evidence[..],
                false => &mut [],
            };
            push_channel(channel, samples, (self.start, number), evidence, records);
        }
        let evidence = (self.clock..).zip(&self.evidence);
        records.extend(evidence.filter_map(|(clock, &channel)| self.trigger.push(clock, channel)));
        self.clock += length as u64;
    }

    pub fn flush(&mut self, records: &mut Vec<Record>) {
        for (number, channel) in self.channels.iter_mut().enumerate() {
            let span = std::mem::replace(channel, *self.fresh.clone())
                .judge
                .flush(&mut ());
            records.extend(span.map(|span| span.record(self.start, number)));
        }
        self.trigger = Trigger::new(&self.trigger_registers);
        self.start = self.clock;
    }
}

/// `evidence` is empty for a channel that the trigger does not watch.
#[multiversion(targets("x86_64+avx2+bmi2+lzcnt"))]
fn push_channel(
    channel: &mut Channel,
    samples: &[Sample],
    place: (u64, usize),
    evidence: &mut [Option<usize>],
    records: &mut Vec<Record>,
) {
    let (start, number) = place;
    let mut note = |judge: &Judge, span: std::ops::Range<usize>| {
        if judge.evidence.is_there() {
            for lowest in evidence.get_mut(span).unwrap_or_default() {
                lowest.get_or_insert(number);
            }
        }
    };
    let (mut rest, mut noted) = (samples, 0);
    while let Some(energies) = channel.frames.next(&mut rest) {
        let last = samples.len() - rest.len() - 1;
        note(&channel.judge, noted..last);
        noted = last;
        if let Some(span) = channel.judge.push(energies, &mut ()) {
            records.push(span.record(start, number));
        }
    }
    note(&channel.judge, noted..samples.len());
}

/// The front end and the bands. It makes use of what is known of the filters: which coefficients
/// are equal or zero, and that nothing saturates.
#[derive(Clone, Debug)]
pub struct Frames {
    front_end: [[i32; 5]; 2],
    filters: Filters,
    frame: [Sample; FRAME],
    filled: usize,
    /// The last input, in counts.
    input: Option<i32>,
    /// The last outputs of each filter, oldest first.
    offset_free: [i32; 2],
    low_passed: [i32; 2],
    high_passed: [i32; 4],
    cleaned: [i32; 2],
    bands: [[i32; BANDS]; 2],
}

impl Frames {
    pub fn new(front_end: &front_end::Registers, filters: &Filters) -> Self {
        Self {
            front_end: [front_end.high_pass.words(), front_end.low_pass.words()],
            filters: filters.clone(),
            frame: Default::default(),
            filled: 0,
            input: None,
            offset_free: [0; 2],
            low_passed: [0; 2],
            high_passed: [0; 4],
            cleaned: [0; 2],
            bands: Default::default(),
        }
    }

    /// Takes samples from the front of `samples`, until a frame is complete or none is left.
    #[inline(always)]
    pub fn next(&mut self, samples: &mut &[Sample]) -> Option<Energies> {
        if let (0, Some((frame, rest))) = (self.filled, samples.split_first_chunk()) {
            (self.frame, *samples) = (*frame, rest);
        } else {
            let (taken, rest) = samples.split_at(samples.len().min(FRAME - self.filled));
            self.frame[self.filled..][..taken.len()].copy_from_slice(taken);
            (self.filled, *samples) = (self.filled + taken.len(), rest);
            if self.filled < FRAME {
                return None;
            }
            self.filled = 0;
        }
        let high_passed = self.recursive_filters();
        let changes = self.without_mains(&high_passed);
        Some(self.energies(&changes))
    }

    /// The frame through both high-passes and the low-pass, after the four values before it.
    #[inline(always)]
    fn recursive_filters(&mut self) -> [i32; FRAME + 4] {
        let [[first_b, _, _, first_a, _], [low_b, _, _, low_a1, low_a2]] = self.front_end;
        let [second_b, second_a] = self.filters.high_pass.map(Coefficient::to_bits);
        let mut x1 = self.input.unwrap_or(self.frame[0].counts());
        let ([mut u2, mut u1], [mut v2, mut v1]) = (self.offset_free, self.low_passed);
        let mut output = [0; FRAME + 4];
        output[..4].copy_from_slice(&self.high_passed);
        let mut w = output[3];
        for (sample, output) in self.frame.iter().zip(&mut output[4..]) {
            let x = sample.counts();
            let u = narrow(
                mul(first_b, (x - x1) << Signal::FRAC_NBITS),
                mul(first_a, u1),
            );
            let zeros = i64::from(u) + 2 * i64::from(u1) + i64::from(u2);
            let v = narrow(i64::from(low_b) * zeros + mul(low_a2, v2), mul(low_a1, v1));
            w = narrow(
                i64::from(second_b) * (i64::from(v) - i64::from(v1)),
                mul(second_a, w),
            );
            (x1, u2, u1, v2, v1, *output) = (x, u1, u, v1, v, w);
        }
        (self.input, self.offset_free, self.low_passed) = (Some(x1), [u2, u1], [v2, v1]);
        self.high_passed.copy_from_slice(&output[FRAME..]);
        output
    }

    /// x[n] − x[n−2] of the cleaned signal, which is what each resonator takes.
    #[inline(always)]
    fn without_mains(&mut self, x: &[i32; FRAME + 4]) -> [i32; FRAME] {
        let [outer, inner, middle] = self.filters.mains.map(Coefficient::to_bits);
        let mut cleaned = [0; FRAME + 2];
        cleaned[..2].copy_from_slice(&self.cleaned);
        for n in 0..FRAME {
            let before = mul(outer, x[n]) + mul(inner, x[n + 1]);
            let after = mul(inner, x[n + 3]) + mul(outer, x[n + 4]);
            cleaned[n + 2] = narrow(before + after, mul(middle, x[n + 2]));
        }
        self.cleaned.copy_from_slice(&cleaned[FRAME..]);
        from_fn(|n| cleaned[n + 2] - cleaned[n])
    }

    #[inline(always)]
    fn energies(&mut self, changes: &[i32; FRAME]) -> Energies {
        let resonators = self
            .filters
            .resonators
            .map(|taps| taps.map(Coefficient::to_bits));
        let [mut y2, mut y1] = self.bands;
        let mut sums = [0i64; BANDS];
        for &change in changes {
            let y: [i32; BANDS] = from_fn(|band| {
                let [b, a1, a2] = resonators[band];
                narrow(mul(b, change) + mul(a2, y2[band]), mul(a1, y1[band]))
            });
            let teager = mul(y1[SIGMA], y1[SIGMA]) - mul(y[SIGMA], y2[SIGMA]);
            sums[SIGMA] = saturate(sums[SIGMA] + counts_squared(teager)).into();
            // Squares only add, so to saturate once gives the same as to do it every time.
            for band in SIGMA + 1..BANDS {
                sums[band] += counts_squared(mul(y[band], y[band]));
            }
            (y2, y1) = (y1, y);
        }
        self.bands = [y2, y1];
        sums.map(|sum| Energy::from_bits(saturate(sum)))
    }
}

#[inline(always)]
fn mul(left: i32, right: i32) -> i64 {
    i64::from(left) * i64::from(right)
}

/// Rounds a filter's sum. The term that is known last is added last.
#[inline(always)]
fn narrow(early: i64, late: i64) -> i32 {
    const SHIFT: u32 = Coefficient::FRAC_NBITS;
    ((early + (1 << (SHIFT - 1)) + late) >> SHIFT) as i32
}

#[inline(always)]
fn counts_squared(product: i64) -> i64 {
    const SHIFT: u32 = 2 * Signal::FRAC_NBITS;
    (product + (1 << (SHIFT - 1))) >> SHIFT
}
