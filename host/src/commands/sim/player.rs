//! Plays a recording to the ADC stand-in. Spare inputs and gaps read as electrodes that are off.

use anyhow::{Result, ensure};
use spindle_analysis::{Block, Blocks, Source};
use spindle_model::{ADC_RATE, Sample};
use spindle_testbench::Conversion;

const ALL_OFF: Conversion = Conversion {
    samples: [Sample::ZERO; 8],
    off: [0xff, 0],
};

pub struct Player {
    source: Source,
    blocks: Blocks<Sample>,
    block: Option<Block<Sample>>,
    /// The samples since the recording's start.
    position: u64,
}

impl Player {
    pub fn new(source: Source) -> Result<Self> {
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
    pub fn conversion(&mut self, number: u64) -> Conversion {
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
                row.samples[input] = *samples.get(index)?;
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
            Err(error) => eprintln!("warning: {error}"),
        }
        self.block = self.next_block();
    }

    fn next_block(&mut self) -> Option<Block<Sample>> {
        self.blocks
            .next()?
            .inspect_err(|error| eprintln!("warning: {error}"))
            .ok()
    }
}

fn first(block: &Block<Sample>) -> u64 {
    (block.run_start * ADC_RATE).round() as u64 + block.offset
}
