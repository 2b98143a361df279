//! Seeded synthetic sleep EEG with known spindles, for demonstrations and tests.

use fastrand::Rng;
use std::f64::consts::{PI, TAU};

/// A spindle that was put into the signal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// In seconds.
    pub onset: f64,
    /// In seconds.
    pub duration: f64,
    /// In Hz.
    pub frequency: f64,
    /// From zero to the peak, in µV.
    pub amplitude: f64,
}

/// A signal and the spindles in it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eeg {
    /// The samples.
    pub microvolts: Vec<f64>,
    /// In order of onset.
    pub spindles: Vec<Burst>,
}

/// Generates `seconds` of EEG at `rate` Hz. The background's power falls with frequency, as in
/// stage N2. The first spindle starts at about 9 s, and another follows every 4 to 16 s.
pub fn eeg(seed: u64, rate: f64, seconds: f64) -> Eeg {
    spaced(seed, rate, seconds, [8.5, 9.5], [4.0, 16.0])
}

/// Like [`eeg`], with ranges in seconds for the `first` onset and for the `gap` between onsets.
#[doc(hidden)]
pub fn spaced(seed: u64, rate: f64, seconds: f64, first: [f64; 2], gap: [f64; 2]) -> Eeg {
    let mut random = Rng::with_seed(seed);
    let mut microvolts = background(&mut random, rate, (rate * seconds).round() as usize);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let mut spindles = Vec::new();
    let mut onset = between(first[0], first[1]);
    while onset + 2.0 < seconds {
        let burst = Burst {
            onset,
            duration: between(0.8, 1.6),
            frequency: between(11.8, 14.6),
            amplitude: between(18.0, 32.0),
        };
        burst.add_to(&mut microvolts, rate);
        spindles.push(burst);
        onset += between(gap[0], gap[1]);
    }
    Eeg {
        microvolts,
        spindles,
    }
}

impl Burst {
    fn add_to(&self, microvolts: &mut [f64], rate: f64) {
        let first = (self.onset * rate).ceil() as usize;
        let count = (self.duration * rate) as usize;
        for (index, sample) in microvolts.iter_mut().enumerate().skip(first).take(count) {
            let time = index as f64 / rate - self.onset;
            let envelope = self.amplitude * (PI * time / self.duration).sin();
            *sample += envelope * (TAU * self.frequency * time).sin();
        }
    }
}

/// A sum of three low-passed white noises, each specified by its corner in Hz and its RMS in µV.
fn background(random: &mut Rng, rate: f64, count: usize) -> Vec<f64> {
    let mut parts = [(0.7, 16.0), (4.0, 5.0), (20.0, 1.5)].map(|(corner, rms): (f64, f64)| {
        let pole = (-TAU * corner / rate).exp();
        (pole, rms * (12.0 * (1.0 - pole * pole)).sqrt(), 0.0)
    });
    let mut next = || {
        let step = |(pole, gain, value): &mut (f64, f64, f64)| {
            *value = *pole * *value + *gain * (random.f64() - 0.5);
            *value
        };
        parts.iter_mut().map(step).sum()
    };
    (0..count).map(|_| next()).collect()
}
