//! Keeps the recent signal, and turns what a detector finds in it into measured events.

use crate::level::extend_from_levels;
use crate::measure::{self, Meter};
use crate::{Block, Event, Kind, Level, Measures};
use spindle_recording::Stage;
use std::collections::VecDeque;

/// A detection, in samples from the start of its run.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub run_start: f64,
    pub kind: Kind,
    pub channel: usize,
    pub onset: u64,
    pub length: usize,
}

pub(super) struct Collector<T> {
    rate: f64,
    meter: Meter,
    history: VecDeque<Block<T>>,
    /// The samples a channel that `history` holds, and the least that it must.
    held: usize,
    reach: usize,
    /// Found before the signal after them was read.
    waiting: Vec<Found>,
    segment: Vec<f32>,
    events: Vec<Event>,
}

impl<T: Level> Collector<T> {
    /// For a detector that reports an event at most `latency` seconds after its onset.
    pub fn new(rate: f64, meter: Meter, latency: f64) -> Self {
        Self {
            rate,
            reach: (latency * rate) as usize + meter.surroundings(0).0,
            meter,
            history: VecDeque::new(),
            held: 0,

            waiting: Vec::new(),
            segment: Vec::new(),
            events: Vec::new(),
        }
    }

    /// Takes the next blocks, and what the detector reported while it read them.
    pub fn push(&mut self, blocks: Vec<Block<T>>, found: Vec<Found>) {
        self.held += blocks.iter().map(Block::len).sum::<usize>();
        self.history.extend(blocks);
        for found in std::mem::take(&mut self.waiting).into_iter().chain(found) {
            if self.is_complete(&found) {
                self.add(found);
            } else {
                self.waiting.push(found);
            }
        }
        let is_spare = |held: usize, block: &Block<T>| held - block.len() >= self.reach;
        while let Some(old) = self.history.pop_front_if(|old| is_spare(self.held, old)) {
            self.held -= old.len();
        }
    }

    pub fn finish(mut self, found: Vec<Found>) -> Vec<Event> {
        for found in std::mem::take(&mut self.waiting).into_iter().chain(found) {
            self.add(found);
        }
        self.events
    }

    fn is_complete(&self, found: &Found) -> bool {
        let (_, after) = self.meter.surroundings(found.length);
        let end = found.onset + (found.length + after) as u64;
        self.history.back().is_some_and(|last| {
            last.run_start != found.run_start || last.offset + last.len() as u64 >= end
        })
    }

    fn add(&mut self, found: Found) {
        let measures = self.measure(&found);
        self.events.push(Event {
            onset: found.run_start + found.onset as f64 / self.rate,
            duration: found.length as f64 / self.rate,
            kind: found.kind,
            channel: found.channel,
            stage: Stage::Unscored,
            measures,
        });
    }

    fn measure(&mut self, found: &Found) -> Option<Measures> {
        match found.kind {
            Kind::Spindle => {
                self.cut(found, self.meter.surroundings(found.length))?;
                Some(self.meter.measure(&mut self.segment, found.length))
            }
            Kind::KComplex => {
                self.cut(found, (0, 0))?;
                Some(measure::single_wave(&self.segment))
            }
            Kind::Trigger | Kind::Sham => None,
        }
    }

    /// Copies an event and its surroundings to `self.segment`. Beyond its run the signal is held.
    fn cut(&mut self, found: &Found, (before, after): (usize, usize)) -> Option<()> {
        let start = found.onset.saturating_sub(before as u64);
        let end = found.onset + (found.length + after) as u64;
        let first = self
            .history
            .partition_point(|block| (block.run_start, block.offset) <= (found.run_start, start))
            .checked_sub(1)?;
        let is_needed =
            |block: &&Block<T>| block.run_start == found.run_start && block.offset < end;
        let block = Some(&self.history[first]).filter(is_needed)?;

        let level = block.channels[found.channel].get((start - block.offset) as usize)?;
        let level = level.microvolts();
        self.segment.clear();
        self.segment
            .resize(before - (found.onset - start) as usize, 0.0);
        for block in self.history.range(first..).take_while(is_needed) {
            let place =
                |sample: u64| (sample.saturating_sub(block.offset) as usize).min(block.len());
            let part = &block.channels[found.channel][place(start)..place(end)];
            extend_from_levels(&mut self.segment, part, level);
        }
        let last = *self.segment.last()?;
        self.segment.resize(before + found.length + after, last);
        Some(())
    }
}
