//! Settings as the words that a board holds, and where it holds them.

use crate::trigger;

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
    /// It is in bins above the first, as a `Level`.
    pub const LOWEST_EDGE: usize = 32;
    /// Which of the last three epochs keep a zone open by being candidates, the newest in bit 0.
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
    table: Box<[i32; address::END]>,
    /// The address after the last register that has been set.
    used: usize,
    pub(crate) trigger: trigger::Registers,
}

impl Registers {
    /// All are zero, and the trigger is off.
    pub(crate) fn blank() -> Self {
        Self {
            table: Box::new([0; address::END]),
            used: 0,
            trigger: trigger::Registers::OFF,
        }
    }

    pub(crate) fn put(&mut self, first: usize, words: &[i32]) {
        self.table[first..][..words.len()].copy_from_slice(words);
        self.used = self.used.max(first + words.len());
    }

    pub(crate) fn put_trigger(&mut self, trigger: trigger::Registers) {
        use address::*;
        self.put(TRIGGER_CHANNELS, &[trigger.channels]);
        self.put(TRIGGER_DELAY, &[trigger.delay as i32]);
        self.put(TRIGGER_REFRACTORY, &[trigger.refractory as i32]);
        self.put(TRIGGER_MICROSECONDS, &[trigger.microseconds as i32]);
        self.put(TRIGGER_LENGTH, &[trigger.length as i32]);
        self.put(TRIGGER_SHAM_BELOW, &[trigger.sham_below]);
        self.put(TRIGGER_SEED, &[trigger.seed]);
        self.trigger = trigger;
    }

    #[inline(always)]
    pub(crate) fn word(&self, address: usize) -> i32 {
        self.table[address]
    }

    /// The table of registers, from address 0 to the last that the settings use.
    #[doc(hidden)]
    pub fn words(&self) -> Vec<i32> {
        self.table[..self.used].into()
    }
}
