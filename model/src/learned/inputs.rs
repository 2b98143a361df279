//! The inputs of the spindle and trigger networks. Every input except the amplitude is a difference
//! of two log levels, so it does not depend on the gain.

use super::bands::{BANDS, DELTA, NAMES, SIGMA};
use super::levels::{Levels, QUICK, TRACK_NAMES, TRACKS, band};
use super::parts::{self, PARTS};
use crate::arithmetic::{Level, Narrowed, Word};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A track's level `lag` frames ago, minus its band's baseline.
    Rise { track: usize, lag: usize },
    /// A band's baseline minus sigma's: the spectral shape of the background.
    Contrast { band: usize },
    /// A sigma sub-band's level `lag` frames ago, minus sigma's baseline.
    Part { part: usize, lag: usize },
    /// Delta's 17-minute mean minus its baseline: past slow-wave activity relative to the present.
    LongDelta,
    /// The absolute level of sigma's baseline, clamped to a narrow range.
    Amplitude,
}

impl Input {
    #[inline(always)]
    pub fn of<W: Word>(self, levels: &Levels<W>) -> Narrowed<W, Level> {
        let (tracks, baselines, context) = (&levels.tracks, &levels.baselines, &levels.context);
        let difference = match self {
            Self::Rise { track, lag } => tracks[track][lag] - baselines[band(track)],
            Self::Contrast { band } => baselines[band] - baselines[SIGMA],
            Self::Part { part, lag } => levels.parts[part][lag] - baselines[SIGMA],
            Self::LongDelta => context.long_delta - baselines[DELTA],
            Self::Amplitude => return context.amplitude.exact(),
        };
        difference.exact().in_range()
    }
}

/// The number of spindle network inputs in weights of version 1. Version 2 adds sigma's sub-bands.
pub const WITHOUT_PARTS: usize = 34;
/// The number of inputs in version 2. Version 3 adds the two context inputs.
pub const WITHOUT_CONTEXT: usize = WITHOUT_PARTS + PARTS * PART_LAGS.len();
const PART_LAGS: [usize; 5] = [2, 6, 9, 12, 15];

pub const SPINDLE: [Input; WITHOUT_CONTEXT + 2] = {
    let first: [_; WITHOUT_PARTS] =
        list(&[2, 4, 6, 8, 10, 12, 14, 16, 18], &[0], &[1, 6, 10, 14, 19]);
    let (mut inputs, mut place) = ([first[0]; _], 0);
    while place < WITHOUT_CONTEXT {
        inputs[place] = match place.checked_sub(WITHOUT_PARTS) {
            None => first[place],
            Some(further) => Input::Part {
                part: further / PART_LAGS.len(),
                lag: PART_LAGS[further % PART_LAGS.len()],
            },
        };
        place += 1;
    }
    inputs[WITHOUT_CONTEXT] = Input::LongDelta;
    inputs[WITHOUT_CONTEXT + 1] = Input::Amplitude;
    inputs
};
pub const TRIGGER: [Input; 19] = list(&[0, 1, 2, 3], &[0, 4, 8], &[0, 4]);

/// Lists a `Rise` for each given lag of the quick track, of sigma and of each other band, then a
/// `Contrast` for each band but sigma.
const fn list<const N: usize>(quick: &[usize], sigma: &[usize], others: &[usize]) -> [Input; N] {
    let mut inputs = [Input::Contrast { band: SIGMA }; N];
    let (mut count, mut place) = (0, 0);
    while place < TRACKS {
        let track = (QUICK + place) % TRACKS;
        let mut lags = match track {
            QUICK => quick,
            SIGMA => sigma,
            _ => others,
        };
        while let [lag, rest @ ..] = lags {
            inputs[count] = Input::Rise { track, lag: *lag };
            (count, lags) = (count + 1, rest);
        }
        place += 1;
    }
    assert!(count + BANDS - 1 == N);
    while count < N {
        inputs[count] = Input::Contrast {
            band: BANDS + count - N,
        };
        count += 1;
    }
    inputs
}

/// The input's name in a weights file.
impl fmt::Display for Input {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Rise { track, lag } => write!(out, "{}@{lag}", TRACK_NAMES[track]),
            Self::Contrast { band } => write!(out, "{}/sigma", NAMES[band]),
            Self::Part { part, lag } => write!(out, "{}@{lag}", parts::NAMES[part]),
            Self::LongDelta => write!(out, "long-delta"),
            Self::Amplitude => write!(out, "amplitude"),
        }
    }
}
