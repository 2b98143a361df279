//! Designs the tracker's weights: the optimal linear predictor (a Wiener filter) for an assumed
//! spectrum of sleep EEG.
//!
//! No recording is used. The assumed spectrum is flat up to 1 Hz and then falls as 1/f², times the
//! 0.3 Hz high-pass that sleep recordings usually have. The design includes the front end's
//! filters, and so compensates for their delay.

use super::{IMAGINARY, LIMIT, MEANS, REAL};
use crate::arithmetic::{Count, Level};
use crate::butterworth::Section;
use crate::learned::FRAME;
use crate::limits::{SettingsError, within};
use crate::registers::{Registers, address};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The slow-wave band, in Hz. The true phase is defined by a second-order Butterworth band-pass,
/// run forwards and backwards.
const BAND: [f64; 2] = [0.3, 1.5];
const KNEE_HZ: f64 = 1.0;
const AMPLIFIER_HZ: f64 = 0.3;
/// The spectrum is integrated numerically up to this frequency, in `STEPS` steps.
const HIGHEST_HZ: f64 = 32.0;
const STEPS: u32 = 2048;

/// The phase of the slow wave at which to trigger, and the latencies to compensate for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SlowWaveAim {
    /// The target phase in degrees: 0 is the positive peak, ±180 the trough, and negative values
    /// are on the rising slope.
    pub phase: f64,
    /// The minimum predicted amplitude, from zero to peak, in µV.
    pub amplitude: f64,
    /// The latency from the pulse to the stimulus, in seconds. The pulse is sent this much earlier.
    pub lead: f64,
    /// The delay from the scalp to the samples, in seconds, such as that of an ADC's filter or a
    /// resampler.
    pub signal_delay: f64,
}

impl Default for SlowWaveAim {
    fn default() -> Self {
        Self {
            phase: 0.0,
            amplitude: 23.0,
            lead: 0.0,
            signal_delay: 0.0,
        }
    }
}

impl SlowWaveAim {
    /// The total latency to compensate for, in seconds. The EEG at the moment of the stimulus
    /// appears in the samples this long after the trigger's onset.
    pub fn foresight(&self) -> f64 {
        self.lead + self.signal_delay
    }

    /// Checks the aim and writes the tracker's registers. `filters` are the sections ahead of the
    /// tracker.
    pub(crate) fn write(
        &self,
        registers: &mut Registers,
        rate: f64,
        filters: &[Section],
        microvolts_per_count: f64,
    ) -> Result<(), SettingsError> {
        let phase = within("the phase", self.phase, -360.0..=360.0, "°")?;
        let amplitude = within("the least amplitude", self.amplitude, 0.0..=1000.0, " µV")?;
        within("the lead", self.lead, 0.0..=0.5, " s")?;
        within("the signal's delay", self.signal_delay, 0.0..=0.5, " s")?;
        // The trigger fires on the first sample after the crossing, half a sample late on average.
        let ahead = (FRAME as f64 + 0.5) / rate + self.foresight();
        let turn = Complex64::cis(-phase.to_radians());
        let weights = predictor(rate, filters, ahead).map(|weight| weight * turn);
        registers.put(address::AIMS_AT_SLOW_WAVE, &[1]);
        LIMIT.write(
            registers,
            [Count::from_num(amplitude / microvolts_per_count)],
        );
        REAL.write(registers, weights.map(|weight| Level::from_num(weight.re)));
        IMAGINARY.write(registers, weights.map(|weight| Level::from_num(weight.im)));
        Ok(())
    }
}

/// The weights that predict the slow band's analytic signal, `ahead` seconds after the last sample.
fn predictor(rate: f64, filters: &[Section], ahead: f64) -> [Complex64; MEANS] {
    // The autocovariance of the frame means, and their covariance with the target, by lag.
    let (mut among_means, mut with_target) = ([0.0; MEANS], [Complex64::ZERO; MEANS]);
    for step in 0..STEPS {
        let hz = (f64::from(step) + 0.5) * HIGHEST_HZ / f64::from(STEPS);
        let delay = |samples: usize| Complex64::cis(-TAU * hz / rate * samples as f64);
        let section = |&[b0, b1, b2, a1, a2]: &Section| {
            (b0 + b1 * delay(1) + b2 * delay(2)) / (1.0 - a1 * delay(1) - a2 * delay(2))
        };
        let averaging = (0..FRAME).map(delay).sum::<Complex64>() / FRAME as f64;
        let response = filters.iter().map(section).product::<Complex64>() * averaging;
        let target = band_gain(hz) * Complex64::cis(TAU * hz * ahead);
        for lag in 0..MEANS {
            let older = (response * delay(lag * FRAME)).conj() * power(hz);
            among_means[lag] += (response * older).re;
            with_target[lag] += target * older;
        }
    }
    solve(among_means, with_target)
}

/// The assumed power spectral density, up to a constant factor.
fn power(hz: f64) -> f64 {
    let square = hz * hz;
    square / (square + AMPLIFIER_HZ.powi(2)) / (square + KNEE_HZ.powi(2))
}

/// The gain of the zero-phase band-pass that defines the slow wave.
fn band_gain(hz: f64) -> f64 {
    let [low, high] = BAND;
    1.0 / (1.0 + ((hz * hz - low * high) / (hz * (high - low))).powi(4))
}

/// Solves the normal equations by Gauss-Jordan elimination. A covariance matrix is positive
/// definite, so it needs no pivoting.
fn solve(covariances: [f64; MEANS], mut right: [Complex64; MEANS]) -> [Complex64; MEANS] {
    let row = |row: usize| std::array::from_fn(|column| covariances[row.abs_diff(column)]);
    let mut matrix: [[f64; MEANS]; MEANS] = std::array::from_fn(row);
    for pivot in 0..MEANS {
        let (pivot_row, pivot_right) = (matrix[pivot], right[pivot]);
        for row in (0..MEANS).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot] / pivot_row[pivot];
            (0..MEANS).for_each(|column| matrix[row][column] -= factor * pivot_row[column]);
            right[row] -= factor * pivot_right;
        }
    }
    std::array::from_fn(|row| right[row] / matrix[row][row])
}
