//! Spindles and K-complexes by wavelet decomposition and Teager energy.
//!
//! The EEG is smoothed by a third-order Savitzky-Golay filter and decomposed. The Teager energy of the
//! 8-16 Hz detail shows spindles, that of the 0-2 Hz approximation K-complexes, and rules on amplitude
//! and duration pick them out.

use crate::Kind;
use crate::detector::Finder;
use crate::dsp::daubechies::{Band, check_taps};
use crate::dsp::smoothing::{reach, savitzky_golay, without_baseline};
use crate::dsp::teager::{Contrast, runs_above};
use crate::dsp::{extremes, mean, spans};
use crate::error::{Error, check, check_durations, check_order};
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub(crate) const RATE: f64 = 128.0;
/// The level whose detail is 16-32 Hz.
const MUSCLE_LEVEL: usize = 2;
/// The level whose detail is 8-16 Hz.
const SPINDLE_LEVEL: usize = 3;
/// The level whose approximation is 0-2 Hz.
const K_LEVEL: usize = 5;

/// The parameters that start with `k_` are for K-complexes. The paper gives only `taps` and the
/// least durations.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The Savitzky-Golay window, s.
    pub smoothing: f64,
    /// The length of the Daubechies filters: 4 (db2) or 8 (db4).
    pub taps: u32,
    /// Whether Teager energy is taken between coefficients of the decimated transform, not between samples.
    pub decimated: bool,
    /// The energy is averaged over this many seconds.
    pub averaging: f64,
    /// The background is the median energy over this many seconds.
    pub background: f64,
    /// A spindle lasts while its energy exceeds the background this many times.
    pub factor: f64,
    /// Its energy must reach this many times the background.
    pub peak_factor: f64,
    /// The shortest spindle, s.
    pub min_duration: f64,
    /// The longest spindle, s.
    pub max_duration: f64,
    /// The mean over this many seconds is removed before K-complexes are sought.
    pub k_baseline: f64,
    /// A K-complex lasts while its energy exceeds the background this many times.
    pub k_factor: f64,
    /// The smallest K-complex from peak to peak, µV.
    pub k_min_amplitude: f64,
    /// The largest K-complex from peak to peak, µV.
    pub k_max_amplitude: f64,
    /// A wave whose mean 16-32 Hz energy exceeds the background this many times is a movement.
    pub k_muscle_factor: f64,
    /// The shortest K-complex, s.
    pub k_min_duration: f64,
    /// The longest K-complex, s.
    pub k_max_duration: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            smoothing: 0.04,
            taps: 4,
            decimated: false,
            averaging: 0.25,
            background: 60.0,
            factor: 2.0,
            peak_factor: 5.0,
            min_duration: 0.5,
            max_duration: 3.0,
            k_baseline: 4.0,
            k_factor: 4.0,
            k_min_amplitude: 100.0,
            k_max_amplitude: 500.0,
            k_muscle_factor: 10.0,
            k_min_duration: 0.5,
            k_max_duration: 2.0,
        }
    }
}

impl Parameters {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        check("smoothing", self.smoothing, 0.0..=0.25, "s")?;
        check_taps(self.taps)?;
        self.contrast(SPINDLE_LEVEL).validate()?;
        check("factor", self.factor, 1.0..=1000.0, "")?;
        check("peak_factor", self.peak_factor, 1.0..=1e6, "")?;
        check_durations("", self.min_duration, self.max_duration)?;
        check("k_baseline", self.k_baseline, 2.0..=60.0, "s")?;
        check("k_factor", self.k_factor, 1.0..=1000.0, "")?;
        check("k_min_amplitude", self.k_min_amplitude, 0.0..=1e6, "µV")?;
        check("k_max_amplitude", self.k_max_amplitude, 0.0..=1e6, "µV")?;
        check_order(
            ("k_min_amplitude", self.k_min_amplitude),
            ("k_max_amplitude", self.k_max_amplitude),
        )?;
        check("k_muscle_factor", self.k_muscle_factor, 1.0..=1e6, "")?;
        check_durations("k_", self.k_min_duration, self.k_max_duration)
    }

    fn contrast(&self, level: usize) -> Contrast {
        Contrast {
            rate: RATE,
            step: if self.decimated { 1 << level } else { 1 },
            averaging: self.averaging,
            background: self.background,
        }
    }
}

pub(crate) struct Wavelet {
    parameters: Parameters,
    muscle: Band,
    sigma: Band,
    delta: Band,
}

impl Wavelet {
    pub(crate) fn new(parameters: Parameters) -> Self {
        Self {
            parameters,
            muscle: Band::detail(parameters.taps, MUSCLE_LEVEL),
            sigma: Band::detail(parameters.taps, SPINDLE_LEVEL),
            delta: Band::approximation(parameters.taps, K_LEVEL),
        }
    }

    fn spindles(&self, smoothed: &[f64]) -> Vec<Range<usize>> {
        let limits = &self.parameters;
        let energy = limits
            .contrast(SPINDLE_LEVEL)
            .of(&self.sigma.apply(smoothed));
        let mut found = runs_above(&energy, limits.factor);
        found.retain(|span| spans::lasts(span, RATE, limits.min_duration, limits.max_duration));
        found.retain(|span| extremes(&energy[span.clone()]).1 >= limits.peak_factor);
        found
    }

    fn k_complexes(&self, smoothed: &[f64]) -> Vec<Range<usize>> {
        let limits = &self.parameters;
        let centred = without_baseline(smoothed, reach(limits.k_baseline, RATE));
        let energy = limits.contrast(K_LEVEL).of(&self.delta.apply(&centred));
        let muscle = limits
            .contrast(MUSCLE_LEVEL)
            .of(&self.muscle.apply(smoothed));
        let mut found = runs_above(&energy, limits.k_factor);
        found.retain(|span| spans::lasts(span, RATE, limits.k_min_duration, limits.k_max_duration));
        found.retain(|span| {
            let (trough, crest) = extremes(&centred[span.clone()]);
            (limits.k_min_amplitude..=limits.k_max_amplitude).contains(&(crest - trough))
        });
        found.retain(|span| mean(&muscle[span.clone()]) <= limits.k_muscle_factor);
        found
    }
}

impl Finder for Wavelet {
    fn context(&self) -> f64 {
        let limits = &self.parameters;
        let longest = limits.max_duration.max(limits.k_max_duration);
        limits.contrast(K_LEVEL).context() + limits.k_baseline / 2.0 + longest
    }

    fn find(&self, eeg: &[f64], _: Option<&[f64]>) -> Vec<(Kind, Range<usize>)> {
        let smoothed = savitzky_golay(eeg, reach(self.parameters.smoothing, RATE));
        let spindles = self.spindles(&smoothed).into_iter();
        let k_complexes = self.k_complexes(&smoothed).into_iter();
        spindles
            .map(|span| (Kind::Spindle, span))
            .chain(k_complexes.map(|span| (Kind::KComplex, span)))
            .collect()
    }
}
