//! From energies to levels: smoothed, on a scale of log2, and each with a baseline.
//!
//! A baseline starts as the mean of all its levels so far, so it is of use after seconds. From
//! 20 s on it forgets with that time constant. A flat signal starts it again.

use super::bands::{BANDS, SIGMA};
use crate::arithmetic::{
    Coefficient, Count, Energy, Keep, Level, Line, Machine, Storage, Value, Word, constant,
};
use crate::probe::ProbePoint;

/// There is a track for each band, and one more that follows sigma with little smoothing.
pub const TRACKS: usize = BANDS + 1;
pub const QUICK: usize = BANDS;
pub(super) const TRACK_NAMES: [&str; TRACKS] =
    ["sigma", "delta", "theta", "alpha", "beta", "quick"];
/// The frames that are kept of each track.
const HISTORY: usize = 32;
/// The frames in which the filters settle, and a baseline is just the newest level.
const SETTLING: Count = Count::lit("6");
/// The frames before there is enough of a baseline to judge by.
pub const READY: Count = Count::lit("40");
/// The least share of the newest level in its baseline.
const LEAST_GAIN: Coefficient = Coefficient::ONE.strict_div_int(320);

/// The band that a track follows.
#[inline(always)]
pub const fn band(track: usize) -> usize {
    if track == QUICK { SIGMA } else { track }
}

/// The share of the newest energy in each track.
const SPEEDS: [Level; TRACKS] = {
    let mut speeds = [Level::lit("0.375"); TRACKS];
    speeds[QUICK] = Level::lit("0.9375");
    speeds
};

#[derive(Clone, Debug)]
pub struct Levels<W> {
    smoothed: [Value<W, Energy>; TRACKS],
    pub(super) tracks: [Line<W, Level, HISTORY>; TRACKS],
    pub(super) baselines: [Value<W, Level>; BANDS],
    /// The share of the newest level in its baseline.
    gain: Value<W, Coefficient>,
    /// The frames since the start or the last flat one, up to [`READY`].
    pub age: Value<W, Count>,
}

impl<W: Word> Levels<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            smoothed: storage.values("smoothed", Keep::State),
            tracks: TRACK_NAMES.map(|name| storage.line(name, Keep::Frames)),
            baselines: storage.values("baselines", Keep::State),
            gain: storage.value("gain", Keep::State),
            age: storage.value("age", Keep::State),
        }
    }

    /// Takes the energies of a frame that is complete.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, energies: &[Value<W, Energy>; BANDS]) {
        for &energy in energies {
            m.see(ProbePoint::BandEnergy, energy);
        }
        for (track, speed) in SPEEDS.into_iter().enumerate() {
            let (smoothed, levels) = (&mut self.smoothed[track], &mut self.tracks[track]);
            let blend =
                constant(speed) * energies[band(track)] + constant(Level::ONE - speed) * *smoothed;
            m.set(smoothed, blend.round().in_range());
            levels.advance();
            m.set_log2(&mut levels[0], *smoothed);
            m.see(ProbePoint::Levels, levels[0]);
        }
        self.grow_older(m);
        for (baseline, levels) in self.baselines.iter_mut().zip(&self.tracks) {
            m.set(
                baseline,
                (*baseline + self.gain * (levels[0] - *baseline))
                    .round()
                    .in_range(),
            );
            m.see(ProbePoint::Baselines, *baseline);
        }
    }

    #[inline(always)]
    fn grow_older(&mut self, m: &mut impl Machine<W>) {
        let (age, gain) = (&mut self.age, &mut self.gain);
        m.set(age, (*age + constant(Count::ONE)).exact());
        m.set_if(constant(READY).under(*age), age, constant(READY));
        let is_flat = self.tracks[SIGMA][0].under(constant(Level::DELTA));
        m.set_if(is_flat, age, constant(Count::ZERO));

        // g − g² follows 1/n closely and needs no division.
        m.set(gain, (*gain - *gain * *gain).round());
        m.set_if(gain.under(constant(LEAST_GAIN)), gain, constant(LEAST_GAIN));
        m.set_if(
            age.under(constant(SETTLING + Count::ONE)),
            gain,
            constant(Coefficient::ONE / 2),
        );
        m.set_if(
            age.under(constant(SETTLING)),
            gain,
            constant(Coefficient::ONE),
        );
    }
}
