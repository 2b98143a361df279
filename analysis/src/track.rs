//! One channel on its way from the file to a block.

use crate::Resampler;
use crate::level::{Level, extend_from_microvolts};
use crate::quality::Inspector;
use spindle_model::Sample;
use spindle_recording::Samples;

/// A stretch that starts further from zero than this, in µV, has its first value taken off.
const LARGE_OFFSET: f64 = 1000.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Treatment {
    /// Flat and clipped stretches are left out.
    Inspect,
    KeepAll,
    /// These are a board's own counts at its own rate, and must reach the model as they are.
    Replay,
}

pub(crate) struct Track<T> {
    treatment: Treatment,
    /// `None` if the rates are equal.
    resampler: Option<Resampler>,
    resampled: Vec<f64>,
    pub inspector: Inspector,
    /// What is taken off each sample; `None` until a usable stretch starts.
    offset: Option<f64>,
    /// The samples of this run that have been made.
    pub made: u64,
    /// The last of them, which have not been given out.
    pending: Vec<T>,
}

impl<T: Level> Track<T> {
    pub fn new(treatment: Treatment, resampler: Option<Resampler>, inspector: Inspector) -> Self {
        Self {
            treatment,
            resampler,
            resampled: Vec::new(),
            inspector,
            offset: None,
            made: 0,
            pending: Vec::new(),
        }
    }

    pub fn push(&mut self, samples: &Samples) {
        if self.treatment == Treatment::Replay {
            let exact = |&counts| T::from_microvolts(Sample::from_counts(counts).microvolts());
            self.pending.extend(samples.counts.iter().map(exact));
            self.made += samples.counts.len() as u64;
            return;
        }
        if self.treatment == Treatment::Inspect {
            self.inspector.push(&samples.microvolts, &samples.clipped);
        }
        match self.resampler {
            Some(_) => {
                self.resample(|resampler, output| resampler.push(&samples.microvolts, output))
            }
            None => self.convert(&samples.microvolts),
        }
    }

    pub fn end_run(&mut self) {
        self.resample(Resampler::finish);
    }

    pub fn start_run(&mut self) {
        self.inspector.reset();
        self.pending.clear();
        (self.offset, self.made) = (None, 0);
    }

    /// Gives out the next `length` samples.
    pub fn take(&mut self, length: usize) -> Vec<T> {
        let mut rest = Vec::with_capacity(self.pending.capacity());
        rest.extend(self.pending.drain(length..));
        let mut taken = std::mem::replace(&mut self.pending, rest);
        if taken.len() < taken.capacity() / 4 {
            taken.shrink_to_fit();
        }
        taken
    }

    fn resample(&mut self, step: impl FnOnce(&mut Resampler, &mut Vec<f64>)) {
        let Some(resampler) = &mut self.resampler else {
            return;
        };
        let mut resampled = std::mem::take(&mut self.resampled);
        resampled.clear();
        step(resampler, &mut resampled);
        self.convert(&resampled);
        self.resampled = resampled;
    }

    /// A break is found before its end is reached, so the offset is taken anew in time.
    fn convert(&mut self, mut microvolts: &[f64]) {
        while let Some(&first) = microvolts.first() {
            let (is_usable, until) = self.inspector.state_at(self.made);
            let length = (until - self.made).min(microvolts.len() as u64);
            let large = if first.abs() > LARGE_OFFSET {
                first
            } else {
                0.0
            };
            let offset = *self.offset.get_or_insert(large);
            let part;
            (part, microvolts) = microvolts.split_at(length as usize);
            extend_from_microvolts(&mut self.pending, part, offset);
            self.made += length;
            self.offset = is_usable.then_some(offset);
        }
    }
}
