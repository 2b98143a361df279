//! Wendt et al., "Validation of a novel automatic sleep spindle detector with high performance during
//! sleep in middle aged subjects".
//!
//! Two detectors compare the rectified spindle band with its own envelope plus an offset, one with a
//! fast envelope and one with a slow. A sample that either of them marks is part of a spindle.

use crate::Kind;
use crate::detector::Finder;
use crate::dsp::equiripple::Tolerance;
use crate::dsp::fir::Fir;
use crate::dsp::smoothing::{reach, without_baseline};
use crate::dsp::{mean_square, mirrored, spans};
use crate::error::{Error, check, check_durations};
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub(crate) const RATE: f64 = 256.0;

/// The defaults are the paper's, but for `ripple`, `stationary_slope` and `baseline`, which it leaves out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The passband's lower edge, Hz.
    pub low: f64,
    /// The passband's upper edge, Hz.
    pub high: f64,
    /// Hz from each filter's passband to its stopband.
    pub transition: f64,
    /// The largest error of a passband's gain, in one pass.
    pub ripple: f64,
    /// The largest gain of a stopband, in one pass.
    pub attenuation: f64,
    /// The first envelope's passband, Hz.
    pub fast_envelope: f64,
    /// What is added to the first envelope, µV.
    pub fast_offset: f64,
    /// The second envelope's passband, Hz.
    pub slow_envelope: f64,
    /// What is added to the second envelope, µV.
    pub slow_offset: f64,
    /// An inflection of the envelope that is flatter than this is no boundary, µV/s.
    pub stationary_slope: f64,
    /// A candidate up to this frequency is alpha if the occipital channel is the stronger, Hz.
    pub alpha_limit: f64,
    /// A candidate is an artefact if the EEG strays further than this from its baseline, µV.
    pub artefact: f64,
    /// The baseline is the mean over this many seconds.
    pub baseline: f64,
    /// The shortest candidate, s.
    pub min_duration: f64,
    /// The longest candidate, s.
    pub max_duration: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            low: 11.0,
            high: 16.0,
            transition: 1.0,
            ripple: 0.01,
            attenuation: 1e-4,
            fast_envelope: 2.25,
            fast_offset: 3.0,
            slow_envelope: 1.0,
            slow_offset: 8.0,
            stationary_slope: 1.0,
            alpha_limit: 13.0,
            artefact: 85.0,
            baseline: 4.0,
            min_duration: 0.5,
            max_duration: 3.0,
        }
    }
}

impl Parameters {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        check("low", self.low, 5.0..=30.0, "Hz")?;
        check("high", self.high, self.low + 1.0..=40.0, "Hz")?;
        check("transition", self.transition, 0.5..=4.0, "Hz")?;
        check("ripple", self.ripple, 0.001..=0.1, "")?;
        check("attenuation", self.attenuation, 1e-5..=1e-3, "")?;
        check("fast_envelope", self.fast_envelope, 0.25..=5.0, "Hz")?;
        check("fast_offset", self.fast_offset, 0.01..=1000.0, "µV")?;
        check("slow_envelope", self.slow_envelope, 0.25..=5.0, "Hz")?;
        check("slow_offset", self.slow_offset, 0.01..=1000.0, "µV")?;
        check("stationary_slope", self.stationary_slope, 0.0..=1e3, "µV/s")?;
        check("alpha_limit", self.alpha_limit, 0.0..=40.0, "Hz")?;
        check("artefact", self.artefact, 1.0..=1e6, "µV")?;
        check("baseline", self.baseline, 1.0..=60.0, "s")?;
        check_durations("", self.min_duration, self.max_duration)
    }

    pub(crate) fn tolerance(&self) -> Tolerance {
        Tolerance {
            rate: RATE,
            transition: self.transition,
            ripple: self.ripple,
            attenuation: self.attenuation,
        }
    }
}

pub(crate) struct Wendt {
    parameters: Parameters,
    band_pass: Fir,
    /// Each detector's low-pass and offset.
    envelopes: [(Fir, f64); 2],
}

impl Wendt {
    pub(crate) fn new(parameters: Parameters) -> Result<Self, Error> {
        let tolerance = parameters.tolerance();
        let low_pass = |edge| Ok(Fir::forward_backward(&tolerance.low_pass(edge)?));
        let band_pass = tolerance.band_pass(parameters.low, parameters.high)?;
        Ok(Self {
            parameters,
            band_pass: Fir::forward_backward(&band_pass),
            envelopes: [
                (low_pass(parameters.fast_envelope)?, parameters.fast_offset),
                (low_pass(parameters.slow_envelope)?, parameters.slow_offset),
            ],
        })
    }

