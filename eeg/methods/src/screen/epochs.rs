//! Cuts a recording into epochs and prepares each for its spectrum.
//!
//! Epoch k runs from 30k s after the recording's start, also after a gap, so that it lines up with a
//! hypnogram. Each is prepared on its own: nothing outside it can change its result.

use super::ecg::{PanTompkins, remove_heartbeats};
use super::{EPOCH_SAMPLES, RATE};
use crate::dsp::butterworth::BandPass;
use crate::dsp::extremes;

/// An epoch with a range of fewer µV is flat, and normalising it would only blow up rounding errors.
const LEAST_RANGE: f64 = 0.01;

/// 30 s of EEG: without heartbeats, 0.5-35 Hz, and scaled to run from -1 to 1.
#[derive(Debug, Clone)]
pub struct Epoch {
    index: usize,
    pub(crate) samples: Vec<f64>,
}

impl Epoch {
    /// Its number, counted from 0 at the recording's start.
    pub fn index(&self) -> usize {
        self.index
    }
}

/// Holds at most one epoch of signal. An epoch that is flat, or lacks a sample, is left out.
pub struct Epochs {
    band_pass: BandPass,
    pan_tompkins: PanTompkins,
    eeg: Vec<f64>,
    ecg: Vec<f64>,
    /// The number of the sample that would follow without a gap.
    next: usize,
}

impl Default for Epochs {
    fn default() -> Self {
        Self {
            band_pass: BandPass::new(0.5, 35.0, RATE, EPOCH_SAMPLES),
            pan_tompkins: PanTompkins::new(),
            eeg: Vec::new(),
            ecg: Vec::new(),
            next: 0,
        }
    }
}

impl Epochs {
    /// Takes µV at [`RATE`] from `start` seconds on, and appends the epochs that they complete.
    ///
    /// # Panics
    ///
    /// If `ecg` is shorter than `eeg`.
    pub fn push(&mut self, start: f64, eeg: &[f64], ecg: Option<&[f64]>, epochs: &mut Vec<Epoch>) {
        let first = (start * RATE).round() as usize;
        if first != self.next {
            self.clear();
            self.next = first;
        }
        let mut taken = 0;
        while taken < eeg.len() {
            let missing = EPOCH_SAMPLES - self.next % EPOCH_SAMPLES;
            let part = taken..eeg.len().min(taken + missing);
            taken = part.end;
            self.next += part.len();
            self.eeg.extend_from_slice(&eeg[part.clone()]);
            self.ecg
                .extend_from_slice(ecg.map_or(&[], |block| &block[part]));
            if self.next.is_multiple_of(EPOCH_SAMPLES) {
                let index = self.next / EPOCH_SAMPLES - 1;
                epochs.extend(self.prepared().map(|samples| Epoch { index, samples }));
                self.clear();
            }
        }
    }

    fn prepared(&mut self) -> Option<Vec<f64>> {
        if self.eeg.len() < EPOCH_SAMPLES {
            return None;
        }
        if self.ecg.len() == EPOCH_SAMPLES {
            remove_heartbeats(&mut self.eeg, &self.pan_tompkins.r_peaks(&self.ecg));
        }
        let band = self.band_pass.apply(&self.eeg);
        let (low, high) = extremes(&band);
        let normalised = band.iter().map(|x| 2.0 * (x - low) / (high - low) - 1.0);
        (LEAST_RANGE..f64::INFINITY)
            .contains(&(high - low))
            .then(|| normalised.collect())
    }

    fn clear(&mut self) {
        self.eeg.clear();
        self.ecg.clear();
    }
}
