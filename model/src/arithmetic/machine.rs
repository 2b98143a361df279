//! What a stage can ask of the machine that runs it: registers, memory and a few kinds of step.

use super::value::{Condition, Count, Energy, Format, Level, Narrowed, Sum, Value, Word};
use crate::probe::ProbePoint;
use crate::registers::Registers;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// The address of `N` registers in the format `F`.
#[derive(Clone, Copy)]
pub struct Register<F, const N: usize = 1>(pub usize, pub(super) [Option<i32>; N], PhantomData<F>);

impl<F, const N: usize> Register<F, N> {
    pub const fn at(address: usize) -> Self {
        Self(address, [None; N], PhantomData)
    }

    /// Claims that some of them are always whole multiples of the first, which saves the fast path
    /// products. The reference and the engine read them all.
    pub const fn with_multiples(self, multiples: [Option<i32>; N]) -> Self {
        Self(self.0, multiples, PhantomData)
    }

    pub(crate) fn write(self, registers: &mut Registers, values: [F; N])
    where
        F: Format,
    {
        let words = values.map(F::to_bits);
        let holds =
            |(word, multiple): (&i32, Option<i32>)| multiple.is_none_or(|k| *word == k * words[0]);
        assert!(
            words.iter().zip(self.1).all(holds),
            "a claim of multiples is wrong"
        );
        registers.put(self.0, &words);
    }

    /// The address after the last of them.
    pub const fn end(&self) -> usize {
        self.0 + N
    }
}

/// A turn of [`Machine::each`], or several that are side by side in lanes.
#[derive(Clone, Copy)]
pub struct Unit {
    pub(super) first: usize,
    pub(super) count: usize,
}

impl Unit {
    #[inline(always)]
    pub fn new(first: usize, count: usize) -> Self {
        Self { first, count }
    }
}

pub trait Machine<W: Word>: Sized {
    fn register(&self, address: usize) -> W;

    /// This turn's register in a row that has one for each turn.
    fn pick<F, const N: usize>(&self, row: Register<F, N>, unit: Unit) -> Value<W, F>;

    fn set<F>(&mut self, place: &mut Value<W, F>, result: Narrowed<W, F>);

    fn set_if<F>(&mut self, condition: Condition<W>, place: &mut Value<W, F>, value: Value<W, F>);

    /// Stores [`log2`](super::log2) of an energy.
    fn set_log2(&mut self, place: &mut Value<W, Level>, energy: Value<W, Energy>);

    /// Shows a value to the checksums and the plots.
    fn see<F>(&mut self, point: ProbePoint, value: Value<W, F>);

    /// The sum of a term for each of `count` values of a line, from the lag `first` back. `count`
    /// is a constant or a register, and the sum must come first in the next result that is set.
    fn sum<F: Copy, Frac, const N: usize>(
        &mut self,
        line: &Line<W, F, N>,
        first: usize,
        count: Value<W, Count>,
        term: impl Fn(Value<W, F>) -> Sum<W, Frac>,
    ) -> Sum<W, Frac>;

    /// Runs `body` once for each place. It is a loop on the engine, which cannot read a line in it.
    fn each<F>(
        &mut self,
        places: &mut [Value<W, F>],
        body: impl FnMut(&mut Self, Unit, &mut Value<W, F>),
    );

    /// Runs `body`, and tells it whether the register at `address` is other than zero.
    fn switch(&mut self, address: usize, body: impl FnMut(&mut Self, bool));

    /// The register at `address`, which is claimed to be `multiple` times the word `first`.
    fn multiple(&self, address: usize, _first: W, _multiple: i32) -> W {
        self.register(address)
    }

    #[inline(always)]
    fn read<F, const N: usize>(&self, registers: Register<F, N>) -> [Value<W, F>; N] {
        let mut values = [(); N].map(|()| Value::new(W::number(0)));
        for offset in 0..N {
            values[offset].0 = match registers.1[offset] {
                Some(multiple) => self.multiple(registers.0 + offset, values[0].0, multiple),
                None => self.register(registers.0 + offset),
            };
        }
        values
    }
}

/// For how long a word keeps its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Only while one channel is being served, so all channels can share it.
    Scratch,
    /// Until it is set again.
    State,
    /// It is in a line that takes a value each sample.
    Samples,
    /// It is in a line that takes a value each epoch or frame.
    Frames,
}

/// Where a stage gets its words. All but scratch are zero when a channel starts.
pub trait Storage<W>: Sized {
    /// The name is for the gateware's listing. The words of a line are in the order of their lags.
    fn words<const N: usize>(&mut self, name: &'static str, keep: Keep) -> [W; N];

    fn values<F, const N: usize>(&mut self, name: &'static str, keep: Keep) -> [Value<W, F>; N] {
        self.words(name, keep).map(Value::new)
    }

    fn value<F>(&mut self, name: &'static str, keep: Keep) -> Value<W, F> {
        let [value] = self.values(name, keep);
        value
    }

    fn line<F, const N: usize>(&mut self, name: &'static str, keep: Keep) -> Line<W, F, N> {
        Line {
            values: self.values(name, keep),
            newest: 0,
        }
    }
}

/// A delay line: `x[2]` is x[n−2].
#[derive(Clone, Debug)]
pub struct Line<W, F, const N: usize> {
    values: [Value<W, F>; N],
    newest: usize,
}

impl<W: Word, F: Copy, const N: usize> Line<W, F, N> {
    /// A short line moves its values, so that a compiler can keep them in the processor's registers.
    const MOVES: bool = N <= 8;

    /// Makes each value one older. The newest is then to be set.
    #[inline(always)]
    pub fn advance(&mut self) {
        if !W::TURNS && Self::MOVES {
            // A plain shift would become a `memmove`, which pins the line to memory.
            let mut newer = self.values[0];
            for lag in 1..N {
                (newer, self.values[lag]) = (self.values[lag], newer);
            }
        } else if !W::TURNS {
            self.newest = (self.newest + N - 1) % N;
        }
    }

    /// `count` values from the lag `first` back, in two runs.
    #[inline(always)]
    pub(crate) fn runs(&self, first: usize, count: usize) -> [&[Value<W, F>]; 2] {
        if count == N {
            return [&self.values, &[]];
        }
        let (wrapped, straight) = self.values.split_at(self.place(first));
        let length = straight.len().min(count);
        [&straight[..length], &wrapped[..count - length]]
    }

    #[inline(always)]
    fn place(&self, lag: usize) -> usize {
        debug_assert!(lag < N);
        if Self::MOVES {
            lag
        } else {
            (self.newest + lag) % N
        }
    }
}

impl<W: Word, F: Copy, const N: usize> Index<usize> for Line<W, F, N> {
    type Output = Value<W, F>;
    #[inline(always)]
    fn index(&self, lag: usize) -> &Self::Output {
        &self.values[self.place(lag)]
    }
}

impl<W: Word, F: Copy, const N: usize> IndexMut<usize> for Line<W, F, N> {
    #[inline(always)]
    fn index_mut(&mut self, lag: usize) -> &mut Self::Output {
        &mut self.values[self.place(lag)]
    }
}
