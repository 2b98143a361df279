//! The method's parameters, and their conversion to register values.

use super::weights::Weights;
use super::{bands, context, network, parts, rules};
use crate::Sample;
use crate::arithmetic::Level;
use crate::limits::{SettingsError, within};
use crate::registers::{Registers, address};
use serde::{Deserialize, Serialize};

/// The change in the thresholds from sensitivity 0 to 1, in log odds.
const SENSITIVITY_SPAN: f64 = 4.0;

/// The parameters of `learned`. The default is the default weights with their fitted thresholds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameters {
    /// The networks' weights: a built-in set, or the output of `spindle train`.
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

    /// What the sensitivity adds to both thresholds.
    #[doc(hidden)]
    pub fn shift(&self) -> f64 {
        (0.5 - self.sensitivity) * SENSITIVITY_SPAN
    }

    /// These parameters with the built-in weights `name`, or `None` unless they use the default
    /// weights.
    pub(crate) fn with_stand_in(&self, name: &str) -> Option<Self> {
        let weights = Weights::built_in(name).filter(|_| self.weights == Weights::default())?;
        Some(Self { weights, ..*self })
    }

    /// Writes the amplitude input's reference level for this many µV per count, if the weights use
    /// the context.
    pub(crate) fn write_count_size(&self, registers: &mut Registers, microvolts_per_count: f64) {
        if self.weights.read_context() {
            context::write(registers, context::gain_of(microvolts_per_count));
        }
    }

    pub(crate) fn write(&self, registers: &mut Registers, rate: f64) -> Result<(), SettingsError> {
        within("the sensitivity", self.sensitivity, 0.0..=1.0, "")?;
        registers.put(address::METHOD, &[1]);
        registers.put(rules::SHORTEST, &[self.weights.shortest as i32]);
        bands::write(registers, rate);
        if self.weights.are_extended() {
            parts::write(registers, rate);
            self.weights.rule().write_cuts(registers);
        }
        self.write_count_size(registers, Sample::MICROVOLTS_PER_COUNT);
        let shift = Level::from_num(self.shift());
        network::TRIGGER.write(registers, &self.weights.trigger, shift);
        network::SPINDLE.write(registers, &self.weights.spindle, shift);
        Ok(())
    }
}
