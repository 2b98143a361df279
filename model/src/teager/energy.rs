//! The band-pass, and the Teager energy of its output: `ψ[n] = x[n]² − x[n−1] · x[n+1]`.
//!
//! A sine of amplitude A at Ω radians per sample has the energy A² sin² Ω. At 13.5 Hz this
//! saturates at amplitudes of 3.2 mV and above.

use super::EPOCH;
use crate::arithmetic::{Energy, Keep, LongLine, Machine, Storage, Value, Word, state};
use crate::biquad::{Biquad, Taps, biquad};
use crate::probe::ProbePoint;
use crate::registers::address;

pub(super) const BAND_PASS: [Biquad; 2] = [section(0), section(1)];

const fn section(number: usize) -> Biquad {
    Biquad::at(address::BAND_PASS[number]).with_multiples([None, Some(0), Some(-1), None, None])
}

/// The Teager energy of each sample in the last epoch.
pub type Energies<W> = LongLine<W, Energy, EPOCH>;

/// The spindle band's filter, as two sections.
#[derive(Clone, Debug)]
pub struct BandPass<W> {
    half: Taps<W>,
    pub output: Taps<W>,
}

state!(BandPass: half, output);

impl<W: Word> BandPass<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            half: storage.line("half_band", Keep::Samples),
            output: storage.line("band", Keep::Samples),
        }
    }

    /// Filters the newest sample of `signal`.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, signal: &Taps<W>) {
        biquad(m, BAND_PASS[0], signal, &mut self.half);
        m.see(ProbePoint::HalfBandPass, self.half[0]);
        biquad(m, BAND_PASS[1], &self.half, &mut self.output);
        m.see(ProbePoint::BandPass, self.output[0]);
    }
}

/// Computes the Teager energy of the sample before the newest.
#[inline(always)]
pub fn teager_energy<W: Word>(m: &mut impl Machine<W>, x: &Taps<W>, energy: &mut Value<W, Energy>) {
    m.set(energy, (x[1] * x[1] - x[2] * x[0]).round());
    m.see(ProbePoint::Energy, *energy);
}
