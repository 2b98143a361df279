//! Fills the lanes: with channels, and where those are too few, with stretches of one channel.
//!
//! A recursive filter must take its samples in order. But two rounded filters that start from
//! different states and get the same signal soon become equal in every word, and then stay so. So
//! each stretch but a channel's first starts from a state that is only a guess, and each lane runs
//! on into the next one's stretch until its state is the one that that lane had there:
//!
//! ```text
//! lane 0   ===============|
//! lane 1              ----|=========|              ==== output
//! lane 2                         ---|=======       ---- dropped
//! ```
//!
//! From that join on, the next lane's output is the serial one by construction. On EEG the overlap
//! is about 15 s for `teager`'s filters, and up to a few minutes for `learned`'s.
//!
//! If a lane gets through the whole next stretch with no join, the later stretches are dropped, and
//! the caller asks again from there. The first lane is always right, so a signal on which no
//! stretches merge, such as a pure tone, runs at the speed of one lane.

use super::filters::{BATCH, Filters, Output};
use super::width::{Width, on_lanes};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::{Signal, constant};
use crate::learned::FRAME;
use crate::probe::{Probe, ProbePoint};
use crate::registers::Registers;
use crate::sample::Sample;
use std::marker::PhantomData;
use std::ops::Range;

/// The frames from one comparison of states to the next: 4 s.
const STEP: usize = 4 * BATCH;
/// The fewest and the most steps in a stretch. The most bound the memory.
const FEWEST_STEPS: usize = 4;
const MOST_STEPS: usize = 128;
/// The most frames at once if there is no overlap to make up for. Their output stays in the cache.
const LONGEST_UNSPLIT: usize = 128;

/// A channel's filters, and the frames that they are to take next.
pub(crate) struct Job<'a> {
    pub filters: &'a mut Filters<i32>,
    pub frames: &'a [[Sample; FRAME]],
}

/// How many joins of two stretches have been looked for, by their result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Joins {
    pub merged: usize,
    pub failed: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Stretches {
    pub width: Width,
    pub joins: Joins,
    /// One for each lane.
    outputs: Vec<Output>,
}

/// The state of each lane's filters, as words.
type States = Vec<Vec<i32>>;

/// Some frames of a job's output, which are right.
pub(crate) struct Piece<'a> {
    pub job: usize,
    pub output: &'a Output,
    pub frames: Range<usize>,
}

impl Stretches {
    pub fn new(width: Width) -> Self {
        Self {
            width,
            joins: Joins::default(),
            outputs: vec![Output::default(); width.lanes()],
        }
    }

    /// Takes the first frames of each job, at least one, and moves its filters on by them. Gives
    /// their output in order. There must be no more jobs than lanes.
    pub fn filter<P: Probe>(&mut self, registers: &Registers, jobs: &mut [Job]) -> Vec<Piece<'_>> {
        let frames = jobs.iter().map(|job| job.frames.len()).min().unwrap_or(0);
        // Each job gets `split` lanes, and each lane a stretch of `steps` times `step` frames.
        let (split, steps, step) = match self.outputs.len() / jobs.len() {
            split if split > 1 && frames >= split * FEWEST_STEPS * STEP => {
                (split, MOST_STEPS.min(frames / split / STEP), STEP)
            }
            _ => (1, 1, frames.min(LONGEST_UNSPLIT)),
        };
        let (used, length) = (jobs.len() * split, steps * step);
        // A lane with nothing to do repeats some frames, and nothing reads its results.
        let lanes = (0..self.outputs.len()).map(|lane| lane.min(used - 1));
        let (mut states, mut inputs): (States, Vec<_>) = lanes
            .map(|lane| {
                let job = &mut jobs[lane / split];
                let state = job.filters.words().into_iter().map(|word| *word).collect();
                (state, &job.frames[lane % split * length..][..length])
            })
            .unzip();

        self.outputs
            .iter_mut()
            .for_each(|output| output.seen.clear());
        let mut history = Vec::new();
        for done in (0..length).step_by(step) {
            self.run::<P>(registers, &mut states, &inputs, done..done + step, 0);
            history.push(states.clone());
        }

        // Each lane's frames in the next lane's stretch up to their join, once that is known.
        let is_last = |lane: usize| lane % split == split - 1;
        let mut overlaps: Vec<_> = (0..used).map(|lane| is_last(lane).then_some(0)).collect();
        inputs.rotate_left(1);
        for (done, earlier) in (0..).step_by(step).zip(&history) {
            if !overlaps.contains(&None) {
                break;
            }
            self.run::<P>(registers, &mut states, &inputs, done..done + step, length);
            for (lane, overlap) in overlaps.iter_mut().enumerate() {
                if overlap.is_none() && states[lane] == earlier[lane + 1] {
                    *overlap = Some(done + step);
                }
            }
        }

        let mut pieces = Vec::new();
        for (number, job) in jobs.iter_mut().enumerate() {
            let mut first = 0;
            for lane in number * split..(number + 1) * split {
                let overlap = overlaps[lane].unwrap_or(length);
                pieces.push(Piece {
                    job: number,
                    output: &self.outputs[lane],
                    frames: first..length + overlap,
                });
                if is_last(lane) {
                    job.filters.set_words(&history[steps - 1][lane]);
                } else if overlaps[lane].is_none() {
                    job.filters.set_words(&states[lane]);
                    self.joins.failed += 1;
                    break;
                } else {
                    first = overlap;
                    self.joins.merged += 1;
                }
            }
        }
        pieces
    }

    /// Moves each lane's state on by some of its frames. Their output comes after `before` others.
    fn run<P: Probe>(
        &mut self,
        registers: &Registers,
        states: &mut States,
        inputs: &[&[[Sample; FRAME]]],
        frames: Range<usize>,
        before: usize,
    ) {
        for output in &mut self.outputs {
            output.grow(registers, before + frames.end);
        }
        on_lanes!(self.width, V => {
            let mut filters = Filters::<V>::new();
            for (place, word) in filters.words().into_iter().enumerate() {
                *word = V::from_fn(|lane| states[lane][place]);
            }
            let mut signal = [[constant(Signal::ZERO); FRAME]; BATCH];
            for first in frames.clone().step_by(BATCH) {
                let mut trace = Trace::<P>(Vec::new(), PhantomData);
                let m = &mut Processor::<_, V>::new(registers, &mut trace);
                let count = BATCH.min(frames.end - first);
                let inputs: [_; V::COUNT] = std::array::from_fn(|lane| &inputs[lane][first..][..count]);
                filters.push(m, &inputs, &mut signal[..count], &mut self.outputs, before + first);
                for (index, (point, word)) in trace.0.into_iter().enumerate() {
                    self.outputs[index % V::COUNT].seen.push((before + first, point, word));
                }
            }
            for (place, word) in filters.words().into_iter().enumerate() {
                (0..V::COUNT).for_each(|lane| states[lane][place] = word.word(lane));
            }
        });
    }
}

/// Keeps every lane's values for a probe of the type `P`, which may see only those that prove right.
struct Trace<P>(Vec<(ProbePoint, i32)>, PhantomData<P>);

impl<P: Probe> Probe for Trace<P> {
    const SEES: bool = P::SEES;

    fn see(&mut self, point: ProbePoint, word: i32) {
        self.0.push((point, word));
    }
}
