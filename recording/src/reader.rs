//! Streams channels out of a store, a block at a time.

use crate::decode;
use crate::error::{InFile, Result};
use crate::recording::Recording;
use crate::select::Channel;
use crate::store::{Encoding, Run, Store, Track, Window};
use crate::unit::Amplitude;
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// Some thousand samples of each channel. Never empty, and never across a gap.
#[derive(Debug, Default)]
pub struct Block {
    /// Seconds from the recording's start to the first sample of this unbroken run.
    pub run_start: f64,
    /// Samples of the run before this block: 0 after a gap.
    pub offset: u64,
    pub channels: Vec<Samples>,
}

impl Block {
    /// Samples a channel.
    #[expect(clippy::len_without_is_empty, reason = "a block is never empty")]
    pub fn len(&self) -> usize {
        self.channels[0].microvolts.len()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Samples {
    pub microvolts: Vec<f64>,
    /// The converter's own counts, for a channel that `listen` recorded. Empty otherwise.
    pub counts: Vec<i32>,
    /// Where either signal of a difference is at its digital limit, which the values do not show.
    /// Empty for a stored signal: its clipping shows as equal values in a row.
    pub clipped: Vec<Range<usize>>,
}

pub struct Reader {
    path: PathBuf,
    channels: Vec<Channel>,
    decoder: Decoder,
    runs: Arc<[Run]>,
    run: usize,
    done: u64,
    block: Block,
}

impl Reader {
    /// The channels are of one group, and there is at least one.
    pub(crate) fn new(recording: &Recording, channels: &[Channel]) -> Self {
        let signals = channels.iter().flat_map(Channel::terms);
        Self {
            path: recording.path.clone(),
            channels: channels.to_vec(),
            decoder: Decoder::new(recording, signals.map(|term| term.signal)),
            runs: channels[0].runs.clone(),
            run: 0,
            done: 0,
            block: Block {
                channels: vec![Samples::default(); channels.len()],
                ..Block::default()
            },
        }
    }

    pub fn next_block(&mut self) -> Result<Option<&Block>> {
        let Some(run) = self.runs.get(self.run) else {
            return Ok(None);
        };
        let length = if self.channels.len() > 64 { 1024 } else { 4096 };
        let first = run.stored.start + self.done;
        let end = run.stored.end.min(first + length);
        self.decoder.load(first..end).in_file(&self.path)?;
        for (channel, samples) in self.channels.iter().zip(&mut self.block.channels) {
            self.decoder.fill(channel, samples);
        }
        (self.block.run_start, self.block.offset) = (run.start, self.done);
        self.done = end - run.stored.start;
        if end == run.stored.end {
            (self.run, self.done) = (self.run + 1, 0);
        }
        Ok(Some(&self.block))
    }
}

/// One stored signal's numbers for the current block.
struct Lane {
    signal: usize,
    track: Track,
    /// Bytes after this signal's piece of a record that are worth fetching with it.
    ahead: u64,
    counts: Vec<i32>,
    values: Vec<f64>,
}

impl Lane {
    fn decode(&mut self, bytes: &[u8], encoding: Encoding) {
        match encoding {
            Encoding::Int16 => decode::int16(bytes, &mut self.counts),
            Encoding::Int24 => decode::int24(bytes, &mut self.counts),
            Encoding::Float64 => decode::float64(bytes, &mut self.values),
        }
    }

    /// Appends the physical values, times `scale`.
    fn physical(&self, scale: f64, out: &mut Vec<f64>) {
        let (gain, bias) = (self.track.gain * scale, self.track.bias * scale);
        decode::scale(&self.counts, gain, bias, out);
        out.extend(self.values.iter().map(|value| value * scale));
    }

    fn is_clipped(&self, count: i32) -> bool {
        (count == self.track.rails[0]) | (count == self.track.rails[1])
    }

    /// No early exit, so that the loop is vectorised.
    fn clips(&self) -> bool {
        let counts = self.counts.iter();
        counts.fold(false, |any, &count| any | self.is_clipped(count))
    }
}

/// Reads signals that have the same number of samples in a record.
pub(crate) struct Decoder {
    store: Arc<Store>,
    lanes: Vec<Lane>,
    window: Window,
    reference: Vec<f64>,
}

impl Decoder {
    pub fn new(recording: &Recording, signals: impl IntoIterator<Item = usize>) -> Self {
        let mut signals: Vec<usize> = signals.into_iter().collect();
        signals.sort_unstable();
        signals.dedup();
        let lane = |signal: usize| Lane {
            signal,
            track: recording.tracks[signal].clone(),
            ahead: 0,
            counts: Vec::new(),
            values: Vec::new(),
        };
        let mut decoder = Self {
            store: recording.store.clone(),
            lanes: signals.into_iter().map(lane).collect(),
            window: Window::default(),
            reference: Vec::new(),
        };
        decoder.plan_reads();
        decoder
    }

    /// Neighbours in a record come in one read, and the whole file streams if little is skipped.
    fn plan_reads(&mut self) {
        let piece = self.lanes[0].track.per_record * self.store.encoding.bytes();
        if piece > 16 << 10 {
            return;
        }
        let mut next = self.store.record_bytes + self.lanes[0].track.offset;
        let mut ahead = Window::STREAMING;
        let mut streams = true;
        for lane in self.lanes.iter_mut().rev() {
            let skipped = next - lane.track.offset - piece;
            let near = skipped < Window::WORTH_SKIPPING;
            streams &= near;
            let last = next >= self.store.record_bytes;
            ahead = if near && !last {
                ahead + skipped + piece
            } else {
                0
            };
            (lane.ahead, next) = (ahead.min(Window::STREAMING), lane.track.offset);
        }
        if streams {
            for lane in &mut self.lanes {
                lane.ahead = Window::STREAMING;
            }
        }
    }

    fn load(&mut self, stored: Range<u64>) -> io::Result<()> {
        let store = &self.store;
        let (per_record, width) = (self.lanes[0].track.per_record, store.encoding.bytes());
        for lane in &mut self.lanes {
            lane.counts.clear();
            lane.values.clear();
        }
        let mut next = stored.start;
        while next < stored.end {
            let within = next % per_record;
            let count = (per_record - within).min(stored.end - next);
            let record = store.first_record + next / per_record * store.record_bytes;
            for lane in &mut self.lanes {
                let first = record + lane.track.offset + within * width;
                let wanted = first..first + count * width;
                let bytes = self.window.get(&store.bytes, wanted, lane.ahead)?;
                lane.decode(bytes, store.encoding);
            }
            next += count;
        }
        Ok(())
    }

    /// The physical values of the only signal.
    pub fn values(&mut self, stored: Range<u64>) -> io::Result<Vec<f64>> {
        self.load(stored)?;
        let mut values = Vec::new();
        self.lanes[0].physical(1.0, &mut values);
        Ok(values)
    }

    fn fill(&mut self, channel: &Channel, samples: &mut Samples) {
        let lane = |signal| &self.lanes[self.lanes.partition_point(|lane| lane.signal < signal)];
        let active = lane(channel.active.signal);
        samples.microvolts.clear();
        samples.counts.clear();
        samples.clipped.clear();
        active.physical(channel.active.scale, &mut samples.microvolts);
        if let Some(term) = channel.reference {
            self.reference.clear();
            lane(term.signal).physical(term.scale, &mut self.reference);
            for (value, reference) in samples.microvolts.iter_mut().zip(&self.reference) {
                *value -= reference;
            }
        }
        if channel.has_counts {
            samples.counts.extend(&active.counts);
        }
        let lanes = || channel.terms().map(|term| lane(term.signal));
        if channel.reference.is_some() && lanes().any(Lane::clips) {
            let clipped = |&i: &usize| lanes().any(|lane| lane.is_clipped(lane.counts[i]));
            for i in (0..active.counts.len()).filter(clipped) {
                match samples.clipped.last_mut() {
                    Some(last) if last.end == i => last.end += 1,
                    _ => samples.clipped.push(i..i + 1),
                }
            }
        }
    }
}

/// Samples a signal's amplitude, in its own unit. `None` if it is flat wherever it was looked at.
pub(crate) fn amplitude(recording: &Recording, signal: usize) -> io::Result<Option<Amplitude>> {
    const WINDOWS: u64 = 48;
    let length = (2.0 * recording.signals()[signal].rate).clamp(16.0, 2048.0) as u64;
    let runs = recording.runs_of(&[signal]);
    let total: u64 = runs.iter().map(|r| r.stored.end - r.stored.start).sum();
    let stride = (total / WINDOWS).max(length);
    let mut decoder = Decoder::new(recording, [signal]);
    decoder.lanes[0].ahead = 0;
    let mut spreads = Vec::new();
    let mut skip = 0;
    for Run { stored, .. } in runs {
        while stored.start + skip < stored.end {
            let first = stored.start + skip;
            spreads.push(spread(
                &decoder.values(first..stored.end.min(first + length))?,
            ));
            skip += stride;
        }
        skip -= stored.end - stored.start;
    }
    spreads.retain(|&spread| spread > 0.0);
    spreads.sort_by(f64::total_cmp);
    Ok(spreads.last().map(|&largest| Amplitude {
        typical: spreads[spreads.len() / 2],
        largest,
    }))
}

/// The standard deviation, and exactly 0 for equal values.
fn spread(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let shifted = || values.iter().map(|value| value - values[0]);
    let mean = shifted().sum::<f64>() / count;
    (shifted().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
}
