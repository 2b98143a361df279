//! The four estimates of an epoch's spectrum, each on an even grid from 0 Hz to half the rate.

use super::{EPOCH_SAMPLES, RATE, Settings, Spectrum};
use crate::dsp::periodogram::Periodogram;
use crate::dsp::subspace::eigenvectors;
use crate::dsp::{dot, mean};
use spindle_fft::{RealPlanner, RealToComplex};
use std::sync::Arc;

const WELCH_WINDOW: usize = 128;
const AR_ORDER: usize = 15;
/// The points round the unit circle at which AR and MUSIC are evaluated: every 0.25 Hz.
const GRID: usize = 512;
/// White noise of this share of the power keeps the equations solvable for a pure tone.
const LOADING: f64 = 1e-12;

pub(crate) enum Estimator {
    Fft(Periodogram),
    Welch(Periodogram),
    Ar(Grid),
    Music {
        grid: Grid,
        order: usize,
        signals: usize,
    },
}

impl Estimator {
    pub(crate) fn new(settings: &Settings) -> Self {
        let rectangular = |length| Periodogram::new(vec![1.0; length], length, RATE);
        let grid = || Grid(RealPlanner::default().forward(GRID));
        match settings.spectrum {
            Spectrum::Fft => Self::Fft(rectangular(EPOCH_SAMPLES)),
            Spectrum::Welch => Self::Welch(rectangular(WELCH_WINDOW)),
            Spectrum::Ar => Self::Ar(grid()),
            Spectrum::Music => Self::Music {
                grid: grid(),
                order: settings.music_order,
                signals: settings.music_signals,
            },
        }
    }

    pub(crate) fn of(&self, epoch: &[f64]) -> Vec<f64> {
        match self {
            Self::Fft(periodogram) => periodogram.density(epoch),
            Self::Welch(periodogram) => welch(periodogram, epoch),
            Self::Ar(grid) => autoregressive(grid, epoch),
            Self::Music {
                grid,
                order,
                signals,
            } => music(grid, epoch, *order, *signals),
        }
    }
}

pub(crate) struct Grid(Arc<dyn RealToComplex<f64>>);

impl Grid {
    /// |Σ c(n) e^(-jωn)|² at each frequency.
    fn power(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut padded = coefficients.to_vec();
        padded.resize(GRID, 0.0);
        let mut spectrum = self.0.make_output_vec();
        self.0
            .process(&mut padded, &mut spectrum)
            .expect("the plan's own sizes");
        spectrum.iter().map(|bin| bin.norm_sqr()).collect()
    }
}

fn welch(periodogram: &Periodogram, epoch: &[f64]) -> Vec<f64> {
    let frames = epoch.windows(WELCH_WINDOW).step_by(WELCH_WINDOW / 2);
    let count = frames.len() as f64;
    let total = sum(frames.map(|frame| periodogram.density(frame)));
    total.iter().map(|power| power / count).collect()
}

/// The one-sided density 2σ² / (rate |A(ω)|²), with A and σ² by Levinson's recursion.
fn autoregressive(grid: &Grid, epoch: &[f64]) -> Vec<f64> {
    let correlation = autocorrelation(epoch, AR_ORDER + 1);
    let (mut polynomial, mut variance) = (vec![1.0], correlation[0]);
    for order in 1..=AR_ORDER {
        polynomial.push(0.0);
        let reversed: Vec<f64> = polynomial.iter().rev().copied().collect();
        let reflection = -dot(&reversed, &correlation[..=order]) / variance;
        for (coefficient, mirror) in polynomial.iter_mut().zip(reversed) {
            *coefficient += reflection * mirror;
        }
        variance *= 1.0 - reflection * reflection;
    }
    let power = grid.power(&polynomial).into_iter();
    power.map(|gain| 2.0 * variance / (RATE * gain)).collect()
}

/// 1 / Σ |V(ω)|² over the eigenvectors V of the correlation matrix that span the noise.
fn music(grid: &Grid, epoch: &[f64], order: usize, signals: usize) -> Vec<f64> {
    let correlation = autocorrelation(epoch, order);
    let vectors = eigenvectors(order, |row, column| correlation[row.abs_diff(column)]);
    let noise = sum(vectors[signals..].iter().map(|vector| grid.power(vector)));
    noise.iter().map(|power| 1.0 / power.max(LOADING)).collect()
}

/// The biased estimate, of the signal less its mean.
fn autocorrelation(signal: &[f64], lags: usize) -> Vec<f64> {
    let offset = mean(signal);
    let centred: Vec<f64> = signal.iter().map(|sample| sample - offset).collect();
    let at = |lag: usize| dot(&centred, &centred[lag..]) / signal.len() as f64;
    let mut correlation: Vec<f64> = (0..lags).map(at).collect();
    correlation[0] *= 1.0 + LOADING;
    correlation
}

fn sum(spectra: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
    let add =
        |total: Vec<f64>, next: Vec<f64>| total.iter().zip(next).map(|(a, b)| a + b).collect();
    spectra.reduce(add).unwrap_or_default()
}
