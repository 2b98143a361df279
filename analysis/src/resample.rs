//! A streaming polyphase resampler for any pair of rates.
//!
//! Output `n` is the input at time `n / to`, so there is no delay, and the position is kept as a
//! fraction of integers, so there is no drift. The kernel is a sinc cut at the lower Nyquist
//! frequency, under a Kaiser window. It is applied to the steps between samples,
//!
//! ```text
//! y(c + f) = x[c] + Σ g_f[j] · (x[c + j + 1] − x[c + j])
//! ```
//!
//! where `g_f` is the kernel's running sum. An offset therefore passes exactly, even in single
//! precision, and the signal holds its first and last value beyond its ends. Up to 0.39 of the lower
//! rate the gain is within 0.1 % of one; from 0.61 of it on, aliases are 75 dB down.

use multiversion::multiversion;
use std::f64::consts::PI;

/// Zero crossings of the sinc on each side.
const CROSSINGS: f64 = 12.0;
const KAISER_BETA: f64 = 7.8;
/// A ratio that needs more phases than this, per period of the lower rate, shares them.
const MAX_PHASES: f64 = 4096.0;
/// Every sum runs in this many lanes on any processor, which fixes its rounding.
const LANES: usize = 8;

type Lanes = [f32; LANES];

/// Changes the rate of one unbroken signal. The result does not depend on how it is cut in blocks.
#[derive(Clone, Debug)]
pub struct Resampler {
    kernel: Kernel,
    /// The input that is still needed, from `kernel.before` samples ahead of the next output's.
    levels: Vec<f64>,
    /// `steps[i]` is `levels[i + 1] - levels[i]`.
    steps: Vec<f32>,
    /// The next output's place between two inputs, in units of `1 / kernel.up`.
    fraction: u64,
}

#[derive(Clone, Debug)]
struct Kernel {
    up: u64,
    down: u64,
    /// Steps that an output needs ahead of its own input sample.
    before: usize,
    /// Vectors in each phase's row of `weights`.
    row: usize,
    /// Phases per unit of `fraction`, with 32 fractional bits.
    phase_scale: u64,
    weights: Vec<Lanes>,
}

impl Resampler {
    /// A resampler between two rates in hertz.
    ///
    /// # Panics
    /// If a rate is not positive, or one is more than 10,000 times the other.
    pub fn new(from: f64, to: f64) -> Self {
        assert!(
            from > 0.0 && (1e-4..=1e4).contains(&(to / from)),
            "cannot resample from {from} Hz to {to} Hz"
        );
        let (up, down) = as_fraction(to / from);
        Self {
            kernel: Kernel::new(up, down),
            levels: Vec::new(),
            steps: Vec::new(),
            fraction: 0,
        }
    }

    /// Takes the next samples and appends every output that they settle.
    pub fn push(&mut self, input: &[f64], output: &mut Vec<f64>) {
        let Some(&first) = input.first() else { return };
        if self.kernel.up == self.kernel.down {
            return output.extend_from_slice(input);
        }
        if self.levels.is_empty() {
            self.levels.resize(self.kernel.before, first);
        }
        self.levels.extend_from_slice(input);
        self.emit(output);
    }

    /// Ends the signal, so that `n` inputs have given `ceil(n · to / from)` outputs, and starts anew.
    pub fn finish(&mut self, output: &mut Vec<f64>) {
        if let Some(&last) = self.levels.last() {
            let after = self.kernel.row * LANES - self.kernel.before;
            self.levels.resize(self.levels.len() + after, last);
            self.emit(output);
        }
        self.levels.clear();
        self.steps.clear();
        self.fraction = 0;
    }

    fn emit(&mut self, output: &mut Vec<f64>) {
        let Kernel { up, down, row, .. } = self.kernel;
        extend_steps(&self.levels, &mut self.steps);
        let places = (self.steps.len() + 1).saturating_sub(row * LANES) as u128;
        let span = (places * u128::from(up)).saturating_sub(self.fraction.into());
        let start = output.len();
        output.resize(start + span.div_ceil(down.into()) as usize, 0.0);
        let used = interpolate(
            &self.kernel,
            &self.levels[self.kernel.before..],
            &self.steps,
            &mut self.fraction,
            &mut output[start..],
        );
        self.levels.drain(..used);
        self.steps.drain(..used);
    }
}

/// Resamples a whole signal; see [`Resampler::new`].
pub fn resample(signal: &[f64], from: f64, to: f64) -> Vec<f64> {
    let mut resampler = Resampler::new(from, to);
    let mut output = Vec::new();
    for block in signal.chunks(4096) {
        resampler.push(block, &mut output);
    }
    resampler.finish(&mut output);
    output
}

