//! Reads channels that are stored alike, one run at a time, and brings them to the detector's rate.

use crate::quality::Inspector;
use crate::{Resampler, Result};
use spindle_model::Sample;
use spindle_recording::{Block, Channel, Reader, Recording};

pub(crate) struct Feed {
    reader: Reader,
    stored_rate: f64,
    rate: f64,
    inspect: bool,
    /// The first block of the next run, which shows that this one has ended.
    ahead: Option<Block>,
    /// Whether these are a board's own counts at its own rate, which must reach the model as they are.
    pub is_replay: bool,
    pub has_ended: bool,
    /// The seconds of this run that have been read.
    pub seconds: f64,
    pub tracks: Vec<Track>,
}

pub(crate) struct Track {
    resampler: Resampler,
    pub inspector: Inspector,
    /// Resampled, and not yet given out.
    pub microvolts: Vec<f64>,
}

impl Feed {
    pub fn new(recording: &Recording, group: &[Channel], rate: f64, inspect: bool) -> Result<Self> {
        let stored_rate = group[0].rate();
        let resampler = Resampler::new(stored_rate, rate);
        let track = |_| Track {
            resampler: resampler.clone(),
            inspector: Inspector::new(stored_rate, rate),
            microvolts: Vec::new(),
        };
        let mut reader = recording.read(group)?;
        let ahead = reader.next_block()?.map(copy);
        let has_counts = |block: &Block| block.channels.iter().all(|c| !c.counts.is_empty());
        let is_replay = stored_rate == rate && ahead.as_ref().is_some_and(has_counts);
        Ok(Self {
            reader,
            stored_rate,
            rate,
            inspect: inspect && !is_replay,
            ahead,
            is_replay,
            has_ended: true,
            seconds: 0.0,
            tracks: group.iter().map(track).collect(),
        })
    }

    /// Opens the next run, once this one has ended, and gives its start in seconds.
    pub fn next_run(&mut self) -> Option<f64> {
        let block = self.ahead.take()?;
        for track in &mut self.tracks {
            track.inspector = Inspector::new(self.stored_rate, self.rate);
            track.microvolts.clear();
        }
        take(&mut self.tracks, &block, self.is_replay, self.inspect);
        self.seconds = block.len() as f64 / self.stored_rate;
        self.has_ended = false;
        Some(block.run_start)
    }

    /// Reads until `wanted` samples from `position` on are settled, or the run ends; counts them.
    pub fn fill(&mut self, position: u64, wanted: usize) -> Result<usize> {
        loop {
            let Track {
                inspector,
                microvolts,
                ..
            } = &self.tracks[0];
            let mut ready = microvolts.len();
            if self.inspect && !self.has_ended {
                ready = ready.min(inspector.settled().saturating_sub(position) as usize);
            }
            if ready >= wanted || self.has_ended {
                return Ok(ready);
            }
            self.read()?;
        }
    }

    fn read(&mut self) -> Result<()> {
        match self.reader.next_block()? {
            Some(block) if block.offset > 0 => {
                take(&mut self.tracks, block, self.is_replay, self.inspect);
                self.seconds = (block.offset + block.len() as u64) as f64 / self.stored_rate;
            }
            next => {
                self.ahead = next.map(copy);
                self.has_ended = true;
                for track in &mut self.tracks {
                    track.resampler.finish(&mut track.microvolts);
                }
            }
        }
        Ok(())
    }
}

fn take(tracks: &mut [Track], block: &Block, is_replay: bool, inspect: bool) {
    for (track, samples) in tracks.iter_mut().zip(&block.channels) {
        if inspect {
            track.inspector.push(&samples.microvolts, &samples.clipped);
        }
        if is_replay {
            let exact = |&counts| Sample::from_counts(counts).microvolts();
            track.microvolts.extend(samples.counts.iter().map(exact));
        } else {
            track
                .resampler
                .push(&samples.microvolts, &mut track.microvolts);
        }
    }
}

fn copy(block: &Block) -> Block {
    Block {
        channels: block.channels.clone(),
        ..*block
    }
}
