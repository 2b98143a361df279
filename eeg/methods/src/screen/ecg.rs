//! Finds an epoch's heartbeats, after Pan and Tompkins, and subtracts the ECG artefact from the
//! EEG.

use super::{EPOCH_SAMPLES, RATE};
use crate::dsp::butterworth::BandPass;
use crate::dsp::smoothing::{moving_mean, reach};
use crate::dsp::{convolve_inside, extremes, mean, median, mirrored};
use std::ops::Range;

const DERIVATIVE: [f64; 5] = [0.125, 0.25, 0.0, -0.25, -0.125];
const INTEGRATION_SECONDS: f64 = 0.15;
const REFRACTORY: usize = (0.2 * RATE) as usize;
/// A shallow peak this soon after a beat is its T wave.
const T_WAVE: usize = (0.36 * RATE) as usize;
/// The thresholds start from stretches of this length, each of which holds a beat.
const LEARNING: usize = (2.0 * RATE) as usize;
/// After this many mean intervals without a beat, one was missed.
const MISSED: f64 = 1.66;
/// Below this integrated energy the lead is flat.
const LEAST_ENERGY: f64 = 1e-12;
/// Half a QRS complex.
const HALF_QRS: usize = (0.08 * RATE) as usize;
/// The mean over fewer beats is mostly EEG.
const LEAST_BEATS: usize = 10;

pub(crate) struct PanTompkins {
    band_pass: BandPass,
}

/// A maximum of the integrated energy.
#[derive(Clone, Copy)]
struct Peak {
    at: usize,
    height: f64,
    steepest: f64,
}

impl PanTompkins {
    pub(crate) fn new() -> Self {
        Self {
            band_pass: BandPass::new(5.0, 15.0, RATE, EPOCH_SAMPLES),
        }
    }

    /// The sample of each R peak in one epoch of ECG, of either polarity and in any unit.
    pub(crate) fn r_peaks(&self, ecg: &[f64]) -> Vec<usize> {
        let band = self.band_pass.apply(ecg);
        let mut squared = convolve_inside(&mirrored(&band, 2), &DERIVATIVE, 1);
        squared.iter_mut().for_each(|slope| *slope *= *slope);
        let energy = moving_mean(&squared, reach(INTEGRATION_SECONDS, RATE));

        let mut decision = Decision::new(&energy);
        for (at, &height) in energy.iter().enumerate() {
            let first_highest = highest(around(at, REFRACTORY), |n| energy[n]);
            if at == first_highest && height > LEAST_ENERGY {
                decision.take(Peak {
                    at,
                    height,
                    steepest: extremes(&squared[around(at, HALF_QRS)]).1.sqrt(),
                });
            }
        }
        decision.search_back(EPOCH_SAMPLES);

        // All beats get one polarity, or the mean of an RS complex's image would smear.
        let complexes = decision.beats.iter().map(|beat| around(beat.at, HALF_QRS));
        let lean = |(low, high): (f64, f64)| low + high;
        let leans = complexes.clone().map(|span| lean(extremes(&band[span])));
        let polarity = leans.sum::<f64>().signum();
        complexes
            .map(|span| highest(span, |n| polarity * band[n]))
            .collect()
    }
}

/// Running estimates of the height of beats and of noise, with the threshold between them.
struct Decision {
    signal: f64,
    noise: f64,
    beats: Vec<Peak>,
    /// The peaks since the last beat that were too low.
    passed_over: Vec<Peak>,
}

impl Decision {
    fn new(energy: &[f64]) -> Self {
        // With medians, one movement cannot raise the threshold for the rest of the epoch.
        let maxima = energy.chunks(LEARNING).map(|part| extremes(part).1);
        Self {
            signal: median(maxima.collect()),
            noise: median(energy.to_vec()),
            beats: Vec::new(),
            passed_over: Vec::new(),
        }
    }

    fn threshold(&self) -> f64 {
        self.noise + 0.25 * (self.signal - self.noise)
    }

    fn take(&mut self, peak: Peak) {
        self.search_back(peak.at);
        let is_t_wave =
            |beat: &Peak| peak.at - beat.at < T_WAVE && peak.steepest < beat.steepest / 2.0;
        let is_t_wave = self.beats.last().is_some_and(is_t_wave);
        if peak.height > self.threshold() && !is_t_wave {
            return self.accept(peak, 0.125);
        }
        self.noise += 0.125 * (peak.height - self.noise);
        self.passed_over.extend((!is_t_wave).then_some(peak));
    }

    /// When a beat is overdue, takes the best peak since the last at half the threshold.
    fn search_back(&mut self, now: usize) {
        let recent = &self.beats[self.beats.len().saturating_sub(9)..];
        let [first, .., last] = recent else { return };
        let interval = (last.at - first.at) as f64 / (recent.len() - 1) as f64;
        let is_overdue = (now - last.at) as f64 > MISSED * interval;
        let best = (self.passed_over.iter()).max_by(|a, b| a.height.total_cmp(&b.height));
        if let Some(&peak) = best.filter(|peak| is_overdue && peak.height > self.threshold() / 2.0)
        {
            self.accept(peak, 0.25);
        }
    }

    fn accept(&mut self, beat: Peak, weight: f64) {
        self.signal += weight * (beat.height.min(2.0 * self.signal) - self.signal);
        self.beats.push(beat);
        self.passed_over.retain(|peak| peak.at > beat.at);
    }
}

