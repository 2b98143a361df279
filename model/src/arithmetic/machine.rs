//! The interface between a stage and the machine that runs it: registers, storage and operations.

use super::line::{Line, LongLine};
use super::value::{Condition, Count, Energy, Format, Level, Narrowed, Shift, Sum, Value, Word};
use crate::probe::ProbePoint;
use crate::registers::Registers;
use fixed::FixedI32;
use std::marker::PhantomData;
use std::ops::Add;

/// The address of `N` consecutive registers in the format `F`.
#[derive(Clone, Copy)]
pub struct Register<F, const N: usize = 1>(pub usize, pub(super) [Option<i32>; N], PhantomData<F>);

impl<F, const N: usize> Register<F, N> {
    pub const fn at(address: usize) -> Self {
        Self(address, [None; N], PhantomData)
    }

    /// Promises that each register with `Some(k)` always holds `k` times the first, so that the
    /// fast path can save multiplications. The reference and the engine still read every register.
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
            "the values do not match `with_multiples`"
        );
        registers.put(self.0, &words);
    }

    /// The address after the last register.
    pub const fn end(&self) -> usize {
        self.0 + N
    }
}

/// The index of a hidden unit in [`Machine::set_layer`].
#[derive(Clone, Copy)]
pub struct Unit(pub usize);

/// Runs a stage's arithmetic, or compiles it to instructions for the gateware's engine.
pub trait Machine<W: Word>: Sized {
    fn register(&self, address: usize) -> W;

    /// Rounds and saturates `result`, and stores it in `place`.
    fn set<F>(&mut self, place: &mut Value<W, F>, result: Narrowed<W, F>);

    /// Stores `value` in `place` if `condition` holds.
    fn set_if<F>(&mut self, condition: Condition<W>, place: &mut Value<W, F>, value: Value<W, F>);

    /// Stores [`log2`](super::log2) of an energy.
    fn set_log2(&mut self, place: &mut Value<W, Level>, energy: Value<W, Energy>);

    /// Reports a value to the probe, for checksums and plots.
    fn see<F>(&mut self, point: ProbePoint, value: Value<W, F>);

    /// Stores the rounded sum of `factor * line[lag]` over `count` lags, from `first` to older
    /// ones. `count` must be a constant or a register. Summing and storing are one operation
    /// because the engine has a single accumulator, which anything in between would overwrite.
    fn set_sum<A: Add<B, Output: Shift<To>>, B, To, const N: usize>(
        &mut self,
        place: &mut Value<W, FixedI32<To>>,
        factor: Value<W, FixedI32<A>>,
        line: &LongLine<W, FixedI32<B>, N>,
        first: usize,
        count: Value<W, Count>,
    );

    /// Computes a network layer. For each unit, sums `term` over `0..inputs`, stores the `result`
    /// of that sum in `places`, and reports it at `point`. The closures must not read a delay line,
    /// because the engine runs them in a loop that cannot address one.
    fn set_layer<F, Frac, const UNITS: usize>(
        &mut self,
        places: &mut [Value<W, F>; UNITS],
        point: ProbePoint,
        inputs: usize,
        term: impl Fn(&Self, Unit, usize) -> Sum<W, Frac>,
        result: impl Fn(&Self, Unit, Sum<W, Frac>) -> Narrowed<W, F>,
    );

    /// Inside [`Self::set_layer`], reads the register of `unit` from a row with one for each unit.
    fn pick<F, const N: usize>(&self, row: Register<F, N>, unit: Unit) -> Value<W, F>;

    /// Runs `body` with a flag that is true if the register at `address` is nonzero.
    fn switch(&mut self, address: usize, body: impl FnMut(&mut Self, bool));

    /// Reads the register at `address`, which is promised to hold `multiple` times `first`.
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

/// The lifetime of a word of storage, which decides where the gateware keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Valid only while one channel is being processed, so all channels can share it.
    Scratch,
    /// Kept for each channel until it is set again.
    State,
    /// Part of a delay line that advances every sample.
    Samples,
    /// Part of a delay line that advances every epoch or frame.
    Frames,
}

/// Allocates a stage's words. All except scratch words are zero when a channel starts.
pub trait Storage<W>: Sized {
    /// Allocates `N` words. `name` appears in the gateware's listing. A delay line's words are
    /// ordered by lag.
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
