//! An independent floating-point implementation of `teager`, written from the method's description
//! and using an FFT. Tests use it to measure the fixed-point model's error. It holds a whole
//! recording in memory.

use spindle_fft::num_complex::Complex64;
use spindle_fft::{Fft, Planner64};
use spindle_model::butterworth::{self, Filter};
use spindle_model::teager::edge::{BINS, bin_hz};
use spindle_model::teager::{EPOCH, HOP, Parameters};
use spindle_model::{RATE, Span, front_end};
use std::ops::Range;
use std::sync::Arc;

const FFT_POINTS: usize = 512;

/// The output of each stage for a recording at 256 Hz, in µV and µV².
pub struct Twin {
    pub high_passed: Vec<f64>,
    pub low_passed: Vec<f64>,
    pub band_passed: Vec<f64>,
    /// The Teager energy. It is one value shorter than the signal, since it needs the next sample.
    pub energy: Vec<f64>,
    /// Each epoch's threshold, or `None` until the history is full.
    pub thresholds: Vec<Option<f64>>,
    pub spindles: Vec<Span>,
    fft: Arc<dyn Fft<f64>>,
}

impl Twin {
    pub fn run(parameters: &Parameters, microvolts: &[f64]) -> Self {
        let filter = |mut filter: Filter, input: &[f64]| -> Vec<f64> {
            input.iter().map(|&x| filter.push(x)).collect()
        };
        let [high_pass, low_pass] = front_end::design(RATE);
        let [first, second] = butterworth::band_pass(parameters.band[0], parameters.band[1], RATE);
        let offset = microvolts.first().copied().unwrap_or(0.0);
        let high_passed = filter(Filter::resting_on(high_pass, offset), microvolts);
        let low_passed = filter(Filter::new(low_pass), &high_passed);
        let band_passed = filter(
            Filter::new(second),
            &filter(Filter::new(first), &low_passed),
        );
        let padded = [&[0.0], &band_passed[..]].concat();
        let energy: Vec<_> = padded
            .windows(3)
            .map(|x| x[1] * x[1] - x[0] * x[2])
            .collect();
        let mut twin = Self {
            thresholds: thresholds(parameters, &energy),
            high_passed,
            low_passed,
            band_passed,
            energy,
            spindles: Vec::new(),
            fft: Planner64::default().forward(FFT_POINTS),
        };
        let zones = twin.zones(parameters.join_adjacent).into_iter();
        twin.spindles = zones
            .filter_map(|zone| twin.spindle(parameters, zone))
            .collect();
        twin
    }

    /// The power of an epoch in each bin from 8 to 15 Hz.
    pub fn powers(&self, epoch: usize) -> [f64; BINS] {
        let mut points = vec![Complex64::ZERO; FFT_POINTS];
        for (point, &sample) in points
            .iter_mut()
            .zip(&self.low_passed[epoch * HOP..][..EPOCH])
        {
            point.re = sample;
        }
        self.fft.process(&mut points);
        let point = |bin| (bin_hz(bin) / RATE * FFT_POINTS as f64) as usize;
        std::array::from_fn(|bin| points[point(bin)].norm_sqr())
    }

    /// SEF50 of an epoch, in Hz.
    pub fn edge(&self, epoch: usize) -> f64 {
        let powers = self.powers(epoch);
        let half = powers.iter().sum::<f64>() / 2.0;
        let reached = (0..BINS).find(|&bin| powers[..=bin].iter().sum::<f64>() >= half);
        bin_hz(reached.unwrap_or(BINS - 1))
    }

    /// The epochs of each zone.
    fn zones(&self, join_adjacent: bool) -> Vec<Range<usize>> {
        let mut zones: Vec<Range<usize>> = Vec::new();
        for (epoch, threshold) in self.thresholds.iter().enumerate() {
            let energies = &self.energy[epoch * HOP..][..EPOCH];
            if !threshold.is_some_and(|threshold| energies.iter().all(|&e| e > threshold)) {
                continue;
            }
            let around = epoch - 1..(epoch + 2).min(self.thresholds.len());
            match zones.last_mut() {
                Some(zone) if zone.end + usize::from(join_adjacent) > around.start => {
                    zone.end = around.end
                }
                _ => zones.push(around),
            }
        }
        zones
    }

    fn spindle(&self, parameters: &Parameters, zone: Range<usize>) -> Option<Span> {
        let length = (zone.len() - 1) * HOP + EPOCH;
        let durations = parameters.min_duration..=parameters.max_duration;
        let mean_edge =
            || zone.clone().map(|epoch| self.edge(epoch)).sum::<f64>() / zone.len() as f64;
        let kept =
            durations.contains(&(length as f64 / RATE)) && mean_edge() >= parameters.sef_limit;
        kept.then_some(Span {
            onset: (zone.start * HOP) as u64,
            length: length as u32,
        })
    }
}

fn thresholds(parameters: &Parameters, energy: &[f64]) -> Vec<Option<f64>> {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let means: Vec<_> = energy.windows(EPOCH).step_by(HOP).map(mean).collect();
    let history = (parameters.history * RATE / HOP as f64).round() as usize;
    (0..means.len())
        .map(|epoch| Some(parameters.factor * mean(&means[epoch.checked_sub(history)?..epoch])))
        .collect()
}
