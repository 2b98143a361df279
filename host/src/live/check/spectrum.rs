//! The amplitude spectrum of a short signal.

use crate::live::monitor::mean;
use spindle_model::ADC_RATE;
use std::f64::consts::{PI, TAU};

/// A signal without its offset, under a Hann window.
pub(super) struct Spectrum(Vec<f64>);

impl Spectrum {
    pub fn of(signal: &[f64]) -> Self {
        let (offset, length) = (mean(signal), signal.len() as f64);
        let windowed = |(index, value): (usize, &f64)| {
            (value - offset) * (PI * index as f64 / length).sin().powi(2)
        };
        Self(signal.iter().enumerate().map(windowed).collect())
    }

    /// The amplitude, from zero to the peak, at a frequency.
    pub fn at(&self, hertz: f64) -> f64 {
        let sum = |wave: fn(f64) -> f64| {
            let term = |(index, value)| value * wave(TAU * hertz * index as f64 / ADC_RATE);
            self.0.iter().enumerate().map(term).sum::<f64>()
        };
        4.0 * sum(f64::sin).hypot(sum(f64::cos)) / self.0.len() as f64
    }

    /// The largest amplitude within 1.5 Hz of a frequency, which covers the error of the ADC's clock.
    pub fn near(&self, hertz: f64) -> f64 {
        let around = (-6..=6).map(|step| self.at(hertz + f64::from(step) / 4.0));
        around.fold(0.0, f64::max)
    }

    /// The RMS between two frequencies.
    pub fn rms(&self, low: f64, high: f64) -> f64 {
        let step = ADC_RATE / self.0.len() as f64;
        let bins = (low / step).round() as u32..=(high / step).round() as u32;
        let power = bins.map(|bin| self.at(f64::from(bin) * step).powi(2) / 2.0);
        // The window spreads each sinusoid over one and a half bins.
        (power.sum::<f64>() / 1.5).sqrt()
    }
}
