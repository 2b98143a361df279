//! Lanes in AVX2 and AVX-512 registers. A lane holds a sum in all its 64 bits, or a word in the
//! lower 32.
//!
//! Auto-vectorisation is unreliable for code as long as a detector's, so this module uses
//! intrinsics. That is sound because these types do not leave the crate, and the crate uses them
//! only inside [`Lanes::enter`], which first checks that the CPU has the instructions.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::{Level, Word};
use std::arch::x86_64::*;
use std::mem::transmute;

/// Shuffles that take words 0 and 2, or 1 and 3, from each 128 bits of two registers.
const EVEN: i32 = 0b10_00_10_00;
const ODD: i32 = 0b11_01_11_01;
const TWO_TO_THE_52: f64 = (1u64 << 52) as f64;

/// Defines a vector type from its intrinsics. `clamp` and `if_under` are written like closures on
/// the raw registers.
macro_rules! lanes {
    (
        $name:ident($register:ty): $count:literal lanes with $($feature:tt),+;
        splat: $splat:ident, splat_word: $splat_word:ident,
        add: $add:ident, sub: $sub:ident, shift: $shift:ident,
        sub_doubles: $sub_doubles:ident($doubles:ty),
        class: $class:ident, unpack: $unpack_low:ident $unpack_high:ident, shuffle: $shuffle:ident($floats:ty),
        clamp: |$sum:ident, $least:ident, $most:ident| $clamp:expr,
        if_under: |$left:ident, $right:ident, $then:ident, $otherwise:ident| $if_under:expr,
    ) => {
        #[derive(Clone, Copy, Debug)]
        pub struct $name($register);

        impl $name {
            /// Whether this processor has the instructions.
            pub fn is_available() -> bool {
                $(is_x86_feature_detected!($feature))&&+
            }

            /// A signed 32 × 32 → 64-bit multiply. It is inline assembly because the intrinsic
            /// reaches the optimiser as shifts and a 64-bit multiply. In a loop those get
            /// separated, and then take up to eight instructions instead of one.
            $(#[target_feature(enable = $feature)])+
            #[inline]
            fn multiply(self, other: Self) -> Self {
                let product;
                // SAFETY: It writes only its output.
                unsafe {
                    std::arch::asm!(
                        "vpmuldq {}, {}, {}",
                        lateout($class) product,
                        in($class) self.0,
                        in($class) other.0,
                        options(pure, nomem, nostack, preserves_flags),
                    );
                }
                Self(product)
            }
        }

        // SAFETY: The instructions run only within `enter`, and touch no memory.
        impl Word for $name {
            type Sum = Self;
            const TURNS: bool = false;

            #[inline(always)]
            fn number(bits: i32) -> Self {
                Self(unsafe { $splat_word(bits) })
            }
            #[inline(always)]
            fn shifted(self, bits: u32) -> Self {
                self.times(Self::sum(1 << bits))
            }
            #[inline(always)]
            fn times(self, other: Self) -> Self {
                unsafe { self.multiply(other) }
            }
            #[inline(always)]
            fn times_difference(self, left: Self, right: Self) -> Self {
                self.times(Self::minus(left, right))
            }
            #[inline(always)]
            fn plus(left: Self, right: Self) -> Self {
                Self(unsafe { $add(left.0, right.0) })
            }
            #[inline(always)]
            fn minus(left: Self, right: Self) -> Self {
                Self(unsafe { $sub(left.0, right.0) })
            }
        }

        impl Lanes for $name {
            const COUNT: usize = $count;

            #[inline(always)]
            fn enter<R>(job: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])+
                fn compiled<R>(job: impl FnOnce() -> R) -> R {
                    job()
                }
                assert!(Self::is_available());
                // SAFETY: The processor has just been found to have the features.
                unsafe { compiled(job) }
            }
            #[inline(always)]
            fn from_fn(mut word: impl FnMut(usize) -> i32) -> Self {
                let mut lanes = [0; $count];
                for lane in 0..$count {
                    lanes[lane] = word(lane).into();
                }
                // SAFETY: The register has the array's size, and any bits are valid in either.
                Self(unsafe { transmute::<[i64; $count], $register>(lanes) })
            }
            #[inline(always)]
            fn word(&self, lane: usize) -> i32 {
                // SAFETY: As above, and the register has at least the array's alignment.
                unsafe { (*(&raw const self.0).cast::<[i64; $count]>())[lane] as i32 }
            }
            #[inline(always)]
            fn set_word(&mut self, lane: usize, word: i32) {
                // SAFETY: As above.
                unsafe { (*(&raw mut self.0).cast::<[i64; $count]>())[lane] = word.into() }
            }
            // A double's exponent and leading mantissa bits are exactly this piecewise-linear log2.
            // To convert a word to a double, add it to the bits of 2⁵² and then subtract 2⁵² in
            // floating point.
            #[inline(always)]
            fn log2(self) -> Self {
                let (one, offset) = (Self::number(1), Self::sum(TWO_TO_THE_52.to_bits() as i64));
                let raised = Self::plus(self.if_under(one, one, self).shifted(0), offset);
                // SAFETY: As above, and the instructions run only within `enter`.
                let double = unsafe {
                    let [raised, offset] = transmute::<[Self; 2], [$doubles; 2]>([raised, offset]);
                    transmute::<$doubles, Self>($sub_doubles(raised, offset))
                };
                let unbiased = Self::minus(double, Self::sum(1f64.to_bits() as i64));
                Self::shift_right(unbiased, 52 - Level::FRAC_NBITS)
            }
            // In `from_fours` and `to_fours`, each 128 bits of `even` hold four words of an even
            // lane, and the same bits of `odd` hold those of the next lane.
            #[inline(always)]
            fn from_fours(four: impl Fn(usize) -> [i32; 4]) -> [Self; 4] {
                let (mut even, mut odd) = ([[0; 4]; $count / 2], [[0; 4]; $count / 2]);
                for pair in 0..$count / 2 {
                    (even[pair], odd[pair]) = (four(2 * pair), four(2 * pair + 1));
                }
                // SAFETY: As above, and the instructions run only within `enter`.
                let (low, high) = unsafe {
                    let even = transmute::<[[i32; 4]; $count / 2], $register>(even);
                    let odd = transmute::<[[i32; 4]; $count / 2], $register>(odd);
                    (Self($unpack_low(even, odd)), Self($unpack_high(even, odd)))
                };
                [low, Self::shift_right(low, 32), high, Self::shift_right(high, 32)]
            }
            #[inline(always)]
            fn to_fours(vectors: [Self; 4], fours: &mut [[i32; 4]]) {
                // SAFETY: As above.
                let [even, odd] = unsafe {
                    let [a, b, c, d] = transmute::<[Self; 4], [$floats; 4]>(vectors);
                    let (early, late) = ($shuffle::<EVEN>(a, b), $shuffle::<EVEN>(c, d));
                    let lanes = [$shuffle::<EVEN>(early, late), $shuffle::<ODD>(early, late)];
                    transmute::<[$floats; 2], [[[i32; 4]; $count / 2]; 2]>(lanes)
                };
                for pair in 0..$count / 2 {
                    (fours[2 * pair], fours[2 * pair + 1]) = (even[pair], odd[pair]);
                }
            }
            #[inline(always)]
            fn total(sum: Self) -> i64 {
                // SAFETY: As above.
                let sums = unsafe { transmute::<$register, [i64; $count]>(sum.0) };
                sums.into_iter().fold(0, i64::wrapping_add)
            }
            // SAFETY: The instructions run only within `enter`, and touch no memory.
            #[inline(always)]
            fn sum(number: i64) -> Self {
                Self(unsafe { $splat(number) })
            }
            #[inline(always)]
            fn clamp(sum: Self, least: i64, most: i64) -> Self {
                let ($sum, $least, $most) = (sum.0, Self::sum(least).0, Self::sum(most).0);
                Self(unsafe { $clamp })
            }
            #[inline(always)]
            fn shift_right(sum: Self, bits: u32) -> Self {
                Self(unsafe { $shift(sum.0, $splat(bits.into())) })
            }
            #[inline(always)]
            fn if_under(self, other: Self, then: Self, otherwise: Self) -> Self {
                let ($left, $right, $then, $otherwise) = (self.0, other.0, then.0, otherwise.0);
                Self(unsafe { $if_under })
            }
        }
    };
}

