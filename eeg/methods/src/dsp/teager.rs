//! Teager energy, and where it stands out from its surroundings.

use super::smoothing::{moving_mean, reach};
use super::{mean, median, mirrored, spans};
use crate::error::{Error, check};
use std::ops::Range;

/// A second with fewer µV² than this is flat, and says nothing about the background.
const LEAST_BACKGROUND: f64 = 1e-4;

/// x(n)² - x(n - step) x(n + step), which is A² sin²(step ω) for a sinusoid.
pub(crate) fn energy(signal: &[f64], step: usize) -> Vec<f64> {
    let padded = mirrored(signal, step);
    let neighbours = padded.iter().zip(&padded[2 * step..]);
    let at = |(now, (before, after)): (&f64, (&f64, &f64))| now * now - before * after;
    signal.iter().zip(neighbours).map(at).collect()
}

/// Teager energy as a multiple of its background: the median of its one-second means nearby.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Contrast {
    pub rate: f64,
    pub step: usize,
    /// Seconds that the energy is averaged over.
    pub averaging: f64,
    /// Seconds, centred, that the median is taken over.
    pub background: f64,
}

impl Contrast {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        check("averaging", self.averaging, 0.0..=2.0, "s")?;
        check("background", self.background, 10.0..=600.0, "s")
    }

    /// The seconds either side that decide a value, a wavelet's length included.
    pub(crate) fn context(&self) -> f64 {
        (self.background + self.averaging) / 2.0 + 4.0
    }

    pub(crate) fn of(&self, band: &[f64]) -> Vec<f64> {
        let mut energy = moving_mean(&energy(band, self.step), reach(self.averaging, self.rate));
        let second = self.rate as usize;
        let means: Vec<f64> = energy.chunks(second).map(mean).collect();
        let reach = reach(self.background, 1.0);
        for (index, values) in energy.chunks_mut(second).enumerate() {
            let nearby = index.saturating_sub(reach)..means.len().min(index + reach + 1);
            let mut live = means[nearby].to_vec();
            live.retain(|&mean| mean > LEAST_BACKGROUND);
            let scale = if live.is_empty() {
                0.0
            } else {
                1.0 / median(live)
            };
            values.iter_mut().for_each(|value| *value *= scale);
        }
        energy
    }
}

/// The runs of `values` above `threshold`.
pub(crate) fn runs_above(values: &[f64], threshold: f64) -> Vec<Range<usize>> {
    let above = (0..values.len()).filter(|&n| values[n] > threshold);
    spans::joined(above.map(|n| n..n + 1))
}
