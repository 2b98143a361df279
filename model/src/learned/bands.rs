//! Computes the energy of five bands in each frame, from the front end's output.
//!
//! Each band-pass is a single resonator, since a steeper filter would delay the trigger. A
//! resonator has wide skirts, so slow waves and mains hum are removed first. No filter can
//! saturate.

use crate::arithmetic::{
    Coefficient, Energy, Keep, Line, Machine, Register, Signal, Storage, Value, Word, constant,
    state,
};
use crate::biquad::Taps;
use crate::butterworth::{self, resonator};
use crate::probe::ProbePoint;
use crate::registers::{Registers, address};
use std::f64::consts::TAU;

/// The edges of each band, in Hz.
const EDGES: [[f64; 2]; BANDS] = [
    [11.0, 16.0],
    [0.5, 4.0],
    [4.0, 8.0],
    [8.0, 10.5],
    [18.0, 24.0],
];
pub(super) const NAMES: [&str; BANDS] = ["sigma", "delta", "theta", "alpha", "beta"];
const ENERGY_NAMES: [&str; BANDS] = [
    "sigma_sum",
    "delta_sum",
    "theta_sum",
    "alpha_sum",
    "beta_sum",
];
const HIGH_PASS_HZ: f64 = 2.0;
const MAINS_HZ: [f64; 2] = [50.0, 60.0];

pub const BANDS: usize = 5;
/// The index of the spindle band. It uses Teager energy, which has no ripple on a sine. The other
/// bands use the square.
pub const SIGMA: usize = 0;
pub(super) const DELTA: usize = 1;

/// The first-order high-pass's b and a. They come after the register `rules::SHORTEST`.
const HIGH_PASS: Register<Coefficient, 2> = Register::at(address::LEARNED + 1);
/// The first three taps of a symmetric five-tap FIR filter with nulls at 50 and 60 Hz.
const MAINS: Register<Coefficient, 3> = Register::at(HIGH_PASS.end());
/// The address after the filters' registers.
pub(super) const END: usize = resonator_of(BANDS).0;

/// b, a1 and a2 of a band.
const fn resonator_of(band: usize) -> Register<Coefficient, 3> {
    Register::at(MAINS.end() + 3 * band)
}

pub(super) fn write(registers: &mut Registers, rate: f64) {
    let [b, _, _, a, _] = butterworth::high_pass(HIGH_PASS_HZ, rate);
    HIGH_PASS.write(registers, [b, a].map(Coefficient::from_num));
    MAINS.write(registers, nulls(rate).map(Coefficient::from_num));
    for (band, edges) in EDGES.into_iter().enumerate() {
        let coefficients = resonator(edges, rate).map(Coefficient::from_num);
        resonator_of(band).write(registers, coefficients);
    }
}

/// Designs the FIR filter: the product of `1 − 2 cos Ω z⁻¹ + z⁻²` for both mains frequencies,
/// scaled to unity gain at DC.
fn nulls(rate: f64) -> [f64; 3] {
    let [p, q] = MAINS_HZ.map(|hz| -2.0 * (TAU * hz / rate).cos());
    [1.0, p + q, 2.0 + p * q].map(|tap| tap / ((2.0 + p) * (2.0 + q)))
}

/// The filters that take out slow waves and mains.
#[derive(Clone, Debug)]
pub struct Cleaner<W> {
    high_passed: Line<W, Signal, 5>,
    pub cleaned: Taps<W>,
}

state!(Cleaner: high_passed, cleaned);

impl<W: Word> Cleaner<W> {
    pub(super) fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            high_passed: storage.line("without_slow", Keep::Samples),
            cleaned: storage.line("cleaned", Keep::Samples),
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, m: &mut impl Machine<W>, x: &Taps<W>) {
        let ([b, a], y) = (m.read(HIGH_PASS), &mut self.high_passed);
        y.advance();
        let sum = b * (x[0] - x[1]) + a * y[1];
        m.set(&mut y[0], sum.round().in_range());

        let [outer, inner, middle] = m.read(MAINS);
        self.cleaned.advance();
        let sum = middle * y[2] + inner * y[3] + inner * y[1] + outer * y[4] + outer * y[0];
        m.set(&mut self.cleaned[0], sum.round().in_range());
        m.see(ProbePoint::Cleaned, self.cleaned[0]);
    }
}

/// A resonator, and the sum of its energy over this frame so far.
#[derive(Clone, Debug)]
struct Band<W> {
    output: Taps<W>,
    energy: Value<W, Energy>,
}

state!(Band: output, energy);

impl<W: Word> Band<W> {
    pub fn new(storage: &mut impl Storage<W>, band: usize) -> Self {
        Self {
            output: storage.line(NAMES[band], Keep::Samples),
            energy: storage.value(ENERGY_NAMES[band], Keep::State),
        }
    }

    /// Filters the newest sample of the cleaned signal, and adds its energy to the frame's sum.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, band: usize, x: &Taps<W>) {
        let ([b, a1, a2], y) = (m.read(resonator_of(band)), &mut self.output);
        y.advance();
        let sum = b * (x[0] - x[2]) + a2 * y[2] + a1 * y[1];
        m.set(&mut y[0], sum.round().in_range());
        m.see(ProbePoint::Bands, y[0]);