lanes! {
    Avx2(__m256i): 4 lanes with "avx2", "bmi2", "lzcnt";
    splat: _mm256_set1_epi64x,
    splat_word: _mm256_set1_epi32,
    add: _mm256_add_epi64,
    sub: _mm256_sub_epi64,
    shift: _mm256_srlv_epi64,
    sub_doubles: _mm256_sub_pd(__m256d),
    class: ymm_reg,
    unpack: _mm256_unpacklo_epi64 _mm256_unpackhi_epi64,
    shuffle: _mm256_shuffle_ps(__m256),
    clamp: |sum, least, most| {
        let raised = _mm256_blendv_epi8(sum, least, _mm256_cmpgt_epi64(least, sum));
        _mm256_blendv_epi8(raised, most, _mm256_cmpgt_epi64(sum, most))
    },
    if_under: |left, right, then, otherwise| {
        _mm256_blendv_epi8(otherwise, then, _mm256_cmpgt_epi32(right, left))
    },
}

lanes! {
    Avx512(__m512i): 8 lanes with "avx512f", "avx512vl", "avx512cd", "avx512dq", "bmi2", "lzcnt";
    splat: _mm512_set1_epi64,
    splat_word: _mm512_set1_epi32,
    add: _mm512_add_epi64,
    sub: _mm512_sub_epi64,
    shift: _mm512_srlv_epi64,
    sub_doubles: _mm512_sub_pd(__m512d),
    class: zmm_reg,
    unpack: _mm512_unpacklo_epi64 _mm512_unpackhi_epi64,
    shuffle: _mm512_shuffle_ps(__m512),
    clamp: |sum, least, most| _mm512_min_epi64(_mm512_max_epi64(sum, least), most),
    if_under: |left, right, then, otherwise| {
        _mm512_mask_blend_epi32(_mm512_cmpgt_epi32_mask(right, left), otherwise, then)
    },
}
