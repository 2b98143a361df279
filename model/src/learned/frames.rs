//! The stages of one channel taken apart, for training, which filters once and scores many times.

use super::FRAME;
use super::bands::{self, BANDS};
use super::inputs::Input;
use super::levels::READY;
use super::network::{SPINDLE, TRIGGER};
use super::schedule::Learned;
use super::weights::Weights;
use crate::arithmetic::lanes::{Lanes, Single};
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Count, Energy, Level, Machine, constant};
use crate::front_end::{self, FrontEnd};
use crate::probe::ProbePoint;
use crate::registers::Registers;
use crate::sample::Sample;

/// Each band's sum over a frame.
pub type Energies = [Energy; BANDS];

/// The energies of each whole frame of samples with no rest among them. `detuning` multiplies the
/// bands' edges.
pub fn energies(samples: &[Sample], rate: f64, detuning: f64) -> Vec<Energies> {
    let registers = &mut Registers::blank();
    front_end::write(registers, rate);
    bands::write(registers, rate, detuning);
    let m = &mut Processor {
        registers,
        probe: &mut (),
    };
    let (mut front_end, mut stages) = (FrontEnd::new(&mut Zeros), Learned::<Single>::new(1));
    let value = |sample: Sample| constant(Count::from_bits(sample.counts()));
    front_end.start(m, value(samples.first().copied().unwrap_or_default()));
    let energies = |frame: &[Sample; FRAME]| {
        stages.bands.start_frame(m);
        stages.filter(m, &mut front_end, &frame.map(value));
        stages
            .bands
            .energies
            .map(|energy| Energy::from_bits(energy.0.word(0)))
    };
    samples.as_chunks().0.iter().map(energies).collect()
}

/// The levels and the networks, which take a frame's energies at a time.
pub struct Scorer {
    registers: Registers,
    stages: Learned<Single>,
}

impl Scorer {
    pub fn new(weights: &Weights) -> Self {
        let mut registers = Registers::blank();
        SPINDLE.write(&mut registers, &weights.spindle, Level::ZERO);
        TRIGGER.write(&mut registers, &weights.trigger, Level::ZERO);
        Self {
            registers,
            stages: Learned::new(1),
        }
    }

    pub fn push(&mut self, energies: Energies) {
        let m = &mut Processor {
            registers: &self.registers,
            probe: &mut (),
        };
        self.stages.levels.push(m, &energies.map(constant));
    }

    pub fn is_ready(&self) -> bool {
        self.stages.levels.age.0.word(0) == READY
    }

    pub fn read<const N: usize>(&self, inputs: &[Input; N]) -> [Level; N] {
        let m = &mut Processor {
            registers: &self.registers,
            probe: &mut (),
        };
        inputs.map(|input| {
            let mut value = constant(Level::ZERO);
            m.set(&mut value, input.of(&self.stages.levels).exact());
            Level::from_bits(value.0.word(0))
        })
    }

    /// The spindle network's score of the newest frame, and the trigger network's.
    pub fn scores(&mut self) -> (Level, Level) {
        let m = &mut Processor {
            registers: &self.registers,
            probe: &mut (),
        };
        let spindle = self.stages.score(m, &SPINDLE, ProbePoint::Score).word(0);
        let trigger = self
            .stages
            .score(m, &TRIGGER, ProbePoint::TriggerScore)
            .word(0);
        (Level::from_bits(spindle), Level::from_bits(trigger))
    }
}
