//! Streams channels out of a store, a block at a time.

use crate::channel::Channel;
use crate::contents::Contents;
use crate::decoder::{Decoder, Samples};
use crate::error::{InFile, Result};
use crate::store::Run;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A few thousand samples of each channel. A block is never empty, and never spans a gap.
#[derive(Debug, Default)]
pub struct Block {
    /// Seconds from the recording's start to the first sample of this unbroken run.
    pub run_start: f64,
    /// Samples of the run before this block: 0 after a gap.
    pub offset: u64,
    pub channels: Vec<Samples>,
}

impl Block {
    /// The number of samples in each channel.
    #[expect(clippy::len_without_is_empty, reason = "a block is never empty")]
    pub fn len(&self) -> usize {
        self.channels[0].microvolts.len()
    }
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
    pub(crate) fn new(path: &Path, recording: &Contents, channels: &[Channel]) -> Self {
        let signals = channels.iter().flat_map(Channel::terms);
        Self {
            path: path.into(),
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
