//! Fixed-point values and sums, with their formats in their types, and their operators.

use fixed::FixedI32;
use fixed::traits::Fixed;
use fixed::types::extra::{self, U0, U12, U28, Unsigned};
use fixed::types::{I4F28, I20F12, I26F6, I32F0};
use std::marker::PhantomData;
use std::ops::{Add, Mul, Sub};

/// An integer, such as a sample in counts.
pub type Count = I32F0;
/// EEG in counts, as Q26.6: a 24-bit sample with two bits of headroom and six fractional bits.
pub type Signal = I26F6;
/// A filter coefficient or another factor within ±8, as Q4.28.
pub type Coefficient = I4F28;
/// Energy in counts².
pub type Energy = I32F0;
/// A logarithm, or a number used with logarithms such as a network's weight, as Q20.12.
pub type Level = I20F12;

/// Any signed 32-bit format of the `fixed` crate.
pub trait Format: Fixed<Bits = i32> {}
impl<F: Fixed<Bits = i32>> Format for F {}

/// The right shift from `Self` fractional bits to `To`. Implemented only for the shifts that the
/// gateware's engine supports.
#[diagnostic::on_unimplemented(
    message = "a sum and a word must differ by 0, 12 or 28 fractional bits"
)]
pub trait Shift<To> {
    const BITS: u32;
}

#[diagnostic::do_not_recommend]
impl<From: Sub<To, Output: Wired>, To> Shift<To> for From {
    const BITS: u32 = From::Output::U32;
}

/// A shift that is wired into the engine.
pub trait Wired: Unsigned {}
impl Wired for U0 {}
impl Wired for U12 {}
impl Wired for U28 {}

/// A machine's raw 32-bit operand, with no format: an integer, a SIMD vector, or an operand of the
/// gateware's engine. Sums wrap at 64 bits.
pub trait Word: Copy {
    type Sum;
    /// True if delay lines are ring buffers whose index advances elsewhere, as on the gateware's
    /// engine. `Line::advance` then moves nothing.
    const TURNS: bool;

    fn number(bits: i32) -> Self;
    /// Widens to a sum, and shifts left by `bits`.
    fn shifted(self, bits: u32) -> Self::Sum;
    fn times(self, other: Self) -> Self::Sum;
    /// `self * (left - right)`.
    fn times_difference(self, left: Self, right: Self) -> Self::Sum;
    fn plus(left: Self::Sum, right: Self::Sum) -> Self::Sum;
    fn minus(left: Self::Sum, right: Self::Sum) -> Self::Sum;
}

/// A word in the format `F`.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Value<W, F>(pub W, PhantomData<F>);

/// The difference of two values. If used as a factor it must fit their format, since SIMD lanes
/// subtract in 32 bits before they multiply.
#[derive(Clone, Copy)]
pub struct Difference<W, F>(Value<W, F>, Value<W, F>);

/// An exact sum with `Frac` fractional bits.
pub struct Sum<W: Word, Frac>(pub W::Sum, PhantomData<Frac>);

/// A sum, and how to round and saturate it when it is stored in the format `F`.
pub struct Narrowed<W: Word, F> {
    pub sum: W::Sum,
    /// The number of low bits to drop.
    pub shift: u32,
    /// True to round to the nearest, with ties upwards. False to round down.
    pub nearest: bool,
    pub in_range: bool,
    pub rectified: bool,
    format: PhantomData<F>,
}

/// The condition that the first word is less than the second.
pub struct Condition<W>(pub W, pub W);

#[inline(always)]
pub fn constant<W: Word, F: Format>(number: F) -> Value<W, F> {
    Value::new(W::number(number.to_bits()))
}

impl<W, F> Value<W, F> {
    #[inline(always)]
    pub fn new(word: W) -> Self {
        Self(word, PhantomData)
    }

    /// The condition `self < other`, for `Machine::set_if`.
    #[inline(always)]
    pub fn under(self, other: Self) -> Condition<W> {
        Condition(self.0, other.0)
    }
}

impl<F: Format> Value<i32, F> {
    /// The value as a fixed-point number.
    #[inline(always)]
    pub fn get(self) -> F {
        F::from_bits(self.0)
    }
}

impl<W: Word, Frac> Value<W, FixedI32<Frac>> {
    /// The value unchanged, for copying with `Machine::set`.
    #[inline(always)]
    pub fn exact(self) -> Narrowed<W, FixedI32<Frac>> {
        Sum::new(self.0.shifted(0)).exact().in_range()
    }
}

