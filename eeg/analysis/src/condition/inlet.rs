//! Conditions one channel of a live stream, whose samples arrive in blocks of any size.
//!
//! As for a file, the channel is resampled and a large DC offset is subtracted. Flat and clipped
//! stretches are kept, since finding them needs look-ahead.

use super::resample::Resampler;
use super::short_resampler::ShortResampler;
use super::track::offset_of;
use spindle_model::Sample;
use std::collections::VecDeque;
use std::ops::Range;

/// One channel's resampler and offset removal. The output does not depend on how the input is cut
/// into blocks, and the number of output samples does not depend on the values.
#[derive(Clone)]
pub struct Inlet {
    resampler: Kernel,
    /// Output samples per input sample.
    ratio: f64,
    /// What is taken off each sample; `None` in a gap.
    offset: Option<f64>,
    /// The last level, which the resampler is given during a gap.
    level: f64,
    taken: u64,
    made: u64,
    /// The outputs, still to be made, that fall in a gap.
    gaps: VecDeque<Range<u64>>,
}

#[derive(Clone)]
enum Kernel {
    Long(Resampler),
    Short(ShortResampler),
}

impl Inlet {
    /// Both rates are in hertz, and are ones that a [`Resampler`] takes.
    pub fn new(from: f64, to: f64) -> Self {
        Self {
            resampler: Kernel::Long(Resampler::new(from, to)),
            ratio: to / from,
            offset: None,
            level: 0.0,
            taken: 0,
            made: 0,
            gaps: VecDeque::new(),
        }
    }

    /// A low-latency inlet, and its mean delay in seconds. Its samples differ slightly from those
    /// that a file of the same signal gives.
    pub fn prompt(from: f64, to: f64) -> (Self, f64) {
        let (mut inlet, resampler) = (Self::new(from, to), ShortResampler::new(from, to, 1));
        let delay = resampler.delay();
        inlet.resampler = Kernel::Short(resampler);
        (inlet, delay)
    }

    /// The channel rests where a value is not finite.
    pub fn push(&mut self, microvolts: &[f64]) -> Vec<Sample> {
        let levels: Vec<f64> = microvolts.iter().map(|&value| self.take(value)).collect();
        let mut resampled = Vec::new();
        match &mut self.resampler {
            Kernel::Long(long) => long.push(&levels, &mut resampled),
            Kernel::Short(short) => levels
                .chunks(1)
                .for_each(|row| short.push(row, &mut resampled)),
        }
        self.convert(resampled)
    }

    /// Gives the last samples.
    pub fn finish(mut self) -> Vec<Sample> {
        let mut resampled = Vec::new();
        match &mut self.resampler {
            Kernel::Long(long) => long.finish(&mut resampled),
            Kernel::Short(short) => short.finish(&mut resampled),
        }
        self.convert(resampled)
    }

    fn take(&mut self, value: f64) -> f64 {
        if value.is_finite() {
            self.level = value - *self.offset.get_or_insert(offset_of(value));
        } else {
            let place = |taken: u64| taken as f64 * self.ratio;
            let gap = place(self.taken) as u64..place(self.taken + 1).ceil() as u64;
            match self.gaps.back_mut() {
                Some(last) if last.end >= gap.start => last.end = gap.end,
                _ => self.gaps.push_back(gap),
            }
            self.offset = None;
        }
        self.taken += 1;
        self.level
    }

    fn convert(&mut self, resampled: Vec<f64>) -> Vec<Sample> {
        let sample = |level| {
            self.gaps.pop_front_if(|gap| gap.end <= self.made);
            let rests = self.gaps.front().is_some_and(|gap| gap.start <= self.made);
            self.made += 1;
            if rests {
                Sample::REST
            } else {
                Sample::from_microvolts(level)
            }
        };
        resampled.into_iter().map(sample).collect()
    }
}
