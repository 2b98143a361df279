//! Plays a recording to the ADC stand-in. Spare inputs and gaps read as electrodes that are off.

use crate::options::RecordingOptions;
use anyhow::{Result, ensure};
use spindle_analysis::{Block, Blocks, Note, Source};
use spindle_model::protocol::ADC_CHANNELS;
use spindle_model::{ADC_RATE, Sample};
use spindle_testbench::{Ads1299, Conversion};
use std::path::Path;

const ALL_OFF: Conversion = Conversion {
    samples: [Sample::ZERO; 8],
    off: [0xff, 0],
};

/// Returns an ADC stand-in that loops a recording from each start of the ADC, and the labels of its
/// inputs. By default it plays all channels, if it has enough inputs.
pub fn adc_playing(
    path: &Path,
    options: &RecordingOptions,
    notes: &mut Vec<Note>,
) -> Result<(Ads1299, Vec<String>)> {
    let all = RecordingOptions {
        channel: vec!["all".into()],
        ..options.clone()
    };
    let fits = |source: &Source| source.channels().len() <= ADC_CHANNELS;
    let take_all =
        options.channel.is_empty() && all.open(path, &mut Vec::new()).is_ok_and(|s| fits(&s));
    let source = if take_all { &all } else { options }.open(path, notes)?;
    ensure!(
        fits(&source),
        "the ADS1299 has {ADC_CHANNELS} inputs; choose fewer with --channel"
    );
    let (labels, mut player) = (source.labels(), Player::new(source)?);
    let adc = Ads1299::new(move |number| player.conversion(number));
    Ok((adc, labels))
}

struct Player {
    source: Source,
    blocks: Blocks<Sample>,
    block: Option<Block<Sample>>,
    /// The samples since the recording's start.
    position: u64,
}

impl Player {
    fn new(source: Source) -> Result<Self> {
        // Whatever is wrong with the file shows now, and not while it plays.
        let mut blocks = source.every_block::<Sample>(ADC_RATE)?;
        let count: usize = blocks.try_fold(0, |count, block| block.map(|_| count + 1))?;
        ensure!(
            count > 0,
            "{} holds no samples",
            source.recording().path().display()
        );
        Ok(Self {
            source,
            blocks,
            block: None,
            position: 0,
        })
    }

    /// `number` counts from the ADC's last start.
    fn conversion(&mut self, number: u64) -> Conversion {
        if number == 0 {
            self.block = None;
        }
        if self
            .block
            .as_ref()
            .is_some_and(|block| self.position >= first(block) + block.len() as u64)
        {
            self.block = self.next_block();
        }
        if self.block.is_none() {
            self.rewind();
        }
        self.position += 1;
        let row = self.block.as_ref().and_then(|block| {
            let index = (self.position - 1).checked_sub(first(block))? as usize;
            let mut row = ALL_OFF;
            for (input, samples) in block.channels.iter().enumerate() {
                row.samples[input] = match *samples.get(index)? {
                    Sample::REST => Sample::REST,
                    sample => Sample::from_microvolts(sample.microvolts() * block.scale),
                };
                row.off[0] &= !(1 << input);
            }
            Some(row)
        });
        row.unwrap_or(ALL_OFF)
    }

    fn rewind(&mut self) {
        self.position = 0;
        match self.source.every_block(ADC_RATE) {
            Ok(blocks) => self.blocks = blocks,
            // A file that has gone since it was checked plays as electrodes that are off.
            Err(_) => return,
        }
        self.block = self.next_block();
    }

    fn next_block(&mut self) -> Option<Block<Sample>> {
        self.blocks.next()?.ok()
    }
}

fn first(block: &Block<Sample>) -> u64 {
    (block.run_start * ADC_RATE).round() as u64 + block.offset
}
