//! Ties the board's samples to the host's clock.
//!
//! A reply's arrival is an upper bound on when its newest sample was taken. In each one-second
//! window the reply with the least delay is kept, so a slow link or a busy host adds little error.

use std::time::{Duration, SystemTime};

/// A sample's number, and the host's clock when it was taken.
pub type Tick = (u64, SystemTime);

pub(super) struct Timing {
    /// The sampling rate in Hz, which is also a window's length in samples.
    rate: f64,
    best: Option<Tick>,
    window_end: u64,
}

impl Timing {
    /// The first window lasts half a second, because a recording needs its start time within the
    /// first second.
    pub fn new(first: u64, rate: f64) -> Self {
        Self {
            rate,
            best: None,
            window_end: first + rate as u64 / 2,
        }
    }

    /// Records that a reply whose newest sample is `sample` arrived at `now`. Returns the best tick
    /// when a window ends.
    pub fn observe(&mut self, sample: u64, now: SystemTime) -> Option<Tick> {
        let is_sooner = |(earlier, then): Tick| {
            now < then + Duration::from_secs_f64(sample.saturating_sub(earlier) as f64 / self.rate)
        };
        if self.best.is_none_or(is_sooner) {
            self.best = Some((sample, now));
        }
        if sample < self.window_end {
            return None;
        }
        self.window_end = sample + self.rate as u64;
        self.take()
    }

    /// Ends the window early.
    pub fn take(&mut self) -> Option<Tick> {
        self.best.take()
    }
}