        let energy = match band {
            SIGMA => y[1] * y[1] - y[0] * y[2],
            _ => y[0] * y[0],
        };
        let sum = energy + self.energy;
        m.set(&mut self.energy, sum.round());
    }

    #[inline(always)]
    pub fn start_frame(&mut self, m: &mut impl Machine<W>) {
        m.set(&mut self.energy, constant(Energy::ZERO).exact());
    }
}

/// The filter bank: the cleaning filters, then a resonator for each band.
#[derive(Clone, Debug)]
pub struct Bands<W> {
    pub cleaner: Cleaner<W>,
    bands: [Band<W>; BANDS],
}

state!(Bands: cleaner, bands);

impl<W: Word> Bands<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            cleaner: Cleaner::new(storage),
            bands: std::array::from_fn(|band| Band::new(storage, band)),
        }
    }

    /// Filters the newest sample of `signal`.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, signal: &Taps<W>) {
        self.cleaner.push(m, signal);
        for (number, band) in self.bands.iter_mut().enumerate() {
            band.push(m, number, &self.cleaner.cleaned);
        }
    }

    /// Each band's energy, summed over this frame so far.
    #[inline(always)]
    pub fn energies(&self) -> [Value<W, Energy>; BANDS] {
        std::array::from_fn(|band| self.bands[band].energy)
    }

    #[inline(always)]
    pub fn start_frame(&mut self, m: &mut impl Machine<W>) {
        for band in &mut self.bands {
            band.start_frame(m);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learned::frames;
    use crate::{Mains, Sample, front_end};
    use std::array::from_fn;

    /// The worst-case gain at each intermediate result of the cleaning filters and the bands.
    fn worst_gains(rate: f64, mains: Option<Mains>) -> Vec<f64> {
        let mut sections = front_end::design(rate).to_vec();
        sections.extend(mains.map(|mains| mains.notch(rate)));
        let step = [&sections[..], &[[1.0, -1.0, 0.0, 0.0, 0.0]]].concat();
        sections.push(butterworth::high_pass(HIGH_PASS_HZ, rate));
        let mut gains = [&step, &sections[..]].map(butterworth::worst_gain).to_vec();
        sections.extend(MAINS_HZ.map(|hz| {
            let middle = -2.0 * (TAU * hz / rate).cos();
            [1.0, middle, 1.0, 0.0, 0.0].map(|tap| tap / (2.0 + middle))
        }));
        gains.push(butterworth::worst_gain(&sections));
        let change = [1.0, 0.0, -1.0, 0.0, 0.0];
        gains.push(butterworth::worst_gain(
            &[&sections[..], &[change]].concat(),
        ));
        gains.extend(EDGES.map(|edges| {
            let [b, a1, a2] = resonator(edges, rate);
            butterworth::worst_gain(&[&sections[..], &[[b, 0.0, -b, a1, a2]]].concat())
        }));
        gains
    }

    /// This justifies the filters' `in_range` promises: `Signal` holds 4 times full scale.
    #[test]
    fn no_filter_can_saturate() {
        for rate in 240..=272 {
            let notches = [None, Some(Mains::Hz50), Some(Mains::Hz60)];
            let gains = notches
                .map(|mains| worst_gains(rate.into(), mains))
                .concat();
            assert!(gains.iter().all(|&gain| gain < 3.9), "{rate}: {gains:?}");
        }
    }

    /// Each band's energy in the last frames of a sine of 10,000 counts.
    fn response(hz: f64, rate: f64) -> [f64; BANDS] {
        let sine =
            |n| Sample::from_counts((1e4 * (TAU * hz * f64::from(n) / rate).sin()).round() as i32);
        let frames = frames::Framer::new(rate).push(&Vec::from_iter((0..8192).map(sine)));
        from_fn(|band| {
            frames[256..]
                .iter()
                .map(|frame| frame.0[band].to_num::<f64>())
                .sum()
        })
    }

    #[test]
    fn each_band_peaks_inside_its_edges() {
        let responses: Vec<_> = (1..60)
            .map(|step| response(f64::from(step) / 2.0, 256.0))
            .collect();
        for (band, [low, high]) in EDGES.into_iter().enumerate() {
            let peak = (0..59).max_by(|&a, &b| responses[a][band].total_cmp(&responses[b][band]));
            let hz = (peak.unwrap() + 1) as f64 / 2.0;
            assert!(low < hz && hz < high, "band {band} peaks at {hz} Hz");
        }
    }

    #[test]
    fn mains_that_is_off_by_a_tenth_of_a_hertz_is_60_db_down() {
        for rate in [250.0, 256.0] {
            let spindle = response(13.0, rate)[SIGMA];
            for hz in [49.9, 50.1, 59.9, 60.1] {
                let leak = response(hz, rate).into_iter().fold(0.0, f64::max);
                assert!(leak < spindle * 1e-6, "{hz} Hz: {leak} against {spindle}");
            }
        }
    }
}
