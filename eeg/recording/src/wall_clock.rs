//! The time of day at each moment of a live recording.
//!
//! An ADC's clock can be a minute off in a night, so the computer's clock is stored at intervals.

use crate::annotations::Annotation;
use chrono::{DateTime, Local, SecondsFormat};
use std::time::{Duration, SystemTime};

/// An annotation of the clock is this, and then the time.
pub(crate) const CLOCK: &str = "clock ";
/// Notes that lie less than this many seconds apart give no rate worth having.
const SHORTEST_SPAN: f64 = 10.0;

/// Converts times in a recording to the time of day, from readings of the computer's clock.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WallClock(Vec<(f64, SystemTime)>);

impl WallClock {
    /// The clock as `spindle listen` noted it in a file's annotations.
    pub fn noted_in(annotations: &[Annotation]) -> Self {
        let mut clock = Self::default();
        for note in annotations {
            let time = note
                .text
                .strip_prefix(CLOCK)
                .map(DateTime::parse_from_rfc3339);
            if let Some(Ok(time)) = time {
                clock.push(note.onset, time.into());
            }
        }
        clock
    }

    /// Adds the time at so many seconds into the recording, unless a later one is there.
    pub fn push(&mut self, seconds: f64, time: SystemTime) {
        if self.0.last().is_none_or(|last| last.0 < seconds) {
            self.0.push((seconds, time));
        }
    }

    /// Forgets all notes but the first, which gives the rate, and the last `count`.
    pub fn keep_last(&mut self, count: usize) {
        if self.0.len() > count + 1 {
            self.0.drain(1..self.0.len() - count);
        }
    }

    /// The time of day at `seconds` into the recording, interpolated between the readings on either
    /// side. Outside the readings it is extrapolated, at the rate between the first and the last.
    pub fn at(&self, seconds: f64) -> Option<SystemTime> {
        let (first, last) = (*self.0.first()?, *self.0.last()?);
        let slope = |from: (f64, SystemTime), to: (f64, SystemTime)| {
            let elapsed = to.1.duration_since(from.1);
            let elapsed =
                elapsed.map_or_else(|back| -back.duration().as_secs_f64(), |it| it.as_secs_f64());
            elapsed / (to.0 - from.0)
        };
        let next = self.0.partition_point(|note| note.0 <= seconds);
        let note = self.0[next.saturating_sub(1)];
        let slope = match self.0.get(next) {
            Some(&after) if next > 0 => slope(note, after),
            _ if last.0 - first.0 >= SHORTEST_SPAN => slope(first, last),
            _ => 1.0,
        };
        let shift = (seconds - note.0) * slope;
        let size = Duration::try_from_secs_f64(shift.abs()).ok()?;
        match shift < 0.0 {
            true => note.1.checked_sub(size),
            false => note.1.checked_add(size),
        }
    }
}

/// ISO 8601 to the millisecond, in this computer's time zone and with its offset.
pub fn format_time(time: SystemTime) -> String {
    DateTime::<Local>::from(time).to_rfc3339_opts(SecondsFormat::Millis, false)
}
