//! A board as the engine of a pass: by itself, or beside the model.

use crate::RunError;
use crate::driver::{Board, Comparison, Difference, Stop};
use spindle_analysis::{Block, Detection, Engine, MODEL_LATENCY, Timeline};
use spindle_model::{Record, Sample};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Progress is told about this often, however slow the board is.
const TICK: Duration = Duration::from_millis(200);

/// A stretch of the recording in seconds, and who is told whether the next samples lie in it.
pub type Watch = (Range<f64>, Arc<dyn Fn(bool) + Send + Sync>);

/// A board by itself.
pub struct Alone<'a>(pub &'a mut Board);

impl Engine for Alone<'_> {
    type Sample = Sample;
    type Error = RunError;

    fn latency(&self) -> f64 {
        MODEL_LATENCY
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Detection>) -> Result<(), RunError> {
        Ok(Detection::of_records(found, |records| {
            self.0.push(&block.slices(), records)
        })?)
    }

    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<(), RunError> {
        Ok(Detection::of_records(found, |records| {
            self.0.flush(records)
        })?)
    }
}

/// A board and the model on the same samples.
pub struct Comparing<'a> {
    comparison: Comparison<'a>,
    timeline: Timeline,
    labels: Vec<String>,
    progress: &'a mut (dyn FnMut(u64) -> ControlFlow<()> + Send),
    watch: Option<&'a Watch>,
    /// The samples between two calls of `progress`.
    stride: usize,
    events: usize,
    /// The first sample of a stretch whose checksums differ.
    pub suspect: Option<u64>,
}

impl Engine for Comparing<'_> {
    type Sample = Sample;
    type Error = RunError;

    fn latency(&self) -> f64 {
        MODEL_LATENCY
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Detection>) -> Result<(), RunError> {
        self.timeline.push(block);
        let mut first = 0;
        while first < block.len() {
            if (self.progress)(self.comparison.clock()).is_break() {
                let (samples, events) = (self.comparison.clock(), self.events);
                return Err(RunError::Stopped { samples, events });
            }
            let count = self.tell_watch(block, self.stride.min(block.len() - first));
            let (started, end) = (Instant::now(), first + count);
            let part: Vec<_> = block.channels.iter().map(|all| &all[first..end]).collect();
            self.step(found, |comparison, records| comparison.push(&part, records))?;
            if end - first == self.stride && started.elapsed() < TICK {
                self.stride *= 2;
            }
            first = end;
        }
        Ok(())
    }

    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<(), RunError> {
        self.step(found, Comparison::flush)
    }
}

impl<'a> Comparing<'a> {
    pub fn new(
        comparison: Comparison<'a>,
        rate: f64,
        labels: Vec<String>,
        progress: &'a mut (dyn FnMut(u64) -> ControlFlow<()> + Send),
        watch: Option<&'a Watch>,
    ) -> Self {
        Self {
            comparison,
            timeline: Timeline::new(rate, labels.len()),
            labels,
            progress,
            watch,
            stride: 8,
            events: 0,
            suspect: None,
        }
    }

    /// Gives how many of the next `most` samples lie on one side of the watched stretch's edges.
    fn tell_watch(&self, block: &Block<Sample>, most: usize) -> usize {
        let channel = block.runs.iter().position(Option::is_some);
        let (Some((seconds, tell)), Some(channel)) = (self.watch, channel) else {
            return most;
        };
        let is_inside = |ahead: usize| {
            let clock = self.comparison.clock() + ahead as u64;
            let time = self.timeline.seconds(channel, clock);
            time.is_some_and(|time| seconds.contains(&time))
        };
        tell(is_inside(0));
        let edge = (1..most).find(|&ahead| is_inside(ahead) != is_inside(0));
        edge.unwrap_or(most)
    }

    fn step(
        &mut self,
        found: &mut Vec<Detection>,
        step: impl FnOnce(&mut Comparison<'a>, &mut Vec<Record>) -> Result<(), Stop>,
    ) -> Result<(), RunError> {
        let before = found.len();
        let outcome = Detection::of_records(found, |records| step(&mut self.comparison, records));
        self.events += found.len() - before;
        outcome.map_err(|stop| match stop {
            Stop::Failed(error) => error.into(),
            Stop::Differs(difference) => RunError::Differs(self.explain(difference)),
        })
    }

    fn explain(&mut self, difference: Difference) -> String {
        match difference {
            Difference::At {
                sample,
                channel,
                stage,
            } => {
                let (place, label) = (self.place(channel, sample), &self.labels[channel]);
                format!(
                    "first at {place}, channel {label}, in stage `{}`",
                    stage.name()
                )
            }
            Difference::Record { board, model } => {
                let (board, model) = (self.describe(board), self.describe(model));
                format!("the board reports {board} and the model {model}")
            }
            Difference::Within(samples) => {
                self.suspect = Some(samples.start);
                format!(
                    "between {} and {}, but not there in a second try; check the board's power and clock",
                    self.place(0, samples.start),
                    self.place(0, samples.end - 1)
                )
            }
        }
    }

    fn describe(&self, record: Option<Record>) -> String {
        record.map_or("nothing".into(), |record| {
            format!(
                "a {:?} of {} samples on channel {} at {}",
                record.kind,
                record.length,
                record.channel + 1,
                self.place(record.channel, record.onset)
            )
        })
    }

    fn place(&self, channel: usize, sample: u64) -> String {
        match self.timeline.seconds(channel, sample) {
            Some(seconds) => format!("sample {sample} ({seconds:.4} s)"),
            None => format!("sample {sample}"),
        }
    }
}
