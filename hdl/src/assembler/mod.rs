//! Writes programs for the engine, in statements that read like the model's.
//!
//! ```text
//! a.set(energy, (now * now - before * after).round(12));
//! a.when(energy.over(threshold), |a| a.set(candidate, 1));
//! ```

mod expression;

pub use crate::engine::instruction::Program;
pub use expression::{Compare, Condition, SO_FAR, Sum, Value, Word};

use crate::engine::instruction::{
    Branch, CLEAR, Class, NEGATE, PROGRAM_BITS, Register, STACK, Scale, encode,
};

#[derive(Clone, Copy)]
pub struct Label(usize);

#[derive(Clone, Copy)]
pub struct Routine {
    start: Label,
    /// The levels of the stack that a call takes.
    depth: usize,
}

#[derive(Default)]
pub struct Assembler {
    instructions: Vec<u32>,
    places: Vec<Option<usize>>,
    /// Each branch's instruction and target.
    branches: Vec<(usize, Label)>,
    /// What the factor register is known to hold.
    factor: Option<Word>,
    /// The deepest call in the routine that is being written.
    depth: usize,
    counting: bool,
}

impl Assembler {
    /// Computes a sum and leaves it as [`SO_FAR`].
    pub fn sum(&mut self, sum: impl Into<Sum>) {
        let sum = sum.into();
        for (index, term) in sum.terms.iter().enumerate() {
            if let Some(factor) = term.factor.filter(|&factor| Some(factor) != self.factor) {
                self.load(Register::Factor, factor);
                self.factor = factor.is_steady().then_some(factor);
            }
            let class = match (term.scale, term.factor) {
                (Scale::One, Some(_)) => Class::AddMasked,
                _ => Class::Add,
            };
            let clear = if index == 0 && !sum.continues {
                CLEAR
            } else {
                0
            };
            let negate = if term.negated { NEGATE } else { 0 };
            self.emit(class, term.scale as u32 | clear | negate, term.word.0);
        }
    }

    /// Writes a value to memory or a port. Its sum, not narrowed, stays as [`SO_FAR`].
    pub fn set(&mut self, place: Word, value: impl Into<Value>) {
        assert!(!place.is_number(), "a number cannot be written to");
        let Value(sum, narrowing) = value.into();
        self.sum(sum);
        self.emit(Class::Store, narrowing as u32, place.0);
        if self.factor == Some(place) || !place.is_steady() {
            self.factor = self.factor.filter(|factor| factor.is_number());
        }
    }

    /// Adds one, modulo 2³².
    pub fn increment(&mut self, place: Word) {
        self.set(place, (place + 1).wrap());
    }

    /// Writes to a port that ignores the value.
    pub fn strobe(&mut self, port: Word) {
        self.set(port, SO_FAR);
    }

    /// Sets the index register to a word's low byte.
    pub fn index(&mut self, word: impl Into<Word>) {
        self.load(Register::Index, word.into());
    }

    /// Sets the base and index registers to an address's page and low byte.
    pub fn point(&mut self, address: impl Into<Word>) {
        self.load(Register::Pointer, address.into());
        self.factor = None;
    }

    pub fn label(&mut self) -> Label {
        self.places.push(None);
        Label(self.places.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        let earlier = self.places[label.0].replace(self.instructions.len());
        assert!(earlier.is_none(), "a label has one place");
        self.factor = None;
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub fn jump(&mut self, target: Label) {
        self.branch(Branch::Always, target);
    }

    pub fn jump_if(&mut self, Condition(sum, branch): Condition, target: Label) {
        self.sum(sum);
        self.branch(branch, target);
    }

    pub fn when(&mut self, condition: Condition, then: impl FnOnce(&mut Self)) {
        self.when_all([condition], then);
    }

    pub fn when_all<const N: usize>(&mut self, all: [Condition; N], then: impl FnOnce(&mut Self)) {
        let end = self.label();
        for condition in all {
            self.jump_if(!condition, end);
        }
        then(self);
        self.place(end);
    }

    pub fn either(
        &mut self,
        condition: Condition,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let end = self.label();
        self.when(condition, |a| {
            then(a);
            a.jump(end);
        });
        otherwise(self);
        self.place(end);
    }

    /// Runs `body` 1 to 256 times, at a cycle a turn, and leaves the accumulator alone. There is
    /// one counter: neither `body` nor a routine that it calls may repeat.
    pub fn repeat(&mut self, times: impl Into<Word>, body: impl FnOnce(&mut Self)) {
        assert!(!self.counting, "the engine has one loop counter");
        self.load(Register::Count, times.into());
        let top = self.here();
        self.counting = true;
        body(self);
        self.counting = false;
        self.branch(Branch::Loop, top);
    }

    /// Runs `body`, and again for as long as the condition holds after it.
    pub fn do_while(&mut self, body: impl FnOnce(&mut Self), condition: Condition) {
        let top = self.here();
        body(self);
        self.jump_if(condition, top);
    }

    /// Writes a routine here, so not within another one.
    pub fn routine(&mut self, body: impl FnOnce(&mut Self)) -> Routine {
        let start = self.here();
        self.depth = 0;
        body(self);
        self.leave();
        let depth = self.depth + 1;
        assert!(depth <= STACK, "calls nest deeper than the stack");
        Routine { start, depth }
    }

    pub fn call(&mut self, routine: Routine) {
        self.depth = self.depth.max(routine.depth);
        self.branch(Branch::Call, routine.start);
        self.factor = None;
    }

    /// Returns from the routine.
    pub fn leave(&mut self) {
        self.emit(Class::Branch, Branch::Return as u32, 0);
    }

    pub fn finish(mut self, memory_words: usize) -> Program {
        let fits = self.instructions.len() <= 1 << PROGRAM_BITS;
        assert!(fits, "the program is too long");
        for (branch, target) in self.branches {
            self.instructions[branch] |= self.places[target.0].expect("a label has a place") as u32;
        }
        Program {
            instructions: self.instructions,
            memory_words,
        }
    }

    fn load(&mut self, register: Register, word: Word) {
        self.emit(Class::Load, register as u32, word.0);
    }

    fn branch(&mut self, branch: Branch, target: Label) {
        self.branches.push((self.instructions.len(), target));
        self.emit(Class::Branch, branch as u32, 0);
    }

    fn emit(&mut self, class: Class, modifier: u32, operand: u32) {
        self.instructions.push(encode(class, modifier, operand));
    }
}
