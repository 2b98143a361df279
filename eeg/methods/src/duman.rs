//! Duman, Eroğul, Telatar and Yetkin, "Automatic sleep spindle detection and localization algorithm".
//!
//! A 2 s window of the 8-16 Hz wavelet band is flagged if its spectrum peaks among the spindle
//! frequencies. A short-time Fourier transform of the EEG confirms, and Teager energy gives the times.

use crate::Kind;
use crate::detector::Finder;
use crate::dsp::daubechies::{Band, check_taps};
use crate::dsp::equiripple::Tolerance;
use crate::dsp::fir::Fir;
use crate::dsp::periodogram::{Periodogram, hamming};
use crate::dsp::spans;
use crate::dsp::teager::{Contrast, runs_above};
use crate::error::{Error, check, check_durations, check_order};
use serde::{Deserialize, Serialize};
use std::ops::{Range, RangeInclusive};

pub(crate) const RATE: f64 = 128.0;
/// The level whose detail is 8-16 Hz.
const LEVEL: usize = 3;
const WINDOW: usize = 256;
const WINDOW_STEP: usize = WINDOW / 2;
const FRAME: usize = 64;
const FRAME_STEP: usize = FRAME / 4;
/// The paper's amplifier passed nothing above this, Hz. So short a wavelet would let mains hum through.
const AMPLIFIER_EDGE: f64 = 35.0;
const AMPLIFIER: Tolerance = Tolerance {
    rate: RATE,
    transition: 10.0,
    ripple: 0.01,
    attenuation: 1e-3,
};

/// The paper gives only `taps` and `min_duration`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The length of the Daubechies filters: 4 (db2) or 8 (db4).
    pub taps: u32,
    /// The lowest frequency at which a window's or a frame's spectrum may peak, Hz.
    pub low: f64,
    /// The highest such frequency, Hz.
    pub high: f64,
    /// A frame's peak is sought from here up, since slow waves outweigh any spindle, Hz.
    pub search_low: f64,
    /// A frame's peak is sought up to here, Hz.
    pub search_high: f64,
    /// The share of a candidate's frames that must peak from `low` to `high`.
    pub confirmation: f64,
    /// A spindle lasts while its Teager energy exceeds the background this many times.
    pub factor: f64,
    /// The energy is averaged over this many seconds.
    pub averaging: f64,
    /// The background is the median energy over this many seconds.
    pub background: f64,
    /// The shortest spindle, s.
    pub min_duration: f64,
    /// The longest spindle, s.
    pub max_duration: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            taps: 4,
            low: 11.0,
            high: 16.0,
            search_low: 6.0,
            search_high: 30.0,
            confirmation: 0.5,
            factor: 2.0,
            averaging: 0.25,
            background: 60.0,
            min_duration: 0.5,
            max_duration: 3.0,
        }
    }
}

impl Parameters {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        check_taps(self.taps)?;
        check("low", self.low, 8.0..=16.0, "Hz")?;
        check("high", self.high, 8.0..=16.0, "Hz")?;
        check_order(("low", self.low), ("high", self.high))?;
        check("search_low", self.search_low, 0.0..=self.low, "Hz")?;
        check("search_high", self.search_high, self.high..=64.0, "Hz")?;
        check("confirmation", self.confirmation, 0.0..=1.0, "")?;
        check("factor", self.factor, 1.0..=1000.0, "")?;
        self.contrast().validate()?;
        check_durations("", self.min_duration, self.max_duration)
    }

    fn contrast(&self) -> Contrast {
        Contrast {
            rate: RATE,
            step: 1,
            averaging: self.averaging,
            background: self.background,
        }
    }
}

pub(crate) struct Duman {
    parameters: Parameters,
    amplifier: Fir,
    band: Band,
    window: Periodogram,
    frame: Periodogram,
}

impl Duman {
    pub(crate) fn new(parameters: Parameters) -> Result<Self, Error> {
        Ok(Self {
            parameters,
            amplifier: Fir::new(&AMPLIFIER.low_pass(AMPLIFIER_EDGE)?),
            band: Band::detail(parameters.taps, LEVEL),
            window: Periodogram::new(vec![1.0; WINDOW], WINDOW, RATE),
            frame: Periodogram::new(hamming(FRAME), WINDOW, RATE),
        })
    }

    fn spindle_frequencies(&self) -> RangeInclusive<f64> {
        self.parameters.low..=self.parameters.high
    }

    /// Whether one of the two windows that hold the middle of `span` peaks at a spindle frequency.
    fn is_flagged(&self, band: &[f64], span: &Range<usize>) -> bool {
        let later = span.start.midpoint(span.end) / WINDOW_STEP * WINDOW_STEP;
        let starts = [later.saturating_sub(WINDOW_STEP), later];
        starts.into_iter().any(|start| {
            let window = stretch(band, start, WINDOW);
            let peak = self.window.peak(window, 0.0..=RATE / 2.0);
            self.spindle_frequencies().contains(&peak)
        })
    }

    fn is_confirmed(&self, eeg: &[f64], span: &Range<usize>) -> bool {
        let search = self.parameters.search_low..=self.parameters.search_high;
        let spare = span.len().saturating_sub(FRAME);
        let frames = spare / FRAME_STEP + 1;
        let first = span.start + spare % FRAME_STEP / 2;
        let agreeing = (0..frames)
            .map(|index| stretch(eeg, first + index * FRAME_STEP, FRAME))
            .map(|frame| self.frame.peak(frame, search.clone()))
            .filter(|peak| self.spindle_frequencies().contains(peak));
        agreeing.count() as f64 >= self.parameters.confirmation * frames as f64
    }
}

impl Finder for Duman {
    fn context(&self) -> f64 {
        self.parameters.contrast().context() + self.parameters.max_duration
    }

    fn find(&self, eeg: &[f64], _: Option<&[f64]>) -> Vec<(Kind, Range<usize>)> {
        let limits = &self.parameters;
        let eeg = self.amplifier.apply(eeg);
        let band = self.band.apply(&eeg);
        // A spindle must pass every step, so their order is free: the spectra come last, as they cost most.
        runs_above(&limits.contrast().of(&band), limits.factor)
            .into_iter()
            .filter(|span| spans::lasts(span, RATE, limits.min_duration, limits.max_duration))
            .filter(|span| self.is_flagged(&band, span) && self.is_confirmed(&eeg, span))
            .map(|span| (Kind::Spindle, span))
            .collect()
    }
}

/// Up to `length` samples from `start` on.
fn stretch(signal: &[f64], start: usize, length: usize) -> &[f64] {
    &signal[start..signal.len().min(start + length)]
}
