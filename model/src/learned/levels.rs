//! Turns frame energies into *levels*, the log2 of the smoothed energy, and keeps a running mean of
//! each band's level, its *baseline*.
//!
//! A baseline starts as the cumulative mean, so it is usable within seconds. After 20 s it becomes
//! an exponential mean with that time constant. A flat signal restarts it.

use super::bands::{BANDS, DELTA, SIGMA};
use super::context::Context;
use super::parts::{self, PARTS};
use crate::arithmetic::{
    Coefficient, Count, Energy, Keep, Level, LongLine, Machine, Storage, Value, Word, constant,
    state,
};
use crate::probe::ProbePoint;

/// A *track* is the recent history of a level. There is one for each band, and one more, `QUICK`,
/// that follows sigma with little smoothing.
pub const TRACKS: usize = BANDS + 1;
pub const QUICK: usize = BANDS;
pub(super) const TRACK_NAMES: [&str; TRACKS] =
    ["sigma", "delta", "theta", "alpha", "beta", "quick"];
/// The length of each track, in frames.
const HISTORY: usize = 32;
/// The number of frames in which the filters settle. Until then a baseline just copies its level.
const SETTLING: Count = Count::lit("6");
/// The number of frames (2.5 s) before the baselines are usable and scoring starts.
pub const READY: Count = Count::lit("40");
/// The final smoothing factor of a baseline: a time constant of 320 frames, or 20 s.
const LEAST_GAIN: Coefficient = Coefficient::ONE.strict_div_int(320);

/// The band that a track follows.
#[inline(always)]
pub const fn band(track: usize) -> usize {
    if track == QUICK { SIGMA } else { track }
}

/// Each track's smoothing factor: the weight of the newest energy.
const SPEEDS: [Level; TRACKS] = {
    let mut speeds = [Level::lit("0.375"); TRACKS];
    speeds[QUICK] = Level::lit("0.9375");
    speeds
};

#[derive(Clone, Debug)]
pub struct Levels<W> {
    smoothed: [Value<W, Energy>; TRACKS],
    pub(super) tracks: [LongLine<W, Level, HISTORY>; TRACKS],
    pub(super) baselines: [Value<W, Level>; BANDS],
    pub age: Age<W>,
    smoothed_parts: [Value<W, Energy>; PARTS],
    pub(super) parts: [LongLine<W, Level, { HISTORY / 2 }>; PARTS],
    pub(super) context: Context<W>,
}

state!(Levels: smoothed, tracks, baselines, age, smoothed_parts, parts, context);

impl<W: Word> Levels<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            smoothed: storage.values("smoothed", Keep::State),
            tracks: TRACK_NAMES.map(|name| storage.line(name, Keep::Frames)),
            baselines: storage.values("baselines", Keep::State),
            age: Age::new(storage),
            smoothed_parts: storage.values("smoothed_parts", Keep::State),
            parts: parts::NAMES.map(|name| storage.line(name, Keep::Frames)),
            context: Context::new(storage),
        }
    }

    /// Updates the tracks and baselines with the band energies of a complete frame.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, energies: &[Value<W, Energy>; BANDS]) {
        for &energy in energies {
            m.see(ProbePoint::BandEnergy, energy);
        }
        for (track, speed) in SPEEDS.into_iter().enumerate() {
            let (smoothed, levels) = (&mut self.smoothed[track], &mut self.tracks[track]);
            smooth(m, smoothed, energies[band(track)], speed);
            levels.advance();
            m.set_log2(&mut levels[0], *smoothed);
            m.see(ProbePoint::Levels, levels[0]);
        }
        self.age.grow(m, self.tracks[SIGMA][0], LEAST_GAIN);
        for (baseline, levels) in self.baselines.iter_mut().zip(&self.tracks) {
            follow(m, baseline, levels[0], self.age.gain);
            m.see(ProbePoint::Baselines, *baseline);
        }
    }

    /// Updates the sub-bands' levels and the context for the same frame. The trigger needs neither,
    /// so a board does this after serving it. These values have no probe point and affect the
    /// checksums only through the hidden units, so older weights give the same checksums on any
    /// board.
    #[inline(always)]
    pub fn push_late(&mut self, m: &mut impl Machine<W>, energies: &[Value<W, Energy>; PARTS]) {
        for (part, &energy) in energies.iter().enumerate() {
            smooth(m, &mut self.smoothed_parts[part], energy, SPEEDS[SIGMA]);
            self.parts[part].advance();
            m.set_log2(&mut self.parts[part][0], self.smoothed_parts[part]);
        }
        let newest = [self.tracks[SIGMA][0], self.tracks[DELTA][0]];
        self.context.push(m, newest, self.baselines[SIGMA]);
    }
}

/// Exponential smoothing. `speed` is the weight of the newest energy.
#[inline(always)]
pub(super) fn smooth<W: Word>(
    m: &mut impl Machine<W>,
    smoothed: &mut Value<W, Energy>,
    energy: Value<W, Energy>,
    speed: Level,
) {
    let blend = constant(speed) * energy + constant(Level::ONE - speed) * *smoothed;
    m.set(smoothed, blend.round().in_range());
}

/// Updates an exponential mean: `mean += gain * (level - mean)`.
#[inline(always)]
pub(super) fn follow<W: Word>(
    m: &mut impl Machine<W>,
    mean: &mut Value<W, Level>,
    level: Value<W, Level>,
    gain: Value<W, Coefficient>,
) {
    m.set(mean, (*mean + gain * (level - *mean)).round().in_range());
}

/// The age of a set of running means, and the smoothing factor that follows from it.
#[derive(Clone, Debug)]
pub struct Age<W> {
    /// The weight of the newest level in a mean. It falls roughly as 1/n, down to a floor.
    pub(super) gain: Value<W, Coefficient>,
    /// The number of frames since the start or the last flat frame, saturating at [`READY`].
    pub frames: Value<W, Count>,
}

state!(Age: gain, frames);

impl<W: Word> Age<W> {
    pub(super) fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            gain: storage.value("gain", Keep::State),
            frames: storage.value("age", Keep::State),
        }
    }

    /// Advances by one frame. If `sigma`, the newest level, is 0, the signal is flat and the age
    /// restarts. `least_gain` is the floor of the smoothing factor.
    #[inline(always)]
    pub(super) fn grow(
        &mut self,
        m: &mut impl Machine<W>,
        sigma: Value<W, Level>,
        least_gain: Coefficient,
    ) {
        let (age, gain) = (&mut self.frames, &mut self.gain);
        m.set(age, (*age + constant(Count::ONE)).exact());
        m.set_if(constant(READY).under(*age), age, constant(READY));
        let is_flat = sigma.under(constant(Level::DELTA));
        m.set_if(is_flat, age, constant(Count::ZERO));

        // The recurrence g ← g − g² approximates 1/n without a division.
        m.set(gain, (*gain - *gain * *gain).round());
        m.set_if(gain.under(constant(least_gain)), gain, constant(least_gain));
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

impl Age<i32> {
    /// Whether the means are old enough to use.
    #[inline(always)]
    pub(crate) fn is_ready(&self) -> bool {
        self.frames.get() == READY
    }
}
