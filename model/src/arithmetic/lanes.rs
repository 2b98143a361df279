//! Words side by side in a processor's register, each in a lane that is wide enough for a sum.

use super::value::Word;
use std::fmt::Debug;

/// A lane holds a sum in all its 64 bits, or a word in the lower 32.
pub trait Lanes: Copy + Debug {
    const COUNT: usize;
    /// It takes no shortcut, not even where a result is claimed to be in range.
    const IS_REFERENCE: bool = false;

    /// Whether this processor has the instructions.
    fn is_available() -> bool;
    /// Runs a job that is compiled for those instructions. Lanes are made and computed
    /// with only in such a job; outside it they are at most read.
    fn enter<R>(job: impl FnOnce() -> R) -> R;

    fn lanes(&self) -> &[i64];
    fn lanes_mut(&mut self) -> &mut [i64];
    /// Gives each lane a sum.
    fn splat(number: i64) -> Self;
    /// Gives each lane a word, which takes one load.
    fn splat_word(word: i32) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    /// Multiplies two words.
    fn mul(self, other: Self) -> Self;
    /// Limits a sum.
    fn clamp(self, least: i64, most: i64) -> Self;
    /// Drops the low bits of a sum, which then fits a word.
    fn shift_right(self, bits: u32) -> Self;
    /// Gives the word `then` where the word `self` is under `other`, and `otherwise` elsewhere.
    fn if_under(self, other: Self, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn word(&self, lane: usize) -> i32 {
        self.lanes()[lane] as i32
    }

    #[inline(always)]
    fn from_fn(mut word: impl FnMut(usize) -> i32) -> Self {
        let mut words = Self::splat(0);
        for (lane, place) in words.lanes_mut().iter_mut().enumerate() {
            *place = word(lane).into();
        }
        words
    }
}

impl<V: Lanes> Word for V {
    type Sum = V;
    const TURNS: bool = false;

    #[inline(always)]
    fn number(bits: i32) -> V {
        V::splat_word(bits)
    }
    #[inline(always)]
    fn shifted(self, bits: u32) -> V {
        self.mul(V::splat(1 << bits))
    }
    #[inline(always)]
    fn times(self, other: V) -> V {
        self.mul(other)
    }
    #[inline(always)]
    fn times_difference(self, left: V, right: V) -> V {
        self.mul(left.sub(right))
    }
    #[inline(always)]
    fn plus(left: V, right: V) -> V {
        left.add(right)
    }
    #[inline(always)]
    fn minus(left: V, right: V) -> V {
        left.sub(right)
    }
}

/// One lane, in a plain integer.
#[derive(Clone, Copy, Debug)]
pub struct Scalar<const IS_REFERENCE: bool>(i64);

/// The arithmetic as it is defined. The gateware and the fast path are held against it.
pub type Reference = Scalar<true>;
/// The fast path for a channel that is alone.
pub type Single = Scalar<false>;

impl<const IS_REFERENCE: bool> Lanes for Scalar<IS_REFERENCE> {
    const COUNT: usize = 1;
    const IS_REFERENCE: bool = IS_REFERENCE;

    fn is_available() -> bool {
        true
    }
    #[inline(always)]
    fn enter<R>(job: impl FnOnce() -> R) -> R {
        job()
    }
    #[inline(always)]
    fn lanes(&self) -> &[i64] {
        std::slice::from_ref(&self.0)
    }
    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [i64] {
        std::slice::from_mut(&mut self.0)
    }
    #[inline(always)]
    fn splat(number: i64) -> Self {
        Self(number)
    }
    #[inline(always)]
    fn splat_word(word: i32) -> Self {
        Self(word.into())
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0.wrapping_mul(other.0))
    }
    #[inline(always)]
    fn clamp(self, least: i64, most: i64) -> Self {
        // A branch that is never taken costs less than two conditional moves.
        if (least..=most).contains(&self.0) {
            return self;
        }
        std::hint::cold_path();
        Self(std::hint::black_box(self.0).max(least).min(most))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(self.0 >> bits)
    }
    #[inline(always)]
    fn if_under(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self.0 < other.0 { then } else { otherwise }
    }
}
