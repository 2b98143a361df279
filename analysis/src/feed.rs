//! Reads channels that are stored alike, one run at a time.

use crate::quality::Inspector;
use crate::track::{Track, Treatment};
use crate::{Level, Resampler, Result};
use spindle_recording::{Block, Channel, Reader, Recording};

pub(crate) struct Feed<T> {
    reader: Reader,
    stored_rate: f64,
    treatment: Treatment,
    /// The first block of the next run, which shows that this one has ended.
    ahead: Option<Block>,
    has_ended: bool,
    /// The seconds of this run that have been read.
    pub seconds: f64,
    pub tracks: Vec<Track<T>>,
}

impl<T: Level> Feed<T> {
    pub fn new(
        recording: &Recording,
        group: &[Channel],
        rate: f64,
        treatment: Treatment,
    ) -> Result<Self> {
        let stored_rate = group[0].rate();
        let mut reader = recording.read(group)?;
        let ahead = reader.next_block()?.map(copy);
        let has_counts = |block: &Block| block.channels.iter().all(|c| !c.counts.is_empty());
        let is_replay = stored_rate == rate && ahead.as_ref().is_some_and(has_counts);
        let treatment = if is_replay {
            Treatment::Replay
        } else {
            treatment
        };
        let resampler = (stored_rate != rate).then(|| Resampler::new(stored_rate, rate));
        let track = |_| {
            Track::new(
                treatment,
                resampler.clone(),
                Inspector::new(stored_rate, rate),
            )
        };
        Ok(Self {
            reader,
            stored_rate,
            treatment,
            ahead,
            has_ended: true,
            seconds: 0.0,
            tracks: group.iter().map(track).collect(),
        })
    }

    /// Opens the next run, once this one has ended, and gives its start in seconds.
    pub fn next_run(&mut self) -> Option<f64> {
        let block = self.ahead.take()?;
        for (track, samples) in self.tracks.iter_mut().zip(&block.channels) {
            track.start_run();
            track.push(samples);
        }
        self.seconds = block.len() as f64 / self.stored_rate;
        self.has_ended = false;
        Some(block.run_start)
    }

    /// Reads until `wanted` samples of the run are settled, or it ends, and says how many are.
    pub fn fill(&mut self, wanted: u64) -> Result<u64> {
        loop {
            let mut settled = self.tracks[0].made;
            if self.treatment == Treatment::Inspect && !self.has_ended {
                settled = settled.min(self.tracks[0].inspector.settled());
            }
            if settled >= wanted || self.has_ended {
                return Ok(settled);
            }
            self.read()?;
        }
    }

    fn read(&mut self) -> Result<()> {
        match self.reader.next_block()? {
            Some(block) if block.offset > 0 => {
                for (track, samples) in self.tracks.iter_mut().zip(&block.channels) {
                    track.push(samples);
                }
                self.seconds = (block.offset + block.len() as u64) as f64 / self.stored_rate;
            }
            next => {
                self.ahead = next.map(copy);
                self.has_ended = true;
                self.tracks.iter_mut().for_each(Track::end_run);
            }
        }
        Ok(())
    }
}

fn copy(block: &Block) -> Block {
    Block {
        channels: block.channels.clone(),
        ..*block
    }
}