/// Subtracts, at each R peak, the mean of the EEG around all of them.
pub(crate) fn remove_heartbeats(eeg: &mut [f64], r_peaks: &[usize]) {
    const LENGTH: usize = 2 * HALF_QRS + 1;
    let spans = r_peaks.iter().map(|&peak| around(peak, HALF_QRS));
    let whole: Vec<Range<usize>> = spans.filter(|span| span.len() == LENGTH).collect();
    if whole.len() < LEAST_BEATS {
        return;
    }
    let across_beats = |n: usize| {
        whole
            .iter()
            .map(|span| eeg[span.start + n])
            .collect::<Vec<_>>()
    };
    let image: Vec<f64> = (0..LENGTH).map(|n| mean(&across_beats(n))).collect();
    // Without the line through its ends, offsets and slow waves would leave a step at each beat.
    let slope = (image[LENGTH - 1] - image[0]) / (LENGTH - 1) as f64;
    for span in whole {
        for (n, sample) in eeg[span].iter_mut().enumerate() {
            *sample -= image[n] - image[0] - slope * n as f64;
        }
    }
}

fn around(sample: usize, reach: usize) -> Range<usize> {
    sample.saturating_sub(reach)..EPOCH_SAMPLES.min(sample + reach + 1)
}

/// The first sample of `span` at which `value` is largest.
fn highest(span: Range<usize>, value: impl Fn(usize) -> f64) -> usize {
    let start = span.start;
    span.fold(
        start,
        |best, n| if value(n) > value(best) { n } else { best },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::mean_square;

    /// Beats at uneven intervals around 70 a minute.
    fn beats() -> Vec<usize> {
        let mut random = fastrand::Rng::with_seed(1);
        let all = std::iter::successors(Some(50), |beat| Some(beat + random.usize(100..120)));
        all.take_while(|&beat| beat < EPOCH_SAMPLES - 50).collect()
    }

    /// A Gaussian bump for each `(sample, height)`, with a deviation of `width` samples.
    fn bumps(centres: impl IntoIterator<Item = (usize, f64)>, width: f64) -> Vec<f64> {
        let mut signal = vec![0.0; EPOCH_SAMPLES];
        for (centre, height) in centres {
            for n in around(centre, 40) {
                signal[n] += height * (-0.5 * (n.abs_diff(centre) as f64 / width).powi(2)).exp();
            }
        }
        signal
    }

    fn ecg(height: impl Fn(usize) -> f64, t_wave: f64) -> Vec<f64> {
        let heights = (beats().into_iter().enumerate()).map(|(index, beat)| (beat, height(index)));
        let t_waves = bumps(beats().iter().map(|beat| (beat + 36, t_wave)), 5.0);
        let waves = bumps(heights, 1.5).into_iter().zip(t_waves).enumerate();
        let wander = |n: usize| 5.0 + (n as f64 / 80.0).sin();
        waves.map(|(n, (r, t))| r + t + wander(n)).collect()
    }

    fn r_peaks(ecg: &[f64]) -> Vec<usize> {
        PanTompkins::new().r_peaks(ecg)
    }

    #[test]
    fn every_r_peak_is_found_in_either_polarity_and_any_unit() {
        for gain in [1e-3, 1000.0, -1000.0] {
            let scaled: Vec<f64> = ecg(|_| 1.0, 0.3).iter().map(|x| gain * x).collect();
            assert_eq!(r_peaks(&scaled), beats());
        }
    }

    #[test]
    fn a_beat_under_the_threshold_is_found_by_searching_back() {
        let signal = ecg(|index| if index == 20 { 0.42 } else { 1.0 }, 0.0);
        assert_eq!(r_peaks(&signal), beats());
    }

    #[test]
    fn one_huge_beat_does_not_hide_the_rest() {
        let signal = ecg(|index| if index == 3 { 10.0 } else { 1.0 }, 0.0);
        assert_eq!(r_peaks(&signal), beats());
    }

    #[test]
    fn a_tall_peak_soon_after_a_beat_is_a_t_wave_if_it_is_shallow() {
        for (at, steepest, expected) in [(140, 0.4, 1), (140, 0.6, 2), (150, 0.4, 2)] {
            let mut decision = Decision::new(&[0.0, 0.0, 1.0]);
            for (at, steepest) in [(100, 1.0), (at, steepest)] {
                let height = 1.0;
                decision.take(Peak {
                    at,
                    height,
                    steepest,
                });
            }
            assert_eq!(decision.beats.len(), expected);
        }
    }

    #[test]
    fn a_flat_lead_has_no_beats() {
        assert!(r_peaks(&[300.0; EPOCH_SAMPLES]).is_empty());
    }

    #[test]
    fn removal_takes_out_the_artefact_and_keeps_the_eeg() {
        let clean: Vec<f64> = (0..EPOCH_SAMPLES)
            .map(|n| 500.0 + 30.0 * (n as f64 * 0.04).sin() + 5.0 * (n as f64 * 0.64).sin())
            .collect();
        let artefact = bumps(beats().into_iter().map(|beat| (beat + 1, 40.0)), 1.5);
        let mut eeg: Vec<f64> = clean.iter().zip(&artefact).map(|(a, b)| a + b).collect();
        remove_heartbeats(&mut eeg, &beats());
        let left: Vec<f64> = eeg.iter().zip(&clean).map(|(a, b)| a - b).collect();
        assert!(mean_square(&left) < 0.02 * mean_square(&artefact));
    }
}
