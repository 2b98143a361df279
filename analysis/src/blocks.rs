//! A recording as a detector sees it: runs of blocks at one rate, with all channels in step.

use crate::feed::{Feed, Track};
use crate::score::Interval;
use crate::{Error, Result, Source};
use multiversion::multiversion;
use spindle_model::Sample;
use spindle_recording::{Channel, group_channels};
use std::marker::PhantomData;

/// Samples a channel in a block, unless a run or a channel's usable stretch ends sooner.
const BLOCK: usize = 8192;
/// A run that starts further from zero than this, in µV, has its first value taken off.
const LARGE_OFFSET: f64 = 1000.0;

/// What a block holds: the model's [`Sample`], or microvolts as `f64`.
pub trait Level: Copy + Send + Sync {
    fn from_microvolts(microvolts: f64) -> Self;
    fn microvolts(self) -> f64;
}

impl Level for Sample {
    #[inline]
    fn from_microvolts(microvolts: f64) -> Self {
        Sample::from_microvolts(microvolts)
    }

    #[inline]
    fn microvolts(self) -> f64 {
        Sample::microvolts(self)
    }
}

impl Level for f64 {
    fn from_microvolts(microvolts: f64) -> Self {
        microvolts
    }

    fn microvolts(self) -> f64 {
        self
    }
}

/// The same stretch of every channel. It is never empty.
#[derive(Clone, Debug)]
pub struct Block<T> {
    /// Seconds from the recording's start to the first sample of this block's run.
    pub run_start: f64,
    /// Samples of the run before this block. Zero opens a run: flush and restart the detector.
    pub offset: u64,
    pub channels: Vec<Vec<T>>,
    /// False for a channel that is left out while others go on. It reads zero meanwhile.
    pub usable: Vec<bool>,
}

impl<T> Block<T> {
    /// Samples a channel.
    #[expect(clippy::len_without_is_empty, reason = "a block is never empty")]
    pub fn len(&self) -> usize {
        self.channels[0].len()
    }
}

/// The iterator of [`Source::blocks`]. Its memory does not grow with the recording.
pub struct Blocks<T> {
    source: Source,
    feeds: Vec<Feed>,
    channels: Vec<Progress>,
    rate: f64,
    /// The start of the stored run, which breaks may cut into several of ours.
    origin: f64,
    /// Samples from `origin` to the next block, and to the start of its run.
    position: u64,
    run_position: u64,
    is_done: bool,
    level: PhantomData<T>,
}

#[derive(Default)]
struct Progress {
    feed: usize,
    track: usize,
    /// What is taken off each sample; `None` between usable stretches.
    offset: Option<f64>,
    analysed: Vec<Interval>,
    left_out: Vec<Interval>,
}

impl<T: Level> Blocks<T> {
    pub(crate) fn new(source: &Source, rate: f64, inspect: bool) -> Result<Self> {
        let groups = group_channels(source.channels());
        let feed = |group: &Vec<Channel>| Feed::new(source.recording(), group, rate, inspect);
        let places = crate::source::places(source.channels(), &groups);
        let progress = |(feed, track)| Progress {
            feed,
            track,
            ..Progress::default()
        };
        Ok(Self {
            source: source.clone(),
            feeds: groups.iter().map(feed).collect::<Result<_>>()?,
            channels: places.into_iter().map(progress).collect(),
            rate,
            origin: 0.0,
            position: 0,
            run_position: 0,
            is_done: false,
            level: PhantomData,
        })
    }

    /// After the last block: a channel's time without its gaps and its flat and clipped stretches.
    pub fn analysed(&self, channel: usize) -> &[Interval] {
        &self.channels[channel].analysed
    }

    /// After the last block: a channel's flat and clipped stretches.
    pub fn left_out(&self, channel: usize) -> &[Interval] {
        &self.channels[channel].left_out
    }

    /// After the last block: whether an event counts, which it does unless it touches such a stretch.
    pub fn admits(&self, channel: usize, event: Interval) -> bool {
        let stretches = self.left_out(channel);
        let next = stretches.partition_point(|stretch| stretch.end <= event.start);
        // An event that ends where a stretch starts was cut short by it.
        let is_later = |stretch: &Interval| stretch.start > event.end + 1e-6;
        stretches.get(next).is_none_or(is_later)
    }

