//! One event.

use crate::Kind;
use crate::measure::{Measures, Rhythm};
use crate::score::Interval;
use spindle_recording::Stage;

/// A spindle, a K-complex or a trigger.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// Seconds from the recording's start.
    pub onset: f64,
    /// In seconds.
    pub duration: f64,
    pub kind: Kind,
    /// An index into [`Night::channels`](crate::Night::channels).
    pub channel: usize,
    /// The stage at the onset.
    pub stage: Stage,
    /// A trigger has none.
    pub measures: Option<Measures>,
}

impl Event {
    pub(crate) fn new(kind: Kind, channel: usize, onset: f64, duration: f64) -> Self {
        Self {
            onset,
            duration,
            kind,
            channel,
            stage: Stage::Unscored,
            measures: None,
        }
    }

    pub fn interval(&self) -> Interval {
        Interval::new(self.onset, self.duration)
    }

    /// Only a spindle has one.
    pub fn rhythm(&self) -> Option<Rhythm> {
        self.measures?.rhythm
    }

    /// In hertz.
    pub fn frequency(&self) -> Option<f32> {
        Some(self.rhythm()?.frequency)
    }

    /// When a spindle's envelope is highest, or a K-complex lowest, in seconds.
    pub fn peak_time(&self) -> Option<f64> {
        Some(self.onset + self.duration * f64::from(self.measures?.symmetry))
    }
}
