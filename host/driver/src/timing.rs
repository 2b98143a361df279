//! Ties the board's samples to the host's clock.
//!
//! A reply shows that a sample had been taken by the time it came. Of each second's replies, the
//! one that came soonest after its sample is kept, so a slow link or a busy host costs little.

use std::time::{Duration, SystemTime};

/// A sample's number, and the host's clock when it was taken.
pub type Tick = (u64, SystemTime);

pub(super) struct Timing {
    /// The samples a second, which is also the length of a window.
    rate: f64,
    best: Option<Tick>,
    window_end: u64,
}

impl Timing {
    /// The first window is short, since a recording needs its start within the first second.
    pub fn new(first: u64, rate: f64) -> Self {
        Self {
            rate,
            best: None,
            window_end: first + rate as u64 / 2,
        }
    }

    /// Takes the number of the newest sample in a reply that has just come.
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
