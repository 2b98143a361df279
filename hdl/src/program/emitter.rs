//! The machine that runs one of the model's stages by writing the engine's instructions for it.

use super::detector::Shared;
use super::operand::{Counter, Operand, Terms};
use crate::assembler::{Assembler, Compare, SO_FAR, Word};
use crate::port::log2;
use spindle_model::ProbePoint;
use spindle_model::arithmetic::{
    Condition, Count, Energy, FixedI32, Level, LongLine, Machine, Narrowed, Register, Shift, Sum,
    Unit, Value, Word as _,
};

/// Compiles a stage to instructions. Clobbers the index register.
///
/// Each method leaves its result in memory, so no step can overwrite another's accumulator.
pub struct Emitter<'a> {
    a: &'a mut Assembler,
    shared: &'a Shared,
    /// What the index is known to count.
    index: Option<Counter>,
}

impl<'a> Emitter<'a> {
    pub fn new(a: &'a mut Assembler, shared: &'a Shared) -> Self {
        Self {
            a,
            shared,
            index: None,
        }
    }

    fn count(&self, counter: Option<Counter>) -> Word {
        match counter {
            Some(Counter::Samples) => self.shared.samples,
            Some(Counter::Frames) => self.shared.frames,
            _ => panic!("only a line has a count of its own"),
        }
    }

    fn select(&mut self, counter: Option<Counter>) {
        if counter.is_some() && counter != self.index {
            assert!(
                self.index != Some(Counter::Turns),
                "a loop cannot read a line"
            );
            self.a.index(self.count(counter));
            self.index = counter;
        }
    }

    fn compute(&mut self, Terms(sum, counter): Terms) {
        self.select(counter);
        self.a.sum(sum);
    }

    fn reach(&mut self, operand: Operand) -> Word {
        self.select(operand.counter());
        operand.word()
    }
}

impl Machine<Operand> for Emitter<'_> {
    type Units = Operand;

    fn register(&self, address: usize) -> Operand {
        Operand::Place(Word::global(address), None)
    }

    fn set<F>(&mut self, place: &mut Value<Operand, F>, result: Narrowed<Operand, F>) {
        self.compute(result.sum);
        let place = self.reach(place.0);
        match (result.shift, result.nearest) {
            (0, _) => self.a.set(place, SO_FAR),
            (28, true) => (self.a).set(place, (SO_FAR + self.shared.half_of_28_bits).floor(28)),
            (shift, true) => self.a.set(place, SO_FAR.round(shift)),
            (shift, false) => self.a.set(place, SO_FAR.floor(shift)),
        }
        if result.rectified {
            self.a.when(SO_FAR.negative(), |a| a.set(place, 0));
        }
    }

    fn set_if<F>(
        &mut self,
        Condition(left, right): Condition<Operand>,
        place: &mut Value<Operand, F>,
        value: Value<Operand, F>,
    ) {
        let (index, end) = (
            left.counter().or(right.counter()).or(self.index),
            self.a.label(),
        );
        self.compute(Operand::minus(left.shifted(0), right.shifted(0)));
        self.a.jump_if(!SO_FAR.negative(), end);
        self.compute(value.0.shifted(0));
        let place = self.reach(place.0);
        self.a.set(place, SO_FAR);
        self.a.place(end);
        self.index = self.index.filter(|_| self.index == index);
    }

    fn set_log2(&mut self, place: &mut Value<Operand, Level>, energy: Value<Operand, Energy>) {
        self.compute(energy.0.shifted(0));
        let level = log2(self.a, SO_FAR);
        let place = self.reach(place.0);
        self.a.set(place, level);
    }

    fn see<F>(&mut self, point: ProbePoint, value: Value<Operand, F>) {
        let word = self.reach(value.0);
        self.shared.see(self.a, point, word);
    }

    fn set_sum<F: Copy, Frac: Shift<To>, To, const N: usize>(
        &mut self,
        place: &mut Value<Operand, FixedI32<To>>,
        line: &LongLine<Operand, F, N>,
        first: usize,
        count: Value<Operand, Count>,
        term: impl Fn(Value<Operand, F>) -> Sum<Operand, Frac>,
    ) {
        // The index starts `count` back, and steps from the oldest value to the newest.
        let (newest, start) = (line[first].0, self.shared.scratch);
        self.a.set(
            start,
            (self.count(newest.counter()) - count.0.word()).wrap(),
        );
        self.a.index(start);
        self.index = None;
        let next = Value::new(Operand::Place(newest.word().at(1).stepping(), None));
        let (turns, terms) = match count.0 {
            Operand::Number(count) if count % 4 == 0 => (Word::from(count / 4), 4),
            count => (count.word(), 1),
        };
        self.a.sum(0);
        self.a.repeat(turns, |a| {
            (0..terms).for_each(|_| a.sum(SO_FAR + term(next).0.0))
        });
        self.set(place, Sum::<_, Frac>::new(Terms(SO_FAR, None)).round());
    }

    fn each<F>(
        &mut self,
        places: &mut [Value<Operand, F>],
        point: ProbePoint,
        result: impl Fn(&Self, Unit) -> Narrowed<Operand, F>,
    ) {
        let place = Operand::Place(places[0].0.word().indexed(), Some(Counter::Turns));
        self.a.index(0);
        self.index = Some(Counter::Turns);
        let top = self.a.start_loop(places.len() as i32);
        self.set(&mut Value::new(place), result(self, Unit(0)));
        self.see(point, Value::<_, F>::new(place));
        self.a.step_index();
        self.a.end_loop(top);
        self.index = None;
    }

    fn pick<F, const N: usize>(&self, row: Register<F, N>, _: Unit) -> Value<Operand, F> {
        let word = Word::global(row.0).indexed();
        Value::new(Operand::Place(word, Some(Counter::Turns)))
    }

    fn share<F>(&self, value: Value<Operand, F>) -> Value<Operand, F> {
        value
    }

    fn switch(&mut self, address: usize, mut body: impl FnMut(&mut Self, bool)) {
        let (off, end, before) = (self.a.label(), self.a.label(), self.index);
        self.a.jump_if(Word::global(address).zero(), off);
        body(self, true);
        self.a.jump(end);
        let after = std::mem::replace(&mut self.index, before);
        self.a.place(off);
        body(self, false);
        self.a.place(end);
        self.index = self.index.filter(|_| self.index == after);
    }
}
