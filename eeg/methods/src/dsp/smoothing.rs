//! Short smoothing filters, each over `reach` samples either side.

use super::{convolve_inside, mirrored};

/// The reach of a centred window of about `seconds`.
pub(crate) fn reach(seconds: f64, rate: f64) -> usize {
    (seconds * rate / 2.0) as usize
}

pub(crate) fn moving_mean(signal: &[f64], reach: usize) -> Vec<f64> {
    let padded = mirrored(signal, reach);
    let scale = 1.0 / (2 * reach + 1) as f64;
    let mut sum: f64 = padded[..2 * reach].iter().sum();
    let slide = |(leaving, entering): (&f64, &f64)| {
        let mean = (sum + entering) * scale;
        sum += entering - leaving;
        mean
    };
    padded.iter().zip(&padded[2 * reach..]).map(slide).collect()
}

/// `signal` less its moving mean: no offset and no drift.
pub(crate) fn without_baseline(signal: &[f64], reach: usize) -> Vec<f64> {
    let mut output = moving_mean(signal, reach);
    for (baseline, sample) in output.iter_mut().zip(signal) {
        *baseline = sample - *baseline;
    }
    output
}

/// Third-order Savitzky-Golay smoothing: the middle of the least-squares cubic through each window.
///
/// With reach m, tap i is (9m² + 9m - 3 - 15i²) / ((2m + 1)(4m² + 4m - 3)).
pub(crate) fn savitzky_golay(signal: &[f64], reach: usize) -> Vec<f64> {
    let m = reach as f64;
    let denominator = (2.0 * m + 1.0) * (4.0 * m * m + 4.0 * m - 3.0);
    let tap = |i: f64| (9.0 * m * m + 9.0 * m - 3.0 - 15.0 * i * i) / denominator;
    let taps: Vec<f64> = (0..=2 * reach).map(|k| tap(k as f64 - m)).collect();
    convolve_inside(&mirrored(signal, reach), &taps, 1)
}
