//! The stages of one channel taken apart, for training and for confidence, which need the scores.

use super::asleep::{self, Trends};
use super::bands::{self, BANDS};
use super::inputs::{self, Input};
use super::levels::READY;
use super::network::{SPINDLE, TRIGGER};
use super::parts::{self, PARTS};
use super::schedule::Learned;
use super::weights::Weights;
use super::{DELAY, FRAME};
use crate::arithmetic::lanes::{Lanes, Single};
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Count, Energy, Level, Machine, Value, constant};
use crate::front_end::{self, FrontEnd};
use crate::probe::ProbePoint;
use crate::registers::Registers;
use crate::sample::Sample;
use std::ops::Range;

/// Each band's and each part's sum over a frame.
pub type Energies = ([Energy; BANDS], [Energy; PARTS]);

/// Gives a name to a processor that nothing watches.
macro_rules! processor {
    ($m:ident, $registers:expr) => {
        let $m = &mut Processor {
            registers: $registers,
            probe: &mut (),
        };
    };
}

/// The filters, which take samples with no rest among them.
pub struct Framer {
    registers: Registers,
    front_end: FrontEnd<Single>,
    stages: Learned<Single>,
    has_started: bool,
    /// The samples of a frame that is not complete.
    pending: Vec<Sample>,
}

impl Framer {
    pub fn new(rate: f64) -> Self {
        let mut registers = Registers::blank();
        front_end::write(&mut registers, rate);
        bands::write(&mut registers, rate);
        parts::write(&mut registers, rate);
        Self {
            registers,
            front_end: FrontEnd::new(&mut Zeros),
            stages: Learned::new(1),
            has_started: false,
            pending: Vec::new(),
        }
    }

    /// The energies of each frame that these samples complete.
    pub fn push(&mut self, samples: &[Sample]) -> Vec<Energies> {
        processor!(m, &self.registers);
        let value = |sample: Sample| constant(Count::from_bits(sample.counts()));
        if let (false, Some(&first)) = (self.has_started, samples.first()) {
            self.front_end.start(m, value(first));
            self.has_started = true;
        }
        self.pending.extend(samples);
        let (frames, rest) = self.pending.as_chunks();
        let energies = |frame: &[Sample; FRAME]| {
            (self.stages).filter(m, &mut self.front_end, &frame.map(value));
            let (bands, parts) = self.stages.end_frame(m);
            let bits = |energy: Value<Single, _>| Energy::from_bits(energy.0.word(0));
            (bands.map(bits), parts.map(bits))
        };
        let energies = frames.iter().map(energies).collect();
        self.pending = rest.into();
        energies
    }
}

/// The levels and the networks, which take a frame's energies at a time.
pub struct Scorer {
    registers: Registers,
    stages: Learned<Single>,
}

impl Scorer {
    /// Without weights it only gives inputs.
    pub fn new(weights: Option<&Weights>) -> Self {
        let mut registers = Registers::blank();
        if let Some(weights) = weights {
            SPINDLE.write(&mut registers, &weights.spindle, Level::ZERO);
            TRIGGER.write(&mut registers, &weights.trigger, Level::ZERO);
        }
        Self {
            registers,
            stages: Learned::new(1),
        }
    }

    pub fn push(&mut self, (bands, parts): Energies) {
        processor!(m, &self.registers);
        self.stages.levels.push(m, &bands.map(constant));
        self.stages.levels.push_parts(m, &parts.map(constant));
    }

    pub fn is_ready(&self) -> bool {
        self.stages.levels.age.frames.0.word(0) == READY
    }

    pub fn read<const N: usize>(&self, inputs: &[Input; N]) -> [Level; N] {
        processor!(m, &self.registers);
        inputs.map(|input| {
            let mut value = constant(Level::ZERO);
            m.set(&mut value, input.of(&self.stages.levels).exact());
            level(value)
        })
    }

    /// The spindle network's score at the newest frame.
    pub fn spindle(&mut self) -> Level {
        processor!(m, &self.registers);
        let score = (self.stages).score(m, &SPINDLE, &inputs::SPINDLE, ProbePoint::Score);
        level(Value::new(score))
    }

    /// The trigger network's score at the newest frame.
    pub fn trigger(&mut self) -> Level {
        processor!(m, &self.registers);
        let score = (self.stages).score(m, &TRIGGER, &inputs::TRIGGER, ProbePoint::TriggerScore);
        level(Value::new(score))
    }
}

/// The stage that tells sleep, which takes a frame's energies at a time.
pub struct SleepScorer {
    registers: Registers,
    trends: Trends<Single>,
}

impl SleepScorer {
    /// Without weights it only gives inputs.
    pub fn new(asleep: Option<&asleep::Asleep>) -> Self {
        let mut registers = Registers::blank();
        if let Some(asleep) = asleep {
            asleep.write(&mut registers, crate::limits::RATE);
        }
        Self {
            registers,
            trends: Trends::new(&mut Zeros),
        }
    }

    /// Gives the score, once the means are old enough.
    pub fn push(&mut self, (bands, _): Energies) -> Option<Level> {
        processor!(m, &self.registers);
        self.trends.push(m, &bands.map(constant));
        (self.trends.age.frames.0.word(0) == READY).then(|| level(self.trends.neurons.score))
    }

    pub fn inputs(&self) -> [Level; asleep::INPUTS] {
        self.trends.neurons.inputs.map(level)
    }
}

fn level(value: Value<Single, Level>) -> Level {
    Level::from_bits(value.0.word(0))
}

/// How far an event's best half second lies above the threshold. `scores` are the spindle
/// network's from the start of a stretch, and `frames` are the event's. The last second of a
/// stretch is not judged, and so has no strength.
pub fn strength(weights: &Weights, scores: &[Level], frames: Range<usize>) -> Option<f64> {
    const BEST: usize = 8;
    let judged = scores.iter().skip(frames.start + DELAY).take(frames.len());
    let mut judged: Vec<_> = judged
        .filter(|&&score| score != super::rules::NO_SCORE)
        .collect();
    judged.sort_unstable_by(|a, b| b.cmp(a));
    judged.truncate(BEST);
    let above = |&&score: &&Level| (score - weights.spindle.threshold).to_num::<f64>();
    (!judged.is_empty()).then(|| judged.iter().map(above).sum::<f64>() / judged.len() as f64)
}

/// The probability that an event of this strength is marked.
pub fn confidence(weights: &Weights, strength: f64) -> f64 {
    let [slope, offset] = weights.confidence.map(Level::to_num::<f64>);
    1.0 / (1.0 + (-slope * strength - offset).exp())
}
