//! The spectral edge frequency SEF50: the first of 15 bins from 8 to 15 Hz at which an epoch's
//! cumulative power reaches half of the total in those bins.
//!
//! Goertzel's recursion gives each bin of the paper's 512-point FFT directly:
//! `s[n] = x[n] + 2 cos Ω · s[n−1] − s[n−2]`, and then `|X|² = s[n]² + s[n−1]² − 2 cos Ω · s[n] s[n−1]`.
//! The input is the signal divided by the epoch's length, 64, and every step rounds down.
//! The power saturates at amplitudes of 2 mV and above.

use super::threshold::SHARE;
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{
    Coefficient, Energy, Keep, Machine, Register, Signal, Storage, Value, Word, constant,
};
use crate::probe::{Probe, ProbePoint};
use crate::registers::{Registers, address};
use std::array;

pub const BINS: usize = 15;
/// 2 cos Ω of each bin.
pub const TWICE_COSINES: Register<Coefficient, BINS> = Register::at(address::BINS);

pub fn bin_hz(bin: usize) -> f64 {
    8.0 + 0.5 * bin as f64
}

/// The inverse of [`bin_hz`].
pub(super) fn hz_bin(hz: f64) -> f64 {
    (hz - bin_hz(0)) / (bin_hz(1) - bin_hz(0))
}

pub(super) fn design(rate: f64) -> [Coefficient; BINS] {
    let twice_cosine = |bin| 2.0 * (std::f64::consts::TAU * bin_hz(bin) / rate).cos();
    array::from_fn(|bin| Coefficient::from_num(twice_cosine(bin)))
}

/// Divides a sample by the epoch's length, and stores it for the spectrum.
#[inline(always)]
pub fn keep<W: Word>(
    m: &mut impl Machine<W>,
    signal: Value<W, Signal>,
    kept: &mut Value<W, Signal>,
) {
    m.set(kept, (constant(SHARE) * signal).floor().in_range());
}

/// The recursion for one bin.
#[derive(Clone, Copy)]
pub struct Goertzel<W> {
    pub twice_cosine: Value<W, Coefficient>,
    last: Value<W, Signal>,
    before: Value<W, Signal>,
    /// A temporary: 2 cos Ω · `last`.
    turned: Value<W, Signal>,
}

impl<W: Word> Goertzel<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            twice_cosine: storage.value("twice_cosine", Keep::Scratch),
            last: storage.value("last", Keep::Scratch),
            before: storage.value("before", Keep::Scratch),
            turned: storage.value("turned", Keep::Scratch),
        }
    }

    #[inline(always)]
    pub fn start(&mut self, m: &mut impl Machine<W>) {
        for state in [&mut self.last, &mut self.before] {
            m.set(state, constant(Signal::ZERO).exact());
        }
    }

    /// Processes two samples. The two states swap roles and swap back, so nothing is copied.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, samples: [Value<W, Signal>; 2]) {
        let (mut newer, mut older) = (&mut self.last, &mut self.before);
        for x in samples {
            m.set(older, (x + self.twice_cosine * *newer - *older).floor());
            (newer, older) = (older, newer);
        }
    }

    #[inline(always)]
    pub fn power(&mut self, m: &mut impl Machine<W>, power: &mut Value<W, Energy>) {
        let (last, before) = (self.last, self.before);
        m.set(&mut self.turned, (self.twice_cosine * last).floor());
        m.set(
            power,
            (last * last + before * before - before * self.turned).floor(),
        );
    }
}

/// A function that computes the power in each bin from an epoch's scaled samples: [`powers`], or
/// the fast path's version.
pub(crate) type Spectrum = fn(&Registers, &[Value<i32, Signal>]) -> [i32; BINS];

/// The reference's spectrum, a bin at a time.
pub(super) fn powers(registers: &Registers, epoch: &[Value<i32, Signal>]) -> [i32; BINS] {
    let m = &mut Processor::<_>::unseen(registers);
    m.read(TWICE_COSINES).map(|twice_cosine| {
        let (mut bin, mut power) = (Goertzel::new(&mut Zeros), constant(Energy::ZERO));
        bin.twice_cosine = twice_cosine;
        for &pair in epoch.as_chunks().0 {
            bin.push(m, pair);
        }
        bin.power(m, &mut power);
        power.0
    })
}

/// The index of the SEF50 bin.
pub(super) fn edge(powers: &[i32; BINS], probe: &mut impl Probe) -> i32 {
    powers
        .iter()
        .for_each(|&power| probe.see(ProbePoint::Power, power));
    // Twice the cumulative power, minus the total.
    let mut excess = -powers.iter().copied().map(i64::from).sum::<i64>();
    let reached = powers.iter().position(|&power| {
        excess += 2 * i64::from(power);
        excess >= 0
    });
    let bin = reached.unwrap_or(BINS - 1);
    probe.see(ProbePoint::Edge, bin as i32);
    bin as i32
}
