//! A recording as a detector sees it: runs of blocks at one rate, with all channels in step.

use crate::feed::Feed;
use crate::score::Interval;
use crate::track::Treatment;
use crate::{Level, Result, Source};
use spindle_recording::{Channel, group_channels};

/// The least samples a channel in a block, unless a run or a channel's usable stretch ends sooner.
const BLOCK: u64 = 6144;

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
    feeds: Vec<Feed<T>>,
    channels: Vec<Progress>,
    rate: f64,
    /// The start of the stored run, which breaks may cut into several of ours.
    origin: f64,
    /// Samples from `origin` to the next block, and to the start of its run.
    position: u64,
    run_position: u64,
    is_done: bool,
}

#[derive(Default)]
struct Progress {
    feed: usize,
    track: usize,

    analysed: Vec<Interval>,
    left_out: Vec<Interval>,
}

impl<T: Level> Blocks<T> {
    pub(crate) fn new(source: &Source, rate: f64, treatment: Treatment) -> Result<Self> {
        let groups = group_channels(source.channels());
        let feed = |group: &Vec<Channel>| Feed::new(source.recording(), group, rate, treatment);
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
            let mut end = u64::MAX;
            for feed in &mut self.feeds {
                end = end.min(feed.fill(self.position + BLOCK)?);
            }
            if end <= self.position {
                self.close_run()?;
                if !self.open_run()? {
                    return Ok(None);
                }
            } else if let Some(block) = self.cut(end) {
                return Ok(Some(block));
            }
        }
    }

    /// Moves on to `end`, or to where a break starts or ends. `None` if no channel is usable.
    fn cut(&mut self, mut end: u64) -> Option<Block<T>> {
        let mut usable = Vec::new();
        for channel in &self.channels {
            let inspector = &self.feeds[channel.feed].tracks[channel.track].inspector;
            let (is_usable, until) = inspector.state_at(self.position);
            end = end.min(until);
            usable.push(is_usable);
        }
        let mut channels = Vec::new();
        for (channel, &is_usable) in self.channels.iter().zip(&usable) {
            let track = &mut self.feeds[channel.feed].tracks[channel.track];
            let mut levels = track.take((end - self.position) as usize);
            if !is_usable {
                levels.fill(T::from_microvolts(0.0));
            }
            channels.push(levels);
        }
        let offset = self.position - self.run_position;
        self.position = end;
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
            if feed.fill(self.position + BLOCK)? > self.position + (self.rate / 4.0) as u64 {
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
        }
        Ok(())
    }

    fn open_run(&mut self) -> Result<bool> {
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
