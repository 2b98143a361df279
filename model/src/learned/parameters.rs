//! The method's parameters, and their conversion to register values.

use super::Weights;
use super::bands::Filters;
use crate::arithmetic::Level;
use crate::limits::{SettingsError, within};
use serde::{Deserialize, Serialize};

/// How far the whole range of the sensitivity moves the thresholds, in log odds.
const SENSITIVITY_SPAN: f64 = 4.0;

/// The places in a board's table of registers.
pub mod address {
    use super::super::bands::BANDS;
    use super::super::network::{SPINDLE_UNITS, SpindleNetwork, TriggerNetwork};

    pub const SHORTEST: usize = crate::registers::address::LEARNED;
    pub const HIGH_PASS: usize = SHORTEST + 1;
    pub const MAINS: usize = HIGH_PASS + 2;
    pub const RESONATORS: usize = MAINS + 3;
    pub const TRIGGER: usize = RESONATORS + 3 * BANDS;
    /// No row of a network may cross a page of the board's memory.
    pub const SPINDLE: usize = (TRIGGER + TriggerNetwork::WORDS).next_multiple_of(SPINDLE_UNITS);
    const _: () = assert!(SPINDLE + SpindleNetwork::WORDS <= crate::registers::address::END);
}

/// The default is the built-in weights at the thresholds that were fitted with them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameters {
    /// What `spindle train` fitted.
    pub weights: Weights,
    /// From 0 to 1. Above 0.5 there are more spindles and triggers, and more false ones.
    pub sensitivity: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Weights::default().into()
    }
}

impl From<Weights> for Parameters {
    fn from(weights: Weights) -> Self {
        Self {
            weights,
            sensitivity: 0.5,
        }
    }
}

impl Parameters {
    /// The score that a spindle must pass, in log odds.
    #[doc(hidden)]
    pub fn threshold(&self) -> f64 {
        self.weights.spindle.threshold.to_num::<f64>() + self.shift()
    }

    fn shift(&self) -> f64 {
        (0.5 - self.sensitivity) * SENSITIVITY_SPAN
    }

    pub(crate) fn registers(&self, rate: f64) -> Result<Registers, SettingsError> {
        within("the sensitivity", self.sensitivity, 0.0..=1.0, "")?;
        let mut weights = self.weights.clone();
        weights.spindle.threshold += Level::from_num(self.shift());
        weights.trigger.threshold += Level::from_num(self.shift());
        Ok(Registers {
            filters: Filters::new(rate),
            weights,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Registers {
    pub filters: Filters,
    /// With the sensitivity in their thresholds.
    pub weights: Weights,
}

impl Registers {
    /// In the order of [`address`].
    pub fn words(&self) -> Vec<i32> {
        let Self { filters, weights } = self;
        let coefficients = [
            &filters.high_pass[..],
            &filters.mains,
            filters.resonators.as_flattened(),
        ];
        let mut words = vec![weights.shortest as i32];
        words.extend(coefficients.concat().iter().map(|word| word.to_bits()));
        words.extend(weights.trigger.words());
        words.resize(address::SPINDLE - address::SHORTEST, 0);
        words.extend(weights.spindle.words());
        words
    }
}
