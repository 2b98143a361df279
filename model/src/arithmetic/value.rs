//! Values and sums whose types carry their formats, and the operators between them.

use fixed::FixedI32;
use fixed::traits::Fixed;
use fixed::types::extra::{self, U0, U12, U28, Unsigned};
use fixed::types::{I4F28, I20F12, I26F6, I32F0};
use std::marker::PhantomData;
use std::ops::{Add, Mul, Sub};

/// A whole number, such as a sample in counts.
pub type Count = I32F0;
/// EEG in counts. It has two bits of headroom above a sample, and six of fraction below.
pub type Signal = I26F6;
/// A filter's coefficient, or another factor under 8.
pub type Coefficient = I4F28;
/// Energy in counts².
pub type Energy = I32F0;
/// A logarithm, or a number that is used with logarithms, such as a network's weight.
pub type Level = I20F12;

/// One of `fixed`'s signed formats of 32 bits.
pub trait Format: Fixed<Bits = i32> {}
impl<F: Fixed<Bits = i32>> Format for F {}

/// The fractional bits `Self` of a sum exceed those of a word, `To`, by a shift that the engine has.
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

/// What a machine computes with: 32 bits of no particular format. Sums wrap at 64 bits.
pub trait Word: Copy {
    type Sum;
    /// The words of a delay line are places in a ring that turns by itself.
    const TURNS: bool;

    fn number(bits: i32) -> Self;
    fn shifted(self, bits: u32) -> Self::Sum;
    fn times(self, other: Self) -> Self::Sum;
    fn times_difference(self, left: Self, right: Self) -> Self::Sum;
    fn plus(left: Self::Sum, right: Self::Sum) -> Self::Sum;
    fn minus(left: Self::Sum, right: Self::Sum) -> Self::Sum;
}

/// A word in the format `F`.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Value<W, F>(pub W, PhantomData<F>);

/// One value less another. As a factor it must fit its format, since lanes subtract first.
#[derive(Clone, Copy)]
pub struct Difference<W, F>(Value<W, F>, Value<W, F>);

/// An exact sum with `Frac` fractional bits.
pub struct Sum<W: Word, Frac>(pub W::Sum, PhantomData<Frac>);

/// A sum on its way into a word of the format `F`.
pub struct Narrowed<W: Word, F> {
    pub sum: W::Sum,
    /// The bits to drop.
    pub shift: u32,
    /// It is rounded to the nearest, with ties upwards, and not down.
    pub nearest: bool,
    pub in_range: bool,
    pub rectified: bool,
    format: PhantomData<F>,
}

/// The first word is less than the second.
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

    #[inline(always)]
    pub fn under(self, other: Self) -> Condition<W> {
        Condition(self.0, other.0)
    }
}

impl<F: Format> Value<i32, F> {
    /// The number that a plain word holds.
    #[inline(always)]
    pub fn get(self) -> F {
        F::from_bits(self.0)
    }
}

impl<W: Word, Frac> Value<W, FixedI32<Frac>> {
    /// The value as it is, to be stored elsewhere.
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
    /// Claims that no input can saturate it, so that the fast path need not try. The reference and
    /// the engine saturate all the same, and the tests hold the fast path against them.
    #[inline(always)]
    pub fn in_range(mut self) -> Self {
        self.in_range = true;
        self
    }

    /// Makes a negative result zero.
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
