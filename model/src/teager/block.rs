//! The fast path: the same words as [`Teager`](super::Teager), a hop at a time, with eight
//! channels side by side in vector registers. Property tests hold the two equal.

use super::edge::{self, BINS};
use super::lanes::{Energies, Filters};
use super::threshold::Threshold;
use super::zone::Zone;
use super::{EPOCH, HOP, Registers};
use crate::arithmetic::{Coefficient, Energy, Signal, saturate};
use crate::trigger::{self, Trigger};
use crate::{Record, Sample, front_end};
use fixed::types::I32F0;
use multiversion::multiversion;
use std::array;
use std::ops::Range;

const LANES: usize = 8;
/// The samples of the signal that are kept for the spectrum.
const KEPT: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Bank {
    front_end: front_end::Registers,
    registers: Registers,
    trigger_registers: trigger::Registers,
    wide: Vec<Group<LANES>>,
    /// A channel that would be alone in its group is faster in plain registers.
    single: Option<Group<1>>,
    channels: Vec<Channel>,
    trigger: Trigger,
    /// The lowest watched channel whose last epoch was a candidate.
    evidence: Option<usize>,
    /// The number of the stream's first sample.
    start: u64,
    samples: u64,
}

#[derive(Clone, Debug, Default)]
struct Channel {
    threshold: Threshold,
    zone: Zone,
}

#[derive(Clone, Debug)]
struct Group<const N: usize> {
    filters: Filters<N>,
    signal: [[i32; N]; KEPT],
    /// Of the hop before this one, and of this one.
    hops: [Energies<N>; 2],
}

impl<const N: usize> Group<N> {
    fn new() -> Self {
        Self {
            filters: Filters::new(),
            signal: [[0; N]; KEPT],
            hops: [Energies::NONE; 2],
        }
    }

    /// Takes up to a hop of samples, the first of which is number `first` of the stream.
    #[inline(always)]
    fn push(
        &mut self,
        registers: (&front_end::Registers, &Registers),
        channels: &[&[Sample]],
        part: Range<usize>,
        first: u64,
    ) {
        // Spare lanes repeat the last channel.
        let lanes: [_; N] =
            array::from_fn(|lane| &channels[lane.min(channels.len() - 1)][part.clone()]);
        let mut rows = [[0; N]; HOP];
        for (index, row) in rows.iter_mut().enumerate().take(part.len()) {
            for (count, lane) in row.iter_mut().zip(lanes) {
                *count = lane[index].counts();
            }
        }
        let rows = &mut rows[..part.len()];
        if first == 0 {
            self.filters.rest_on(registers.0, rows[0]);
        }
        self.filters
            .push(registers.0, registers.1, rows, &mut self.hops[1]);
        for (index, row) in rows.iter().enumerate() {
            self.signal[(first as usize + index) % KEPT] = *row;
        }
    }

    /// The sum and the least of a lane's energies over the last two hops.
    #[inline(always)]
    fn epoch(&self, lane: usize) -> (i64, Energy) {
        let [before, last] = &self.hops;
        let least = Energy::from_bits(before.least[lane].min(last.least[lane]) as i32);
        (before.sum[lane] + last.sum[lane], least)
    }

    #[inline(always)]
    fn end_hop(&mut self) {
        self.hops = [self.hops[1], Energies::NONE];
    }

    #[inline(always)]
    fn spectrum(&self, bins: &[Coefficient; BINS], lane: usize, onset: u64) -> [i32; BINS] {
        let counts =
            |index: usize| self.signal[(onset as usize + index) % KEPT][lane] >> Signal::FRAC_NBITS;
        powers(bins, &array::from_fn(counts))
    }
}

/// [`edge::powers`], with the bins side by side.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn powers(bins: &[Coefficient; BINS], counts: &[i32; EPOCH]) -> [i32; BINS] {
    let twice_cosines: [i32; 16] = array::from_fn(|bin| bins[bin.min(BINS - 1)].to_bits());
    let (mut last, mut before) = ([0; 16], [0; 16]);
    for &count in counts {
        let mut next = [0; 16];
        for bin in 0..16 {
            let turned =
                (i64::from(twice_cosines[bin]) * i64::from(last[bin])) >> Coefficient::FRAC_NBITS;
            next[bin] = saturate(turned + (i64::from(count) - i64::from(before[bin])));
        }
        (last, before) = (next, last);
    }
    array::from_fn(|bin| {
        edge::power(
            bins[bin],
            I32F0::from_bits(last[bin]),
            I32F0::from_bits(before[bin]),
        )
    })
}

