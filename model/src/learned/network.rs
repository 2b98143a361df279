//! A network with one hidden layer:
//!
//! score = bias + Σ outputs[u] · max(0, biases[u] + Σ weights[i][u] · input[i])
//!
//! The score is the log odds of a spindle. Inputs lie within ±32 and weights within ±[`LIMIT`],
//! so that no sum saturates.

use super::bands;
use super::inputs::{self, Input};
use super::levels::Levels;
use crate::arithmetic::{Keep, Level, Machine, Register, Storage, Value, Word};
use crate::probe::ProbePoint;
use crate::registers::{Registers, address};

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

/// What a network reads, and where its registers are. They are rows with a word for each unit: the
/// weights of each input, the biases and the outputs. Then come the bias and the threshold.
pub struct Layout<const INPUTS: usize, const UNITS: usize> {
    inputs: [Input; INPUTS],
    address: usize,
}

pub const TRIGGER: Layout<{ inputs::TRIGGER.len() }, TRIGGER_UNITS> = Layout {
    inputs: inputs::TRIGGER,
    address: bands::END,
};
/// It is placed so that no row crosses a page of the board's memory.
pub const SPINDLE: Layout<{ inputs::SPINDLE.len() }, SPINDLE_UNITS> = Layout {
    inputs: inputs::SPINDLE,
    address: TRIGGER.threshold().end().next_multiple_of(SPINDLE_UNITS),
};
const _: () = assert!(SPINDLE.threshold().end() <= address::END);

impl<const INPUTS: usize, const UNITS: usize> Layout<INPUTS, UNITS> {
    const fn weights(&self, input: usize) -> Register<Level, UNITS> {
        Register::at(self.address + input * UNITS)
    }

    const fn biases(&self) -> Register<Level, UNITS> {
        self.weights(INPUTS)
    }

    const fn outputs(&self) -> Register<Level, UNITS> {
        Register::at(self.biases().end())
    }

    const fn bias(&self) -> Register<Level> {
        Register::at(self.outputs().end())
    }

    pub const fn threshold(&self) -> Register<Level> {
        Register::at(self.bias().end())
    }

    /// `shift` is added to the threshold.
    pub(super) fn write(
        &self,
        registers: &mut Registers,
        network: &Network<INPUTS, UNITS>,
        shift: Level,
    ) {
        for (input, &weights) in network.weights.iter().enumerate() {
            self.weights(input).write(registers, weights);
        }
        self.biases().write(registers, network.biases);
        self.outputs().write(registers, network.outputs);
        self.bias().write(registers, [network.bias]);
        self.threshold()
            .write(registers, [network.threshold + shift]);
    }
}

/// Words enough for the larger network, which both use in turn.
#[derive(Clone, Debug)]
pub struct Neurons<W> {
    inputs: [Value<W, Level>; inputs::SPINDLE.len()],
    units: [Value<W, Level>; SPINDLE_UNITS],
    pub score: Value<W, Level>,
}

impl<W: Word> Neurons<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            inputs: storage.values("inputs", Keep::Scratch),
            units: storage.values("units", Keep::Scratch),
            score: storage.value("score", Keep::Scratch),
        }
    }

    /// Sets the score of the newest frame.
    #[inline(always)]
    pub fn run<const INPUTS: usize, const UNITS: usize>(
        &mut self,
        m: &mut impl Machine<W>,
        network: &Layout<INPUTS, UNITS>,
        levels: &Levels<W>,
    ) {
        let (x, units) = (&mut self.inputs[..INPUTS], &mut self.units[..UNITS]);
        for (x, input) in x.iter_mut().zip(&network.inputs) {
            m.set(x, input.of(levels).exact().in_range());
        }
        m.each(
            units,
            #[inline(always)]
            |m, unit, output| {
                let mut sum =
                    m.pick(network.biases(), unit) + x[0] * m.pick(network.weights(0), unit);
                for (input, &x) in x.iter().enumerate().skip(1) {
                    sum = sum + x * m.pick(network.weights(input), unit);
                }
                m.set(output, sum.round().in_range().rectified());
                m.see(ProbePoint::Units, *output);
            },
        );
        let ([bias], outputs) = (m.read(network.bias()), m.read(network.outputs()));
        let mut sum = bias + outputs[0] * units[0];
        for unit in 1..UNITS {
            sum = sum + outputs[unit] * units[unit];
        }
        m.set(&mut self.score, sum.round());
    }
}
