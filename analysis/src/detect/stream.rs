//! Reads, detects and measures at once, each a batch of blocks behind the one before.

use super::collector::{Collector, Found};
use crate::measure::Meter;

use crate::{Block, Blocks, Coverage, Event, Level, Result, Source};
use std::ops::Range;

/// Samples, of all channels together, that are worth handing to another thread.
const BATCH: usize = 1 << 17;

/// A detector as the stream drives it.
pub(super) trait Engine: Send {
    type Level: Level;

    fn rate(&self) -> f64;

    /// The most seconds between an event's onset and its report.
    fn latency(&self) -> f64;

    /// Takes the next block, and restarts where that opens a run.
    fn push(&mut self, block: &Block<Self::Level>, found: &mut Vec<Found>);

    fn flush(&mut self, found: &mut Vec<Found>);
}

/// The events of a source, in no order, and the coverage of each of its channels.
pub(super) fn run<E: Engine>(
    source: &Source,
    mut engine: E,
    band: Range<f64>,
) -> Result<(Vec<Event>, Vec<Coverage>)> {
    let rate = engine.rate();
    let mut blocks = source.blocks(rate)?;
    let mut collector = Collector::new(rate, Meter::new(rate, band), engine.latency());
    let mut batch = read_batch(&mut blocks)?;
    let mut detected = (Vec::new(), Vec::new());
    while !batch.is_empty() {
        let mut found = Vec::new();
        let detect = || {
            batch
                .iter()
                .for_each(|block| engine.push(block, &mut found))
        };
        let read = || read_batch(&mut blocks);
        let measure = || collector.push(detected.0, detected.1);
        let ((), (next, ())) = rayon::join(detect, || rayon::join(read, measure));
        detected = (std::mem::replace(&mut batch, next?), found);
    }
    collector.push(detected.0, detected.1);
    let mut found = Vec::new();
    engine.flush(&mut found);
    let mut events = collector.finish(found);
    events.retain(|event| blocks.admits(event.channel, event.interval()));
    let coverage = |(channel, label)| Coverage {
        label,
        analysed: blocks.analysed(channel).to_vec(),
        left_out: blocks.left_out(channel).to_vec(),
    };
    let channels = source.labels().into_iter().enumerate().map(coverage);
    Ok((events, channels.collect()))
}

fn read_batch<T: Level>(blocks: &mut Blocks<T>) -> Result<Vec<Block<T>>> {
    let (mut batch, mut samples) = (Vec::new(), 0);
    while samples < BATCH
        && let Some(block) = blocks.next().transpose()?
    {
        samples += block.len() * block.channels.len();
        batch.push(block);
    }
    Ok(batch)
}
