//! The spectrum of one frame.

use super::mean;
use spindle_fft::{RealPlanner, RealToComplex};
use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The symmetric Hamming window.
pub(crate) fn hamming(length: usize) -> Vec<f64> {
    let at = |n: usize| 0.54 - 0.46 * (TAU * n as f64 / (length - 1) as f64).cos();
    (0..length).map(at).collect()
}

pub(crate) struct Periodogram {
    window: Vec<f64>,
    rate: f64,
    fft: Arc<dyn RealToComplex<f64>>,
}

impl Periodogram {
    /// Frames as long as `window` are padded to `size`, an even number of points.
    pub(crate) fn new(window: Vec<f64>, size: usize, rate: f64) -> Self {
        let fft = RealPlanner::default().forward(size);
        Self { window, rate, fft }
    }

    /// The one-sided power spectral density of `frame` less its mean, from 0 Hz to half the rate.
    pub(crate) fn density(&self, frame: &[f64]) -> Vec<f64> {
        let offset = mean(frame);
        let mut input = self.fft.make_input_vec();
        for ((point, sample), weight) in input.iter_mut().zip(frame).zip(&self.window) {
            *point = (sample - offset) * weight;
        }
        let mut spectrum = self.fft.make_output_vec();
        self.fft
            .process(&mut input, &mut spectrum)
            .expect("the plan's own sizes");
        let scale = 2.0 / (self.rate * self.window.iter().map(|w| w * w).sum::<f64>());
        let mut density: Vec<f64> = spectrum.iter().map(|bin| bin.norm_sqr() * scale).collect();
        // The two end bins have no negative frequency to fold in.
        density[0] /= 2.0;
        density[spectrum.len() - 1] /= 2.0;
        density
    }

    /// The frequency of the largest bin within `search`, in Hz.
    pub(crate) fn peak(&self, frame: &[f64], search: RangeInclusive<f64>) -> f64 {
        let resolution = self.rate / self.fft.len() as f64;
        let bins = self.density(frame).into_iter().enumerate();
        bins.map(|(bin, power)| (bin as f64 * resolution, power))
            .filter(|(frequency, _)| search.contains(frequency))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(f64::NAN, |(frequency, _)| frequency)
    }
}
