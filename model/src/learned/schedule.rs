//! The order in which a processor runs `learned`'s stages, for a channel in each lane.

use super::FRAME;
use super::bands::Bands;
use super::inputs::{self, Input};
use super::levels::{Levels, READY};
use super::network::{Layout, Neurons, SPINDLE, TRIGGER};
use super::parts::{Parts, STRIDE};
use super::rules::{Evidence, NO_SCORE, Rule, Run};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Count, Level, Machine, Value, constant};
use crate::front_end::FrontEnd;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;

#[derive(Clone, Debug)]
pub(crate) struct Learned<V> {
    pub(super) bands: Bands<V>,
    pub(super) parts: Parts<V>,
    pub(super) levels: Levels<V>,
    neurons: Neurons<V>,
    rules: Vec<(Evidence, Run)>,
    /// The samples of this frame so far.
    filled: usize,
}

impl<V: Lanes> Learned<V> {
    pub fn new(channels: usize) -> Self {
        Self {
            bands: Bands::new(&mut Zeros),
            parts: Parts::new(&mut Zeros),
            levels: Levels::new(&mut Zeros),
            neurons: Neurons::new(&mut Zeros),
            rules: vec![Default::default(); channels],
            filled: 0,
        }
    }

    #[inline(always)]
    pub fn until_decision(&self) -> usize {
        FRAME - self.filled
    }

    /// Takes samples up to the next decision at most.
    #[inline(always)]
    pub fn push(
        &mut self,
        m: &mut Processor<impl Probe>,
        front_end: &mut FrontEnd<V>,
        rows: &[Value<V, Count>],
        mut found: impl FnMut(usize, Span),
    ) {
        self.filter(m, front_end, rows);
        self.filled = (self.filled + rows.len()) % FRAME;
        if self.filled != 0 {
            return;
        }
        self.levels.push(m, &self.bands.energies);
        self.levels.push_parts(m, &self.parts.energies);
        self.bands.start_frame(m);
        self.parts.start_frame(m);

        // The fast path leaves out the trigger's network when nothing watches its evidence.
        if V::IS_REFERENCE || m.registers.trigger.channels != 0 {
            let scores = self.score(m, &TRIGGER, &inputs::TRIGGER, ProbePoint::TriggerScore);
            let threshold = Level::from_bits(m.registers.word(TRIGGER.threshold().0));
            for (lane, (evidence, _)) in self.rules.iter_mut().enumerate() {
                evidence.push(Level::from_bits(scores.word(lane)), threshold);
            }
        }
        let scores = self.score(m, &SPINDLE, &inputs::SPINDLE, ProbePoint::Score);
        let rule = Rule::read(m.registers, SPINDLE.threshold().0);
        for (lane, (_, run)) in self.rules.iter_mut().enumerate() {
            let score = Level::from_bits(scores.word(lane));
            if let Some(span) = run.push(score, &rule, m.probe) {
                found(lane, span);
            }
        }
    }

    #[inline(always)]
    pub(super) fn filter(
        &mut self,
        m: &mut Processor<impl Probe>,
        front_end: &mut FrontEnd<V>,
        rows: &[Value<V, Count>],
    ) {
        // Copies of the filters can stay in the processor's registers.
        let (mut front, mut bands) = (front_end.clone(), self.bands.clone());
        let mut cleaned = [bands.cleaned[0]; FRAME];
        for (&row, cleaned) in rows.iter().zip(&mut cleaned[self.filled..]) {
            front.push(m, row);
            bands.push(m, &front.signal);
            *cleaned = bands.cleaned[0];
        }
        (*front_end, self.bands) = (front, bands);
        let mut parts = self.parts.clone();
        for turn in self.filled / STRIDE..(self.filled + rows.len()) / STRIDE {
            parts.push(m, cleaned[turn * STRIDE + STRIDE - 1]);
        }
        self.parts = parts;
    }

    /// A network's score in each lane whose levels are ready, and [`NO_SCORE`] in the others.
    #[inline(always)]
    pub(super) fn score<const INPUTS: usize, const UNITS: usize>(
        &mut self,
        m: &mut Processor<impl Probe>,
        network: &Layout<INPUTS, UNITS>,
        inputs: &[Input; INPUTS],
        point: ProbePoint,
    ) -> V {
        if V::COUNT > 1 || self.levels.age.frames.0.word(0) == READY {
            self.neurons.run(m, network, inputs, &self.levels);
        }
        let is_young = self.levels.age.frames.under(constant(READY));
        m.set_if(is_young, &mut self.neurons.score, constant(NO_SCORE));
        m.see(point, self.neurons.score);
        self.neurons.score.0
    }

    #[inline(always)]
    pub fn has_evidence(&self, lane: usize) -> bool {
        self.rules[lane].0.is_there()
    }

    pub fn flush(&mut self, m: &mut Processor<impl Probe>, lane: usize) -> Option<Span> {
        let rule = Rule::read(m.registers, SPINDLE.threshold().0);
        self.rules[lane].1.close(&rule, m.probe)
    }
}
