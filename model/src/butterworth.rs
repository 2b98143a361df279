//! Butterworth filter design by the bilinear transform. The coefficients have the order and signs
//! of [`crate::biquad`]. Frequencies and rates are in Hz.

use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_4, PI, SQRT_2};

/// The coefficients b0, b1, b2, a1, a2 of one section, with a1 and a2 negated.
pub type Section = [f64; 5];

/// Pre-warps a frequency for the bilinear transform.
fn warp(hz: f64, rate: f64) -> f64 {
    (PI * hz / rate).tan()
}

/// A first-order high-pass.
pub fn high_pass(hz: f64, rate: f64) -> Section {
    let k = warp(hz, rate);
    let gain = 1.0 / (1.0 + k);
    [gain, -gain, 0.0, (1.0 - k) * gain, 0.0]
}

/// A second-order low-pass.
pub fn low_pass(hz: f64, rate: f64) -> Section {
    let k = warp(hz, rate);
    let scale = 1.0 / (1.0 + SQRT_2 * k + k * k);
    let gain = k * k * scale;
    let a1 = 2.0 * (1.0 - k * k) * scale;
    let a2 = -(1.0 - SQRT_2 * k + k * k) * scale;
    [gain, 2.0 * gain, gain, a1, a2]
}

/// A second-order band-pass. Returns b0, a1 and a2; b1 is 0 and b2 is −b0.
pub(crate) fn resonator(edges: [f64; 2], rate: f64) -> [f64; 3] {
    let [low, high] = edges.map(|hz| warp(hz, rate));
    let (width, square) = (high - low, low * high);
    [width, 2.0 * (1.0 - square), width - square - 1.0].map(|term| term / (1.0 + width + square))
}

/// A fourth-order band-pass, as two sections that each have unity gain at the centre frequency.
pub fn band_pass(low_hz: f64, high_hz: f64, rate: f64) -> [Section; 2] {
    let (low, high) = (warp(low_hz, rate), warp(high_hz, rate));
    let centre = (low * high).sqrt();
    let half = Complex64::from_polar((high - low) / 2.0, 3.0 * FRAC_PI_4);
    let spread = (half * half - centre * centre).sqrt();
    let delay = Complex64::cis(-2.0 * centre.atan());
    [half + spread, half - spread].map(|analog| {
        let pole = (1.0 + analog) / (1.0 - analog);
        let (a1, a2) = (2.0 * pole.re, -pole.norm_sqr());
        let gain = ((1.0 - a1 * delay - a2 * delay * delay) / (1.0 - delay * delay)).norm();
        [gain, 0.0, -gain, a1, a2]
    })
}

/// A section run in floating point.
#[derive(Clone, Debug)]
pub struct Filter {
    section: Section,
    inputs: [f64; 2],
    outputs: [f64; 2],
}

impl Filter {
    pub fn new(section: Section) -> Self {
        Self::resting_on(section, 0.0)
    }

    /// A section in its steady state for a constant `input`. It must have zero gain at DC.
    pub fn resting_on(section: Section, input: f64) -> Self {
        Self {
            section,
            inputs: [input; 2],
            outputs: [0.0; 2],
        }
    }

    #[inline]
    pub fn push(&mut self, x: f64) -> f64 {
        let ([x1, x2], [y1, y2]) = (self.inputs, self.outputs);
        let [b0, b1, b2, a1, a2] = self.section;
        let y = b0 * x + b1 * x1 + b2 * x2 + a2 * y2 + a1 * y1;
        (self.inputs, self.outputs) = ([x, x1], [y, y1]);
        y
    }
}

/// The worst-case gain of a cascade: the L1 norm of its impulse response, over 4,096 samples.
pub fn worst_gain(sections: &[Section]) -> f64 {
    let mut filters: Vec<_> = sections.iter().copied().map(Filter::new).collect();
    let impulse = (0..4096).map(|n| f64::from(n == 0));
    impulse
        .map(|x| filters.iter_mut().fold(x, |x, filter| filter.push(x)).abs())
        .sum()
}
