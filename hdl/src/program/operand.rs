//! The model's words and sums as the code generator represents them: memory addresses, and lists of
//! terms.

use super::memory::Memory;
use crate::assembler::{Sum, Word};
use spindle_model::arithmetic::{self, Keep, Storage, Value};

/// The counter that the index register must hold to address a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    Samples,
    Frames,
    /// A loop index.
    Turns,
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    /// A constant. As a factor it must fit an immediate; put a larger one in a register.
    Number(i32),
    Place {
        word: Word,
        counter: Option<Counter>,
        /// How many times the stage had written the word when this operand was copied.
        version: u32,
    },
}

/// A sum that is still to be computed.
pub struct Terms {
    pub sum: Sum,
    pub counter: Option<Counter>,
    /// The operands that the sum reads.
    pub operands: Vec<Operand>,
}

impl Terms {
    pub fn new(sum: Sum, operands: &[Operand]) -> Self {
        Self {
            sum,
            counter: operands.iter().map(|it| it.counter()).fold(None, common),
            operands: operands.into(),
        }
    }
}

impl Operand {
    pub fn place(word: Word, counter: Option<Counter>) -> Self {
        Self::Place {
            word,
            counter,
            version: 0,
        }
    }

    pub fn word(self) -> Word {
        match self {
            Self::Number(number) => number.into(),
            Self::Place { word, .. } => word,
        }
    }

    pub fn counter(self) -> Option<Counter> {
        match self {
            Self::Number(_) => None,
            Self::Place { counter, .. } => counter,
        }
    }
}

/// Wraps an assembler word as a typed value, to pass it to one of the model's stages.
pub fn value<F>(word: Word) -> Value<Operand, F> {
    Value::new(Operand::place(word, None))
}

fn common(left: Option<Counter>, right: Option<Counter>) -> Option<Counter> {
    let agree = left.zip(right).is_none_or(|(left, right)| left == right);
    assert!(
        agree,
        "the engine has one index, so a sum reads lines of one pace"
    );
    left.or(right)
}

impl arithmetic::Word for Operand {
    type Sum = Terms;
    const TURNS: bool = true;

    fn number(bits: i32) -> Self {
        Self::Number(bits)
    }

    fn shifted(self, bits: u32) -> Terms {
        let sum = match (self, bits) {
            (Self::Number(number), 0) => number.into(),
            (_, 0) => self.word().into(),
            _ => self.word() << bits,
        };
        Terms::new(sum, &[self])
    }

    fn times(self, other: Self) -> Terms {
        Terms::new(self.word() * other.word(), &[self, other])
    }

    fn times_difference(self, left: Self, right: Self) -> Terms {
        Self::minus(self.times(left), self.times(right))
    }

    fn plus(left: Terms, right: Terms) -> Terms {
        Terms::new(
            left.sum + right.sum,
            &[left.operands, right.operands].concat(),
        )
    }

    fn minus(left: Terms, right: Terms) -> Terms {
        Terms::new(
            left.sum - right.sum,
            &[left.operands, right.operands].concat(),
        )
    }
}

impl Storage<Operand> for Memory {
    fn words<const N: usize>(&mut self, name: &'static str, keep: Keep) -> [Operand; N] {
        let (first, counter) = match keep {
            Keep::Scratch => (self.globals::<N>()[0], None),
            Keep::State => (self.locals::<N>()[0], None),
            Keep::Samples => (self.sample_line(N), Some(Counter::Samples)),
            Keep::Frames => (self.frame_line(N), Some(Counter::Frames)),
        };
        let first = first.named(name);
        std::array::from_fn(|offset| match counter {
            None => Operand::place(first.at(offset), None),
            Some(_) => Operand::place(first.ago(offset), counter),
        })
    }
}
