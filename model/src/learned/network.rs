//! A network with one hidden layer:
//!
//! score = bias + Σ outputs[u] · max(0, biases[u] + Σ weights[i][u] · input[i])
//!
//! The score is the log odds of a spindle. Inputs lie within ±32 and weights within ±[`LIMIT`],
//! so that no sum saturates.

use super::inputs;
use crate::arithmetic::{Level, round};
use crate::{Probe, ProbePoint};
use fixed::types::I40F24;

/// The largest size of a weight.
pub const LIMIT: f64 = 7.0;
/// The largest size of a bias or a threshold.
pub const BIAS_LIMIT: f64 = 100.0;

pub const SPINDLE_UNITS: usize = 8;
pub const TRIGGER_UNITS: usize = 6;
pub type SpindleNetwork = Network<{ inputs::SPINDLE.len() }, SPINDLE_UNITS>;
pub type TriggerNetwork = Network<{ inputs::TRIGGER.len() }, TRIGGER_UNITS>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network<const INPUTS: usize, const UNITS: usize> {
    pub weights: [[Level; UNITS]; INPUTS],
    pub biases: [Level; UNITS],
    pub outputs: [Level; UNITS],
    pub bias: Level,
    /// The score that counts as a spindle.
    pub threshold: Level,
}

impl<const INPUTS: usize, const UNITS: usize> Network<INPUTS, UNITS> {
    /// The registers that it takes.
    pub const WORDS: usize = 2 + UNITS * (INPUTS + 2);

    #[inline(always)]
    pub fn score(&self, inputs: &[Level; INPUTS], probe: &mut impl Probe) -> Level {
        let mut sums = self.biases.map(I40F24::from_num);
        for (weights, input) in self.weights.iter().zip(inputs) {
            for (sum, weight) in sums.iter_mut().zip(weights) {
                *sum = sum.wrapping_add(weight.wide_mul(*input));
            }
        }
        let mut score = I40F24::from_num(self.bias);
        for (sum, output) in sums.into_iter().zip(self.outputs) {
            let unit = Level::ZERO.max(round(sum));
            probe.see(ProbePoint::Units, unit.to_bits());
            score += output.wide_mul(unit);
        }
        round(score)
    }

    /// Rows with a word for each unit: the weights of each input, the biases and the outputs.
    /// Then the bias and the threshold.
    pub(super) fn words(&self) -> Vec<i32> {
        let rows = [
            self.weights.as_flattened(),
            &self.biases,
            &self.outputs,
            &[self.bias, self.threshold],
        ];
        rows.concat().into_iter().map(Level::to_bits).collect()
    }
}