impl Bank {
    pub fn new(all: &crate::Registers, registers: &Registers, channels: usize) -> Self {
        let has_single = channels % LANES == 1;
        Self {
            front_end: all.front_end.clone(),
            registers: registers.clone(),
            trigger_registers: all.trigger.clone(),
            wide: vec![Group::new(); (channels - usize::from(has_single)).div_ceil(LANES)],
            single: has_single.then(Group::new),
            channels: vec![Channel::default(); channels],
            trigger: Trigger::new(&all.trigger),
            evidence: None,
            start: 0,
            samples: 0,
        }
    }

    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) {
        assert_eq!(channels.len(), self.channels.len(), "one slice a channel");
        assert!(
            channels.is_sorted_by(|a, b| a.len() == b.len()),
            "slices of one length"
        );
        push(self, channels, records);
    }

    pub fn flush(&mut self, records: &mut Vec<Record>) {
        for number in 0..self.channels.len() {
            let zone = std::mem::take(&mut self.channels[number]).zone;
            let spectrum = |onset| match self.wide.get(number / LANES) {
                Some(group) => group.spectrum(&self.registers.bins, number % LANES, onset),
                None => self.single.as_ref().map_or([0; BINS], |group| {
                    group.spectrum(&self.registers.bins, 0, onset)
                }),
            };
            let span = zone.flush(&self.registers, spectrum, &mut ());
            records.extend(span.map(|span| span.record(self.start, number)));
        }
        self.wide.fill(Group::new());
        self.single
            .iter_mut()
            .for_each(|group| *group = Group::new());
        self.trigger = Trigger::new(&self.trigger_registers);
        (self.evidence, self.start, self.samples) = (None, self.start + self.samples, 0);
    }

    /// The hop's last sample has been pushed.
    #[inline(always)]
    fn end_hop(&mut self, records: &mut Vec<Record>) {
        if self.samples > EPOCH as u64 {
            let (start, registers) = (self.start, &self.registers);
            let mut channels = self.channels.chunks_mut(LANES).enumerate();
            for (group, (index, channels)) in self.wide.iter().zip(channels.by_ref()) {
                end_epoch(registers, group, channels, (start, index * LANES), records);
            }
            for (group, (index, channels)) in self.single.iter().zip(channels) {
                end_epoch(registers, group, channels, (start, index * LANES), records);
            }
            let has_evidence = |&number: &usize| {
                self.channels[number].zone.has_candidate() && self.trigger_registers.watches(number)
            };
            self.evidence = (0..self.channels.len()).find(has_evidence);
        }
        self.wide.iter_mut().for_each(Group::end_hop);
        self.single.iter_mut().for_each(Group::end_hop);
    }

    #[inline(always)]
    fn run_trigger(&mut self, samples: Range<u64>, records: &mut Vec<Record>) {
        if self.trigger_registers.channels != 0 {
            for sample in samples {
                records.extend(self.trigger.push(self.start + sample, self.evidence));
            }
        }
    }
}

/// `origin` is the number of the stream's first sample and of the group's first channel.
#[inline(always)]
fn end_epoch<const N: usize>(
    registers: &Registers,
    group: &Group<N>,
    channels: &mut [Channel],
    origin: (u64, usize),
    records: &mut Vec<Record>,
) {
    for (lane, channel) in channels.iter_mut().enumerate() {
        let (sum, least) = group.epoch(lane);
        let candidate = channel.threshold.push(registers, sum, least, &mut ());
        let spectrum = |onset| group.spectrum(&registers.bins, lane, onset);
        if let Some(span) = channel.zone.push(registers, candidate, spectrum, &mut ()) {
            records.push(span.record(origin.0, origin.1 + lane));
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn push(bank: &mut Bank, channels: &[&[Sample]], records: &mut Vec<Record>) {
    let length = channels.first().map_or(0, |samples| samples.len());
    let mut done = 0;
    while done < length {
        // The energy is one sample late, so a hop ends with the first sample after it.
        let (first, to_hop_end) = (
            bank.samples,
            (bank.samples.wrapping_neg() as usize) % HOP + 1,
        );
        let part = done..length.min(done + to_hop_end);
        let registers = (&bank.front_end, &bank.registers);
        for (group, channels) in bank.wide.iter_mut().zip(channels.chunks(LANES)) {
            group.push(registers, channels, part.clone(), first);
        }
        if let Some(group) = &mut bank.single {
            group.push(
                registers,
                &channels[channels.len() - 1..],
                part.clone(),
                first,
            );
        }
        bank.samples += part.len() as u64;
        let last = bank.samples - 1;
        bank.run_trigger(first..last, records);
        if part.len() == to_hop_end {
            bank.end_hop(records);
        }
        bank.run_trigger(last..last + 1, records);
        done = part.end;
    }
}
