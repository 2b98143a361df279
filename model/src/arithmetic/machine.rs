//! What a stage can ask of the machine that runs it: registers, memory and a few kinds of step.

use super::line::{Line, LongLine};
use super::value::{Condition, Count, Energy, Format, Level, Narrowed, Shift, Sum, Value, Word};
use crate::probe::ProbePoint;
use crate::registers::Registers;
use fixed::FixedI32;
use std::marker::PhantomData;
use std::ops::Add;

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

/// The loop index of [`Machine::set_layer`].
#[derive(Clone, Copy)]
pub struct Unit(pub usize);

pub trait Machine<W: Word>: Sized {
    fn register(&self, address: usize) -> W;

    fn set<F>(&mut self, place: &mut Value<W, F>, result: Narrowed<W, F>);

    fn set_if<F>(&mut self, condition: Condition<W>, place: &mut Value<W, F>, value: Value<W, F>);

    /// Stores [`log2`](super::log2) of an energy.
    fn set_log2(&mut self, place: &mut Value<W, Level>, energy: Value<W, Energy>);

    /// Shows a value to the checksums and the plots.
    fn see<F>(&mut self, point: ProbePoint, value: Value<W, F>);

    /// Stores the rounded sum of `factor` times each of `count` values of a line, from the lag `first`
    /// back. `count` is a constant or a register. The engine has one accumulator, which any other
    /// step would overwrite, so a stage never gets to hold this sum.
    fn set_sum<A: Add<B, Output: Shift<To>>, B, To, const N: usize>(
        &mut self,
        place: &mut Value<W, FixedI32<To>>,
        factor: Value<W, FixedI32<A>>,
        line: &LongLine<W, FixedI32<B>, N>,
        first: usize,
        count: Value<W, Count>,
    );

    /// For each unit of a network's layer, sums a `term` for each of the `inputs`. Stores the `result`
    /// of that sum in the unit's place, and shows it at `point`. It is a loop on the engine, which
    /// cannot read a line in it.
    fn set_layer<F, Frac, const UNITS: usize>(
        &mut self,
        places: &mut [Value<W, F>; UNITS],
        point: ProbePoint,
        inputs: usize,
        term: impl Fn(&Self, Unit, usize) -> Sum<W, Frac>,
        result: impl Fn(&Self, Unit, Sum<W, Frac>) -> Narrowed<W, F>,
    );

    /// In [`Self::set_layer`], this unit's register in a row that has one for each unit.
    fn pick<F, const N: usize>(&self, row: Register<F, N>, unit: Unit) -> Value<W, F>;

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

    fn line<F: Copy, const N: usize, const ROOM: usize>(
        &mut self,
        name: &'static str,
        keep: Keep,
    ) -> Line<W, F, N, ROOM>
    where
        W: Copy,
    {
        Line::new(self.values(name, keep))
    }
}
