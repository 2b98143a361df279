//! Words side by side in a processor's register, each in a lane that is wide enough for a sum.

use super::value::Word;
use std::fmt::Debug;
use std::marker::PhantomData;

/// A lane holds a sum in all its 64 bits, or a word in the lower 32.
pub trait Lanes: Copy + Debug {
    const COUNT: usize;
    /// It takes no shortcut, not even where a result is claimed to be in range.
    const IS_REFERENCE: bool = false;
    /// The lanes for like parts of a stage, such as its bands or units. A channel that is alone
    /// puts several side by side. Otherwise the lanes are channels, and the parts take turns.
    type Across: Lanes;
    /// The parts that are side by side.
    const ACROSS: usize = Self::Across::COUNT / Self::COUNT;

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
    /// Gives each part this word.
    fn spread(self) -> Self::Across;
    /// Takes one part's word.
    fn part(across: Self::Across, part: usize) -> Self;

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

/// One lane, in a plain integer. `A` are the lanes for its parts.
#[derive(Clone, Copy, Debug)]
pub struct Scalar<const IS_REFERENCE: bool, A>(i64, PhantomData<A>);

/// The arithmetic as it is defined. The gateware and the fast path are held against it.
pub type Reference = Scalar<true, ()>;
/// The fast path for a channel that is alone, with no vector instructions or with those of `A`.
pub type Single<A = ()> = Scalar<false, A>;

/// What a scalar's parts run on: vector lanes, or for `()` the scalar itself.
pub trait Beside: Copy + Debug {
    type Lanes<const IS_REFERENCE: bool>: Lanes;
    fn is_available() -> bool;
    fn enter<R>(job: impl FnOnce() -> R) -> R;
}

impl Beside for () {
    type Lanes<const IS_REFERENCE: bool> = Scalar<IS_REFERENCE, ()>;

    fn is_available() -> bool {
        true
    }
    #[inline(always)]
    fn enter<R>(job: impl FnOnce() -> R) -> R {
        job()
    }
}

impl<V: Lanes> Beside for V {
    type Lanes<const IS_REFERENCE: bool> = V;

    fn is_available() -> bool {
        <V as Lanes>::is_available()
    }
    #[inline(always)]
    fn enter<R>(job: impl FnOnce() -> R) -> R {
        <V as Lanes>::enter(job)
    }
}

/// Hides a number from the optimiser, which would else merge a branch on it into conditional moves.
/// `black_box` would also make it reload all that it holds in registers.
#[inline(always)]
#[allow(unused_mut, reason = "Other processors have no assembly here.")]
fn opaque(mut number: i64) -> i64 {
    // SAFETY: the assembly is a comment, and so touches nothing.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) number, options(nomem, nostack, preserves_flags));
    }
    number
}

impl<const IS_REFERENCE: bool, A: Beside> Lanes for Scalar<IS_REFERENCE, A> {
    const COUNT: usize = 1;
    const IS_REFERENCE: bool = IS_REFERENCE;
    type Across = A::Lanes<IS_REFERENCE>;

    fn is_available() -> bool {
        A::is_available()
    }
    #[inline(always)]
    fn enter<R>(job: impl FnOnce() -> R) -> R {
        A::enter(job)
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
        Self(number, PhantomData)
    }
    #[inline(always)]
    fn splat_word(word: i32) -> Self {
        Self::splat(word.into())
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::splat(self.0.wrapping_add(other.0))
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::splat(self.0.wrapping_sub(other.0))
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::splat(self.0.wrapping_mul(other.0))
    }
    #[inline(always)]
    fn clamp(self, least: i64, most: i64) -> Self {
        // A branch that is never taken costs less than two conditional moves.
        if (least..=most).contains(&self.0) {
            return self;
        }
        std::hint::cold_path();
        Self::splat(opaque(self.0).max(least).min(most))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self::splat(self.0 >> bits)
    }
    #[inline(always)]
    fn if_under(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self.0 < other.0 { then } else { otherwise }
    }
    #[inline(always)]
    fn spread(self) -> Self::Across {
        Lanes::splat_word(self.word(0))
    }
    #[inline(always)]
    fn part(across: Self::Across, part: usize) -> Self {
        Self::splat_word(across.word(part))
    }
}
