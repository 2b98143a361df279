//! Settings as the words that a board holds, and where it holds them.

use crate::{front_end, learned, teager, trigger};

/// The places in a board's table of registers.
pub mod address {
    /// 0 for `teager`, 1 for `learned`.
    pub const METHOD: usize = 0;
    pub const TRIGGER_CHANNELS: usize = 1;
    pub const TRIGGER_DELAY: usize = 2;
    pub const TRIGGER_REFRACTORY: usize = 3;
    pub const TRIGGER_MICROSECONDS: usize = 4;
    pub const TRIGGER_LENGTH: usize = 5;
    pub const TRIGGER_SHAM_BELOW: usize = 6;
    pub const TRIGGER_SEED: usize = 7;
    pub const HIGH_PASS: usize = 8;
    pub const LOW_PASS: usize = 13;
    pub const BAND_PASS: [usize; 2] = [18, 23];
    pub const HISTORY: usize = 28;
    pub const WEIGHT: usize = 29;
    pub const FEWEST_EPOCHS: usize = 30;
    pub const MOST_EPOCHS: usize = 31;
    pub const LOWEST_EDGE: usize = 32;
    pub const JOINING: usize = 33;
    pub const BINS: usize = 34;
    /// The registers of options, which are off at 0. A write to address 0 clears them first, so a
    /// host that does not know an option never finds it left on.
    pub const OPTIONS: std::ops::Range<usize> = 49..LEARNED;
    /// The five coefficients of the notch.
    pub const NOTCH: usize = OPTIONS.start;
    /// The first of those that `learned` uses.
    pub const LEARNED: usize = 64;
    /// The size of the table.
    pub const END: usize = 512;

    /// What a listing calls the registers from each address on.
    pub const NAMES: &[(usize, &str)] = &[
        (METHOD, "METHOD"),
        (TRIGGER_CHANNELS, "TRIGGER_CHANNELS"),
        (TRIGGER_DELAY, "TRIGGER_DELAY"),
        (TRIGGER_REFRACTORY, "TRIGGER_REFRACTORY"),
        (TRIGGER_MICROSECONDS, "TRIGGER_MICROSECONDS"),
        (TRIGGER_LENGTH, "TRIGGER_LENGTH"),
        (TRIGGER_SHAM_BELOW, "TRIGGER_SHAM_BELOW"),
        (TRIGGER_SEED, "TRIGGER_SEED"),
        (HIGH_PASS, "HIGH_PASS"),
        (LOW_PASS, "LOW_PASS"),
        (BAND_PASS[0], "BAND_PASS"),
        (HISTORY, "HISTORY"),
        (WEIGHT, "WEIGHT"),
        (FEWEST_EPOCHS, "FEWEST_EPOCHS"),
        (MOST_EPOCHS, "MOST_EPOCHS"),
        (LOWEST_EDGE, "LOWEST_EDGE"),
        (JOINING, "JOINING"),
        (BINS, "BINS"),
        (OPTIONS.start, "OPTIONS"),
        (LEARNED, "LEARNED"),
        (END, "globals"),
    ];
}

/// [`Settings`](crate::Settings) in fixed point, checked against the hardware's limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Registers {
    pub(crate) front_end: front_end::Registers,
    pub(crate) method: MethodRegisters,
    pub(crate) trigger: trigger::Registers,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MethodRegisters {
    Teager(teager::Registers),
    Learned(Box<learned::Registers>),
}

impl Registers {
    /// The table of registers, from address 0 to the last that the method uses.
    #[doc(hidden)]
    pub fn words(&self) -> Vec<i32> {
        use address::*;
        let mut table = Vec::new();
        let mut put = |first: usize, words: &[i32]| {
            table.resize(table.len().max(first + words.len()), 0);
            table[first..][..words.len()].copy_from_slice(words);
        };
        put(TRIGGER_CHANNELS, &[self.trigger.channels]);
        put(TRIGGER_DELAY, &[self.trigger.delay as i32]);
        put(TRIGGER_REFRACTORY, &[self.trigger.refractory as i32]);
        put(TRIGGER_MICROSECONDS, &[self.trigger.microseconds as i32]);
        put(TRIGGER_LENGTH, &[self.trigger.length as i32]);
        put(TRIGGER_SHAM_BELOW, &[self.trigger.sham_below]);
        put(TRIGGER_SEED, &[self.trigger.seed]);
        put(HIGH_PASS, &self.front_end.high_pass.words());
        put(LOW_PASS, &self.front_end.low_pass.words());
        match &self.method {
            MethodRegisters::Teager(teager) => {
                put(METHOD, &[0]);
                put(BAND_PASS[0], &teager.band_pass[0].words());
                put(BAND_PASS[1], &teager.band_pass[1].words());
                put(HISTORY, &[teager.history as i32]);
                put(WEIGHT, &[teager.weight.to_bits()]);
                put(FEWEST_EPOCHS, &[teager.fewest_epochs as i32]);
                put(MOST_EPOCHS, &[teager.most_epochs as i32]);
                put(LOWEST_EDGE, &[teager.lowest_edge.to_bits()]);
                put(JOINING, &[teager.joining.into()]);
                put(BINS, &teager.bins.map(|bin| bin.to_bits()));
            }
            MethodRegisters::Learned(learned) => {
                put(METHOD, &[1]);
                put(LEARNED, &learned.words());
            }
        }
        table
    }
}
