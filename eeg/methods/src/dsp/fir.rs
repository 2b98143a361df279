//! Long symmetric filters, applied without delay by overlap-save.

use super::{convolve_inside, mirrored};
use spindle_fft::num_complex::Complex64;
use spindle_fft::{ComplexToReal, RealPlanner, RealToComplex};
use std::sync::Arc;

pub(crate) struct Fir {
    reach: usize,
    /// The frequency response is real, because the taps are symmetric about sample 0.
    response: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Fir {
    /// `taps` are symmetric and odd in number.
    pub(crate) fn new(taps: &[f64]) -> Self {
        let size = (4 * taps.len()).next_power_of_two();
        let mut planner = RealPlanner::default();
        let forward = planner.forward(size);
        let reach = taps.len() / 2;
        let mut centred = taps.to_vec();
        centred.resize(size, 0.0);
        centred.rotate_left(reach);
        let mut spectrum = forward.make_output_vec();
        forward
            .process(&mut centred, &mut spectrum)
            .expect("the plan's own sizes");
        Self {
            reach,
            response: spectrum.iter().map(|bin| bin.re / size as f64).collect(),
            forward,
            inverse: planner.inverse(size),
        }
    }

    /// The filter run forwards and then backwards, as by `filtfilt`: its gain is squared.
    pub(crate) fn forward_backward(taps: &[f64]) -> Self {
        let zeros = vec![0.0; taps.len() - 1];
        Self::new(&convolve_inside(&[&zeros, taps, &zeros].concat(), taps, 1))
    }

    /// How many samples either side decide an output.
    pub(crate) fn reach(&self) -> usize {
        self.reach
    }

    pub(crate) fn apply(&self, signal: &[f64]) -> Vec<f64> {
        let padded = mirrored(signal, self.reach);
        let mut block = self.forward.make_input_vec();
        let mut spectrum = self.forward.make_output_vec();
        let scratch_size = (self.forward.get_scratch_len()).max(self.inverse.get_scratch_len());
        let mut scratch = vec![Complex64::ZERO; scratch_size];
        let step = block.len() - 2 * self.reach;
        let mut output = Vec::with_capacity(signal.len());
        for start in (0..signal.len()).step_by(step) {
            let count = step.min(signal.len() - start);
            let (filled, rest) = block.split_at_mut(count + 2 * self.reach);
            filled.copy_from_slice(&padded[start..][..filled.len()]);
            rest.fill(0.0);
            self.forward
                .process_with_scratch(&mut block, &mut spectrum, &mut scratch)
                .expect("the plan's own sizes");
            for (bin, gain) in spectrum.iter_mut().zip(&self.response) {
                *bin *= gain;
            }
            // It fails only on input that is not finite, which then comes out as NaN and detects nothing.
            let _ = self
                .inverse
                .process_with_scratch(&mut spectrum, &mut block, &mut scratch);
            output.extend_from_slice(&block[self.reach..][..count]);
        }
        output
    }
}