impl Kernel {
    fn new(up: u64, down: u64) -> Self {
        let stretch = (down as f64 / up as f64).max(1.0);
        let half_width = CROSSINGS * stretch;
        let before = half_width.ceil() as usize - 1;
        let row = (2 * before + 1).div_ceil(LANES);
        let phases = up.min((MAX_PHASES / stretch).ceil() as u64);
        let mut weights = vec![[0.0; LANES]; phases as usize * row];
        for (phase, weights) in weights.chunks_mut(row).enumerate() {
            let centre = before as f64 + phase as f64 / phases as f64;
            let taps: Vec<f64> = (0..2 * before + 2)
                .map(|tap| windowed_sinc((tap as f64 - centre) / stretch))
                .collect();
            let gain: f64 = taps.iter().sum();
            let mut sum = 0.0;
            for (step, tap) in taps[..=2 * before].iter().enumerate() {
                sum += tap / gain;
                let weight = if step < before { -sum } else { 1.0 - sum };
                weights.as_flattened_mut()[step] = weight as f32;
            }
        }
        Self {
            up,
            down,
            before,
            row,
            phase_scale: (phases << 32) / up,
            weights,
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn extend_steps(levels: &[f64], steps: &mut Vec<f32>) {
    let fresh = &levels[steps.len()..];
    steps.extend(fresh.iter().zip(&fresh[1..]).map(|(a, b)| (b - a) as f32));
}

/// Fills `output` and returns how many inputs it has moved past.
#[multiversion(targets("x86_64+avx2"))]
fn interpolate(
    kernel: &Kernel,
    levels: &[f64],
    steps: &[f32],
    fraction: &mut u64,
    output: &mut [f64],
) -> usize {
    // Every rise in rate has this row, and a constant one unrolls.
    const RISING_ROW: usize = (2 * CROSSINGS as usize).div_ceil(LANES);
    match kernel.row {
        RISING_ROW => interpolate_rows(kernel, RISING_ROW, levels, steps, fraction, output),
        row => interpolate_rows(kernel, row, levels, steps, fraction, output),
    }
}

#[inline(always)]
fn interpolate_rows(
    kernel: &Kernel,
    row: usize,
    levels: &[f64],
    steps: &[f32],
    fraction: &mut u64,
    output: &mut [f64],
) -> usize {
    let (whole, part) = ((kernel.down / kernel.up) as usize, kernel.down % kernel.up);
    let (mut input, mut place) = (0, *fraction);
    // The lanes are added up in a loop of their own, which is vectorised across outputs.
    let mut sums = [[0.0; LANES]; 64];
    for output in output.chunks_mut(sums.len()) {
        for (value, sums) in output.iter_mut().zip(&mut sums) {
            let phase = ((place * kernel.phase_scale) >> 32) as usize;
            let weights = &kernel.weights[phase * row..][..row];
            let (window, _) = steps[input..][..row * LANES].as_chunks();
            (*value, *sums) = (levels[input], products(weights, window));
            place += part;
            let carry = place >= kernel.up;
            place -= if carry { kernel.up } else { 0 };
            input += whole + usize::from(carry);
        }
        for (value, [a, b, c, d, e, f, g, h]) in output.iter_mut().zip(&sums) {
            *value += f64::from(((a + b) + (c + d)) + ((e + f) + (g + h)));
        }
    }
    *fraction = place;
    input
}

#[inline(always)]
fn products(weights: &[Lanes], window: &[Lanes]) -> Lanes {
    let mut sums = [0.0; LANES];
    for (weights, window) in weights.iter().zip(window) {
        for lane in 0..LANES {
            sums[lane] += weights[lane] * window[lane];
        }
    }
    sums
}

/// The kernel at `time`, in periods of the lower rate.
fn windowed_sinc(time: f64) -> f64 {
    let inside = 1.0 - (time / CROSSINGS).powi(2);
    if inside <= 0.0 {
        return 0.0;
    }
    let sinc = if time == 0.0 {
        1.0
    } else {
        (PI * time).sin() / (PI * time)
    };
    sinc * bessel_i0(KAISER_BETA * inside.sqrt())
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..24).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The simplest fraction that is `ratio` but for rounding, by continued fractions.
fn as_fraction(ratio: f64) -> (u64, u64) {
    let (mut previous, mut best) = ((0, 1), (1, 0));
    let mut rest = ratio;
    loop {
        let whole = rest.floor();
        let next = (
            whole * best.0 as f64 + previous.0 as f64,
            whole * best.1 as f64 + previous.1 as f64,
        );
        if next.0 > f64::from(u32::MAX) {
            return best;
        }
        (previous, best) = (best, (next.0 as u64, next.1 as u64));
        if (next.0 / next.1 - ratio).abs() <= 1e-13 * ratio {
            return best;
        }
        rest = 1.0 / (rest - whole);
    }
}