impl<W: Word, Frac> Difference<W, FixedI32<Frac>> {
    #[inline(always)]
    pub fn exact(self) -> Narrowed<W, FixedI32<Frac>> {
        Sum::new(W::minus(self.0.0.shifted(0), self.1.0.shifted(0))).exact()
    }
}

impl<W: Word, Frac> Sum<W, Frac> {
    #[inline(always)]
    pub fn new(sum: W::Sum) -> Self {
        Self(sum, PhantomData)
    }

    /// Rounds to the nearest word, with ties upwards, and saturates.
    #[inline(always)]
    pub fn round<To>(self) -> Narrowed<W, FixedI32<To>>
    where
        Frac: Shift<To>,
    {
        self.narrowed(Frac::BITS, Frac::BITS > 0)
    }

    /// Rounds down, and saturates.
    #[inline(always)]
    pub fn floor<To>(self) -> Narrowed<W, FixedI32<To>>
    where
        Frac: Shift<To>,
    {
        self.narrowed(Frac::BITS, false)
    }

    /// Keeps every fractional bit, and saturates.
    #[inline(always)]
    pub fn exact(self) -> Narrowed<W, FixedI32<Frac>> {
        self.narrowed(0, false)
    }

    #[inline(always)]
    fn narrowed<F>(self, shift: u32, nearest: bool) -> Narrowed<W, F> {
        Narrowed {
            sum: self.0,
            shift,
            nearest,
            in_range: false,
            rectified: false,
            format: PhantomData,
        }
    }
}

impl<W: Word, F> Narrowed<W, F> {
    /// Promises that the result never saturates, so that the fast path can skip the clamp. The
    /// reference and the engine still saturate, and tests compare the fast path with them.
    #[inline(always)]
    pub fn in_range(mut self) -> Self {
        self.in_range = true;
        self
    }

    /// Clamps a negative result to zero (ReLU).
    #[inline(always)]
    pub fn rectified(mut self) -> Self {
        self.rectified = true;
        self
    }
}

impl<W: Word, A: Add<B>, B> Mul<Value<W, FixedI32<B>>> for Value<W, FixedI32<A>> {
    type Output = Sum<W, extra::Sum<A, B>>;
    #[inline(always)]
    fn mul(self, other: Value<W, FixedI32<B>>) -> Self::Output {
        Sum::new(self.0.times(other.0))
    }
}

impl<W: Word, A: Add<B>, B> Mul<Difference<W, FixedI32<B>>> for Value<W, FixedI32<A>> {
    type Output = Sum<W, extra::Sum<A, B>>;
    #[inline(always)]
    fn mul(self, other: Difference<W, FixedI32<B>>) -> Self::Output {
        Sum::new(self.0.times_difference(other.0.0, other.1.0))
    }
}

impl<W: Word, Frac> Add for Value<W, FixedI32<Frac>> {
    type Output = Sum<W, Frac>;
    #[inline(always)]
    fn add(self, other: Self) -> Self::Output {
        Sum::new(W::plus(self.0.shifted(0), other.0.shifted(0)))
    }
}

impl<W, F> Sub for Value<W, F> {
    type Output = Difference<W, F>;
    #[inline(always)]
    fn sub(self, other: Self) -> Self::Output {
        Difference(self, other)
    }
}

/// Adds or subtracts two sums of one format, or a sum and a value that is shifted to match it.
macro_rules! additive {
    ($operator:ident, $method:ident, $operation:ident) => {
        impl<W: Word, Frac> $operator for Sum<W, Frac> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Sum::new(W::$operation(self.0, other.0))
            }
        }

        impl<W: Word, Frac: Shift<B>, B> $operator<Value<W, FixedI32<B>>> for Sum<W, Frac> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Value<W, FixedI32<B>>) -> Self {
                Sum::new(W::$operation(self.0, other.0.shifted(Frac::BITS)))
            }
        }

        impl<W: Word, Frac: Shift<A>, A> $operator<Sum<W, Frac>> for Value<W, FixedI32<A>> {
            type Output = Sum<W, Frac>;
            #[inline(always)]
            fn $method(self, other: Sum<W, Frac>) -> Self::Output {
                Sum::new(W::$operation(self.0.shifted(Frac::BITS), other.0))
            }
        }
    };
}
additive!(Add, add, plus);
additive!(Sub, sub, minus);
