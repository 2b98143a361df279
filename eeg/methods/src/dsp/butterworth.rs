//! A Butterworth band-pass run forwards and backwards over one short stretch of signal.
//!
//! The filter's gain is applied to the spectrum, so no biquad sections are designed. The sections
//! in `spindle_model::butterworth` are causal, and include no high-pass or low-pass of this order.

use spindle_fft::{ComplexToReal, RealPlanner, RealToComplex};
use std::f64::consts::PI;
use std::sync::Arc;

/// The order of the high-pass and of the low-pass, in one pass.
const ORDER: i32 = 4;

/// The two passes have no phase, so they are one real gain on the mirrored signal's spectrum.
pub(crate) struct BandPass {
    gains: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl BandPass {
    /// Makes a filter for signals of `length` samples. Its gain is a half at `low` and `high` Hz.
    pub(crate) fn new(low: f64, high: f64, rate: f64, length: usize) -> Self {
        let size = 2 * length;
        let warped = |frequency: f64| (PI * frequency / rate).tan();
        let roll_off = |ratio: f64| 1.0 / (1.0 + ratio.powi(2 * ORDER));
        let gain = |bin: usize| {
            let at = warped(bin as f64 * rate / size as f64);
            roll_off(warped(low) / at) * roll_off(at / warped(high)) / size as f64
        };
        let mut planner = RealPlanner::default();
        Self {
            gains: (0..=length).map(gain).collect(),
            forward: planner.forward(size),
            inverse: planner.inverse(size),
        }
    }

    pub(crate) fn apply(&self, signal: &[f64]) -> Vec<f64> {
        let mut period: Vec<f64> = signal.iter().chain(signal.iter().rev()).copied().collect();
        let mut spectrum = self.forward.make_output_vec();
        self.forward
            .process(&mut period, &mut spectrum)
            .expect("a signal of the filter's length");
        for (bin, gain) in spectrum.iter_mut().zip(&self.gains) {
            *bin *= gain;
        }
        // It objects only to input that is not finite, which comes out as NaN.
        let _ = self.inverse.process(&mut spectrum, &mut period);
        period.truncate(signal.len());
        period
    }
}
