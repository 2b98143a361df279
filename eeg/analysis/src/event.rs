//! One event.

use crate::Kind;
use crate::measure::{Measures, Rhythm, WaveShape};
use crate::score::Interval;
use spindle_scoring::{SleepStage, Stage};

/// A spindle, a K-complex, a slow wave, a trigger or an artefact.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// Seconds from the recording's start.
    pub onset: f64,
    /// In seconds.
    pub duration: f64,
    /// Which kind of event it is.
    pub kind: Kind,
    /// An index into [`Night::channels`](crate::Night::channels).
    pub channel: usize,
    /// The stage at the onset.
    pub sleep_stage: SleepStage,
    /// The same, with undivided NREM as unscored.
    pub stage: Stage,
    /// A trigger has none.
    pub measures: Option<Measures>,
    /// The slow wave's phase at a spindle's peak, in degrees: 0 at the positive peak, ±180 at the
    /// trough, and negative while the wave rises. It is `None` outside a slow wave. A trigger or a
    /// sham has the slow band's phase at its stimulus, within a slow wave or not.
    pub so_phase: Option<f32>,
    /// The probability that a scorer would mark a spindle, if it was asked for. It is `None` in the
    /// first 1.6 s and the last second of unbroken signal, which are not judged.
    pub confidence: Option<f32>,
}

impl Event {
    #[doc(hidden)]
    pub fn new(kind: Kind, channel: usize, onset: f64, duration: f64) -> Self {
        Self {
            onset,
            duration,
            kind,
            channel,
            sleep_stage: SleepStage::Unscored,
            stage: Stage::Unscored,
            measures: None,
            so_phase: None,
            confidence: None,
        }
    }

    /// From its onset to its end.
    pub fn interval(&self) -> Interval {
        Interval::new(self.onset, self.duration)
    }

    /// Only a spindle has one.
    pub fn rhythm(&self) -> Option<Rhythm> {
        self.measures?.rhythm
    }

    /// Only a slow wave has one.
    pub fn wave(&self) -> Option<WaveShape> {
        self.measures?.wave
    }

    /// In hertz. A slow wave is one cycle.
    pub fn frequency(&self) -> Option<f32> {
        let of_wave = self.wave().map(|_| self.duration.recip() as f32);
        of_wave.or(self.rhythm().map(|rhythm| rhythm.frequency))
    }

    /// When a slow wave is lowest, in seconds.
    pub fn trough_time(&self) -> Option<f64> {
        Some(self.onset + self.duration * f64::from(self.wave()?.trough_place))
    }

    /// When a spindle's envelope or a slow wave is highest, or a K-complex lowest, in seconds.
    pub fn peak_time(&self) -> Option<f64> {
        Some(self.onset + self.duration * f64::from(self.measures?.symmetry))
    }
}
