//! From the front end's signal to the energy of five bands in each frame.
//!
//! Each band-pass is a single resonator, since a steeper one would delay the trigger. Its skirts
//! are wide, so slow waves and mains are taken out first. No filter can saturate.

use super::FRAME;
use crate::arithmetic::{Coefficient, Energy, Signal, round};
use crate::butterworth;
use crate::delay_line::DelayLine;
use crate::{Probe, ProbePoint};
use fixed::types::{I30F34, I52F12};
use std::array::from_fn;
use std::f64::consts::{PI, TAU};

/// The edges in Hz of sigma, delta, theta, alpha and beta.
const EDGES: [[f64; 2]; BANDS] = [
    [11.0, 16.0],
    [0.5, 4.0],
    [4.0, 8.0],
    [8.0, 10.5],
    [18.0, 24.0],
];
const HIGH_PASS_HZ: f64 = 2.0;
const MAINS_HZ: [f64; 2] = [50.0, 60.0];

pub const BANDS: usize = 5;
/// The spindle band. Its energy is Teager's, which has no ripple; the others' is the square.
pub const SIGMA: usize = 0;

/// Each band's sum over a frame.
pub type Energies = [Energy; BANDS];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filters {
    /// b and a of y[n] = b (x[n] − x[n−1]) + a y[n−1].
    pub(super) high_pass: [Coefficient; 2],
    /// The first three of five symmetric taps, with nulls at both mains frequencies.
    pub(super) mains: [Coefficient; 3],
    /// b, a1 and a2 of y[n] = b (x[n] − x[n−2]) + a1 y[n−1] + a2 y[n−2].
    pub(super) resonators: [[Coefficient; 3]; BANDS],
}

impl Filters {
    pub fn new(rate: f64) -> Self {
        Self::detuned(rate, 1.0)
    }

    /// With every band's edges multiplied by `factor`, so that training sees other frequencies.
    pub fn detuned(rate: f64, factor: f64) -> Self {
        let [b, _, _, a, _] = butterworth::high_pass(HIGH_PASS_HZ, rate);
        Self {
            high_pass: [b, a].map(Coefficient::from_num),
            mains: nulls(rate).map(Coefficient::from_num),
            resonators: EDGES
                .map(|edges| resonator(edges, rate / factor).map(Coefficient::from_num)),
        }
    }
}

/// The product of two filters 1 − 2 cos Ω z⁻¹ + z⁻², with a gain of 1 at 0 Hz.
fn nulls(rate: f64) -> [f64; 3] {
    let [p, q] = MAINS_HZ.map(|hz| -2.0 * (TAU * hz / rate).cos());
    [1.0, p + q, 2.0 + p * q].map(|tap| tap / ((2.0 + p) * (2.0 + q)))
}

/// A second-order Butterworth band-pass.
fn resonator(edges: [f64; 2], rate: f64) -> [f64; 3] {
    let [low, high] = edges.map(|hz| (PI * hz / rate).tan());
    let (width, square) = (high - low, low * high);
    [width, 2.0 * (1.0 - square), width - square - 1.0].map(|term| term / (1.0 + width + square))
}

#[derive(Clone, Debug)]
pub(super) struct Bands {
    filters: Filters,
    input: Signal,
    high_passed: DelayLine<Signal, 8>,
    cleaned: DelayLine<Signal, 4>,
    bands: [DelayLine<Signal, 4>; BANDS],
    energies: Energies,
    /// The samples of this frame so far.
    count: usize,
}

impl Bands {
    pub fn new(filters: &Filters) -> Self {
        Self {
            filters: filters.clone(),
            input: Signal::ZERO,
            high_passed: Default::default(),
            cleaned: Default::default(),
            bands: Default::default(),
            energies: Default::default(),
            count: 0,
        }
    }

    /// Gives the energies with a frame's last sample.
    pub fn push(&mut self, signal: Signal, probe: &mut impl Probe) -> Option<Energies> {
        self.clean(signal, probe);
        self.energies = from_fn(|band| self.add_energy(band, probe));
        self.count = (self.count + 1) % FRAME;
        (self.count == 0).then(|| std::mem::take(&mut self.energies))
    }

    fn clean(&mut self, x: Signal, probe: &mut impl Probe) {
        let [b, a] = self.filters.high_pass;
        let y = round(b.wide_mul(x) - b.wide_mul(self.input) + a.wide_mul(self.high_passed.ago(0)));
        self.input = x;
        self.high_passed.push(y);

        let [outer, inner, middle] = self.filters.mains;
        let taps = [outer, inner, middle, inner, outer].into_iter();
        let products = taps.zip(self.high_passed.last(5));
        let cleaned: Signal = round(products.map(|(tap, y)| tap.wide_mul(y)).sum::<I30F34>());
        probe.see(ProbePoint::Cleaned, cleaned.to_bits());
        self.cleaned.push(cleaned);
    }

    fn add_energy(&mut self, band: usize, probe: &mut impl Probe) -> Energy {
        let [b, a1, a2] = self.filters.resonators[band];
        let (x, x2) = (self.cleaned.ago(0), self.cleaned.ago(2));
        let (y1, y2) = (self.bands[band].ago(0), self.bands[band].ago(1));
        let y: Signal = round(b.wide_mul(x) - b.wide_mul(x2) + a1.wide_mul(y1) + a2.wide_mul(y2));
        probe.see(ProbePoint::Bands, y.to_bits());
        self.bands[band].push(y);
        let energy = match band {
            SIGMA => y1.wide_mul(y1) - y.wide_mul(y2),
            _ => y.wide_mul(y),
        };
        round(energy + I52F12::from_num(self.energies[band]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::front_end;

    /// The largest output for an input within ±1, of the cleaning filters and then of each band.
    fn worst_gains(rate: f64) -> Vec<f64> {
        let mut sections = front_end::design(rate).to_vec();
        sections.push(butterworth::high_pass(HIGH_PASS_HZ, rate));
        let mut gains = vec![butterworth::worst_gain(&sections)];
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

    /// The block path leaves out the filters' saturation on this ground.
    #[test]
    fn no_filter_can_saturate() {
        for rate in 240..=272 {
            let gains = worst_gains(rate.into());
            assert!(gains.iter().all(|&gain| gain < 3.9), "{rate}: {gains:?}");
        }
    }

    /// Each band's energy in the last frames of a sine of 10,000 counts.
    fn response(hz: f64, rate: f64) -> [f64; BANDS] {
        let mut bands = Bands::new(&Filters::new(rate));
        let sine =
            (0..8192).map(|n| Signal::from_num(1e4 * (TAU * hz * f64::from(n) / rate).sin()));
        let frames: Vec<_> = sine.filter_map(|x| bands.push(x, &mut ())).collect();
        from_fn(|band| {
            frames[256..]
                .iter()
                .map(|frame| frame[band].to_num::<f64>())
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
