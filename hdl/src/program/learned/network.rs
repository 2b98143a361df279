//! A network with one hidden layer: the model's `learned::network`. The index counts its units.

use crate::assembler::{Assembler, Compare, SO_FAR, Word, variables};
use crate::program::detector::Shared;
use crate::program::memory::Memory;
use spindle_model::ProbePoint;
use spindle_model::learned::inputs::{self, Input};
use spindle_model::learned::network::{SPINDLE_UNITS, TRIGGER_UNITS};
use spindle_model::learned::parameters::address;

pub const SPINDLE: Network = Network {
    inputs: &inputs::SPINDLE,
    units: SPINDLE_UNITS,
    address: address::SPINDLE,
};
pub const TRIGGER: Network = Network {
    inputs: &inputs::TRIGGER,
    units: TRIGGER_UNITS,
    address: address::TRIGGER,
};

pub struct Network {
    pub inputs: &'static [Input],
    units: usize,
    address: usize,
}

/// Words for the larger network, which both networks of all channels use in turn.
pub struct Scratch {
    pub inputs: [Word; inputs::SPINDLE.len()],
    units: [Word; SPINDLE_UNITS],
    unit: Word,
}

impl Scratch {
    pub fn new(memory: &mut Memory) -> Self {
        variables!(memory.globals() => unit);
        Self {
            inputs: memory.globals(),
            units: memory.globals(),
            unit,
        }
    }
}

impl Network {
    /// Of the scratch's inputs.
    pub fn score(&self, a: &mut Assembler, shared: &Shared, scratch: &Scratch, score: Word) {
        let count = self.inputs.len();
        let products = (0..count).map(|input| scratch.inputs[input] * self.row(input).indexed());
        let sum = products.fold(self.row(count).indexed() << 12, |sum, product| {
            sum + product
        });
        a.index(0);
        a.repeat(self.units as i32, |a| {
            a.set(scratch.unit, sum.round(12));
            a.when(SO_FAR.negative(), |a| a.set(scratch.unit, 0));
            shared.see(a, ProbePoint::Units, scratch.unit);
            a.set(scratch.units[0].stepping(), scratch.unit);
        });
        let (outputs, bias) = (self.row(count + 1), self.row(count + 2));
        let products = (0..self.units).map(|unit| outputs.at(unit) * scratch.units[unit]);
        a.set(
            score,
            products
                .fold(bias << 12, |sum, product| sum + product)
                .round(12),
        );
    }

    pub fn threshold(&self) -> Word {
        self.row(self.inputs.len() + 2).at(1)
    }

    /// The first unit's register in a row of them.
    fn row(&self, row: usize) -> Word {
        Word::global(self.address + row * self.units)
    }
}
