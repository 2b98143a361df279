//! The number formats, and the one way in which a result is made: 32-bit words are multiplied
//! and summed exactly in 64 bits, then rounded once and saturated to 32.

use fixed::traits::Fixed;
use fixed::types::{I4F28, I20F12, I26F6, I32F0};

/// EEG in counts. Two bits of headroom above a sample, six of fraction below.
pub type Signal = I26F6;
/// A filter coefficient or a weight.
pub type Coefficient = I4F28;
/// Teager energy in counts².
pub type Energy = I32F0;
/// A logarithm, or a place between two spectral bins.
pub type Level = I20F12;

/// Rounds a sum of products to the nearest word, ties upwards, and saturates.
#[inline]
pub fn round<Wide: Fixed<Bits = i64>, Word: Fixed<Bits = i32>>(sum: Wide) -> Word {
    let half = (1 << (Wide::FRAC_NBITS - Word::FRAC_NBITS)) >> 1;
    floor(sum.wrapping_add(Wide::from_bits(half)))
}

/// Rounds a sum of products down to a word, and saturates.
#[inline]
pub fn floor<Wide: Fixed<Bits = i64>, Word: Fixed<Bits = i32>>(sum: Wide) -> Word {
    Word::from_bits(saturate(
        sum.to_bits() >> (Wide::FRAC_NBITS - Word::FRAC_NBITS),
    ))
}

#[inline]
pub fn saturate(value: i64) -> i32 {
    value.clamp(i32::MIN.into(), i32::MAX.into()) as i32
}

/// log2, exact at powers of two and straight between them: at most 0.087 too low.
/// Values under 1 give 0.
#[inline]
pub fn log2(value: i32) -> Level {
    let value = value.max(1) as u32;
    let exponent = value.ilog2();
    let fraction = value << (31 - exponent) << 1 >> (32 - Level::FRAC_NBITS);
    Level::from_bits((exponent << Level::FRAC_NBITS | fraction) as i32)
}
