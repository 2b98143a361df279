//! Signal-processing building blocks for the offline methods. Filters add no delay, and mirror a
//! signal about its end samples.

pub(crate) mod butterworth;
pub(crate) mod daubechies;
pub(crate) mod equiripple;
pub(crate) mod fir;
pub(crate) mod periodogram;
pub(crate) mod smoothing;
pub(crate) mod spans;
pub(crate) mod subspace;
pub(crate) mod teager;

/// `signal`, which is not empty, with `pad` mirrored samples at either end.
pub(crate) fn mirrored(signal: &[f64], pad: usize) -> Vec<f64> {
    let last = signal.len() - 1;
    let period = (2 * last).max(1);
    let at = |index: usize| signal[(index % period).min(period - index % period)];
    let mut padded = Vec::with_capacity(signal.len() + 2 * pad);
    padded.extend((1..=pad).rev().map(at));
    padded.extend_from_slice(signal);
    padded.extend((last + 1..=last + pad).map(at));
    padded
}

/// The convolution of `signal` with `taps` set `spacing` samples apart, where all of them overlap it.
pub(crate) fn convolve_inside(signal: &[f64], taps: &[f64], spacing: usize) -> Vec<f64> {
    let mut output = vec![0.0; signal.len() - (taps.len() - 1) * spacing];
    for (index, tap) in taps.iter().rev().enumerate() {
        for (sum, sample) in output.iter_mut().zip(&signal[index * spacing..]) {
            *sum += tap * sample;
        }
    }
    output
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(crate) fn mean_square(values: &[f64]) -> f64 {
    dot(values, values) / values.len() as f64
}

/// Where two values share the middle, this is the upper one.
pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The sum runs over the length of the shorter.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The smallest and the largest value.
pub(crate) fn extremes(values: &[f64]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    values.iter().fold((f64::MAX, f64::MIN), widen)
}
