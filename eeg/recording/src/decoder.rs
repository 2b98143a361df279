//! Fetches stored samples, and turns them into microvolts.

use crate::channel::{Channel, Reference};
use crate::contents::Contents;
use crate::convert;
use crate::store::{Encoding, Records, Store, Track, Window};
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// One channel's part of a block.
#[derive(Clone, Debug, Default)]
pub struct Samples {
    pub microvolts: Vec<f64>,
    /// The converter's own counts, for a channel that `listen` recorded. Others have none.
    pub counts: Vec<i32>,
    /// Where a signal of a difference is at its digital limit, which the values do not show.
    /// This is empty for a stored signal, whose clipping shows as equal values in a row.
    pub clipped: Vec<Range<usize>>,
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
            Encoding::Int16 => convert::int16(bytes, &mut self.counts),
            Encoding::Int24 => convert::int24(bytes, &mut self.counts),
            Encoding::Int32 => convert::int32(bytes, &mut self.counts),
            Encoding::Float32 => convert::float32(bytes, &mut self.values),
            Encoding::Float64 => convert::float64(bytes, &mut self.values),
        }
    }

    fn is_clipped(&self, count: i32) -> bool {
        (count == self.track.rails[0]) | (count == self.track.rails[1])
    }

    /// Whether any count is clipped. It has no early exit, so that the loop is vectorised.
    fn clips(&self) -> bool {
        let counts = self.counts.iter();
        counts.fold(false, |any, &count| any | self.is_clipped(count))
    }
}

/// Reads signals that have the same number of samples in a record.
pub struct Decoder {
    store: Arc<Store>,
    lanes: Vec<Lane>,
    window: Window,
    loaded: Range<usize>,
    /// The reference whose values for the loaded samples are in `mean`.
    averaged: Option<Arc<Reference>>,
    mean: Vec<f64>,
    /// The bytes last read of a reference's stored values.
    mean_window: Window,
}

