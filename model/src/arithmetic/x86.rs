//! Lanes in AVX2 and AVX-512 registers.
//!
//! A compiler does not find these instructions reliably in chains as long as a detector's, so they
//! are named here. That is sound because the types do not leave this crate, which computes with them
//! only within [`Lanes::enter`], and that checks for the instructions first.

use super::lanes::Lanes;
use std::arch::x86_64::*;

/// Each operation is written as a closure on the bare registers.
macro_rules! lanes {
    (
        $name:ident($register:ty): $count:literal lanes with $($feature:tt),+;
        splat: $splat:ident, splat_word: $splat_word:ident,
        add: $add:ident, sub: $sub:ident, mul: $mul:ident, shift: $shift:ident,
        clamp: |$sum:ident, $least:ident, $most:ident| $clamp:expr,
        if_under: |$left:ident, $right:ident, $then:ident, $otherwise:ident| $if_under:expr,
    ) => {
        #[derive(Clone, Copy, Debug)]
        pub struct $name($register);

        impl Lanes for $name {
            const COUNT: usize = $count;
            type Across = Self;

            fn is_available() -> bool {
                $(is_x86_feature_detected!($feature))&&+
            }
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
            fn lanes(&self) -> &[i64] {
                // SAFETY: The register has the array's size and at least its alignment.
                unsafe { &*(&raw const self.0).cast::<[i64; $count]>() }
            }
            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [i64] {
                // SAFETY: As above, and any bits are a valid register.
                unsafe { &mut *(&raw mut self.0).cast::<[i64; $count]>() }
            }
            // SAFETY: These run only within `enter`, and touch no memory.
            #[inline(always)]
            fn splat(number: i64) -> Self {
                Self(unsafe { $splat(number) })
            }
            #[inline(always)]
            fn splat_word(word: i32) -> Self {
                Self(unsafe { $splat_word(word) })
            }
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self(unsafe { $add(self.0, other.0) })
            }
            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self(unsafe { $sub(self.0, other.0) })
            }
            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                Self(unsafe { $mul(self.0, other.0) })
            }
            #[inline(always)]
            fn shift_right(self, bits: u32) -> Self {
                Self(unsafe { $shift(self.0, $splat(bits.into())) })
            }
            #[inline(always)]
            fn clamp(self, least: i64, most: i64) -> Self {
                let ($sum, $least, $most) = (self.0, Self::splat(least).0, Self::splat(most).0);
                Self(unsafe { $clamp })
            }
            #[inline(always)]
            fn if_under(self, other: Self, then: Self, otherwise: Self) -> Self {
                let ($left, $right, $then, $otherwise) = (self.0, other.0, then.0, otherwise.0);
                Self(unsafe { $if_under })
            }
            #[inline(always)]
            fn spread(self) -> Self {
                self
            }
            #[inline(always)]
            fn part(across: Self, _: usize) -> Self {
                across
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
    mul: _mm256_mul_epi32,
    shift: _mm256_srlv_epi64,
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
    mul: _mm512_mul_epi32,
    shift: _mm512_srlv_epi64,
    clamp: |sum, least, most| _mm512_min_epi64(_mm512_max_epi64(sum, least), most),
    if_under: |left, right, then, otherwise| {
        _mm512_mask_blend_epi32(_mm512_cmpgt_epi32_mask(right, left), otherwise, then)
    },
}
