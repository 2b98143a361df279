//! The paper's equations 1 to 10: ten numbers that describe a spectrum.

use super::spectrum::Estimator;
use super::{Epoch, FEATURES, RATE, Settings};
use crate::Error;
use crate::dsp::{mean, mean_square};

const SKEWNESS: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Features(pub(crate) [f64; FEATURES]);

impl Features {
    /// The shares of power in 11-16, 10-16, 12-14 and 9-16 Hz; then the spectrum's mean, energy,
    /// skewness, kurtosis, shape factor and standard deviation.
    pub(crate) fn of(spectrum: &[f64]) -> Self {
        let count = spectrum.len() as f64;
        let (mean, energy) = (mean(spectrum), mean_square(spectrum));
        let share = |low: f64, high: f64| {
            let bin = |frequency: f64| (frequency * (count - 1.0) / (RATE / 2.0)) as usize;
            spectrum[bin(low)..=bin(high)].iter().sum::<f64>() / (mean * count)
        };
        let moment = |order: i32| {
            let deviations = spectrum.iter().map(|power| (power - mean).powi(order));
            deviations.sum::<f64>() / (count - 1.0)
        };
        let deviation = moment(2).sqrt().max(1e-30);
        Self([
            share(11.0, 16.0),
            share(10.0, 16.0),
            share(12.0, 14.0),
            share(9.0, 16.0),
            mean,
            energy,
            moment(3) / deviation.powi(3),
            moment(4) / deviation.powi(4),
            energy.sqrt() / mean,
            deviation,
        ])
    }

    /// Takes logarithms, since the features span decades and a few epochs would else decide the fit.
    pub(crate) fn compressed(&self) -> [f64; FEATURES] {
        let mut logarithms = self.0.map(|value| value.max(1e-30).ln());
        // Only the skewness can be negative.
        logarithms[SKEWNESS] = self.0[SKEWNESS].asinh();
        logarithms
    }
}

/// Takes epochs to features, by the spectrum that the settings name.
pub struct Extractor(Estimator);

impl Extractor {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        Ok(Self(Estimator::new(settings)))
    }

    pub fn features(&self, epoch: &Epoch) -> Features {
        Features::of(&self.0.of(&epoch.samples))
    }
}