impl Decoder {
    pub fn new(recording: &Contents, signals: impl IntoIterator<Item = usize>) -> Self {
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
            loaded: 0..0,
            averaged: None,
            mean: Vec::new(),
            mean_window: Window::default(),
        };
        if let Store::Records(records) = &*recording.store {
            decoder.plan_reads(records);
        }
        decoder
    }

    /// For short stretches of one signal that lie far apart, so that nothing is read ahead.
    pub(crate) fn for_glimpses(recording: &Contents, signal: usize) -> Self {
        let mut decoder = Self::new(recording, [signal]);
        decoder.lanes[0].ahead = 0;
        decoder
    }

    /// Neighbours in a record come in one read, and the whole file streams if little is skipped.
    fn plan_reads(&mut self, store: &Records) {
        let piece = self.lanes[0].track.per_record * store.encoding.bytes();
        if piece > 16 << 10 {
            return;
        }
        let mut next = store.record_bytes + self.lanes[0].track.offset;
        let mut ahead = Window::STREAMING;
        let mut streams = true;
        for lane in self.lanes.iter_mut().rev() {
            let skipped = next - lane.track.offset - piece;
            let near = skipped < Window::WORTH_SKIPPING;
            streams &= near;
            let last = next >= store.record_bytes;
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

    pub fn load(&mut self, stored: Range<u64>) -> io::Result<()> {
        self.loaded = stored.start as usize..stored.end as usize;
        self.averaged = None;
        let Store::Records(store) = &*self.store else {
            return Ok(());
        };
        let (per_record, width) = (self.lanes[0].track.per_record, store.encoding.bytes());
        for lane in &mut self.lanes {
            lane.counts.clear();
            lane.values.clear();
        }
        let mut next = stored.start;
        // Where the channels take turns sample by sample, many records are fetched at once.
        if per_record == 1 && store.record_bytes <= 8192 && [2, 4].contains(&width) {
            let pick = if width == 2 {
                convert::pick::<2>
            } else {
                convert::pick::<4>
            };
            let (frame, mut picked) = (store.record_bytes, Vec::new());
            while next < stored.end {
                let count = (Window::STREAMING / frame).min(stored.end - next);
                let first = store.first_record + next * frame;
                let frames = self
                    .window
                    .get(&store.bytes, first..first + count * frame, 0)?;
                for lane in &mut self.lanes {
                    picked.clear();
                    pick(
                        frames,
                        frame as usize,
                        lane.track.offset as usize,
                        &mut picked,
                    );
                    lane.decode(&picked, store.encoding);
                }
                next += count;
            }
        }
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

    /// Appends a lane's physical values, times `scale`.
    fn physical(&self, lane: &Lane, scale: f64, out: &mut Vec<f64>) {
        let (gain, bias) = (lane.track.gain * scale, lane.track.bias * scale);
        convert::scale(&lane.counts, gain, bias, out);
        convert::multiply(self.stored_values(lane), gain, out);
    }

    /// A lane's loaded samples, if they are stored as values and not as counts.
    fn stored_values<'a>(&'a self, lane: &'a Lane) -> &'a [f64] {
        match &*self.store {
            Store::Records(_) => &lane.values,
            Store::Arrays(arrays) => &(*arrays[lane.signal]).as_ref()[self.loaded.clone()],
        }
    }

    /// The physical values of the only signal.
    pub fn values(&mut self, stored: Range<u64>) -> io::Result<Vec<f64>> {
        self.load(stored)?;
        let mut values = Vec::new();
        self.physical(&self.lanes[0], 1.0, &mut values);
        Ok(values)
    }

    fn lane(&self, signal: usize) -> &Lane {
        &self.lanes[self.lanes.partition_point(|lane| lane.signal < signal)]
    }

    /// A reference's values for the loaded samples. Channels that share it have it worked out once.
    pub(crate) fn mean(&mut self, reference: &Arc<Reference>) -> io::Result<&[f64]> {
        if (self.averaged.as_ref()).is_some_and(|known| Arc::ptr_eq(known, reference)) {
            return Ok(&self.mean);
        }
        let mut mean = std::mem::take(&mut self.mean);
        mean.clear();
        if let Some(Ok(stored)) = reference.stored.get() {
            let wanted = 8 * self.loaded.start as u64..8 * self.loaded.end as u64;
            convert::float64(self.mean_window.get(stored, wanted, 0)?, &mut mean);
        } else {
            mean.resize(self.loaded.len(), 0.0);
            for term in &reference.terms {
                let (lane, share) = (self.lane(term.signal), reference.terms.len() as f64);
                let [gain, bias] =
                    [lane.track.gain, lane.track.bias].map(|x| x * term.scale / share);
                convert::add_counts(&lane.counts, gain, bias, &mut mean);
                convert::add_values(self.stored_values(lane), gain, &mut mean);
            }
        }
        (self.mean, self.averaged) = (mean, Some(reference.clone()));
        Ok(&self.mean)
    }

    pub fn fill(&mut self, channel: &Channel, samples: &mut Samples) -> io::Result<()> {
        let active = self.lane(channel.active.signal);
        samples.microvolts.clear();
        samples.counts.clear();
        samples.clipped.clear();
        self.physical(active, channel.active.scale, &mut samples.microvolts);
        if channel.has_counts {
            samples.counts.extend(&active.counts);
        }
        let Some(reference) = &channel.reference else {
            return Ok(());
        };
        let lanes = || channel.main_signals().map(|signal| self.lane(signal));
        if lanes().any(Lane::clips) {
            let clipped = |&i: &usize| lanes().any(|lane| lane.is_clipped(lane.counts[i]));
            for i in (0..active.counts.len()).filter(clipped) {
                match samples.clipped.last_mut() {
                    Some(last) if last.end == i => last.end += 1,
                    _ => samples.clipped.push(i..i + 1),
                }
            }
        }
        convert::add_values(self.mean(reference)?, -1.0, &mut samples.microvolts);
        Ok(())
    }
}
