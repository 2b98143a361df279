//! From scores to decisions. Both rules have hysteresis, so that a dip does not split a spindle.

use super::{DELAY, FRAME};
use crate::arithmetic::Level;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;

/// How far under its threshold a score may be while a spindle lasts.
pub const HYSTERESIS: Level = Level::lit("2");
/// The score while the levels are not ready. It is under every threshold.
pub const NO_SCORE: Level = Level::lit("-128");
/// The frames at each end of a run that the hysteresis adds to a spindle.
pub const MARGIN: u32 = 2;
/// The frames of the longest spindle.
pub const LONGEST: u32 = 48;
/// A run's length is counted no further.
pub const TOO_LONG: u32 = LONGEST + 2 * MARGIN + 1;

/// Evidence starts when the score passes the threshold.
#[derive(Clone, Debug, Default)]
pub struct Evidence(bool);

impl Evidence {
    #[inline]
    pub fn push(&mut self, score: Level, threshold: Level) {
        self.0 = score > threshold || self.0 && score > threshold - HYSTERESIS;
    }

    #[inline]
    pub fn is_there(&self) -> bool {
        self.0
    }
}

/// A run of frames within the hysteresis is a spindle if its score passed the threshold at some
/// time, and its length without the margins is within limits.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// The frames pushed.
    count: u64,
    length: u32,
    has_passed: bool,
}

impl Run {
    /// `shortest` is in frames.
    #[inline]
    pub fn push(
        &mut self,
        score: Level,
        threshold: Level,
        shortest: u32,
        probe: &mut impl Probe,
    ) -> Option<Span> {
        let mut spindle = None;
        if score > threshold - HYSTERESIS {
            self.length = TOO_LONG.min(self.length + 1);
            self.has_passed |= score > threshold;
        } else {
            spindle = self.close(shortest, probe);
        }
        self.count += 1;
        spindle
    }

    #[inline]
    pub fn close(&mut self, shortest: u32, probe: &mut impl Probe) -> Option<Span> {
        if self.length == 0 {
            return None;
        }
        let (length, has_passed) = (self.length, self.has_passed);
        (self.length, self.has_passed) = (0, false);
        probe.see(ProbePoint::Run, length as i32);
        (has_passed && (shortest + 2 * MARGIN..TOO_LONG).contains(&length)).then(|| Span {
            onset: (self.count - u64::from(length - MARGIN) - DELAY as u64) * FRAME as u64,
            length: (length - 2 * MARGIN) * FRAME as u32,
        })
    }
}