    /// The runs of intervals between boundaries in which `rectified` passes the threshold.
    fn candidates(&self, rectified: &[f64], low_pass: &Fir, offset: f64) -> Vec<Range<usize>> {
        let envelope = low_pass.apply(rectified);
        let boundaries = boundaries(&envelope, self.parameters.stationary_slope / RATE);
        let intervals = boundaries.windows(2).map(|pair| pair[0]..pair[1]);
        let passes = |n: usize| rectified[n] > envelope[n] + offset;
        spans::joined(intervals.filter(|interval| interval.clone().any(passes)))
    }

    fn is_alpha(&self, central: &[f64], occipital: &[f64]) -> bool {
        frequency(central) <= self.parameters.alpha_limit
            && mean_square(occipital) > mean_square(central)
    }
}

impl Finder for Wendt {
    fn context(&self) -> f64 {
        let [(fast, _), (slow, _)] = &self.envelopes;
        let filters = (self.band_pass.reach() + fast.reach().max(slow.reach())) as f64 / RATE;
        // Fusion can chain the two detectors' candidates into one longer event.
        filters.max(self.parameters.baseline / 2.0) + 4.0 * self.parameters.max_duration + 2.0
    }

    fn find(&self, eeg: &[f64], occipital: Option<&[f64]>) -> Vec<(Kind, Range<usize>)> {
        let limits = &self.parameters;
        let band = self.band_pass.apply(eeg);
        let rectified: Vec<f64> = band.iter().map(|value| value.abs()).collect();
        let occipital = occipital.map(|signal| self.band_pass.apply(signal));
        let centred = without_baseline(eeg, reach(limits.baseline, RATE));

        let mut found = Vec::new();
        for (low_pass, offset) in &self.envelopes {
            found.extend(self.candidates(&rectified, low_pass, *offset));
        }
        found.retain(|span| spans::lasts(span, RATE, limits.min_duration, limits.max_duration));
        found.retain(|span| span.clone().all(|n| centred[n].abs() <= limits.artefact));
        if let Some(occipital) = occipital {
            found.retain(|span| !self.is_alpha(&band[span.clone()], &occipital[span.clone()]));
        }
        found.sort_by_key(|span| span.start);
        let fused = spans::joined(found).into_iter();
        fused.map(|span| (Kind::Spindle, span)).collect()
    }
}

/// The signal's ends, its extrema, and the extrema of its slope that reach `least_slope` a sample.
fn boundaries(envelope: &[f64], least_slope: f64) -> Vec<usize> {
    let slope = central_difference(envelope);
    let curvature = central_difference(&slope);
    let crosses = |values: &[f64], n: usize| (values[n - 1] > 0.0) != (values[n] > 0.0);
    let inside = (1..envelope.len()).filter(|&n| {
        crosses(&slope, n) || (crosses(&curvature, n) && slope[n].abs() >= least_slope)
    });
    let mut boundaries = vec![0];
    boundaries.extend(inside);
    boundaries.push(envelope.len());
    boundaries
}

fn central_difference(signal: &[f64]) -> Vec<f64> {
    let padded = mirrored(signal, 1);
    padded.windows(3).map(|x| (x[2] - x[0]) / 2.0).collect()
}

/// The frequency in Hz from the first to the last zero crossing, or 0 if there are not two.
fn frequency(band: &[f64]) -> f64 {
    let pairs = band.windows(2).enumerate();
    let crossings: Vec<f64> = pairs
        .filter(|(_, x)| (x[0] > 0.0) != (x[1] > 0.0))
        .map(|(n, x)| n as f64 + x[0] / (x[0] - x[1]))
        .collect();
    match crossings[..] {
        [first, .., last] => (crossings.len() - 1) as f64 * RATE / (2.0 * (last - first)),
        _ => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn boundaries_are_the_extrema_and_the_inflections_that_are_steep_enough() {
        let wave = |n: usize| (std::f64::consts::TAU * (n as f64 - 10.5) / 100.0).cos();
        let envelope: Vec<f64> = (0..100).map(wave).collect();
        let inside = |least_slope| {
            let mut all = boundaries(&envelope, least_slope);
            all.retain(|n| (5..95).contains(n));
            all
        };
        // The steepest slope is 2π/100 a sample.
        assert_eq!(inside(0.06), [11, 36, 61, 86]);
        assert_eq!(inside(0.07), [11, 61]);
    }

    #[test]
    fn half_a_second_gives_a_frequency_to_a_hundredth_of_a_hertz() {
        let tone = |n: usize| (std::f64::consts::TAU * 12.7 * n as f64 / RATE + 1.0).sin();
        let band: Vec<f64> = (0..128).map(tone).collect();
        assert_abs_diff_eq!(frequency(&band), 12.7, epsilon = 0.01);
    }
}
