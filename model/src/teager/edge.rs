//! The spectral edge frequency SEF50: the first of 15 bins from 8 to 15 Hz at which the running
//! power of an epoch reaches half of their sum.
//!
//! Goertzel's recursion gives each bin of the paper's 512-point FFT directly:
//! s[n] = x[n] + 2 cos Ω · s[n−1] − s[n−2], and then |X|² = s[n]² + s[n−1]² − 2 cos Ω · s[n] s[n−1].
//! It works in whole counts and rounds down. The power saturates from an amplitude of 2 mV.

use super::EPOCH;
use crate::arithmetic::{Coefficient, Signal, floor, saturate};
use crate::{Probe, ProbePoint};
use fixed::types::{I32F0, I36F28};
use std::array;

pub const BINS: usize = 15;
/// Powers are in units of 2¹² counts².
pub const POWER_SHIFT: u32 = 12;

pub fn bin_hz(bin: usize) -> f64 {
    8.0 + 0.5 * bin as f64
}

/// The inverse of [`bin_hz`].
pub(super) fn hz_bin(hz: f64) -> f64 {
    (hz - bin_hz(0)) / (bin_hz(1) - bin_hz(0))
}

/// 2 cos Ω of each bin.
pub(super) fn design(rate: f64) -> [Coefficient; BINS] {
    let twice_cosine = |bin| 2.0 * (std::f64::consts::TAU * bin_hz(bin) / rate).cos();
    array::from_fn(|bin| Coefficient::from_num(twice_cosine(bin)))
}

pub(super) fn powers(bins: &[Coefficient; BINS], epoch: &[Signal; EPOCH]) -> [i32; BINS] {
    let mut states = [(I32F0::ZERO, I32F0::ZERO); BINS];
    for sample in epoch {
        let input = I36F28::from_num(sample.floor());
        for ((last, before), bin) in states.iter_mut().zip(bins) {
            let next = floor(input + bin.wide_mul(*last) - I36F28::from_num(*before));
            (*last, *before) = (next, *last);
        }
    }
    array::from_fn(|bin| power(bins[bin], states[bin].0, states[bin].1))
}

#[inline]
pub(super) fn power(bin: Coefficient, last: I32F0, before: I32F0) -> i32 {
    let turned: I32F0 = floor(bin.wide_mul(last));
    let squares = last.wide_mul(last).wrapping_add(before.wide_mul(before));
    saturate(squares.wrapping_sub(turned.wide_mul(before)).to_bits() >> POWER_SHIFT)
}

/// The bin of the edge.
pub(super) fn edge(powers: &[i32; BINS], probe: &mut impl Probe) -> u32 {
    powers
        .iter()
        .for_each(|&power| probe.see(ProbePoint::Power, power));
    // Twice the running power, less the sum.
    let mut excess = -powers.iter().copied().map(i64::from).sum::<i64>();
    let reached = powers.iter().position(|&power| {
        excess += 2 * i64::from(power);
        excess >= 0
    });
    let bin = reached.unwrap_or(BINS - 1);
    probe.see(ProbePoint::Edge, bin as i32);
    bin as u32
}
