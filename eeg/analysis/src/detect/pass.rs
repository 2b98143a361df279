//! One pass over some channels. It reads, detects and measures at once, each a batch of blocks
//! behind the one before.

use super::collector::Collector;
use super::detector::Detector;
use super::engine::{Detection, Engine};
use super::replay;
use crate::condition::{Block, Blocks, Coverage, SampleFormat};
use crate::measure::Meter;
use crate::slow_waves::{Criteria, Finder};
use crate::{Error, Event, Result, Source};
use rayon::prelude::*;

/// Samples, of all channels together, that are worth handing to another thread.
const BATCH: usize = 1 << 17;

/// Channels that go through an engine together.
pub struct Pass<'a> {
    pub source: Source,
    pub(super) detector: &'a Detector,
    pub(super) slow_waves: Option<&'a Criteria>,
}

/// The events of a pass, in no order, and the coverage of each of its channels.
pub struct Part {
    pub(super) events: Vec<Event>,
    pub(super) channels: Vec<Coverage>,
    /// One for each channel, if slow waves are looked for.
    pub(super) finders: Vec<Finder>,
}

impl Pass<'_> {
    /// `engine` has seen no sample, and has a channel for each of the pass.
    pub fn run<E: From<Error> + Send>(&self, engine: &mut impl Engine<E>) -> Result<Part, E> {
        let (rate, count) = (self.detector.rate(), self.source.channels().len());
        let meter = Meter::new(rate, self.detector.band(), self.detector.mains());
        let (notes, labels) = (
            replay::annotations(self.source.recording()),
            self.source.labels(),
        );
        let stopped = labels.iter().map(|label| replay::stopped(&notes, label));
        let mut collector = Collector::new(rate, stopped.collect(), meter, engine.latency());
        let finder = self.slow_waves.map(|criteria| Finder::new(rate, criteria));
        let mut finders = finder.map_or(Vec::new(), |finder| vec![finder; count]);
        let mut blocks = self.source.blocks(rate)?;
        let mut batch = read_batch(&mut blocks)?;
        let mut detected = (Vec::new(), Vec::new());
        while !batch.is_empty() {
            let detect = || detect_batch(engine, &batch);
            let read = || read_batch(&mut blocks);
            let measure = || {
                collector.push(detected.0, detected.1);
                find_slow_waves(&mut finders, &batch);
            };
            let (found, (next, ())) = rayon::join(detect, || rayon::join(read, measure));
            detected = (std::mem::replace(&mut batch, next?), found?);
        }
        collector.push(detected.0, detected.1);
        let mut found = Vec::new();
        engine.flush(&mut found)?;
        let mut events = collector.finish(found);
        events.retain(|event| blocks.coverage(event.channel).admits(event.interval()));
        let channels = (0..count).map(|channel| blocks.coverage(channel).clone());
        Ok(Part {
            events,
            channels: channels.collect(),
            finders,
        })
    }
}

fn detect_batch<T: Engine<E>, E>(
    engine: &mut T,
    batch: &[Block<T::Sample>],
) -> Result<Vec<Detection>, E> {
    let mut found = Vec::new();
    for block in batch {
        if block.starts_afresh() {
            engine.flush(&mut found)?;
        }
        engine.push(block, &mut found)?;
    }
    Ok(found)
}

fn find_slow_waves<T: SampleFormat>(finders: &mut [Finder], batch: &[Block<T>]) {
    (finders.par_iter_mut().enumerate()).for_each(|(channel, finder)| {
        for block in batch {
            finder.push(block.runs[channel], &block.channels[channel], block.scale);
        }
    });
}

fn read_batch<T: SampleFormat>(blocks: &mut Blocks<T>) -> Result<Vec<Block<T>>> {
    let (mut batch, mut samples) = (Vec::new(), 0);
    while samples < BATCH
        && let Some(block) = blocks.next().transpose()?
    {
        samples += block.len() * block.channels.len();
        batch.push(block);
    }
    Ok(batch)
}
