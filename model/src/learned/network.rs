//! A network with one hidden layer:
//!
//! `score = bias + Σ outputs[u] · max(0, biases[u] + Σ weights[i][u] · input[i])`
//!
//! The score is the log odds of a spindle or, for the sleep gate, of NREM sleep. Inputs lie within
//! ±32 and weights within ±[`LIMIT`], so no hidden unit can saturate.

use super::inputs::{self, Input};
use super::levels::Levels;
use super::{bands, context, rules};
use crate::arithmetic::{Keep, Level, Machine, Register, Storage, Value, Word};
use crate::probe::ProbePoint;
use crate::registers::{Registers, address};

/// The largest magnitude of a weight.
pub const LIMIT: f64 = 7.0;
/// The largest magnitude of a bias or a threshold.
pub const BIAS_LIMIT: f64 = 100.0;

pub const SPINDLE_UNITS: usize = 8;
pub const TRIGGER_UNITS: usize = 6;
pub const ASLEEP_INPUTS: usize = 17;
pub const ASLEEP_UNITS: usize = 6;
pub type SpindleNetwork = Network<{ inputs::SPINDLE.len() }, SPINDLE_UNITS>;
pub type TriggerNetwork = Network<{ inputs::TRIGGER.len() }, TRIGGER_UNITS>;

/// The two networks' scores at a frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scores {
    pub trigger: Level,
    pub spindle: Level,
}

/// An unrolled loop over the inputs, so that each input's lag is a compile-time constant.
macro_rules! unrolled {
    ($input:ident in 0..$end:ident => $body:block) => {
        const { assert!($end <= 51, "the list below needs more numbers") };
        unrolled!($input, $end, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20
            21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50)
    };
    ($input:ident, $end:ident, $body:block, $($number:literal)*) => {
        $(if const { $number < $end } {
            let $input: usize = $number;
            $body
        })*
    };
}

/// A network's parameters, named as in the module's equation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network<const INPUTS: usize, const UNITS: usize> {
    pub weights: [[Level; UNITS]; INPUTS],
    pub biases: [Level; UNITS],
    pub outputs: [Level; UNITS],
    pub bias: Level,
    /// The decision threshold on the score.
    pub threshold: Level,
}

/// The addresses of a network's registers. First come rows with one word for each hidden unit: each
/// input's weights, then the biases, then the output weights. The output bias and the threshold
/// follow.
pub struct Layout<const INPUTS: usize, const UNITS: usize> {
    address: usize,
    /// The number of inputs whose rows are contiguous from `address`. The other inputs belong to
    /// later versions of the weights, and their rows are elsewhere.
    together: usize,
}

pub const TRIGGER: Layout<{ inputs::TRIGGER.len() }, TRIGGER_UNITS> = Layout {
    address: bands::END,
    together: inputs::TRIGGER.len(),
};
/// Aligned so that no row crosses a page of the board's memory.
pub const SPINDLE: Layout<{ inputs::SPINDLE.len() }, SPINDLE_UNITS> = Layout {
    address: TRIGGER.threshold().end().next_multiple_of(SPINDLE_UNITS),
    together: inputs::WITHOUT_PARTS,
};
const PART_WEIGHTS: usize = rules::CUTS.end();
const CONTEXT_WEIGHTS: usize = context::REFERENCE.end();
pub const ASLEEP: Layout<ASLEEP_INPUTS, ASLEEP_UNITS> = Layout {
    address: SPINDLE.weights(inputs::WITHOUT_CONTEXT - 1).end(),
    together: ASLEEP_INPUTS,
};
const _: () = assert!(SPINDLE.threshold().end() <= address::EXTENSION.start);
const _: () = assert!(ASLEEP.threshold().end() <= address::AIMS_AT_SLOW_WAVE);
const _: () = assert!(SPINDLE.weights(inputs::SPINDLE.len()).0 <= address::END);

impl<const INPUTS: usize, const UNITS: usize> Layout<INPUTS, UNITS> {
    #[inline(always)]
    const fn weights(&self, input: usize) -> Register<Level, UNITS> {
        Register::at(match input {
            _ if input < self.together => self.address + input * UNITS,
            ..inputs::WITHOUT_CONTEXT => PART_WEIGHTS + (input - self.together) * UNITS,
            _ => CONTEXT_WEIGHTS + (input - inputs::WITHOUT_CONTEXT) * UNITS,
        })
    }

    const fn biases(&self) -> Register<Level, UNITS> {
        Register::at(self.address + self.together * UNITS)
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
            // All-zero rows of later inputs are skipped, so that older weights run on older boards.
            if input < self.together || weights != [Level::ZERO; UNITS] {
                self.weights(input).write(registers, weights);
            }
        }
        self.biases().write(registers, network.biases);
        self.outputs().write(registers, network.outputs);
        self.bias().write(registers, [network.bias]);
        self.threshold()
            .write(registers, [network.threshold + shift]);
    }
}

/// Scratch storage for a network of up to `WIDTH` inputs and `HEIGHT` hidden units. The spindle and
/// trigger networks share one.
#[derive(Clone, Debug)]
pub struct Neurons<
    W,
    const WIDTH: usize = { inputs::SPINDLE.len() },
    const HEIGHT: usize = SPINDLE_UNITS,
> {
    pub(super) inputs: [Value<W, Level>; WIDTH],
    pub(super) units: [Value<W, Level>; HEIGHT],
    pub score: Value<W, Level>,
}

impl<W: Word, const WIDTH: usize, const HEIGHT: usize> Neurons<W, WIDTH, HEIGHT> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            inputs: storage.values("inputs", Keep::Scratch),
            units: storage.values("units", Keep::Scratch),
            score: storage.value("score", Keep::Scratch),
        }
    }

    /// Computes the inputs from `levels`, and then the score.
    #[inline(always)]
    pub fn run<const INPUTS: usize, const UNITS: usize>(
        &mut self,
        m: &mut impl Machine<W>,
        network: &Layout<INPUTS, UNITS>,
        inputs: &[Input; INPUTS],
        levels: &Levels<W>,
    ) {
        unrolled!(input in 0..INPUTS => {
            m.set(&mut self.inputs[input], inputs[input].of(levels));
        });
        self.fire(m, network);
    }

    /// Computes the score from the inputs already stored.
    #[inline(always)]
    pub(super) fn fire<const INPUTS: usize, const UNITS: usize>(
        &mut self,
        m: &mut impl Machine<W>,
        network: &Layout<INPUTS, UNITS>,
    ) {
        let x = &self.inputs[..INPUTS];
        m.set_layer::<_, _, UNITS>(
            self.units.first_chunk_mut().expect("the units have room"),
            ProbePoint::Units,
            INPUTS,
            #[inline(always)]
            |m, unit, input| x[input] * m.pick(network.weights(input), unit),
            #[inline(always)]
            |m, unit, sum| {
                (m.pick(network.biases(), unit) + sum)
                    .round()
                    .in_range()
                    .rectified()
            },
        );

        let ([bias], outputs) = (m.read(network.bias()), m.read(network.outputs()));
        let mut sum = bias + outputs[0] * self.units[0];
        for (unit, &output) in outputs.iter().enumerate().skip(1) {
            sum = sum + output * self.units[unit];
        }
        m.set(&mut self.score, sum.round());
    }
}
