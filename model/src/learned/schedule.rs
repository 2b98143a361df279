//! The order in which a processor runs `learned`'s stages, for a channel in each lane.

use super::FRAME;
use super::bands::{BANDS, Band, Cleaner, SIGMA, resonator_of};
use super::inputs::{self, Input};
use super::levels::{Levels, READY};
use super::network::{Layout, Neurons, SPINDLE, TRIGGER};
use super::parts::{PARTS, Parts, STRIDE};
use super::rules::{Evidence, NO_SCORE, Rule, Run};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Coefficient, Count, Energy, Level, Machine, Unit, Value, constant};
use crate::front_end::FrontEnd;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;
use std::array::from_fn;

const OTHERS: usize = BANDS - 1;

type FrameSums<V, const N: usize> = [Value<V, Energy>; N];

#[derive(Clone, Debug)]
pub(crate) struct Learned<V: Lanes> {
    cleaner: Cleaner<V>,
    sigma: Band<V>,
    /// The bands after sigma. Where several are side by side, the last places are not used.
    others: [Band<V::Across>; OTHERS],
    parts: Parts<V>,
    pub(super) levels: Levels<V>,
    neurons: Neurons<V>,
    rules: Vec<(Evidence, Run)>,
    /// The samples of this frame so far.
    filled: usize,
}

impl<V: Lanes> Learned<V> {
    pub fn new(channels: usize) -> Self {
        Self {
            cleaner: Cleaner::new(&mut Zeros),
            sigma: Band::new(&mut Zeros, SIGMA),
            others: from_fn(|other| Band::new(&mut Zeros, 1 + other)),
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
        let (bands, parts) = self.end_frame(m);
        self.levels.push(m, &bands);
        self.levels.push_parts(m, &parts);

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
        let mut cleaner = self.cleaner.clone();
        let mut cleaned = [[cleaner.cleaned[0]; 2]; FRAME];
        front_end.filter::<_, FRAME>(
            m,
            rows,
            #[inline(always)]
            |m, place, signal| {
                cleaner.push(m, signal);
                cleaned[place] = [cleaner.cleaned[0], cleaner.cleaned[2]];
            },
        );
        self.cleaner = cleaner;
        let cleaned = &cleaned[..rows.len()];

        let (mut sigma, mut others) = (self.sigma.clone(), self.others.clone());
        let resonator = m.read(resonator_of(SIGMA));
        let step = resonator_of(1).0 - resonator_of(0).0;
        let mut resonators = [[constant(Coefficient::ZERO); 3]; OTHERS];
        for (turn, taps) in resonators[..OTHERS / V::ACROSS].iter_mut().enumerate() {
            for (first, tap) in (resonator_of(1 + turn * V::ACROSS).0..).zip(taps) {
                tap.0 = m.side_by_side(first, step, V::ACROSS);
            }
        }
        for &[x0, x2] in cleaned {
            sigma.push(m, SIGMA, resonator, [x0, x2]);
            for turn in 0..OTHERS / V::ACROSS {
                let band = 1 + turn * V::ACROSS;
                others[turn].push(m, band, resonators[turn], [spread(x0), spread(x2)]);
            }
        }
        (self.sigma, self.others) = (sigma, others);
        let mut parts = self.parts.clone();
        for turn in self.filled / STRIDE..(self.filled + rows.len()) / STRIDE {
            parts.push(m, cleaned[turn * STRIDE + STRIDE - 1 - self.filled][0]);
        }
        self.parts = parts;
    }

    /// Gives the energies of the bands and of the parts, and starts their sums afresh.
    #[inline(always)]
    pub(super) fn end_frame(
        &mut self,
        m: &mut Processor<impl Probe>,
    ) -> (FrameSums<V, BANDS>, FrameSums<V, PARTS>) {
        let (mut bands, parts) = ([self.sigma.energy; BANDS], self.parts.energies);
        for other in 0..OTHERS {
            bands[1 + other].0 =
                V::part(self.others[other / V::ACROSS].energy.0, other % V::ACROSS);
        }
        self.sigma.start_frame(m);
        for band in &mut self.others {
            band.start_frame(m);
        }
        self.parts.start_frame(m);
        (bands, parts)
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
            let neurons = &mut self.neurons;
            neurons.read(m, inputs, &self.levels);
            for turn in 0..UNITS.div_ceil(V::ACROSS) {
                let (first, mut outputs) = (turn * V::ACROSS, constant(Level::ZERO));
                network.unit(
                    m,
                    Unit::new(first, V::ACROSS),
                    #[inline(always)]
                    |input| spread(neurons.inputs[input]),
                    &mut outputs,
                );
                for part in 0..V::ACROSS {
                    neurons.units[first + part].0 = V::part(outputs.0, part);
                }
            }
            neurons.sum_units(m, network);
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

#[inline(always)]
fn spread<V: Lanes, F>(value: Value<V, F>) -> Value<V::Across, F> {
    Value::new(value.0.spread())
}