    fn next_block(&mut self) -> Result<Option<Block<T>>> {
        loop {
            let mut length = BLOCK;
            for feed in &mut self.feeds {
                length = length.min(feed.fill(self.position, BLOCK)?);
            }
            if length == 0 {
                self.close_run()?;
                if !self.open_run()? {
                    return Ok(None);
                }
            } else if let Some(block) = self.cut(length) {
                return Ok(Some(block));
            }
        }
    }

    /// Moves on by `length` samples, or to where a break starts or ends. `None` if none is usable.
    fn cut(&mut self, mut length: usize) -> Option<Block<T>> {
        let mut usable = Vec::new();
        for channel in &self.channels {
            let track = &mut self.feeds[channel.feed].tracks[channel.track];
            let (is_usable, until) = state_at(track, self.position);
            length = (until - self.position).min(length as u64) as usize;
            usable.push(is_usable);
        }
        let mut channels = Vec::new();
        for (channel, &is_usable) in self.channels.iter_mut().zip(&usable) {
            let feed = &mut self.feeds[channel.feed];
            let microvolts = &mut feed.tracks[channel.track].microvolts;
            channels.push(if is_usable {
                let first = microvolts[0];
                let is_large = first.abs() > LARGE_OFFSET && !feed.is_replay;
                let offset = channel
                    .offset
                    .get_or_insert(if is_large { first } else { 0.0 });
                convert(&microvolts[..length], *offset)
            } else {
                channel.offset = None;
                vec![T::from_microvolts(0.0); length]
            });
            microvolts.drain(..length);
        }
        let offset = self.position - self.run_position;
        self.position += length as u64;
        if !usable.contains(&true) {
            self.run_position = self.position;
            return None;
        }
        Some(Block {
            run_start: self.origin + self.run_position as f64 / self.rate,
            offset,
            channels,
            usable,
        })
    }

    fn close_run(&mut self) -> Result<()> {
        let mut seconds = f64::INFINITY;
        for feed in &mut self.feeds {
            // Rounding may leave a channel of another rate with a few samples more.
            if feed.fill(self.position, BLOCK)? as f64 > self.rate / 4.0 {
                return Err(self.source.out_of_step());
            }
            seconds = seconds.min(feed.seconds);
        }
        let time = |sample: u64| self.origin + (sample as f64 / self.rate).min(seconds);
        for channel in &mut self.channels {
            let mut start = self.origin;
            let inspector = &self.feeds[channel.feed].tracks[channel.track].inspector;
            for stretch in &inspector.spoiled {
                let (from, end) = (time(stretch.start), time(stretch.end));
                channel.left_out.push(Interval { start: from, end });
                channel.analyse(start, from);
                start = end;
            }
            channel.analyse(start, self.origin + seconds);
            channel.offset = None;
        }
        Ok(())
    }

    fn open_run(&mut self) -> Result<bool, Error> {
        let starts: Vec<_> = self.feeds.iter_mut().map(Feed::next_run).collect();
        if starts.iter().any(|start| *start != starts[0]) {
            return Err(self.source.out_of_step());
        }
        self.origin = starts[0].unwrap_or_default();
        (self.position, self.run_position) = (0, 0);
        Ok(starts[0].is_some())
    }
}

impl<T: Level> Iterator for Blocks<T> {
    type Item = Result<Block<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.is_done {
            return None;
        }
        let next = self.next_block().transpose();
        self.is_done = !matches!(next, Some(Ok(_)));
        next
    }
}

impl Progress {
    fn analyse(&mut self, start: f64, end: f64) {
        if start < end {
            self.analysed.push(Interval { start, end });
        }
    }
}

/// Whether a track is usable at `position`, and the sample up to which it stays so.
fn state_at(track: &mut Track, position: u64) -> (bool, u64) {
    let breaks = &mut track.inspector.breaks;
    while breaks.pop_front_if(|past| past.end <= position).is_some() {}
    match breaks.front() {
        Some(stretch) if stretch.start <= position => (false, stretch.end),
        Some(stretch) => (true, stretch.start),
        None => (true, u64::MAX),
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn convert<T: Level>(microvolts: &[f64], offset: f64) -> Vec<T> {
    let mut levels = vec![T::from_microvolts(0.0); microvolts.len()];
    for (level, value) in levels.iter_mut().zip(microvolts) {
        *level = T::from_microvolts(value - offset);
    }
    levels
}
