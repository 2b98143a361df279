//! From energies to levels: smoothed, on a scale of log2, and each with a baseline.
//!
//! A baseline starts as the mean of all its levels so far, so it is of use after seconds. From
//! 20 s on it forgets with that time constant. A flat signal starts it again.

use super::bands::{BANDS, Energies, SIGMA};
use super::inputs::Input;
use crate::arithmetic::{Coefficient, Energy, Level, log2, round};
use crate::delay_line::DelayLine;
use crate::{Probe, ProbePoint};
use fixed::types::{I8F56, I24F40};

/// There is a track for each band, and one more that follows sigma with little smoothing.
pub const TRACKS: usize = BANDS + 1;
pub const QUICK: usize = BANDS;
/// The frames that are kept of each track.
pub const HISTORY: usize = 32;
/// The frames in which the filters settle, and a baseline is just the newest level.
pub const SETTLING: u32 = 6;
/// The frames before there is enough of a baseline to judge by.
pub const READY: u32 = 40;
/// The least share of the newest level in its baseline.
pub const LEAST_GAIN: Coefficient = Coefficient::from_bits((1 << 28) / 320);

/// The band that a track follows.
#[inline(always)]
pub const fn band(track: usize) -> usize {
    if track == QUICK { SIGMA } else { track }
}

/// The share of the newest energy in each track.
pub const SPEEDS: [Level; TRACKS] = {
    let mut speeds = [Level::lit("0.375"); TRACKS];
    speeds[QUICK] = Level::lit("0.9375");
    speeds
};

#[derive(Clone, Debug, Default)]
pub struct Levels {
    smoothed: [Energy; TRACKS],
    /// Each frame's tracks, the first one newest.
    history: DelayLine<Level, { (HISTORY * TRACKS).next_power_of_two() }>,
    baselines: [Level; BANDS],
    /// The share of the newest level in its baseline.
    gain: Coefficient,
    /// The frames since the start or the last flat one, up to [`READY`].
    age: u32,
}

impl Levels {
    #[inline(always)]
    pub fn push(&mut self, energies: Energies, probe: &mut impl Probe) {
        for energy in energies {
            probe.see(ProbePoint::BandEnergy, energy.to_bits());
        }
        let mut levels = [Level::ZERO; TRACKS];
        for (track, smoothed) in self.smoothed.iter_mut().enumerate() {
            let speed = SPEEDS[track];
            let newest = speed.wide_mul(energies[band(track)]);
            *smoothed = round(newest + (Level::ONE - speed).wide_mul(*smoothed));
            levels[track] = log2(smoothed.to_bits());
            probe.see(ProbePoint::Levels, levels[track].to_bits());
        }
        levels
            .into_iter()
            .rev()
            .for_each(|level| self.history.push(level));
        self.grow_older(levels[SIGMA] == 0);
        for (baseline, level) in self.baselines.iter_mut().zip(levels) {
            *baseline = round(I24F40::from_num(*baseline) + self.gain.wide_mul(level - *baseline));
            probe.see(ProbePoint::Baselines, baseline.to_bits());
        }
    }

    /// g − g² follows 1/n closely and needs no division.
    #[inline(always)]
    fn grow_older(&mut self, is_flat: bool) {
        self.age = if is_flat { 0 } else { READY.min(self.age + 1) };
        self.gain = match self.age {
            ..SETTLING => Coefficient::ONE,
            SETTLING => Coefficient::ONE / 2,
            _ => LEAST_GAIN.max(round(
                I8F56::from_num(self.gain) - self.gain.wide_mul(self.gain),
            )),
        };
    }

    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        self.age == READY
    }

    #[inline(always)]
    pub fn read<const N: usize>(&self, inputs: &[Input; N]) -> [Level; N] {
        let mut values = [Level::ZERO; N];
        for (value, input) in values.iter_mut().zip(inputs) {
            *value = match *input {
                Input::Rise { track, lag } => {
                    self.history.ago(lag * TRACKS + track) - self.baselines[band(track)]
                }
                Input::Contrast { band } => self.baselines[band] - self.baselines[SIGMA],
            };
        }
        values
    }
}
