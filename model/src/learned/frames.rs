//! The fast path's front end and bands: the same energies as [`super::bands`], a frame at a time.
//! It makes use of what is known of the filters: which coefficients are equal or zero, and that
//! nothing saturates.

use super::FRAME;
use super::bands::{BANDS, Energies, Filters, SIGMA};
use crate::arithmetic::{Coefficient, Energy, Signal, saturate};
use crate::{Sample, front_end};
use std::array::from_fn;

#[derive(Clone, Debug)]
pub struct Frames {
    front_end: [[i32; 5]; 2],
    filters: Filters,
    frame: [Sample; FRAME],
    filled: usize,
    /// The last input, in counts.
    input: Option<i64>,
    /// The last outputs of each filter, oldest first.
    offset_free: [i64; 2],
    low_passed: [i64; 2],
    high_passed: [i32; 4],
    cleaned: [i32; 2],
    bands: [[i64; 2]; BANDS],
}

impl Frames {
    pub fn new(front_end: &front_end::Registers, filters: &Filters) -> Self {
        Self {
            front_end: [front_end.high_pass.words(), front_end.low_pass.words()],
            filters: filters.clone(),
            frame: Default::default(),
            filled: 0,
            input: None,
            offset_free: [0; 2],
            low_passed: [0; 2],
            high_passed: [0; 4],
            cleaned: [0; 2],
            bands: Default::default(),
        }
    }

    /// Takes samples from the front of `samples`, until a frame is complete or none is left.
    #[inline(always)]
    pub fn next(&mut self, samples: &mut &[Sample]) -> Option<Energies> {
        if let (0, Some((frame, rest))) = (self.filled, samples.split_first_chunk()) {
            (self.frame, *samples) = (*frame, rest);
        } else {
            let (taken, rest) = samples.split_at(samples.len().min(FRAME - self.filled));
            self.frame[self.filled..][..taken.len()].copy_from_slice(taken);
            (self.filled, *samples) = (self.filled + taken.len(), rest);
            if self.filled < FRAME {
                return None;
            }
            self.filled = 0;
        }
        let high_passed = self.recursive_filters();
        let changes = self.without_mains(&high_passed);
        let [sigma, delta] = self.energies([0, 1], &changes);
        let [theta, alpha, beta] = self.energies([2, 3, 4], &changes);
        Some([sigma, delta, theta, alpha, beta])
    }

    /// The frame through both high-passes and the low-pass, after the four values before it.
    #[inline(always)]
    fn recursive_filters(&mut self) -> [i32; FRAME + 4] {
        let [first_b, _, _, first_a, _] = self.front_end[0].map(i64::from);
        let [low_b, _, _, low_a1, low_a2] = self.front_end[1].map(i64::from);
        let [second_b, second_a] = self.filters.high_pass.map(wide);
        let first_b = first_b << Signal::FRAC_NBITS;
        let mut x1 = self.input.unwrap_or(self.frame[0].counts().into());
        let ([mut u2, mut u1], [mut v2, mut v1]) = (self.offset_free, self.low_passed);
        let mut output = [0; FRAME + 4];
        output[..4].copy_from_slice(&self.high_passed);
        let mut w = output[3].into();
        for (sample, output) in self.frame.iter().zip(&mut output[4..]) {
            let x = sample.counts().into();
            let u = narrow(first_b * (x - x1) + first_a * u1);
            let v = narrow(low_b * (u + 2 * u1 + u2) + low_a2 * v2 + low_a1 * v1);
            w = narrow(second_b * (v - v1) + second_a * w);
            (x1, u2, u1, v2, v1, *output) = (x, u1, u, v1, v, w as i32);
        }
        (self.input, self.offset_free, self.low_passed) = (Some(x1), [u2, u1], [v2, v1]);
        self.high_passed.copy_from_slice(&output[FRAME..]);
        output
    }

    /// x[n] − x[n−2] of the cleaned signal, which is what each resonator takes.
    #[inline(always)]
    fn without_mains(&mut self, x: &[i32; FRAME + 4]) -> [i32; FRAME] {
        let [outer, inner, middle] = self.filters.mains.map(wide);
        let mut cleaned = [0; FRAME + 2];
        cleaned[..2].copy_from_slice(&self.cleaned);
        for n in 0..FRAME {
            let x = |lag: usize| i64::from(x[n + lag]);
            let sum = outer * (x(0) + x(4)) + inner * (x(1) + x(3)) + middle * x(2);
            cleaned[n + 2] = narrow(sum) as i32;
        }
        self.cleaned.copy_from_slice(&cleaned[FRAME..]);
        from_fn(|n| cleaned[n + 2] - cleaned[n])
    }

    /// Runs some resonators side by side, so that one's products fill the other's waits.
    #[inline(always)]
    fn energies<const N: usize>(
        &mut self,
        bands: [usize; N],
        changes: &[i32; FRAME],
    ) -> [Energy; N] {
        let taps = bands.map(|band| self.filters.resonators[band].map(wide));
        let mut states = bands.map(|band| self.bands[band]);
        let mut sums = [0; N];
        for &change in changes {
            for lane in 0..N {
                let ([b, a1, a2], [y2, y1], sum) = (taps[lane], states[lane], sums[lane]);
                let y = narrow(b * i64::from(change) + a2 * y2 + a1 * y1);
                states[lane] = [y1, y];
                // Squares only add, so to saturate them once gives the same as to do it every time.
                sums[lane] = match bands[lane] {
                    SIGMA => saturate(sum + counts_squared(y1 * y1 - y * y2)).into(),
                    _ => sum + counts_squared(y * y),
                };
            }
        }
        for (band, state) in bands.into_iter().zip(states) {
            self.bands[band] = state;
        }
        sums.map(|sum| Energy::from_bits(saturate(sum)))
    }
}

#[inline(always)]
fn wide(coefficient: Coefficient) -> i64 {
    coefficient.to_bits().into()
}

/// Rounds a filter's sum.
#[inline(always)]
fn narrow(sum: i64) -> i64 {
    const SHIFT: u32 = Coefficient::FRAC_NBITS;
    (sum + (1 << (SHIFT - 1))) >> SHIFT
}

#[inline(always)]
fn counts_squared(product: i64) -> i64 {
    const SHIFT: u32 = 2 * Signal::FRAC_NBITS;
    (product + (1 << (SHIFT - 1))) >> SHIFT
}
