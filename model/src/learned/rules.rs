//! From scores to decisions. Both rules have hysteresis, so that a dip does not split a spindle.

use super::{DELAY, FRAME, parts};
use crate::arithmetic::{Level, Register};
use crate::limits::{SettingsError, within};
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;
use crate::registers::{Registers, address};

/// How far under its threshold a score may be while evidence lasts. It is also the most for events.
pub const HYSTERESIS: Level = Level::lit("2");
/// The score while the levels are not ready. It is under every threshold.
pub const NO_SCORE: Level = Level::lit("-128");
/// The largest margin.
pub const MARGIN: u32 = 2;
/// The frames of the longest spindle, unless the user sets another limit.
pub const LONGEST: u32 = 48;
/// A run's length is counted no further than this many frames past the longest spindle.
pub const OVERRUN: u32 = 2 * MARGIN + 1;

/// The register of the frames in the shortest spindle.
pub const SHORTEST: usize = address::LEARNED;
/// By how much the hysteresis and the margin are less than their most, which version 1 has.
pub const CUTS: Register<Level, 2> = Register::at(parts::END);

/// What makes a run of frames an event.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub threshold: Level,
    /// How far under the threshold a score may be while the run lasts.
    pub hysteresis: Level,
    /// The frames at each end of a run that are not part of the spindle.
    pub margin: u32,
    /// The frames of the shortest spindle.
    pub shortest: u32,
    /// The frames of the longest.
    pub longest: u32,
}

impl Rule {
    /// `threshold` is the address of that register.
    #[inline(always)]
    pub(super) fn read(registers: &Registers, threshold: usize) -> Self {
        Self {
            threshold: Level::from_bits(registers.word(threshold)),
            hysteresis: HYSTERESIS - Level::from_bits(registers.word(CUTS.0)),
            margin: MARGIN - registers.word(CUTS.0 + 1) as u32,
            shortest: registers.word(SHORTEST) as u32,
            longest: (LONGEST as i32 + registers.word(address::EXTRA_FRAMES)) as u32,
        }
    }

    pub(super) fn write_cuts(&self, registers: &mut Registers) {
        let hysteresis = HYSTERESIS - self.hysteresis;
        registers.put(
            CUTS.0,
            &[hysteresis.to_bits(), (MARGIN - self.margin) as i32],
        );
    }
}

/// Puts the user's limits, in seconds, in place of the shortest and the longest spindle.
pub(crate) fn write_durations(
    registers: &mut Registers,
    limits: [Option<f64>; 2],
) -> Result<(), SettingsError> {
    let step = FRAME as f64 / crate::RATE;
    let least = limits[0].unwrap_or(f64::from(registers.word(SHORTEST)) * step);
    let most = limits[1].unwrap_or(f64::from(LONGEST) * step);
    let shortest = (within("the shortest duration", least, 0.0..=30.0, " s")? / step).ceil();
    let longest = (within("the longest duration", most, 0.5..=30.0, " s")? / step).floor();
    if shortest > longest {
        return Err(SettingsError(format!(
            "no spindle lasts from {least} to {most} s, since durations come in steps of {step} s; \
             widen the limits"
        )));
    }
    registers.put(SHORTEST, &[shortest.max(1.0) as i32]);
    registers.put(address::EXTRA_FRAMES, &[longest as i32 - LONGEST as i32]);
    Ok(())
}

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
    #[inline]
    pub fn push(&mut self, score: Level, rule: &Rule, probe: &mut impl Probe) -> Option<Span> {
        let mut spindle = None;
        if score > rule.threshold - rule.hysteresis {
            self.length = (rule.longest + OVERRUN).min(self.length + 1);
            self.has_passed |= score > rule.threshold;
        } else {
            spindle = self.close(rule, probe);
        }
        self.count += 1;
        spindle
    }

    #[inline]
    pub fn close(&mut self, rule: &Rule, probe: &mut impl Probe) -> Option<Span> {
        if self.length == 0 {
            return None;
        }
        let (length, has_passed) = (self.length, self.has_passed);
        (self.length, self.has_passed) = (0, false);
        probe.see(ProbePoint::Run, length as i32);
        let frames = length.saturating_sub(2 * rule.margin);
        (has_passed && (rule.shortest..=rule.longest).contains(&frames)).then(|| Span {
            onset: (self.count - u64::from(frames + rule.margin) - DELAY as u64) * FRAME as u64,
            length: frames * FRAME as u32,
        })
    }
}
